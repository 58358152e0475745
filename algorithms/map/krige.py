from __future__ import annotations

from typing import Any

from ... import geostat
from ..shared import inputs, kriging, outputs
from ..shared import parameters as p
from ..shared.base import Algorithm
from ..shared.grids import read_grid
from ..shared.job import Job
from ..shared.survey import read_survey


class Krige(Algorithm):
    """Maps one field by kriging, with the variance that says how sure each cell is.

    A layer and a field are enough: the model, the grid and the neighbourhood are then chosen for you,
    and the log names them.

    Concentrations are usually skewed, so try the log transform. The map is then back in data units as a
    median, or as a mean if you ask for one, and its name says which. The variance stays in transformed
    units.

    A kriged map is smoother than the ground, so do not read the area over a limit from it. Use Simulate
    for that.
    """

    ID = "krige"
    TITLE = "Krige"
    TAGS = "kriging, interpolation, ordinary, simple, block, variance"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.transform(),
            p.model(),
            *kriging.method_parameters(),
            *p.grid(),
            *kriging.map_parameters(),
            *p.neighbourhood(),
            *p.decluster(),
            *p.reading(),
            p.raster_output("OUTPUT", "Kriged map"),
            p.raster_output("VARIANCE", "Kriging variance", "In transformed units.", optional=True),
            p.text_result(),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job)
        samples, grid = inputs.transformed(job, survey.samples), read_grid(job, survey)
        raster = geostat.krige(
            samples,
            inputs.fitted_model(job, samples),
            grid,
            mean=kriging.read_mean(job, samples),
            neighbourhood=inputs.read_neighbourhood(job),
            block=job.count("BLOCK"),
            statistic=job.choice("STATISTIC", geostat.Statistic),
            variance=job.is_set("VARIANCE"),
            filter_nugget=job.flag("FILTER_NUGGET"),
            feedback=job.feedback.stage(0.2, 1),
        )
        outputs.write_rasters(job, raster, samples.crs, {"OUTPUT": [0], "VARIANCE": [1]})
