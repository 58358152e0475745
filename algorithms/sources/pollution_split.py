from __future__ import annotations

from typing import Any

from ... import geostat
from ..shared import inputs, outputs
from ..shared import parameters as p
from ..shared.base import Algorithm
from ..shared.compat import POINTS, tr
from ..shared.grids import read_grid
from ..shared.job import Job
from ..shared.sinks import write_samples
from ..shared.styling import style_point_sources
from ..shared.survey import read_survey


class PollutionSplit(Algorithm):
    """Splits a concentration into natural, diffuse and point-source parts.

    The natural background is subtracted first. A sample that is far higher than its neighbours predict
    is then capped, and what is cut off is its point-source part. The capped values are kriged into the
    map of diffuse pollution, which is a median. At each site the three parts add up to the value.

    Point sources are known only where a sample hit one, so they are not interpolated. Small excesses
    also arise by chance: start from the largest.

    Give the background if you know it. Without one, the diffuse part includes the natural level. The log
    says whether the model validated. The method is that of Marchant, Tye and Rawlins (2011).
    """

    ID = "pollutionsplit"
    TITLE = "Pollution split"
    TAGS = "diffuse, point source, background, hotspot, outlier, robust, winsorize"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.number("BACKGROUND", "Natural background", "In the field's units.", 0),
            *p.grid(),
            *p.advanced(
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
                    "POINT_SOURCE", "Point-source part", "The largest excess in each cell, else 0."
                )
            ),
            p.skippable(p.layer_output("SITES", "Sites with their three parts", POINTS)),
            p.text_result(),
            *p.number_results(
                {
                    "THETA_MEAN": "Mean θ after capping",
                    "THETA_MEDIAN": "Median θ after capping",
                    "C_USED": "The c used",
                }
            ),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job, whole_rows=True)
        samples, grid = survey.samples, read_grid(job, survey)
        transform = job.choice("TRANSFORM", geostat.Transform)
        split = geostat.split_pollution(
            samples,
            job.read("Double", "BACKGROUND"),
            geostat.resolve_model(job.text("MODEL"), samples, transform),
            c=job.number("C"),
            transform=transform,
            lags=inputs.read_lags(job, samples) if job.is_set("LAG") or job.is_set("LAGS") else None,
            neighbourhood=inputs.read_neighbourhood(job),
            feedback=job.feedback.stage(0, 0.5),
        )
        inputs.recorded(job, split.model)
        validation = split.validation
        job.results.update(
            THETA_MEAN=validation.theta_mean, THETA_MEDIAN=validation.theta_median, C_USED=split.c
        )
        hotspots = split.point_source_raster(
            grid, job.read("Double", "FOOTPRINT"), job.feedback.stage(0.9, 1)
        )
        outputs.write_raster(
            job, split.diffuse_raster(grid, job.feedback.stage(0.5, 0.9)), samples.crs, "DIFFUSE"
        )
        outputs.write_raster(job, hotspots, samples.crs, "POINT_SOURCE")
        title = tr("{}: point sources").format(samples.fields[0])
        write_samples(job, "SITES", survey, samples.rows, split.table(), title, style_point_sources)
