from __future__ import annotations

from typing import Any

from ... import geostat
from ..shared import inputs, kriging, outputs
from ..shared import parameters as p
from ..shared.base import Algorithm
from ..shared.grids import read_grid
from ..shared.job import Job
from ..shared.survey import read_survey


class Simulate(Algorithm):
    """Draws equally likely maps that honour the samples and vary as the ground does.

    Kriging gives one smooth best guess. Each realization is as rough as reality, and their spread shows
    what is unknown. The share of realizations over a limit in a cell is the probability that the ground
    is over it.

    The method is sequential Gaussian simulation. By default the samples are declustered and turned into
    normal scores, and the result is turned back into data units. Past the lowest and highest samples,
    values run linearly in probability to the tail limits. These lie one typical gap beyond the extremes,
    and not below 0, unless you set them.

    The raster has a band for each realization. The layer shows the first: pick another in its symbology.
    The report holds the realizations against the samples and the model. Summarize turns them into risk maps.
    """

    ID = "simulate"
    TITLE = "Simulate"
    TAGS = "sequential Gaussian simulation, SGS, realizations, uncertainty, Monte Carlo"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.realizations(),
            p.transform(geostat.Transform.NORMAL_SCORES),
            p.model(),
            *p.grid(),
            p.seed(),
            *p.decluster(default=True),
            *p.tails(),
            *p.hermite(),
            *p.advanced(kriging.mean_parameter("In transformed units. Unset: the declustered mean.")),
            *p.neighbourhood("32. Simulated cells count too, up to 128"),
            *p.reading(),
            p.raster_output("OUTPUT", "Realizations", "A band for each."),
            p.report_output(),
            p.text_result(),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job)
        samples, grid = inputs.transformed(job, survey.samples), read_grid(job, survey)
        model = inputs.fitted_model(job, samples)
        realizations = geostat.simulate(
            samples,
            model,
            grid,
            job.count("REALIZATIONS"),
            seed=job.count("SEED"),
            mean=job.number("MEAN"),
            declustering=inputs.read_declustering(job),
            neighbourhood=inputs.read_neighbourhood(job),
            feedback=job.feedback.stage(0.2, 1),
        )
        outputs.write_realizations(job, realizations, samples, model)
