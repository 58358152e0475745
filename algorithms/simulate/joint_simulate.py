from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.multivariate.factors import STRONG_LOADING
from ..shared import inputs, outputs
from ..shared import parameters as p
from ..shared.base import Algorithm
from ..shared.grids import read_grid
from ..shared.job import Job
from ..shared.survey import (
    read_survey,
)


class JointSimulate(Algorithm):
    """Simulates several fields together, keeping their correlations.

    Use it when the question involves more than one metal, such as where any of them is over its limit.

    The samples are declustered, turned into normal scores and then into min/max autocorrelation factors.
    Each factor is modelled and simulated alone, and the steps are undone. Only samples with every field are
    used. You can first keep just the fields that load on one factor of a Quartimax factor analysis.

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
                p.number(
                    "SELECT_FACTOR",
                    "Keep the fields of this factor",
                    "Unset: keep all.",
                    minimum=1,
                    whole=True,
                ),
                p.number("MIN_LOADING", "Least loading on it", "", STRONG_LOADING, maximum=1),
            ),
            *p.decluster(default=True),
            *p.hermite(),
            *p.neighbourhood("32. Simulated cells count too, up to 128"),
            *p.reading(),
            p.raster_output("OUTPUT", "Joint realizations"),
            p.report_output(),
            p.text_result(title="The factors' models"),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job)
        grid = read_grid(job, survey)
        joint = geostat.fit_joint(
            survey.samples,
            inputs.read_template(job, survey.samples),
            transform=job.choice("TRANSFORM", geostat.Transform),
            scoring=inputs.read_scoring(job),
            delta=job.number("DELTA"),
            select_factor=job.integer("SELECT_FACTOR"),
            min_loading=job.read("Double", "MIN_LOADING"),
            feedback=job.feedback.stage(0, 0.2),
        )
        job.results["MODEL_TEXT"] = str(joint)
        raster = joint.simulate(
            grid,
            job.count("REALIZATIONS"),
            seed=job.count("SEED"),
            neighbourhood=inputs.read_neighbourhood(job),
            feedback=job.feedback.stage(0.2, 1),
        )
        outputs.write_realizations(job, raster, joint.samples, joint.coregionalization)
