from __future__ import annotations

import math
from typing import Any

from ... import geostat
from ...geostat.planning.field_sheet import field_sheet
from ..shared.display.styling import style_planned_samples
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, POLYGONS, tr
from ..shared.framework.job import Job
from ..shared.framework.projecting import described_crs
from ..shared.inputs.grids import merged_polygons, metric_crs_of
from ..shared.outputs import files
from ..shared.outputs.sinks import Shapes, write_layer


class PlanFirstSurvey(Algorithm):
    """Lays out the samples of a first survey over a site.

    Give the number of samples, or the radius of the smallest hotspot that must be found. The plan is then as
    small as it can be while it hits such a hotspot with the confidence that you ask for. With both, the number
    holds, and you learn the chance of a hit. That chance is counted on the real site, with its edges.

    A triangular grid finds hotspots with the fewest samples. An evenly spread design suits a ragged site.
    A few samples are close partners of others, without which the nugget cannot be fitted.

    The points are numbered along a walk, and have site and WGS 84 coordinates. The report is a field sheet.
    """

    ID = "samplingplan"
    TITLE = "Sampling plan"
    TAGS = "design, grid, hotspot, first survey, field sheet, GPS"

    def definitions(self) -> list[Any]:
        return [
            p.layer("MASK", "Site", POLYGONS),
            p.choice("PATTERN", "Pattern", geostat.Pattern.TRIANGULAR),
            p.count("COUNT", "Number of samples", "With the close pairs. Unset: what the hotspot takes."),
            p.number(
                "RADIUS", "Hotspot radius", "Half its length, in CRS units, or metres for a layer in degrees."
            ),
            p.share("CONFIDENCE", "Confidence", "The chance of hitting it, as a share from 0 to 1.", 0.95),
            p.layer("EXCLUDE", "Cannot be sampled", POLYGONS, "Such as buildings and pipes.", optional=True),
            *p.advanced(
                p.share("SHAPE", "Hotspot shape", "Its width over its length: 1 is round.", 1),
                p.count("PAIRS", "Close pairs", "Unset: one sample in ten, and at most ten.", minimum=0),
                p.azimuth("AZIMUTH", "Grid azimuth"),
                p.seed(),
                p.target_crs(),
            ),
            p.layer_output("OUTPUT", "Planned samples", POINTS),
            p.report_output(),
            *p.number_results(
                SAMPLES="Number of samples",
                SPACING="Distance between neighbours",
                CHANCE="Chance of hitting the hotspot",
                SURE_RADIUS="Smallest radius that is hit with the confidence",
            ),
        ]

    def execute(self, job: Job) -> None:
        crs = metric_crs_of(job, "MASK")
        radius = job.number("RADIUS")
        site = merged_polygons(job, "MASK", crs)
        if site is None:
            raise geostat.InputError(tr("The site has no polygons: check its filter and selection."))
        hotspot = None if radius is None else geostat.Hotspot(radius, job.read("Double", "SHAPE"))
        plan = geostat.sampling_plan(
            site,
            job.integer("COUNT"),
            hotspot=hotspot,
            confidence=job.read("Double", "CONFIDENCE"),
            pattern=job.choice("PATTERN", geostat.Pattern),
            azimuth=job.read("Double", "AZIMUTH"),
            pairs=job.integer("PAIRS"),
            exclude=merged_polygons(job, "EXCLUDE", crs),
            seed=job.count("SEED"),
            feedback=job.feedback,
        )
        described = described_crs(crs)
        crs_unit = described.unit if described else ""
        findings = plan.findings(crs_unit)
        for finding in findings:
            job.feedback.info(finding)
        sheet = field_sheet(plan.xy, "number", "S", job.projector.to_degrees(crs), job.feedback)
        sheet["kind"] = plan.kinds
        write_layer(
            job, "OUTPUT", sheet, Shapes.points(plan.xy, crs), tr("Planned samples"), style_planned_samples
        )
        job.results.update(SAMPLES=len(plan.xy), SPACING=plan.spacing, SURE_RADIUS=plan.sure_radius)
        job.results.update({} if math.isnan(plan.chance) else {"CHANCE": plan.chance})
        if page := files.new_report(job, tr("{} samples").format(len(plan.xy))):
            from ...geostat.reports.sections.plans import add_field_sheet, add_sampling_plan

            page.bullets(findings, "findings")
            add_sampling_plan(page, plan, site, hotspot, crs_unit)
            page.heading(tr("Field sheet"))
            name = described.name if described else tr("the site's own grid")
            page.text(tr("X and Y are in {}. Longitude and latitude are in WGS 84.").format(name), "note")
            add_field_sheet(page, sheet)
            files.write_report(job, page)
