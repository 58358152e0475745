"""The order of excavation, and how much must go to reach a goal, by ten-fold cross-validation over realizations.

Blocks are ranked by their expected share of ground past the action level. They are numbered layer by layer.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from ..runtime.arrays import Array, slices
from ..runtime.feedback import Feedback
from .excavation_units import ExcavationUnits

_FOLDS = 10
# Each block's chance is averaged over about so many units around it. What excavates least when held out is taken.
_SMOOTHINGS = (0.0, 0.7, 1.5)
# Among equal chances, those with worse surroundings go first.
_TIE_SMOOTHING = 2.0
_TIE_WEIGHT = 1e-4
_CURVE_POINTS = 200


@dataclass(frozen=True, eq=False)
class ExcavationOrder:
    """The blocks that can be excavated, the most worthwhile first. None comes before those above it.

    Attributes
    ----------
    worth : the expected share of ground past the limit in each, together with the cover that it takes with it.
    excavated : the ground removed up to and with each.
    """

    blocks: Array
    worth: Array
    excavated: Array

    @classmethod
    def of(cls, blocks: ExcavationUnits, expected: Array, smoothing: float) -> ExcavationOrder:
        """``expected`` (layers, units) counts each block's cells that are expected past the limit."""
        surroundings = _smoothed(expected, blocks, _TIE_SMOOTHING)
        shares = _smoothed(expected, blocks, smoothing) + _TIE_WEIGHT * surroundings
        worth = with_cover(shares, blocks.thicknesses)
        # Unit by unit and downwards, so that a stable sort keeps a cover just before what it covers.
        numbers = np.arange(worth.size).reshape(worth.shape).T[blocks.cells > 0].ravel()
        numbers = numbers[np.argsort(-worth.ravel()[numbers], kind="stable")]
        return cls(numbers, worth.ravel()[numbers], np.cumsum(blocks.sizes.ravel()[numbers]))

    def first(self, amount: float, per_layer: int) -> Array:
        """The blocks that make up at least this much ground, and end in no bare cover."""
        if not amount > 0:
            return self.blocks[:0]
        count = min(int(np.searchsorted(self.excavated, amount * (1 - 1e-12))) + 1, len(self.blocks))
        while count < len(self.blocks):
            is_under_the_last = self.blocks[count] == self.blocks[count - 1] + per_layer
            if not (is_under_the_last and self.worth[count] == self.worth[count - 1]):
                break
            count += 1
        return self.blocks[:count]


def _smoothed(expected: Array, blocks: ExcavationUnits, smoothing: float) -> Array:
    def blurred(values: Array) -> Array:
        on_map = values.reshape(-1, *blocks.shape).astype(np.float32)
        smooth = gaussian_filter(on_map, (0, smoothing, smoothing), mode="constant")
        return np.asarray(smooth).reshape(len(on_map), -1)

    return np.asarray(blurred(expected) / np.maximum(blurred(blocks.cells), 1e-9), dtype=float)


def with_cover(shares: Array, thicknesses: Array) -> Array:
    """The worth (layers, units) of excavating each block, where those above it must go too.

    A poor block takes the mean share of the best run of blocks that it opens, so worth never rises downwards.
    """
    sums = np.vstack([np.zeros(shares.shape[1]), np.cumsum(shares * thicknesses[:, None], axis=0)])
    depths = np.append(0.0, np.cumsum(thicknesses))
    worth = np.full(shares.shape, np.inf)
    for top in range(len(shares)):
        means = (sums[top + 1 :] - sums[top]) / (depths[top + 1 :] - depths[top])[:, None]
        worth[top:] = np.minimum(worth[top:], np.maximum.accumulate(means[::-1], axis=0)[::-1])
    return worth


@dataclass(frozen=True, eq=False)
class HeldOutOutcomes:
    """How each realization fares in an order that was made without it. Amounts are of ground, as `ExcavationUnits.sizes` is.

    Attributes
    ----------
    needs : (realizations,) what must be excavated to remove the share that was asked for. Infinite if nothing does.
    amounts : some amounts excavated.
    left : (amounts, realizations) the ground past the limit that is then left.
    """

    smoothing: float
    needs: Array
    amounts: Array
    left: Array

    @classmethod
    def best(cls, blocks: ExcavationUnits, capture: float, feedback: Feedback) -> HeldOutOutcomes:
        """With the smoothing that needs the least excavation on average."""
        # Most plans are small beside the site, so the amounts lie closest there.
        amounts = blocks.sizes.sum() * np.linspace(0, 1, _CURVE_POINTS) ** 2
        trials = [
            cls.of(blocks, capture, smoothing, amounts, feedback.step(done, len(_SMOOTHINGS)))
            for done, smoothing in enumerate(_SMOOTHINGS)
        ]
        # The mean is far steadier than a high quantile, so this choice hardly flatters the plan.
        return min(trials, key=lambda trial: float(np.minimum(trial.needs, trial.amounts[-1]).mean()))

    @classmethod
    def of(
        cls, blocks: ExcavationUnits, capture: float, smoothing: float, amounts: Array, feedback: Feedback
    ) -> HeldOutOutcomes:
        """Judge each tenth of the realizations on an order that is made from the others."""
        count = len(blocks.past)
        total = blocks.past.sum(axis=0, dtype=np.int64)
        needs = np.empty(count)
        left = np.empty((len(amounts), count))
        for fold in slices(count, math.ceil(count / _FOLDS)):
            feedback.progress(fold.start / count)
            others = total - blocks.past[fold].sum(axis=0, dtype=np.int64)
            expected = others / (count - (fold.stop - fold.start))
            order = ExcavationOrder.of(blocks, expected, smoothing)
            excavated = np.append(0.0, order.excavated)
            thickness = blocks.thicknesses[order.blocks // blocks.per_layer]
            for number in range(fold.start, fold.stop):
                removed = np.append(0.0, np.cumsum(blocks.past[number].ravel()[order.blocks] * thickness))
                enough = np.searchsorted(removed, capture * blocks.totals[number] * (1 - 1e-9))
                needs[number] = excavated[enough] if enough < len(excavated) else np.inf
                left[:, number] = np.maximum(
                    blocks.totals[number] - np.interp(amounts, excavated, removed), 0
                )
        return cls(smoothing, needs, amounts, left)

    def needed_for(self, confidence: float) -> float:
        """The amount that a further realization needs no more than, with that probability."""
        rank = math.ceil(confidence * (len(self.needs) + 1) - 1e-9)
        return float(np.sort(self.needs)[min(max(rank, 1), len(self.needs)) - 1])
