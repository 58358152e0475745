from __future__ import annotations

import math
from typing import Any

from ... import geostat
from ...geostat.risk.stacks import stack_labels
from ...geostat.risk.summarizing import ANY, Summary
from ...geostat.runtime.feedback import plain
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import limit_tables, shared_values
from ..shared.inputs.rasters import read_flat_raster
from ..shared.outputs import files
from ..shared.outputs.sinks import write_table

_NEEDS = "Needs layers and a limit."
_AMOUNTS = {
    "VOLUME": "Cubic metres past the limit",
    "TONNES": "Tonnes of that soil",
    "MASS": "Kilograms of contaminant in it",
}
_ENDS = {"": "", "_LOW": ": 5% quantile", "_HIGH": ": 95% quantile"}


class Summarize(Algorithm):
    """Turns realizations into maps of the mean, the spread and the risk.

    With a limit, each cell gets the probability that the ground there passes it, and the log gives the
    area past the limit with its 90% interval. The 5% and 95% quantiles bound the value in each cell.

    For joint realizations, give limits by name, such as Cd=0.8, Pb=50. The last probability band is then the
    probability that any field passes its own. The stack is read in tiles, so it need not fit in memory.

    For realizations with layers, each map has a band per layer. A limit then gives the volume past it, the
    tonnes of that soil and the mass of contaminant in it, in all and by layer. It also maps the probability at
    any depth, and the depth below which the ground is clean. The area is that past the limit at any depth.
    """

    ID = "summarize"
    TITLE = "Summarize realizations"
    ON_TOP = ("ANY_DEPTH",)
    TAGS = "probability, exceedance, quantiles, E-type, risk"

    def definitions(self) -> list[Any]:
        amounts = {
            name + end: title + part for name, title in _AMOUNTS.items() for end, part in _ENDS.items()
        }
        return [
            p.raster("INPUT", "Realizations"),
            *p.limits("THRESHOLD", "A number, or limits by name such as Cd=0.8, Pb=50 mg/kg, pH<4."),
            *p.advanced(*limit_tables.parameters()),
            p.density(),
            *p.advanced(
                p.text("LEVELS", "Quantiles", "Shares from 0 to 1.", "0.05, 0.5, 0.95"), p.below_samples()
            ),
            p.skippable(p.raster_output("PROBABILITY", "Probability", "Needs a limit.")),
            p.skippable(p.raster_output("MEAN", "Mean")),
            p.skippable(p.raster_output("STDDEV", "Standard deviation")),
            p.skippable(p.raster_output("QUANTILES", "Quantiles")),
            p.raster_output("ANY_DEPTH", "Probability at any depth", _NEEDS, optional=True),
            p.raster_output("CLEAN_DEPTH", "Depth to clean ground", _NEEDS, optional=True),
            p.layer_output("TABLE", "Amounts by layer", TABLES, _NEEDS, optional=True),
            *p.number_results(
                AREA="Hectares past the limit, or any limit",
                AREA_LOW="Its 5% quantile",
                AREA_HIGH="Its 95% quantile",
            ),
            *p.number_results(**amounts),
        ]

    def execute(self, job: Job) -> None:
        stack, crs = read_flat_raster(job, "INPUT")
        limits = shared_values.read_limits(job, "THRESHOLD", stack_labels(stack))
        summary = geostat.summarize(
            stack,
            limits,
            job.numbers("LEVELS"),
            job.feedback,
            density=shared_values.read_density(job),
            below_samples=job.flag("BELOW_SAMPLES"),
        )
        if summary.ground is None:
            job.warn_unused(("DENSITY", "BELOW_SAMPLES"), tr("the realizations have no layers"))
        bands = {part.upper(): numbers for part, numbers in summary.parts.items()}
        files.write_rasters(job, summary.raster, crs.wkt if crs else "", bands, always=True)
        crs_unit = crs.area_unit if crs else ""
        for field in [*limits, ANY] if len(limits) > 1 else limits:
            area = summary.area_past(field, crs_unit)
            subject = (
                f"{field} {limits[field].text('')}" if field in limits else tr("Any field past its limit")
            )
            if summary.ground:
                _report_amounts(job, summary, field, subject, crs_unit)
            job.feedback.info(f"{subject}{tr(' at any depth') if summary.ground else ''}: {area.text('ha')}.")
            job.results.update(AREA=area.mean, AREA_LOW=area.low, AREA_HIGH=area.high)


def _report_amounts(job: Job, summary: Summary, field: str, subject: str, crs_unit: str) -> None:
    amounts = summary.amounts(field, crs_unit)
    job.feedback.info(f"{subject}: {amounts.text(field)}.")
    job.results.update(
        {name.upper(): float(value) for name, value in amounts.columns().items() if not math.isnan(value)}
    )
    write_table(job, "TABLE", amounts.table(), tr("{} by layer").format(subject))
    if still_past := summary.area_open_below(crs_unit):
        cause = tr("Under {} ha, the deepest layer is probably still past the limit.")
        remedy = tr("The volume and the depth to clean ground may be greater there.")
        job.feedback.doubt(geostat.Doubt(cause.format(plain(still_past)), remedy))
