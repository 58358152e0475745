"""Moving-neighbourhood kriging on a grid, by patches of cells that have most neighbours in common.

A patch's common neighbours (its core) are solved once. Each cell then needs only a tiny system for the
few that it takes from the rest (the fringe). The result is that of the whole system, by block elimination.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...model.structure import squared_distances
from ...runtime.algebra import product
from ...runtime.arrays import CACHE_SIZE, Array, slices
from ..estimand import Estimand
from ..neighbourhood import Neighbourhood
from ..system import System, Targets
from .solver import singular_system

_MOST_CANDIDATES = 256
# A patch this share of the neighbourhood's radius wide keeps about four in five neighbours in its core.
_WIDTH = 0.25
# With fewer neighbours or targets, patches save less than they cost to find.
_FEWEST_NEIGHBOURS, _FEWEST_TARGETS = 8, 64


class Patches(NamedTuple):
    """Patches with equally large cores.

    Attributes
    ----------
    members : (patches, cells) indices of targets. A short row repeats its last.
    neighbours : (patches, core + fringe) indices of observations, the core first.
    picks : (patches, cells, n) the places in the fringe that each cell takes.
    """

    members: Array
    neighbours: Array
    core: int
    picks: Array


def suits_patches(system: System, neighbourhood: Neighbourhood) -> bool:
    """Patches need one variable, no trend, and the same number of neighbours in every cell."""
    simple = system.model.variables == 1 and system.drift.shape[1] <= 1 and neighbourhood.sectors == 1
    return simple and _FEWEST_NEIGHBOURS <= (neighbourhood.max_points or 0) <= _MOST_CANDIDATES // 2


def find_patches(xy: Array, points: Array, tree: cKDTree, neighbourhood: Neighbourhood) -> Iterator[Patches]:
    """Patches for those of the targets that allow it. Cells of a grid do, and scattered points do not.

    ``points`` are the targets in the tree's coordinates.
    """
    count = neighbourhood.max_points or 0
    steps = np.abs(np.diff(xy[:, 0]))
    if len(xy) < _FEWEST_TARGETS or not steps.any() or tree.n <= count:
        return
    spacing = steps[steps > 0].min()
    squeeze = (neighbourhood.minor or 1.0) / (neighbourhood.radius or 1.0) if neighbourhood.minor else 1.0
    radius = np.median(tree.query(points[:: len(xy) // 16], [count])[0])
    across = min(round(_WIDTH * squeeze * radius / spacing), 16)
    if across < 2:
        return
    column, row = np.floor((xy - xy.min(axis=0)) / (max(across, 3) * spacing) + 0.01).T
    keys = column * (row.max() + 1) + row
    order = np.argsort(keys, kind="stable")
    _, starts, sizes = np.unique(keys[order], return_index=True, return_counts=True)
    if sizes.mean() < 4:
        return
    members = order[starts[:, None] + np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)]

    cells = points[members]
    centres = (cells.min(axis=1) + cells.max(axis=1)) / 2
    spread = np.sqrt(squared_distances(centres[:, None], cells).max(axis=(1, 2)))
    reach = tree.query(centres, [count])[0][:, 0] + spread
    # No cell's neighbours lie farther from the centre than this.
    wanted = tree.query_ball_point(centres, (reach + spread) * (1 + 1e-9), return_length=True)
    usable = np.flatnonzero((wanted <= _MOST_CANDIDATES) & (reach <= (neighbourhood.radius or np.inf)))
    if not len(usable):
        return
    members = members[usable]
    cells = cells[usable]
    most = int(wanted[usable].max())
    candidates = np.sort(tree.query(centres[usable], most)[1], axis=1)
    taken = np.empty((*members.shape, most), dtype=bool)
    for part in slices(len(members), CACHE_SIZE // (members.shape[1] * most)):
        taken[part] = _nearest(cells[part], tree.data[candidates[part]], count)

    users = taken.sum(axis=1, dtype=np.int16)
    cores = (users == members.shape[1]).sum(axis=1)
    unions = (users > 0).sum(axis=1)
    by_use = np.argsort(-users, axis=1, kind="stable")
    for core in np.unique(cores[cores >= count / 3]).tolist():
        alike = np.flatnonzero(cores == core)
        for part in slices(len(alike), 4 * CACHE_SIZE // (max(members.shape[1], count) * (count + 8))):
            own = alike[part]
            places = by_use[own, : unions[own].max()]
            by_candidate = np.swapaxes(taken[own], 1, 2)
            fringe = np.swapaxes(by_candidate[np.arange(len(own))[:, None], places[:, core:]], 1, 2)
            picks = np.flatnonzero(fringe) % max(fringe.shape[2], 1)
            picks = picks.reshape(*fringe.shape[:2], count - core)
            yield Patches(members[own], np.take_along_axis(candidates[own], places, axis=1), core, picks)


def _nearest(cells: Array, candidates: Array, count: int) -> Array:
    """Which candidates are each cell's nearest, as (patches, cells, candidates)."""
    if candidates.shape[1] == count:
        return np.ones((*cells.shape[:2], count), dtype=bool)
    own = cells - cells[:, :1]
    others = np.swapaxes(candidates - cells[:, :1], 1, 2)
    # The squared distance less the cell's own square, which changes no order, is a product.
    left = np.concatenate([own, np.ones((*own.shape[:2], 1))], axis=2)
    right = np.concatenate([-2 * others, (others**2).sum(axis=1, keepdims=True)], axis=1)
    # Single precision sorts many times faster. Where it leaves a tie, the distances decide.
    keys = product(left, right).astype(np.float32)
    ranked = np.sort(keys, axis=2)
    taken = keys < ranked[:, :, count, None]
    patch, cell = np.nonzero(ranked[:, :, count] == ranked[:, :, count - 1])
    if len(patch):
        lags = candidates[patch] - cells[patch, cell, None]
        nearest = np.argsort(np.einsum("ijk,ijk->ij", lags, lags), axis=1, kind="stable")[:, :count]
        taken[patch[:, None], cell[:, None], nearest] = True
    return np.asarray(taken)


