"""Variograms whose first lag is cut finer, for surveys with clusters or transects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..runtime.feedback import Feedback
from .estimators import Estimator
from .experimental import COLUMNS, Variogram, variograms
from .lags import Lags

_PARTS, _FEWEST_PAIRS = 3, 15


def refined_variograms(
    samples: Samples, estimators: Sequence[Estimator], feedback: Feedback
) -> list[Variogram]:
    """The default lags, with the first cut in three again and again while it hides the closest samples."""
    lags = Lags.for_samples(samples)
    results = variograms(samples, lags, estimators, feedback=feedback)
    close = np.quantile(samples.sites.tree.query(samples.sites.points, 2)[0][:, 1], 0.25)
    while close < lags.width / _PARTS:
        lags = Lags(lags.width / _PARTS, _PARTS)
        finer = variograms(samples, lags, estimators, feedback=feedback.muted())
        if any(len(item.pairs) < _PARTS or item.pairs.min() < _FEWEST_PAIRS for item in finer):
            break
        results = list(map(_with_first_lag, results, finer))
    return results


def _with_first_lag(coarse: Variogram, fine: Variogram) -> Variogram:
    columns: dict[str, Any] = {
        name: np.append(getattr(fine, name), getattr(coarse, name)[1:]) for name in COLUMNS
    }
    return replace(coarse, **columns)
