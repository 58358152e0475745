from __future__ import annotations

from typing import Any

from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.job import Job
from ..shared.inputs import kriging_method, shared_values
from ..shared.outputs.far_ground import far_output, samples_and_grid


class Krige(Algorithm):
    """Maps one field by kriging, with the variance that says how sure each cell is.

    A layer and a field are enough: the model, the grid and the neighbourhood are then chosen for you,
    and the log names them.

    Concentrations are usually skewed, so try the log transform. The map is then back in data units as a
    median, or as a mean if you ask for one, and its name says which. The variance stays in transformed
    units.

    Where something explains the mean, such as the distance to a road or bands across a field, choose
    external drift, a polynomial trend or local means. Cross-validate can compare them.

    For boreholes, choose the top and bottom fields. The map then has a band for each layer, kriged at its
    centre. An automatic model finds the vertical range and the change of the mean with depth.

    A kriged map is smoother than the ground, so do not read the area over a limit from it. Use Simulate
    for that.
    """

    ID = "krige"
    TITLE = "Krige"
    TAGS = "kriging, interpolation, ordinary, simple, block, variance, external drift, universal, trend"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            *p.depth(),
            p.transform(),
            p.model(),
            *kriging_method.method_parameters(),
            *p.grid(),
            *kriging_method.map_parameters(),
            *p.neighbourhood(),
            *p.search_shape(),
            *p.decluster(),
            *p.reading(),
            p.raster_output("OUTPUT", "Kriged map"),
            p.raster_output("VARIANCE", "Kriging variance", "In transformed units.", optional=True),
            far_output(),
            p.text_result(),
        ]

    def execute(self, job: Job) -> None:
        samples, grid = samples_and_grid(job)
        samples, mean = kriging_method.read_mean(job, samples)
        model = shared_values.fitted_model(job, samples, mean=mean)
        kriging_method.write_kriged(job, samples, model, grid, mean)
