from __future__ import annotations

from functools import partial
from typing import Any

from ... import geostat
from ...geostat.data.raster import tally_classes
from ...geostat.risk.classes import area_table
from ..shared.display.styling import style_point_sources
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import shared_values
from ..shared.inputs.backgrounds import read_background, read_covariates
from ..shared.inputs.survey import Filling, read_survey
from ..shared.outputs import files
from ..shared.outputs.far_ground import far_output, grid_with_far_ground
from ..shared.outputs.sinks import write_samples


class PollutionSplit(Algorithm):
    """Splits a concentration into natural, diffuse and point-source parts.

    The natural background is subtracted first. A sample that is far higher than its neighbours predict
    is then capped, and what is cut off is its point-source part. The capped values are kriged into the
    map of diffuse pollution, which is a median. At each site the three parts add up to the value.

    Point sources are known only where a sample hit one, so they are not interpolated. The cap cuts the top
    of a clean survey too, so each excess is tested. In the sites, chance is its adjusted p-value, and confirmed
    is 1 where that is 5% or less. Only confirmed sites are drawn and reported as point sources.

    Give the background as a number, a field, a raster or the result of Background. Without one, the diffuse part includes the natural level. The log
    says whether the model validated. Replicates at one site give the measurement error, which is filtered. The method is that of Marchant, Tye and Rawlins (2011).
    """

    ID = "pollutionsplit"
    TITLE = "Pollution split"
    TAGS = "diffuse, point source, background, hotspot, outlier, robust, winsorize"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.number("BACKGROUND", "Natural background", "In the field's units.", 0),
            p.number(
                "THRESHOLD", "Limit", "Gives the share of the area where natural plus diffuse is over it."
            ),
            p.field("LABEL", "Site label", "Names the sites in the report.", optional=True),
            *p.grid(),
            *p.advanced(
                p.field("BACKGROUND_FIELD", "Background: from a field", optional=True),
                p.raster("BACKGROUND_RASTER", "Background: from a raster", optional=True),
                p.layer("BACKGROUND_TABLE", "Background table", TABLES, optional=True),
                p.rasters(
                    "COVARIATES", "Covariate rasters", "They explain the diffuse part through a robust trend."
                ),
                p.field(
                    "COVARIATE_FIELDS",
                    "Covariate fields",
                    "Likewise. They are kriged between the samples.",
                    several=True,
                    optional=True,
                ),
                p.flag("BOTH_SIDES", "Cap low outliers too", "Their point-source part is negative."),
                p.transform(geostat.Transform.LOG),
                p.model("a robust Matérn model of the excess over the background"),
                p.number(
                    "C",
                    "Capping constant c",
                    "Kriging deviations above the neighbours. Unset: chosen from 1.5 to 3.",
                ),
                p.number(
                    "FOOTPRINT", "Footprint radius", "Draws each point source as a disc in the raster.", 0
                ),
                *p.lags(),
            ),
            *p.neighbourhood(),
            *p.reading(),
            p.skippable(p.raster_output("DIFFUSE", "Diffuse part")),
            p.skippable(
                p.raster_output(
                    "POINT_SOURCE",
                    "Point-source part",
                    "The largest excess in each cell, confirmed or not, else 0.",
                )
            ),
            p.skippable(p.layer_output("SITES", "Sites with their three parts", POINTS)),
            p.raster_output("TOTAL", "Natural plus diffuse", optional=True, shown=False),
            far_output(),
            p.report_output(),
            p.text_result(),
            *p.number_results(
                THETA_MEAN="Mean θ after capping",
                THETA_MEDIAN="Median θ after capping",
                C_USED="The c used",
                SHARE_OVER="Share of the area where natural plus diffuse is over the limit",
            ),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job, filling=Filling.NONE)
        samples, grid = survey.samples, grid_with_far_ground(job, survey)
        transform = job.choice("TRANSFORM", geostat.Transform)
        split = geostat.split_pollution(
            samples,
            read_background(job, survey),
            shared_values.read_template(job, samples),
            c=job.number("C"),
            both_sides=job.flag("BOTH_SIDES"),
            covariates=read_covariates(job, survey),
            transform=transform,
            lags=shared_values.read_lags(job, samples) if job.is_set("LAG") or job.is_set("LAGS") else None,
            neighbourhood=shared_values.read_neighbourhood(job),
            feedback=job.feedback.stage(0, 0.5),
        )
        shared_values.recorded(job, split.model)
        validation = split.validation
        job.results.update(
            THETA_MEAN=validation.theta_mean, THETA_MEDIAN=validation.theta_median, C_USED=split.c
        )
        hotspots = split.point_source_raster(
            grid, job.read("Double", "FOOTPRINT"), job.feedback.stage(0.9, 1)
        )
        _write_diffuse(job, split, grid)
        files.write_raster(job, hotspots, samples.crs, "POINT_SOURCE")
        title = tr("{}: point sources").format(samples.fields[0])
        style = partial(style_point_sources, unit=samples.value_unit)
        write_samples(job, "SITES", survey, split.samples.rows, split.table(), title, style)
        if page := files.new_report(job, samples.fields[0]):
            from ...geostat.reports.sections.pollution_sources import add_split

            add_split(page, split, survey.points.labels(job.text("LABEL")) if job.is_set("LABEL") else None)
            files.write_report(job, page)


def _write_diffuse(job: Job, split: geostat.Split, grid: geostat.Grid) -> None:
    raster = split.diffuse_raster(grid, job.feedback.stage(0.5, 0.9))
    threshold = job.number("THRESHOLD")
    limit = None if threshold is None else geostat.Limit(threshold)
    if limit or job.is_set("TOTAL"):
        raster = split.with_natural(raster, limit, job.feedback)
    raster, tally = tally_classes(raster, [2] if limit else [])
    files.write_rasters(job, raster, split.samples.crs, {"DIFFUSE": [0], "TOTAL": [1]}, always=bool(limit))
    if limit:
        share = job.results["SHARE_OVER"] = float(area_table(tally, 2, split.samples.unit)["share"][1])
        job.feedback.info(tr("Natural plus diffuse is {} on {:.1%} of the mapped area.").format(limit, share))
