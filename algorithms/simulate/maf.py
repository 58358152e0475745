from __future__ import annotations

from functools import partial
from typing import Any

from ... import geostat
from ...geostat.data.raster import Quantity
from ..shared.display.styling import style_by_value
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import shared_values
from ..shared.inputs.survey import read_survey
from ..shared.outputs import files
from ..shared.outputs.sinks import write_samples, write_table


class MinMaxFactors(Algorithm):
    """Turns correlated fields into factors that can be modelled one by one.

    Min/max autocorrelation factors are uncorrelated at distance 0 and at a lag Δ, and nearly so at other
    distances. The first is the most continuous, and the last the most like noise.

    Without a Δ, several are tried, and the one that leaves the least cross-correlation is kept. The report
    plots the cross-variograms that remain. Joint simulate does all this for you.
    """

    ID = "maf"
    TITLE = "Min/max autocorrelation factors"
    TAGS = "MAF, decorrelation, multivariate"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(several=True),
            p.transform(),
            p.number("DELTA", "Lag Δ", "Pairs within 20% of it are used. Unset: searched."),
            *p.decluster(),
            *p.reading(),
            p.layer_output("OUTPUT", "Samples with factors", POINTS),
            p.skippable(p.layer_output("MATRICES", "Matrices", TABLES)),
            p.report_output(),
            *p.number_results(DELTA_USED="The Δ used"),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job)
        samples = shared_values.transformed(job, survey.samples.complete(job.feedback))
        result = geostat.maf(samples, job.number("DELTA"), job.feedback.stage(0, 0.8))
        job.results["DELTA_USED"] = result.delta
        factors = result.factors
        style = partial(style_by_value, name="maf_1", quantity=Quantity.DEVIATION)
        columns = dict(zip(factors.fields, factors.values.T))
        write_samples(job, "OUTPUT", survey, factors.rows, columns, tr("MAF factors"), style)
        write_table(job, "MATRICES", result.table(), tr("MAF matrices"))
        if page := files.new_report(job, ", ".join(result.samples.fields)):
            from ...geostat.reports.sections.multivariate import add_maf

            add_maf(page, result)
            files.write_report(job, page)
