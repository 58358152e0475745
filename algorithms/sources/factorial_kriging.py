from __future__ import annotations

from typing import Any

from ... import geostat
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import tr
from ..shared.framework.job import Job
from ..shared.inputs import shared_values
from ..shared.outputs import files
from ..shared.outputs.far_ground import far_output, samples_and_grid


class FactorialKriging(Algorithm):
    """Splits a map into its spatial scales, such as local hotspots and a regional pattern.

    Each structure of the model gives one band, shortest range first. The nugget is left out as noise.
    The short-range bands are deviations around 0, and the last band holds the mean. Together they add up
    to the ordinary kriging map, in transformed units.

    Without a model, two scales are fitted if the samples support them. If they do not, the log says so
    and you get one band. To force two, give nugget(?) + spherical(?, ?) + spherical(?, ?), or put in the
    ranges that you know.

    A short-range component is 0 far from every sample. That means unknown, not clean: you can mask those
    cells.
    """

    ID = "factorialkriging"
    TITLE = "Factorial kriging"
    TAGS = "scales, components, filter, nested, regional, local"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.transform(),
            p.model("two scales, if the samples support them"),
            *p.grid(),
            p.flag(
                "MASK_BEYOND_RANGE",
                "Mask beyond the range",
                "Short-range components get no value beyond their range from any sample.",
            ),
            *p.neighbourhood("all up to 5,000 samples, else 48"),
            *p.decluster(),
            *p.reading(),
            p.raster_output("OUTPUT", "Components", "A band for each scale."),
            far_output(),
            p.text_result(),
        ]

    def execute(self, job: Job) -> None:
        samples, grid = samples_and_grid(job)
        model = geostat.fit_scales(
            samples, shared_values.read_template(job, samples), feedback=job.feedback.stage(0, 0.4)
        )
        components = geostat.factorial_krige(
            samples,
            shared_values.recorded(job, model),
            grid,
            neighbourhood=shared_values.read_neighbourhood(job),
            mask_beyond_range=job.flag("MASK_BEYOND_RANGE"),
            feedback=job.feedback.stage(0.4, 1),
        )
        files.write_raster(job, components, samples.crs, title=tr("Components of {}").format(samples.label()))
