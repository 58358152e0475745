"""Experimental direct and cross variograms: γᵤᵥ(h) = Σ (uᵢ - uⱼ)(vᵢ - vⱼ) / 2N(h), over the N(h) pairs in a lag."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.depth.points import DEPTH
from ..data.samples import Samples
from ..model.model import downward_lags, lag_vectors
from ..runtime.arrays import Array
from ..runtime.cancelling import cancellable
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted, plain
from ..runtime.parallel import ordered_map
from .differences import class_differences
from .estimators import Estimator
from .lags import Classes, Direction, Lags
from .moments import Moments, pair_moments
from .pairs import Located

COLUMNS = ("distance", "pairs", "gamma", "covariance", "correlogram", "codispersion")


@dataclass(frozen=True, eq=False)
class Variogram:
    """An experimental variogram, in the lags that hold pairs.

    Attributes
    ----------
    first, second : str
        The two fields, which are the same for a direct variogram.
    distance, pairs : ndarray
        Each lag's mean distance and its number of pairs.
    gamma : ndarray
        The semivariances.
    covariance, correlogram : ndarray
        In a direction, these take the first field at a pair's tail and the second at its head.
    codispersion : ndarray
        The cross-variogram over the root of the two direct ones.
    """

    first: str
    second: str
    lags: Lags
    estimator: Estimator
    distance: Array
    pairs: Array
    gamma: Array
    covariance: Array
    correlogram: Array
    codispersion: Array

    @property
    def azimuth(self) -> float | None:
        return None if self.lags.direction is None else self.lags.direction.azimuth

    def vectors(self, distance: Array | None = None) -> Array:
        """Lags (east, north, down) in its direction: its own, or of these lengths."""
        distance = self.distance if distance is None else distance
        if self.lags.downwards:
            return downward_lags(distance)
        return np.pad(lag_vectors(distance, self.azimuth or 0.0), ((0, 0), (0, 1)))

    def table(self) -> dict[str, Array]:
        """Columns with a row for each lag that holds pairs."""
        return {name: getattr(self, name) for name in COLUMNS}


def variogram(
    samples: Samples,
    lags: Lags | None = None,
    estimator: Estimator | str = Estimator.MATHERON,
    *,
    feedback: Feedback = LOGGING,
) -> Variogram:
    """The experimental variogram of one field.

    Parameters
    ----------
    samples : Samples
        The located values.
    lags : Lags, optional
        The classes of distance. By default they suit the survey.
    estimator : Estimator or str
        How differences become a semivariance. All but Matheron's resist outliers.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Variogram
        Its ``gamma`` at each ``distance``.

    Examples
    --------
    >>> samples = Samples.of([(0, 0), (1, 0), (2, 0)], [1.0, 2.0, 4.0])
    >>> variogram(samples, Lags(width=1, count=2)).gamma.tolist()
    [1.25, 4.5]
    """
    if len(samples.fields) > 1:
        raise InputError("Several fields have several variograms: select one, or call `variograms`.")
    return variograms(samples, lags, [estimator], feedback=feedback)[0]


@cancellable
def variograms(
    samples: Samples,
    lags: Lags | None = None,
    estimators: Sequence[Estimator | str] = (Estimator.MATHERON,),
    *,
    directions: Sequence[Direction] = (),
    standardize: bool = False,
    stratified: bool = False,
    feedback: Feedback = LOGGING,
) -> list[Variogram]:
    """Direct and cross-variograms. A cross-variogram uses the samples that have both fields.

    Parameters
    ----------
    samples : Samples
        The located values.
    lags : Lags, optional
        The classes of distance. By default they suit the survey.
    estimators : sequence
        Each of these gives variograms of its own.
    directions : sequence of Direction
        By default, all pairs count together.
    standardize : bool
        Whether each field is first divided by its standard deviation.
    stratified : bool
        Whether samples pair up within a campaign only.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    list of Variogram
        One for each direction, each estimator and each couple of fields, in that order.
    """
    samples.require()
    lags = lags or Lags.for_samples(samples)
    values = samples.values / np.nanstd(samples.values, axis=0, ddof=1) if standardize else samples.values
    strata = None
    if stratified and samples.groups is not None:
        strata = np.unique(samples.groups, return_inverse=True)[1]
    couples = list(itertools.combinations_with_replacement(range(len(samples.fields)), 2))
    chosen = [Estimator.named(estimator) for estimator in estimators]
    sectors = [replace(lags, direction=direction) for direction in directions] or [lags]
    results = []
    for done, sector in enumerate(sectors):
        stage = feedback.step(done, len(sectors))
        estimates = estimate_classes(located(samples, values, sector, strata), couples, sector, chosen, stage)
        for estimator, of_couples in zip(chosen, estimates):
            for (first, second), moments in zip(couples, of_couples):
                names = samples.fields[first], samples.fields[second]
                results.append(_variogram(*names, sector, estimator, moments))
    if not lags.downwards and not any(len(result.pairs) for result in results):
        nearest = samples.holes.tree.query(samples.holes.points, 2)[0][:, 1].min()
        raise InputError(
            f"Too few pairs of samples fall in the lags, which end at {plain(lags.cutoff)} while the closest "
            f"samples are {plain(nearest)} apart: use wider lags, more of them, or a wider angle."
        )
    return results


def downhole_variograms(
    samples: Samples,
    estimators: Sequence[Estimator | str] = (Estimator.MATHERON,),
    *,
    standardize: bool = False,
    stratified: bool = False,
    feedback: Feedback = LOGGING,
) -> list[Variogram]:
    """`variograms` of the pairs within a hole, by their distance in metres.

    Parameters
    ----------
    samples : Samples
        The located values.
    estimators : sequence
        Each of these gives variograms of its own.
    standardize : bool
        Whether each field is first divided by its standard deviation.
    stratified : bool
        Whether samples pair up within a campaign only.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    list of Variogram
        It is empty if no hole has two depths.
    """
    lags = Lags.down_holes(samples)
    if lags is None:
        return []
    found = variograms(
        samples, lags, estimators, standardize=standardize, stratified=stratified, feedback=feedback
    )
    return found if any(len(item.pairs) for item in found) else []


def located(samples: Samples, values: Array, lags: Lags, strata: Array | None = None) -> Located:
    """The samples, laid out so that only those pair up that these lags are for."""
    if samples.layers is None:
        return Located(samples.xy, values, strata)
    depth = samples.points[:, DEPTH]
    if lags.downwards:  # the holes lie side by side, too far apart to pair up
        return Located(np.column_stack([depth, 2 * lags.cutoff * samples.holes.of_sample]), values, strata)
    layer = samples.layers.holding(depth)
    return Located(samples.xy, values, layer if strata is None else strata * len(samples.layers) + layer)


def estimate_classes(
    data: Located,
    couples: Sequence[tuple[int, int]],
    classes: Classes,
    estimators: Sequence[Estimator],
    feedback: Feedback,
) -> list[list[Moments]]:
    """For each estimator, the moments of each couple with that estimator's semivariances."""
    if all(estimator is Estimator.MATHERON for estimator in estimators):
        return [pair_moments(data, couples, classes, feedback)] * len(estimators)
    moments = pair_moments(data, couples, classes, feedback.stage(0, 0.2))
    differences = class_differences(data, classes, feedback.stage(0.2, 0.6))
    scales = np.nanstd(data.values, axis=0)

    def robust(task: tuple[Estimator, tuple[int, int], Array]) -> tuple[float, float, float]:
        estimator, couple, rows = task
        first, second = rows[~np.isnan(rows[:, couple]).any(axis=1)][:, couple].T
        if couple[0] == couple[1]:
            return (estimator.gamma(first),) * 3
        cross = estimator.cross_gamma(first, second, scales[couple[0]] / scales[couple[1]])
        return cross, estimator.gamma(first), estimator.gamma(second)

    others = [estimator for estimator in estimators if estimator is not Estimator.MATHERON]
    tasks = list(itertools.product(others, couples, differences))
    gammas = np.array(list(ordered_map(robust, tasks, feedback.stage(0.6, 1))))
    by_estimator = {Estimator.MATHERON: moments}
    for estimator, tables in zip(others, gammas.reshape(len(others), len(couples), -1, 3)):
        by_estimator[estimator] = [
            own._replace(gamma=table[:, 0], gamma_first=table[:, 1], gamma_second=table[:, 2])
            for own, table in zip(moments, tables)
        ]
    return [by_estimator[estimator] for estimator in estimators]


