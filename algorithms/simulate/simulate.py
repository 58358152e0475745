from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.bayesian.covariates import check_covariates
from ...geostat.simulation.realizations import check_simulation_size
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.job import Job
from ..shared.inputs import shared_values, uncertainty
from ..shared.outputs import files
from ..shared.outputs.far_ground import far_output, grid_with_far_ground


class Simulate(Algorithm):
    """Draws equally likely maps that honour the samples and vary as the ground does.

    Kriging gives one smooth best guess. Each realization is as rough as reality, and their spread shows
    what is unknown. The share of realizations over a limit in a cell is the probability that the ground
    is over it.

    A few dozen samples cannot settle the model, so by default each realization draws its own mean, sill,
    range, nugget and histogram, with values past the largest sample. Non-detects and over-range values
    count as bounds, and samples at one place that differ widen the spread. Covariates and strata explain
    the mean if they help in cross-validation.

    With a whole model, or with model uncertainty off, the method is sequential Gaussian simulation under one
    model. The samples are then declustered and turned into normal scores, whose tails end one typical gap
    past the extremes unless you set them. Intervals for a whole site are then too narrow.

    For boreholes, choose the top and bottom fields. All of the first layer's realizations then come first,
    and then the second's. Summarize turns them into cubic metres and tonnes.

    The raster has a band for each realization. The layer shows the first: pick another in its symbology.
    The report holds the realizations against the samples and the model. Summarize turns them into risk maps.
    """

    ID = "simulate"
    TITLE = "Simulate"
    TAGS = "sequential Gaussian simulation, SGS, Bayesian, covariates, non-detects, realizations, uncertainty, Monte Carlo"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            *p.depth(),
            p.realizations(),
            p.transform(geostat.Transform.NORMAL_SCORES),
            p.model(),
            *p.grid(),
            p.seed(),
            *p.advanced(
                p.skippable(
                    p.flag("FIND_DEPTHS", "Find the depth fields", "By their names, as Assess does.")
                ),
                uncertainty.uncertainty(),
            ),
            *uncertainty.covariates(),
            *p.decluster(default=True),
            *p.tails(),
            *p.hermite(),
            *p.advanced(
                p.number("MEAN", "Mean", "In transformed units. Unset: the declustered mean.", minimum=None)
            ),
            *p.neighbourhood("32. Simulated cells count too, up to 128"),
            *uncertainty.reading(),
            p.raster_output("OUTPUT", "Realizations", "A band for each."),
            far_output(),
            p.report_output(),
            p.text_result(),
        ]

    def execute(self, job: Job) -> None:
        survey, is_on = uncertainty.read_uncertain_survey(job, finds_depths=job.flag("FIND_DEPTHS"))
        grid = grid_with_far_ground(job, survey)
        covariates = uncertainty.read_covariates(job, survey)
        check_covariates(covariates, is_on)
        check_simulation_size(grid, job.count("REALIZATIONS"), job.count("SEED"))
        if is_on:
            _from_posterior(job, survey.samples, grid, covariates)
        else:
            _with_one_model(job, survey.samples, grid)


def _from_posterior(
    job: Job, samples: geostat.Samples, grid: geostat.Grid, covariates: list[geostat.Covariate]
) -> None:
    ensemble = geostat.plausible_models(
        samples,
        shared_values.read_template(job, samples),
        transform=shared_values.read_transform(job),
        scoring=shared_values.read_scoring(job),
        covariates=covariates,
        feedback=job.feedback.stage(0, 0.35),
    )
    shared_values.recorded(job, ensemble.model)
    validation = ensemble.validate(feedback=job.feedback)
    validation.log(job.feedback)
    realizations = ensemble.simulate(
        grid, job.count("REALIZATIONS"), seed=job.count("SEED"), feedback=job.feedback.stage(0.35, 1)
    )
    findings = [validation.verdict().text, *ensemble.findings]
    files.write_realizations(
        job, realizations, shared_values.as_reported(job, ensemble.samples), ensemble.model, findings
    )


def _with_one_model(job: Job, samples: geostat.Samples, grid: geostat.Grid) -> None:
    filled = geostat.fill_bounds(samples, job.feedback)
    samples = shared_values.transformed(job, filled.as_drawn())
    model = shared_values.fitted_model(job, samples)
    realizations = geostat.simulate(
        samples,
        model,
        grid,
        job.count("REALIZATIONS"),
        seed=job.count("SEED"),
        mean=job.number("MEAN"),
        declustering=shared_values.read_declustering(job),
        neighbourhood=shared_values.read_neighbourhood(job),
        bounds=filled.censoring,
        feedback=job.feedback.stage(0.2, 1),
    )
    files.write_realizations(job, realizations, samples, model)
