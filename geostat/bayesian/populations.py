"""A mixture of two populations, such as fill and natural soil, whose edges say nothing of the values within.

One transform would take a clean sample that is a little higher than others for a sign of fill nearby. So the kind
(a truncated Gaussian field), the low values and the high values each get a normal field of their own, if that
predicts the samples better.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array
from ..runtime.feedback import Feedback, plain
from ..simulation.marginals import Switched
from ..simulation.recipes import Component, Recipe
from .correlation_prior import Automatic
from .depth_profile import JoinedMeans, profile_of
from .posterior import Posterior

_FEWEST = 5
# The share of the variance that the best cut must explain. A normal histogram gives 0.64, and a flat one 0.75.
_SEPARATION = 0.78


@dataclass(frozen=True, eq=False)
class Populations:
    """``low`` is None where the low population is the floor. ``single`` is the model with one curve."""

    single: Posterior
    kind: Posterior
    low: Posterior | None
    high: Posterior

    @property
    def parts(self) -> list[Posterior]:
        return [item for item in (self.kind, self.high, self.low) if item]

    def __str__(self) -> str:
        boundary = self.high.readings.values[self.high.readings.exact].min()
        return (
            f"The samples fall into two populations, the higher from {plain(boundary)} up. Each is drawn with a "
            "pattern of its own, as that predicts the samples better than one pattern does."
        )

    def recipes(self, feedback: Feedback) -> Iterator[Recipe]:
        """Endless sets of posterior draws for the simulator, the same on every call."""
        parts = self.parts
        for sets in zip(*(part.sets(feedback) for part in parts)):
            own = list(zip(parts, sets, np.eye(len(parts))))
            kind, high, *low = (part.curved(draws, loadings) for part, draws, loadings in own)
            floor = self.single.readings.axis.floor_edge - 1e-6
            switched = Switched(edges=kind.heights[:, 1:2], low=low[0] if low else floor, high=high)
            components = _sharing_terms([part.component(draws) for part, draws, _ in own])
            variable = self.single.variable(self.single.first, switched)
            yield Recipe(JoinedMeans([part.mean for part in parts]), components, [variable])


def _sharing_terms(components: list[Component]) -> list[Component]:
    """Each with coefficients of 0 for the terms of the others' means."""
    ends = np.cumsum([item.coefficients.shape[1] for item in components])
    shared = []
    for item, end in zip(components, ends):
        padding = (0, 0), (end - item.coefficients.shape[1], ends[-1] - end)
        shared.append(item._replace(coefficients=np.pad(item.coefficients, padding)))
    return shared


def two_populations(single: Posterior, feedback: Feedback) -> Populations | None:
    """Two populations, if the histogram shows them and they predict held-out readings better than one."""
    readings, family = single.readings, single.family
    if not (single.flexible and isinstance(family, Automatic)):  # the user chose the transform or the model
        return None
    on_floor = readings.exact & (readings.sides != 0)
    # A censored value goes by its posterior draw: a raised detection limit does not make a sample high.
    drawn = single.curves.positions(single.first.normal[0], single.first.slopes[0])
    # How far non-detects lie under the lowest limit is guesswork, and must not blur the gap.
    drawn = np.maximum(drawn, readings.positions.min())
    is_high = ~on_floor if on_floor.any() else _above_the_gap(drawn)
    groups = [is_high] if on_floor.any() else [is_high, ~is_high]
    if any(len(np.unique(readings.site[group & readings.exact])) < _FEWEST for group in groups):
        return None

    def within(keep: Array, step: int) -> Posterior:
        own = readings.subset(keep)
        return Posterior(own, family, True, profile_of(own.points), feedback.step(step, 3))

    classes = readings.as_classes(is_high)
    kind = Posterior(classes, family.for_patches(), False, single.mean, feedback.step(0, 3))
    high = within(is_high, 1)
    low = None if on_floor.any() else within(~is_high, 2)
    found = Populations(single, kind, low, high)
    return found if sum(map(_total_score, found.parts)) > _total_score(single) else None


def _above_the_gap(positions: Array) -> Array:
    """Which positions lie above the cut that best parts them in two. None do, if it does not part them well."""
    ordered = np.sort(positions) - positions.mean()
    below = np.arange(1, len(ordered))
    between = np.cumsum(ordered)[:-1] ** 2 * len(ordered) / (below * below[::-1])
    best = int(between.argmax())
    if between[best] < _SEPARATION * (ordered**2).sum():
        return np.zeros(len(positions), dtype=bool)
    return np.asarray(positions - positions.mean() > ordered[best])


def _total_score(posterior: Posterior) -> float:
    return float(posterior.first.scores.mean() * len(posterior.readings))
