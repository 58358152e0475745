from __future__ import annotations

from typing import Any

from ... import geostat
from ..shared import inputs, kriging, outputs
from ..shared import parameters as p
from ..shared.base import Algorithm
from ..shared.far_ground import far_output, grid_with_far_ground
from ..shared.job import Job
from ..shared.survey import (
    Filling,
    read_survey,
)


class LocalMean(Algorithm):
    """Maps the moving average of the samples in an ellipse.

    A long, narrow ellipse brings out bands, such as those left by machines or a road. Cells with no sample
    in their ellipse are no-data. The result is in transformed units, and Krige can take it as its local
    means.
    """

    ID = "localmean"
    TITLE = "Local mean"
    TAGS = "moving average, moving window, trend, ellipse"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.transform(),
            *kriging.ellipse_parameters(),
            *p.grid(),
            *p.reading(),
            p.raster_output("OUTPUT", "Local means"),
            far_output(),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job, filling=Filling.MEDIAN)
        samples = inputs.transformed(job, survey.samples)
        raster = geostat.local_mean_raster(
            samples, kriging.read_ellipse(job, samples), grid_with_far_ground(job, survey), job.feedback
        )
        outputs.write_raster(job, raster, samples.crs)
