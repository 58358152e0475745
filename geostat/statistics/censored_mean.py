"""The mean of censored values by regression on order statistics (ROS), and its 95% upper confidence limit (UCL)."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri, stdtrit

from ..data.censoring import LEFT_CENSORED, MEASURED, RIGHT_CENSORED, Censoring
from ..runtime.arrays import CACHE_SIZE, Array, slices

_RESAMPLES = 1000
# Past this many values, resampling adds nothing to Student's limit with a term for skewness.
_MOST_RESAMPLED = 5000
# Where logs vary more than this, a few dozen samples mostly miss the tail that carries the mean.
_WIDE_LOG_DEVIATION = 1.2
_LARGEST_LOG = 700
_CHEBYSHEV_95 = math.sqrt(1 / 0.05 - 1)


def statistically_filled(values: Array, censoring: Censoring | None) -> Array:
    """A table (rows, fields) with each field's censored values replaced `by_order_statistics`."""
    if censoring is None:
        return values
    filled = np.where(censoring.sides == MEASURED, values, censoring.limits)
    for column, sides in zip(filled.T, censoring.sides.T):
        known = ~np.isnan(column)
        column[known] = by_order_statistics(column[known], sides[known])
    return filled


def by_order_statistics(values: Array, sides: Array) -> Array:
    """The values, with each censored one replaced through regression on order statistics (Helsel and Cohn 1988).

    A censored value stands in ``values`` as its limit. What replaces it serves statistics, and is no estimate of that
    sample. With fewer than two distinct measurements, a non-detect is half its detection limit.
    """
    if not sides.any():
        return values
    ranks = _plotting_positions(values, sides == LEFT_CENSORED)
    filled = values.astype(float)
    measured = (sides == MEASURED) & (values > 0)
    if len(np.unique(values[measured])) < 2:
        filled[sides == LEFT_CENSORED] /= 2
        return filled
    slope, intercept = np.polyfit(ndtri(ranks[measured]), np.log(values[measured]), 1)
    fitted = np.exp(intercept + slope * ndtri(ranks))
    filled[sides == LEFT_CENSORED] = np.minimum(fitted, values)[sides == LEFT_CENSORED]
    filled[sides == RIGHT_CENSORED] = np.maximum(fitted, values)[sides == RIGHT_CENSORED]
    return filled


def _plotting_positions(values: Array, is_below: Array) -> Array:
    """Each value's share of the distribution under it, after Hirsch and Stedinger (1987)."""
    positions = np.empty(len(values))
    under_top = 1.0
    top = np.inf
    for detection_limit in [*np.unique(values[is_below])[::-1], -np.inf]:
        between = np.flatnonzero(~is_below & (values >= detection_limit) & (values < top))
        lower = int(np.where(is_below, values <= detection_limit, values < detection_limit).sum())
        under_limit = under_top * lower / max(lower + len(between), 1)
        ordered = between[np.argsort(values[between], kind="stable")]
        positions[ordered] = np.linspace(under_limit, under_top, len(ordered) + 2)[1:-1]
        at_limit = is_below & (values == detection_limit)
        positions[at_limit] = np.linspace(0, under_limit, at_limit.sum() + 2)[1:-1]
        under_top = under_limit
        top = detection_limit
    return positions


def upper_confidence_limit(values: Array) -> float:
    """What the mean is under, with 95% confidence, if the values are independent.

    It is the highest of Student's, the bootstrap-t and the lognormal limit. Chebyshev's caps the last, and takes
    its place for very skewed values.
    """
    count = len(values)
    if count < 3 or np.ptp(values) == 0:
        return math.nan
    mean = float(values.mean())
    deviation = float(values.std(ddof=1))
    factors = [float(stdtrit(count - 1, 0.95))]
    if count > _MOST_RESAMPLED:
        skewness = float(np.mean(((values - mean) / deviation) ** 3))
        factors.append(factors[0] + skewness * (2 * factors[0] ** 2 + 1) / (6 * math.sqrt(count)))
    else:
        factors.append(_bootstrap_factor(np.sort(values)))
        if values.min() >= 0 and np.log(values[values > 0]).std() > _WIDE_LOG_DEVIATION:
            factors.append(_CHEBYSHEV_95)
        elif values.min() > 0:
            lognormal = (_lognormal_limit(values) - mean) / deviation * math.sqrt(count)
            factors.append(min(lognormal, _CHEBYSHEV_95))
    return mean + max(factors) * deviation / math.sqrt(count)


def _lognormal_limit(values: Array) -> float:
    """A generalized pivot for a lognormal mean. It allows for the high values that a small survey tends to miss."""
    generator = np.random.default_rng(0)
    logs = np.log(values)
    count = len(values)
    variances = (count - 1) * logs.var(ddof=1) / generator.chisquare(count - 1, _RESAMPLES)
    means = logs.mean() + generator.normal(size=_RESAMPLES) * np.sqrt(variances / count)
    return float(np.exp(min(np.quantile(means + variances / 2, 0.95), _LARGEST_LOG)))


def _bootstrap_factor(values: Array) -> float:
    generator = np.random.default_rng(0)
    count = len(values)
    ratios = []
    for part in slices(_RESAMPLES, CACHE_SIZE // count):
        drawn = values[generator.integers(count, size=(part.stop - part.start, count))]
        drawn = drawn[np.ptp(drawn, axis=1) > 0]
        ratios.append((values.mean() - drawn.mean(axis=1)) / drawn.std(axis=1, ddof=1) * math.sqrt(count))
    return float(np.quantile(np.concatenate(ratios), 0.95))
