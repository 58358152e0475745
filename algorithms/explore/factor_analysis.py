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


class FactorAnalysis(Algorithm):
    """Finds which fields vary together, by principal components.

    Each factor is a blend of the fields, and a loading is a field's correlation with it. Rotation makes
    the factors easier to name: Varimax gives each factor few fields, and Quartimax gives each field few
    factors. By default the factors with eigenvalues above 1 are kept.

    A KMO under 0.5, or a Bartlett's p above 0.05, means that the fields share too little. Location plays no
    part here: Regionalized factors does the same for each spatial scale.
    """

    ID = "factoranalysis"
    TITLE = "Factor analysis"
    TAGS = "PCA, principal components, Varimax, Quartimax, KMO, Bartlett"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(several=True),
            p.transform(),
            p.choice("ROTATION", "Rotation", geostat.Rotation.VARIMAX),
            p.count("FACTORS", "Number of factors", "Unset: those with eigenvalues above 1."),
            *p.advanced(p.campaign("Normal scores are then taken within each.")),
            *p.reading(),
            p.layer_output("OUTPUT", "Samples with factor scores", POINTS),
            p.skippable(p.layer_output("LOADINGS", "Loadings", TABLES)),
            p.report_output(),
            *p.number_results(KMO="Sampling adequacy (KMO)", BARTLETT_P="p of Bartlett's test"),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job)
        samples = shared_values.transformed(job, survey.samples.complete(job.feedback))
        factors = geostat.factor_analysis(
            samples, job.choice("ROTATION", geostat.Rotation), job.integer("FACTORS"), job.feedback
        )
        job.results.update(KMO=factors.kmo, BARTLETT_P=factors.bartlett[1])
        scores = {
            f"factor_{number + 1}": column for number, column in enumerate(factors.scores(samples.values).T)
        }
        style = partial(style_by_value, name="factor_1", quantity=Quantity.DEVIATION)
        write_samples(job, "OUTPUT", survey, samples.rows, scores, tr("Factor scores"), style)
        write_table(job, "LOADINGS", factors.table(), tr("Factor loadings"))
        if page := files.new_report(job, ", ".join(samples.fields)):
            from ...geostat.reports.sections.multivariate import add_factors

            add_factors(page, factors)
            files.write_report(job, page)
