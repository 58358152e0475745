from __future__ import annotations

from functools import partial
from typing import Any

from ... import geostat
from ...geostat.data.raster import Quantity
from ..shared.display.styling import style_by_value
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, tr
from ..shared.framework.job import Job
from ..shared.inputs.survey import read_survey
from ..shared.outputs import files
from ..shared.outputs.sinks import write_samples


class Decluster(Algorithm):
    """Weighs samples so that clusters do not distort the mean and the histogram.

    Surveys often have extra samples around hotspots. Each sample gets a weight of one over the number of
    samples in its cell or window, scaled to average 1. Use the weights in Normal scores.

    Without a size, the survey's own spacing is used, which takes no account of the values. If you know
    that the clusters are on high values, search for the size with the lowest mean instead. Look at the
    report then, as a search can overshoot.
    """

    ID = "decluster"
    TITLE = "Decluster"
    TAGS = "weights, cell declustering, preferential sampling"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.choice("METHOD", "Method", geostat.Weighting.CELLS),
            p.number("SIZE", "Cell size or window diameter", "Unset: found by the rule below."),
            p.choice("SIZE_RULE", "Find the size by", geostat.SizeRule.SPACING),
            *p.reading(),
            p.layer_output("OUTPUT", "Weighted samples", POINTS),
            p.report_output(),
            *p.number_results(MEAN="Declustered mean", SIZE_USED="The size used"),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job)
        samples, field = survey.samples, survey.samples.fields[0]
        samples.require()
        method = geostat.Declustering(
            job.choice("METHOD", geostat.Weighting),
            job.number("SIZE"),
            job.choice("SIZE_RULE", geostat.SizeRule),
        )
        result = method.weigh(samples.xy, samples.z, field, job.feedback)
        job.results.update(MEAN=result.mean, SIZE_USED=result.size)
        style = partial(style_by_value, name="weight", quantity=Quantity.VARIANCE)
        title = tr("Weights for {}").format(field)
        write_samples(job, "OUTPUT", survey, samples.rows, {"weight": result.weights}, title, style)
        if page := files.new_report(job, field):
            from ...geostat.reports.sections.exploration import add_declustering

            add_declustering(page, samples.z, result, samples.titled())
            files.write_report(job, page)
