from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.decision.ensemble import ANY, field_names
from ..shared import inputs, outputs
from ..shared import parameters as p
from ..shared.base import Algorithm
from ..shared.compat import tr
from ..shared.job import Job
from ..shared.rasters import read_flat_raster


class Summarize(Algorithm):
    """Turns realizations into maps of the mean, the spread and the risk.

    With a limit, each cell gets the probability that the ground there passes it, and the log gives the
    area past the limit with its 90% interval. The 5% and 95% quantiles bound the value in each cell.

    For joint realizations, give limits by name, such as Cd=0.8, Pb=50. The last probability band is then the
    probability that any field passes its own. The stack is read in tiles, so it need not fit in memory.
    """

    ID = "summarize"
    TITLE = "Summarize realizations"
    TAGS = "probability, exceedance, quantiles, E-type, risk"

    def definitions(self) -> list[Any]:
        return [
            p.raster("INPUT", "Realizations"),
            *p.limits("THRESHOLD", "A number, or limits by name such as Cd=0.8, Pb=50, pH<4."),
            *p.advanced(p.text("LEVELS", "Quantiles", "Shares from 0 to 1.", "0.05, 0.5, 0.95")),
            p.skippable(p.raster_output("PROBABILITY", "Probability", "Needs a limit.")),
            p.skippable(p.raster_output("MEAN", "Mean")),
            p.skippable(p.raster_output("STDDEV", "Standard deviation")),
            p.skippable(p.raster_output("QUANTILES", "Quantiles")),
            *p.number_results(
                {
                    "AREA": "Hectares past the limit, or any limit",
                    "AREA_LOW": "Its 5% quantile",
                    "AREA_HIGH": "Its 95% quantile",
                }
            ),
        ]

    def execute(self, job: Job) -> None:
        stack, crs = read_flat_raster(job, "INPUT")
        limits = inputs.read_limits(job, "THRESHOLD", field_names(stack))
        summary = geostat.summarize(stack, limits, job.numbers("LEVELS"), job.feedback)
        bands = {part.upper(): numbers for part, numbers in summary.parts.items()}
        outputs.write_rasters(job, summary.raster, crs.wkt if crs else "", bands, always=True)
        for field in [*limits, *[ANY] * (len(limits) > 1)]:
            area = summary.area_past(field, crs.unit if crs else "")
            subject = f"{field} {limits[field]}" if field in limits else tr("Any field past its limit")
            job.feedback.info(f"{subject}: {area.text('ha')}.")
            job.results.update(AREA=area.mean, AREA_LOW=area.low, AREA_HIGH=area.high)
