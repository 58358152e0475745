from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.simulation.realizations import check_simulation_size
from ...geostat.statistics.factors import STRONG_LOADING
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.job import Job
from ..shared.inputs import shared_values, uncertainty
from ..shared.outputs import files
from ..shared.outputs.far_ground import far_output, grid_with_far_ground


class JointSimulate(Algorithm):
    """Simulates several fields together, keeping their correlations.

    Use it when the question involves more than one metal, such as where any of them is over its limit.

    The samples are turned into normal scores and then into min/max autocorrelation factors.
    Each factor is modelled and simulated alone, and the steps are undone. Only samples with every field are
    used. You can first keep just the fields that load on one factor of a Quartimax factor analysis.

    By default each realization draws its own histograms and its own model of each factor, and non-detects
    count as bounds. With a whole model, or with model uncertainty off, all realizations share one model,
    and intervals for a whole site are too narrow.

    The raster holds all realizations of the first field, then all of the second, and so on. The report
    compares histograms, variograms and correlations with the samples'.
    """

    ID = "jointsimulate"
    TITLE = "Joint simulate"
    TAGS = "cosimulation, MAF, multivariate, realizations"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(several=True),
            p.realizations(),
            *p.grid(),
            p.seed(),
            *p.advanced(
                p.transform(geostat.Transform.NORMAL_SCORES),
                p.number("DELTA", "Lag Δ", "At which the factors are uncorrelated. Unset: searched."),
                p.text(
                    "MODEL",
                    "Model of each factor",
                    "Such as nugget(?) + spherical(?, ?). Empty: chosen for each.",
                ),
                p.count("SELECT_FACTOR", "Keep the fields of this factor", "Unset: keep all."),
                p.share("MIN_LOADING", "Least loading on it", "", STRONG_LOADING),
                uncertainty.uncertainty(),
            ),
            *p.decluster(default=True),
            *p.hermite(),
            *p.neighbourhood("32. Simulated cells count too, up to 128"),
            *uncertainty.reading(),
            p.raster_output("OUTPUT", "Joint realizations"),
            far_output(),
            p.report_output(),
            p.text_result(title="The factors' models"),
        ]

    def execute(self, job: Job) -> None:
        survey, is_on = uncertainty.read_uncertain_survey(job)
        grid = grid_with_far_ground(job, survey)
        count = job.count("REALIZATIONS")
        seed = job.count("SEED")
        check_simulation_size(grid, count, seed)
        template = shared_values.read_template(job, survey.samples)
        drawing = job.feedback.stage(0.3, 1)
        options: dict[str, Any] = {
            "transform": job.choice("TRANSFORM", geostat.Transform),
            "delta": job.number("DELTA"),
            "select_factor": job.integer("SELECT_FACTOR"),
            "min_loading": job.read("Double", "MIN_LOADING"),
            "feedback": job.feedback.stage(0, 0.3),
        }
        if is_on:
            ensemble = geostat.plausible_joint(survey.samples, template, **options)
            joint, samples = ensemble.likeliest, shared_values.as_reported(job, ensemble.samples)
            raster = ensemble.simulate(grid, count, seed=seed, feedback=drawing)
            model = ensemble.coregionalization(samples)
        else:
            joint = geostat.fit_joint(
                survey.samples, template, scoring=shared_values.read_scoring(job), **options
            )
            samples, neighbourhood = joint.samples, shared_values.read_neighbourhood(job)
            raster = joint.simulate(grid, count, seed=seed, neighbourhood=neighbourhood, feedback=drawing)
            model = joint.coregionalization
        job.results["MODEL_TEXT"] = str(joint)
        files.write_realizations(job, raster, samples, model)
