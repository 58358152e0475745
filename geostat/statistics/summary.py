"""Descriptive statistics of fields, without regard to location."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..data.censoring import LEFT_CENSORED, MEASURED, RIGHT_CENSORED, Censoring
from ..data.limit import Limit
from ..runtime.arrays import Array
from ..runtime.feedback import LOGGING, Feedback
from .censored_mean import statistically_filled, upper_confidence_limit

QUANTILES = {"minimum": 0, "q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95, "maximum": 1}
METHODS = ("Pearson", "Spearman", "Kendall")
SUBSETS = ("all", "without top 5%")


def as_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """A table's columns from its rows. There must be one, whose keys name them."""
    return {name: [row[name] for row in rows] for name in rows[0]}


def skewness(values: Array) -> float:
    """The adjusted sample skewness, as spreadsheets give it."""
    count = len(values)
    if count < 3 or np.ptp(values) == 0:
        return math.nan
    cubes = ((values - values.mean()) / values.std(ddof=1)) ** 3
    return float(np.sum(cubes) * count / ((count - 1) * (count - 2)))


def _named_columns(values: Any, fields: Sequence[str]) -> tuple[Array, Sequence[str]]:
    """From an array and its fields, or from a data frame: those fields, or all that hold numbers."""
    if not hasattr(values, "select_dtypes"):
        return values, fields or [f"value {number + 1}" for number in range(values.shape[1])]
    fields = fields or list(values.select_dtypes("number").columns)
    return values[list(fields)].to_numpy(dtype=float, na_value=np.nan), fields


def describe(
    values: Array,
    fields: Sequence[str] = (),
    limits: Mapping[str, Limit] | None = None,
    censoring: Censoring | None = None,
) -> dict[str, list[Any]]:
    """Summary statistics of each field.

    The kurtosis is the adjusted excess over a normal distribution. ``censored_mean`` takes non-detects and
    over-range values as censored, and ``ucl95`` is its 95% upper confidence limit.

    Parameters
    ----------
    values : ndarray
        As (samples, fields), or a data frame.
    fields : sequence of str
        The names of the fields.
    limits : dict, optional
        The limit of each field that has one, in data units.
    censoring : Censoring, optional
        Which values are censored.

    Returns
    -------
    dict
        Columns with a row for each field.
    """
    from scipy import stats  # slow to import, and most runs never need it

    values, fields = _named_columns(values, fields)
    censoring = censoring or Censoring.of(np.zeros(values.shape), values)
    filled_values = statistically_filled(values, censoring)
    rows = []
    for field, column, filled, sides in zip(fields, values.T, filled_values.T, censoring.sides.T):
        known = column[~np.isnan(column)]
        filled = filled[~np.isnan(filled)]
        is_estimable = (sides[~np.isnan(column)] == MEASURED).any()
        count = len(known)
        limit = (limits or {}).get(field)
        mean = float(known.mean()) if count else math.nan
        deviation = float(known.std(ddof=1)) if count > 1 else math.nan
        varies = count > 3 and np.ptp(known) > 0
        rows.append(
            {
                "field": field,
                "count": count,
                "missing": len(column) - count,
                "mean": mean,
                "stddev": deviation,
                "cv": deviation / mean if mean else math.nan,
                "skewness": skewness(known),
                "kurtosis": float(stats.kurtosis(known, bias=False)) if varies else math.nan,
                **{
                    name: float(np.quantile(known, share)) if count else math.nan
                    for name, share in QUANTILES.items()
                },
                "limit": limit.value if limit else math.nan,
                "over_limit": float(limit.passed_by(known).sum()) if limit else math.nan,
                "non_detects": int((sides == LEFT_CENSORED).sum()),
                "over_range": int((sides == RIGHT_CENSORED).sum()),
                "censored_mean": float(filled.mean()) if is_estimable else math.nan,
                "ucl95": upper_confidence_limit(filled) if is_estimable else math.nan,
            }
        )
    return as_columns(rows)


def correlations(
    values: Array, fields: Sequence[str] = (), feedback: Feedback = LOGGING
) -> dict[str, list[Any]]:
    """The correlations between fields, with two-sided p-values.

    A couple uses the samples that have both. The second subset leaves out those where either field is above its 95%
    quantile.

    Parameters
    ----------
    values : ndarray
        As (samples, fields), or a data frame.
    fields : sequence of str
        The names of the fields.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    dict
        Columns with a row for each method, subset and couple of fields.
    """
    from scipy import stats

    values, fields = _named_columns(values, fields)
    tests = dict(zip(METHODS, (stats.pearsonr, stats.spearmanr, stats.kendalltau)))
    tops = [np.nanquantile(column, 0.95) if np.isfinite(column).any() else math.nan for column in values.T]
    tables = dict(zip(SUBSETS, (values, np.where(values > np.array(tops), np.nan, values))))
    columns: dict[str, list[Any]] = {
        name: [] for name in ("first", "second", "method", "subset", "count", "r", "p")
    }
    couples = itertools.combinations(range(len(fields)), 2)
    for method, subset, (u, v) in itertools.product(METHODS, SUBSETS, couples):
        feedback.check()
        both = tables[subset][:, [u, v]]
        both = both[~np.isnan(both).any(axis=1)]
        is_testable = len(both) > 2 and np.ptp(both, axis=0).all()
        r, p = tests[method](*both.T) if is_testable else (math.nan, math.nan)
        row = fields[u], fields[v], method, subset, len(both), float(r), float(p)
        for column, cell in zip(columns.values(), row):
            column.append(cell)
    return columns
