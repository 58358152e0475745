from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.fitting.coregionalization import CROSS_WEIGHT, SillProblem, coregionalization_lags
from ...geostat.fitting.fit import variograms_for
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.job import Job
from ..shared.inputs import shared_values
from ..shared.inputs.survey import read_survey
from ..shared.outputs import files


class FitCoregionalization(Algorithm):
    """Fits one model to the variograms and cross-variograms of several fields.

    The fields share the model's shapes and ranges, and each structure has a matrix of sills. Every matrix
    is kept positive semi-definite, which cokriging needs. The fields are standardized first, so that their
    units do not decide the fit.

    Leave the model empty for one or two spherical scales. Or give the ranges that you know, as in
    nugget(?) + spherical(?, 200) + spherical(?, 1300). Use the file in Cokrige and Regionalized factors.
    """

    ID = "fitcoregionalization"
    TITLE = "Fit coregionalization"
    TAGS = "LMC, linear model of coregionalization, cross-variogram, multivariate"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(several=True),
            p.transform(),
            p.coregionalization(),
            *p.advanced(
                *p.lags(),
                p.estimator(),
                p.number(
                    "CROSS_WEIGHT",
                    "Weight of a cross-variogram",
                    "A direct variogram weighs 1.",
                    CROSS_WEIGHT,
                    maximum=2,
                ),
            ),
            *p.decluster(),
            *p.reading(),
            p.model_output(),
            p.report_output(),
            p.text_result(),
            *p.number_results(MISFIT="Relative misfit to the variograms"),
        ]

    def execute(self, job: Job) -> None:
        samples = shared_values.transformed(job, read_survey(job).samples)
        lags = coregionalization_lags(samples, job.number("LAG"), job.integer("LAGS"))
        estimator = job.choice("ESTIMATOR", geostat.Estimator)
        weight = job.read("Double", "CROSS_WEIGHT")
        model = geostat.fit_coregionalization(
            samples,
            shared_values.read_template(job, samples),
            lags=lags,
            estimator=estimator,
            cross_weight=weight,
            feedback=job.feedback.stage(0, 0.7),
        )
        files.write_model(job, shared_values.recorded(job, model), samples)
        variograms = variograms_for(model, samples, lags, estimator, job.feedback.stage(0.7, 0.9))
        job.results["MISFIT"] = SillProblem(samples, variograms, weight).misfit(model)
        if page := files.new_report(job, ", ".join(samples.fields)):
            from ...geostat.reports.sections.multivariate import add_matrices, add_scales

            add_matrices(page, samples, variograms, model)
            add_scales(page, geostat.scales_of(model, samples))
            files.write_report(job, page)
