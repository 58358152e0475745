"""Which samples are left out together in cross-validation."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..data.declustering import survey_spacing
from ..data.samples import Samples
from ..runtime.arrays import Array
from ..runtime.choices import Choice
from ..runtime.errors import InputError

# In a clustered survey, a sample's nearest neighbour is this many times nearer than in an even one.
_CLUSTERED = 5.0
_REGROUPINGS = 10


class Scheme(Choice):
    """What a validation leaves out at a time: one location, a random fold, one held-out share, or a neighbourhood."""

    LEAVE_ONE_OUT = "leave-one-out"
    K_FOLD = "k-fold"
    HOLD_OUT = "hold-out"
    SPATIAL = "spatial folds"


def assign_folds(
    samples: Samples, scheme: Scheme | str, *, count: int = 10, share: float = 0.25, seed: int = 0
) -> Array | None:
    """Seeded folds for `cross_validate`. All samples of a hole are in one fold.

    Parameters
    ----------
    samples : Samples
        The located values.
    scheme : Scheme or str
        Spatial folds are neighbourhoods, so that a cluster is left out whole. The others are random.
    count : int
        How many folds there are.
    share : float
        What a hold-out keeps back.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    ndarray or None
        Each sample's fold, or None for leaving one out.
    """
    scheme = Scheme.named(scheme)
    sites = samples.holes
    if scheme is Scheme.LEAVE_ONE_OUT:
        return None
    rank = np.random.default_rng(seed).permutation(len(sites))
    if scheme is Scheme.HOLD_OUT:
        if not 0 < share < 1:
            raise InputError(f"The share to hold out is {share:g}: give a number between 0 and 1.")
        return np.where(rank < max(1, round(share * len(sites))), 0, -1)[sites.of_sample]
    if not 2 <= count <= len(sites):
        raise InputError(f"There cannot be {count} folds: give 2 to {len(sites)}, the number of locations.")
    folds = _neighbourhoods(sites.points, count, int(rank[0])) if scheme is Scheme.SPATIAL else rank % count
    return np.asarray(folds[sites.of_sample])


def _neighbourhoods(xy: Array, count: int, first: int) -> Array:
    """k-means, from centres that are each as far as can be from the earlier ones."""
    centres = [xy[first]]
    distances = np.hypot(*(xy - xy[first]).T)
    while len(centres) < count:
        centres.append(xy[distances.argmax()])
        distances = np.minimum(distances, np.hypot(*(xy - centres[-1]).T))
    folds = cKDTree(centres).query(xy)[1]
    for _ in range(_REGROUPINGS):
        sums = np.column_stack([np.bincount(folds, column) for column in xy.T])
        regrouped = cKDTree(sums / np.bincount(folds)[:, None]).query(xy)[1]
        if len(np.unique(regrouped)) < count:
            break
        folds = regrouped
    return np.asarray(folds)


def is_clustered(samples: Samples) -> bool:
    """Whether samples lie so much nearer to each other than to the ground between them that leaving one out flatters."""
    sites = samples.holes
    gaps = sites.tree.query(sites.points[:: 1 + len(sites) // 5000], 2)[0][:, 1]
    return bool(_CLUSTERED * np.median(gaps) < survey_spacing(samples.footprint))
