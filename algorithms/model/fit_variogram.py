from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.fitting.fit import describe_fit
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.job import Job
from ..shared.inputs import kriging_method, shared_values
from ..shared.inputs.survey import read_survey
from ..shared.outputs import files


class FitVariogram(Algorithm):
    """Fits a variogram model and saves it for the other algorithms.

    Leave the model empty to have one chosen. Several shapes are fitted by likelihood, with one or two
    scales and with or without anisotropy, and a richer model wins only if it is clearly better.

    Or write the model yourself, with a ? for each value to fit: nugget(?) + spherical(?, ?). The first
    number is the partial sill and the second the range. The shapes are nugget, spherical, exponential,
    gaussian, cubic, matern, hole, power, linear and error. Add minor=? and azimuth=? for anisotropy.

    With top and bottom fields, each structure gets vertical=, its range downwards in metres. A structure
    with an infinite range, such as matern(?, inf, nu=1.5, vertical=4), is the change of the mean with depth. A
    chosen model has one where the samples show that change, and your own only if you write it.

    The log and the report give the misfit to the experimental variogram, the nugget's share of the sill,
    and the candidates that were compared. Test the model with Cross-validate before you map with it.
    """

    ID = "fitvariogram"
    TITLE = "Fit variogram"
    TAGS = "model, nugget, sill, range, anisotropy, REML, least squares"

    def definitions(self) -> list[Any]:
        method = "Automatic: likelihood without a model, least squares with a model or a robust estimator."
        return [
            *p.samples(),
            *p.depth(),
            p.transform(),
            p.model(),
            *p.advanced(
                p.choice("FIT_METHOD", "Fitting method", geostat.FitMethod.AUTOMATIC, method),
                *p.lags(),
                p.estimator(),
                *kriging_method.method_parameters(),
                p.campaign("Normal scores are then taken within each."),
            ),
            *p.decluster(),
            *p.reading(),
            p.model_output(),
            p.report_output(),
            p.text_result(),
            p.text_result("DEPENDENCE", "Spatial dependence: strong, moderate or weak"),
            *p.number_results(MISFIT="Relative misfit to the variogram", NUGGET_RATIO="Nugget over sill"),
        ]

    def execute(self, job: Job) -> None:
        samples, mean = kriging_method.read_mean(
            job, shared_values.transformed(job, read_survey(job).samples)
        )
        lags = shared_values.read_lags(job, samples)
        estimator = job.choice("ESTIMATOR", geostat.Estimator)
        fit = geostat.fit_details(
            samples,
            shared_values.read_template(job, samples, mean),
            method=job.choice("FIT_METHOD", geostat.FitMethod),
            lags=lags,
            estimator=estimator,
            mean=mean,
            feedback=job.feedback.stage(0, 0.7),
        )
        variograms, misfit = describe_fit(
            fit, mean.residuals(samples), lags, estimator, job.feedback.stage(0.7, 0.9)
        )
        files.write_model(job, shared_values.recorded(job, fit.model), samples, mean.trend)
        ratio, dependence = fit.model.dependence()
        job.results.update(MISFIT=misfit, NUGGET_RATIO=ratio, DEPENDENCE=dependence)
        if page := files.new_report(job, samples.label()):
            from ...geostat.reports.sections.variograms import add_fit

            add_fit(page, samples, fit, variograms, misfit)
            files.write_report(job, page)
