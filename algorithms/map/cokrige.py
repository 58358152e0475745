from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.runtime.choices import Choice
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.job import Job
from ..shared.inputs import kriging_method, shared_values
from ..shared.outputs.far_ground import far_output, samples_and_grid


class CokrigingMethod(Choice):
    ORDINARY = "ordinary cokriging"
    SIMPLE = "simple cokriging"


class Cokrige(Algorithm):
    """Maps several fields at once, so that each helps to estimate the others.

    It pays most when a field is missing at some sites where a correlated one was measured. Where every
    field is known at every site, the maps differ little from those of Krige.

    Each raster has a band for each field. The number of neighbours counts for each field.
    """

    ID = "cokrige"
    TITLE = "Cokrige"
    TAGS = "cokriging, multivariate, secondary variable, heterotopic"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(several=True),
            p.transform(),
            p.coregionalization(),
            p.choice("METHOD", "Method", CokrigingMethod.ORDINARY),
            *p.grid(),
            *p.advanced(
                p.text(
                    "MEAN",
                    "Means",
                    "For simple cokriging: one for each field, in transformed units. Empty: the samples'.",
                )
            ),
            *kriging_method.map_parameters(),
            *p.neighbourhood("all up to 1,500 values, else 16 to 24"),
            *p.search_shape(),
            *p.decluster(),
            *p.reading(),
            p.raster_output("OUTPUT", "Cokriged maps"),
            p.raster_output("VARIANCE", "Cokriging variances", "In transformed units.", optional=True),
            far_output(),
            p.text_result(),
        ]

    def execute(self, job: Job) -> None:
        samples, grid = samples_and_grid(job)
        simple = job.choice("METHOD", CokrigingMethod) is CokrigingMethod.SIMPLE
        mean = geostat.KnownMean.of(samples, job.numbers("MEAN"), job.feedback) if simple else geostat.Mean()
        model = shared_values.fitted_coregionalization(job, samples)
        kriging_method.write_kriged(job, samples, model, grid, mean)