def solve_patches(
    system: System, patches: Patches, targets: Targets, estimands: Sequence[Estimand]
) -> tuple[Array, Array]:
    """The estimates, and the variances that they explain, as (estimands, patches, cells)."""
    members, neighbours, core, picks = patches
    count, cells = members.shape
    terms = system.drift.shape[1]
    # Unknowns in the order: constraint, core, fringe. The values come last, as one more column.
    size = terms + neighbours.shape[1]
    solved = terms + core
    matrix = np.zeros((count, size, size + 1))
    matrix[:, terms:, terms:size] = system.among_sets(neighbours)
    matrix[:, :terms, terms:size] = matrix[:, terms:, :terms] = 1.0
    matrix[:, terms:, size] = system.values[neighbours]
    try:
        inverse = np.linalg.inv(matrix[:, :solved, :solved])
    except np.linalg.LinAlgError:
        raise singular_system() from None
    carried = inverse @ matrix[:, :solved, solved:]
    rest = matrix[:, solved:, solved:] - matrix[:, solved:, :solved] @ carried

    picks = np.ascontiguousarray(picks.reshape(count * cells, picks.shape[2]).T)
    fringe = size - solved
    rows = (np.repeat(np.arange(count), cells) * fringe + picks) * (fringe + 1)
    small = np.empty((len(picks), len(picks) + 1 + len(estimands), count * cells))
    for row, start in enumerate(rows):
        rest.take(start + picks[row:], out=small[row, row : len(picks)], mode="clip")
    small[:, len(picks)] = rest.take(rows + fringe)
    estimates, explained = np.empty((2, len(estimands), count * cells))
    own = targets.take(members)
    for number, estimand in enumerate(estimands):
        covariances = system.towards(own, neighbours, estimand)
        constraints = system.constraints(own.terms, estimand.means)
        near = np.concatenate([constraints, covariances[:, :, :core]], axis=2)
        through_core = near @ carried
        estimates[number] = through_core[:, :, -1].ravel()
        explained[number] = np.einsum("ijk,ijk->ij", near @ inverse, near).ravel()
        left = covariances[:, :, core:] - through_core[:, :, :-1]
        small[:, len(picks) + 1 + number] = left.take(np.arange(count * cells) * fringe + picks)

    # Gaussian elimination on the upper triangle, for all cells at once.
    for step in range(len(picks)):
        pivot = small[step]
        scaled = pivot[step + 1 :] / pivot[step]
        for row in range(step + 1, len(picks)):
            small[row, row:] -= scaled[row - step - 1] * pivot[row:]
        estimates += scaled[-len(estimands) :] * pivot[len(picks)]
        explained += scaled[-len(estimands) :] * pivot[-len(estimands) :]
    return estimates.reshape(-1, count, cells), explained.reshape(-1, count, cells)