def _variogram(first: str, second: str, lags: Lags, estimator: Estimator, moments: Moments) -> Variogram:
    kept = Moments(*(column[~np.isnan(moments.gamma)] for column in moments))
    product = kept.gamma_first * kept.gamma_second
    codispersion = kept.gamma / np.sqrt(np.where(product > 0, product, np.nan))
    return Variogram(
        first=first,
        second=second,
        lags=lags,
        estimator=estimator,
        distance=kept.distance,
        pairs=kept.pairs,
        gamma=kept.gamma,
        covariance=kept.covariance,
        correlogram=kept.correlogram,
        codispersion=codispersion,
    )


def without_top(samples: Samples, quantile: float, feedback: Feedback = LOGGING) -> Samples:
    """Leave out each field's highest values.

    Parameters
    ----------
    samples : Samples
        The located values.
    quantile : float
        Values above it go.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Samples
        The rest.
    """
    if not 0 < quantile <= 1:
        raise InputError(f"The quantile is {quantile:g}: give a share above 0 and up to 1, such as 0.95.")
    limits = np.nanquantile(samples.measured, quantile, axis=0)
    above = samples.measured > limits
    for field, count, limit in zip(samples.fields, above.sum(axis=0), limits):
        feedback.info(f"Left out {counted(count, 'value')} of {field} above {plain(limit, 4)}.")
    values, measured = (np.where(above, np.nan, table) for table in (samples.values, samples.measured))
    return replace(samples, values=values, measured=measured).subset(np.any(~np.isnan(values), axis=1))


def variogram_table(results: Sequence[Variogram]) -> dict[str, Array]:
    """Columns with a row for each lag of each variogram."""
    sizes = [len(item.pairs) for item in results]
    table = {
        name: np.repeat([getattr(item, name) for item in results], sizes) for name in ("first", "second")
    }
    for name in COLUMNS:
        table[name] = np.concatenate([getattr(item, name) for item in results])
    table["azimuth"] = np.repeat(np.array([item.azimuth for item in results], dtype=float), sizes)
    if any(item.lags.downwards for item in results):
        directions = ["down" if item.lags.downwards else "across" for item in results]
        table["direction"] = np.repeat(directions, sizes)
    return table
