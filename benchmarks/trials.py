"""One seeded survey of a known truth, and whether what SoilTrace said of it was right. The tests use these too."""

from __future__ import annotations

import ground
import numpy as np
import truths

from soiltrace import geostat
from soiltrace.geostat.risk.quantiles import interval_ends
from soiltrace.geostat.runtime.blas import single_threaded_blas
from soiltrace.geostat.runtime.feedback import Transcript

OVER = 0.2
_PARCEL = truths.CELLS // 4


def _surveyed(name: str, size: int, number: int) -> tuple[np.ndarray, np.ndarray, np.random.Generator]:
    generator = np.random.default_rng([list(truths.TRUTHS).index(name), size, number, 2026])
    truth = truths.TRUTHS[name](generator)
    design = truths.DESIGNS[number % len(truths.DESIGNS)]
    return truth, truths.sampled_cells(truth, size, design, generator), generator


def _realizations(samples: geostat.Samples, seed: int, *covariates: geostat.Covariate) -> np.ndarray:
    ensemble = geostat.plausible_models(samples, covariates=covariates, feedback=Transcript())
    return ensemble.simulate(truths.GRID, seed=seed, feedback=Transcript()).values.astype(float)


@single_threaded_blas()
def intervals(name: str, size: int, censored: bool, number: int) -> tuple[float, ...]:
    """Whether the area over a limit, the site's mean and a parcel's mean were held.

    Then the area's width and error, and the mean's relative error.
    """
    truth, cells, generator = _surveyed(name, size, number)
    limit = np.quantile(truth, 1 - OVER)
    samples = (
        truths.censored_survey(truth, cells, limit, generator) if censored else truths.survey(truth, cells)
    )
    maps = np.vstack([truth.reshape(1, *truths.GRID.shape), _realizations(samples, number)])
    row, column = generator.integers(0, truths.CELLS - _PARCEL + 1, 2)
    parcel = maps[:, row : row + _PARCEL, column : column + _PARCEL]
    totals = np.array([item.mean(axis=(1, 2)) for item in (maps > limit, maps, parcel)])
    true, drawn = totals[:, 0], totals[:, 1:]
    low, high = interval_ends(drawn.T)
    return (
        *((low <= true) & (true <= high)),
        high[0] - low[0],
        drawn[0].mean() - true[0],
        drawn[1].mean() / true[1] - 1,
    )


@single_threaded_blas()
def sources(size: int, planted: int, number: int) -> tuple[int, int]:
    """How many planted sources were confirmed, and how many other samples."""
    samples = truths.planted_survey(np.random.default_rng([size, planted, number, 2026]), size, planted)
    confirmed = geostat.split_pollution(samples, feedback=Transcript()).confirmed
    return int(confirmed[:planted].sum()), int(confirmed[planted:].sum())


@single_threaded_blas()
def any_source(name: str, size: int, number: int) -> bool:
    truth, cells, _ = _surveyed(name, size, number)
    return bool(geostat.split_pollution(truths.survey(truth, cells), feedback=Transcript()).confirmed.any())


@single_threaded_blas()
def brier_scores(size: int, number: int) -> list[float]:
    """Of the probability map without a covariate, with a strong one, and with a useless one."""
    generator = np.random.default_rng([size, number, 2026])
    truth, strong, useless = truths.with_covariates(generator)
    samples = truths.survey(truth, truths.sampled_cells(truth, size, truths.DESIGNS[number % 3], generator))
    limit = np.quantile(truth, 1 - OVER)
    maps = (_realizations(samples, number, *given) > limit for given in ((), (strong,), (useless,)))
    return [float(np.mean((over.mean(axis=0).ravel() - (truth > limit)) ** 2)) for over in maps]


@single_threaded_blas()
def mean_is_bounded(name: str, size: int, censored: bool, number: int) -> bool:
    """Whether Describe's upper bound held the site's mean. It assumes random samples, so it gets those."""
    truth, cells, generator = _surveyed(name, size, 3 * number)
    limit = np.quantile(truth, 1 - OVER)
    samples = (
        truths.censored_survey(truth, cells, limit, generator) if censored else truths.survey(truth, cells)
    )
    return (
        geostat.describe(samples.measured, samples.fields, censoring=samples.censoring)["ucl95"][0]
        >= truth.mean()
    )


@single_threaded_blas()
def volume(name: str, holes: int, censored: bool, number: int) -> tuple[float, ...]:
    """Whether the volume over a limit was held, and the mass in it. Then the volume's width and error, as shares of it.

    With ``censored``, two fifths of the ground is under the detection limit, and a tenth of the samples are
    diluted to 2.5 times the action level.
    """
    generator = np.random.default_rng([list(ground.TRUTHS).index(name), holes, number, 2026])
    truth = ground.TRUTHS[name](generator)
    limit = np.quantile(truth, 1 - OVER)
    taken = ground.drilled(truth, holes, limit, generator)
    limits = np.where(generator.random(len(taken)) < 0.1, 2.5 * limit, np.quantile(truth, 0.4))
    ensemble = geostat.plausible_models(ground.survey(truth, taken, limits * censored), feedback=Transcript())
    drawn = ensemble.simulate(ground.GRID, seed=number, feedback=Transcript()).values
    sites = np.vstack(
        [truth.reshape(1, -1), drawn.reshape(ground.COUNT, 100, -1).swapaxes(0, 1).reshape(100, -1)]
    )
    totals = np.array([(sites > limit).sum(axis=1), (sites * (sites > limit)).sum(axis=1)])
    true, (low, high) = totals[:, 0], interval_ends(totals[:, 1:].T)
    return (*((low <= true) & (true <= high)), (high - low)[0] / true[0], totals[0, 1:].mean() / true[0] - 1)
