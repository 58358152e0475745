from __future__ import annotations

from pathlib import Path
from typing import Any

from ... import geostat
from ...geostat.data.projection import Crs
from ...geostat.runtime.labels import mentions
from ...geostat.storage.atomic import writing
from ...geostat.storage.covariate_files import raster_surface
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import LINES, POINTS, POLYGONS, tr
from ..shared.framework.job import Job
from ..shared.framework.projecting import native_crs
from ..shared.inputs import shared_values
from ..shared.inputs.grids import lines
from ..shared.inputs.rasters import read_flat_raster, read_raster
from ..shared.inputs.survey import Survey, depth_choice, read_points
from ..shared.outputs import files
from ..shared.outputs.section_layers import write_sections

_MOST_LINES = 12
_PICTURES = ("png", "svg", "pdf")


class CrossSection(Algorithm):
    """Draws a cross-section of a layered raster along a line, with the nearby holes and their results.

    Take the raster from Krige, Simulate, Summarize or Assess, run on samples with depths. Realizations are shown
    as their median or, with a limit, as the probability of passing it. Each line gives one section.

    With an elevation raster the section follows the ground. Without one, its top is level.

    The layers lie south of the raster, like a drawing under a plan: distance along the line runs east, and height
    north. Their fields x and y say where each cell and sample really is.
    """

    ID = "section"
    TITLE = "Cross-section"
    TAGS = "depth, profile, borehole, fence, transect"

    def definitions(self) -> list[Any]:
        pictures = "PNG files (*.png);;SVG files (*.svg);;PDF files (*.pdf)"
        return [
            p.raster("INPUT", "Layered raster"),
            p.layer("LINE", "Line", LINES),
            p.layer("SAMPLES", "Samples", POINTS, "Those near the line are drawn.", optional=True),
            p.field("FIELD", "Field", "Unset: the raster's.", of="SAMPLES", optional=True),
            p.number("THRESHOLD", "Limit", "Marks the samples that pass it.", minimum=None),
            p.raster("ELEVATION", "Elevation", "The ground's level, in metres.", optional=True),
            *p.advanced(
                *p.depth_fields("found by its name", of="SAMPLES"),
                p.number(
                    "WIDTH",
                    "Farthest hole",
                    "From the line, in CRS units. Unset: a little over half the holes' spacing.",
                ),
                p.count("BAND", "Band", "Any band of the map to show, where the raster has several.", 1),
                p.number(
                    "EXAGGERATION", "Vertical exaggeration", "Of the layers. Unset: one that suits the line."
                ),
                p.side(),
            ),
            p.layer_output("OUTPUT", "Section", POLYGONS),
            p.layer_output("HOLES", "Holes on the section", POLYGONS, "Needs samples.", optional=True),
            p.file_output("FIGURE", "Figure", pictures, shown=False),
            p.report_output(),
        ]

    def execute(self, job: Job) -> None:
        raster, crs = read_flat_raster(job, "INPUT")
        limit = shared_values.read_limit(job)
        drawn = list(lines(job, "LINE", native_crs(crs)))
        if not 1 <= len(drawn) <= _MOST_LINES:
            raise geostat.InputError(
                tr("There are {} lines: draw or select 1 to {}.").format(len(drawn), _MOST_LINES)
            )
        samples = _samples(job, raster, crs) if job.is_set("SAMPLES") else None
        elevation = None
        if job.is_set("ELEVATION"):
            elevation = raster_surface(*read_raster(job, "ELEVATION"), crs, job.projector)
        sections = [
            geostat.section(
                raster,
                line,
                band=job.count("BAND") - 1,
                limit=limit,
                samples=samples,
                width=job.number("WIDTH"),
                elevation=elevation,
                feedback=job.feedback,
            )
            for line in drawn
        ]
        write_sections(job, sections, raster.grid, crs, limit)
        if job.is_set("FIGURE") or job.is_set("REPORT"):
            _write_figure(job, sections, crs.unit if crs else "", limit)


def _samples(job: Job, raster: geostat.RasterFile, crs: Crs | None) -> geostat.Samples:
    points = read_points(job, "SAMPLES")
    field = job.text("FIELD") or _field_of(raster.bands[0].subject, points.fields.names())
    rules = geostat.NumberRules(geostat.NonDetects.BOUNDS)
    depth = depth_choice(job, points, True)
    return Survey.of(
        points, [field], native_crs(crs), job.projector, rules, job.feedback, depth=depth
    ).samples


def _field_of(subject: str, names: list[str]) -> str:
    """The field that a band's name mentions. The longest name wins, so that Cr VI is not taken for Cr."""
    mentioned = [name for name in names if mentions(subject.removeprefix("Probability that "), name)]
    if not mentioned:
        raise geostat.InputError(
            tr("No field of the samples is named in '{}': choose the field.").format(subject)
        )
    return min(mentioned, key=lambda name: (subject.casefold().find(name.casefold()), -len(name)))


def _write_figure(
    job: Job, sections: list[geostat.Section], crs_unit: str, limit: geostat.Limit | None
) -> None:
    from ...geostat.reports.document.page import save_figure
    from ...geostat.reports.figures.section_plot import section_caption, section_figure

    figure = section_figure(sections, crs_unit, limit)
    if job.is_set("FIGURE"):
        path = Path(job.read("FileOutput", "FIGURE"))
        if path.suffix[1:].lower() not in _PICTURES:
            raise geostat.InputError(
                tr("A figure cannot be saved as {}: end it in .png, .svg or .pdf.").format(path.name)
            )
        with writing(path):
            save_figure(figure, job.drafts.file(path), path.suffix[1:].lower(), 200)
        job.results["FIGURE"] = str(path)
    if page := files.new_report(job, sections[0].band.name):
        page.figure(figure, section_caption(sections[0], crs_unit, limit))
        files.write_report(job, page)
