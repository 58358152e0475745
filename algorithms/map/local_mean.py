from __future__ import annotations

from typing import Any

from ... import geostat
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.job import Job
from ..shared.inputs import kriging_method, shared_values
from ..shared.inputs.survey import Filling, read_survey
from ..shared.outputs import files
from ..shared.outputs.far_ground import far_output, grid_with_far_ground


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
            *kriging_method.ellipse_parameters(),
            *p.grid(),
            *p.reading(),
            p.raster_output("OUTPUT", "Local means"),
            far_output(),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job, filling=Filling.MEDIAN)
        samples = shared_values.transformed(job, survey.samples)
        ellipse = kriging_method.read_ellipse(job, samples)
        raster = geostat.local_mean_raster(samples, ellipse, grid_with_far_ground(job, survey), job.feedback)
        files.write_raster(job, raster, samples.crs)
