"""Checks the depths of samples, and names those that are wrong."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.feedback import Doubt, Feedback, Weight, counted, plain
from ...runtime.labels import first_few
from .layers import Layer, Layers
from .points import at_depth, gaps_down

# An interval is an average if it is more than this many layers thick. Otherwise it is a point at its middle.
LONG = 2.5
# Intervals that share less than a millimetre only touch.
_TOUCHING = 1e-3
# Soil is seldom first sampled this far down, but ground levels are often this high.
_DEEP_START = 20.0
# Fewer holes than this say little of a layer.
FEW_HOLES = 3

NameOf = Callable[[int], str]


def interval_text(depths: Array) -> str:
    """A top and a bottom as "0.5–1 m", or as "0.5 m" for a point."""
    top, bottom = depths
    return f"{top:g} m" if top == bottom else f"{top:g}–{bottom:g} m"


def as_intervals(depths: ArrayLike, rows: Array) -> Array:
    """The top and the bottom of some rows. One with no bottom is a point."""
    given = np.array(depths, dtype=float)
    given = np.column_stack([given, given]) if given.ndim == 1 else given
    if given.ndim != 2 or given.shape[1] != 2 or len(given) <= rows.max(initial=0):
        raise InputError(f"The depths have shape {given.shape}: give a top and a bottom for each row.")
    tops, bottoms = given[rows].T
    return np.column_stack([tops, np.where(np.isnan(bottoms), tops, bottoms)])


def usable_depths(depths: Array, name_of: NameOf, feedback: Feedback) -> Array:
    """Which samples have a depth, with no bottom above its top. ``depths`` holds each one's top and bottom."""
    lacking = ~np.isfinite(depths).all(axis=1)
    inverted = depths[:, 1] < depths[:, 0]
    if lacking.all():
        raise InputError("No sample has a depth: choose a field with depths in metres as the top.")
    if inverted.sum() > (~lacking).sum() / 2:
        raise InputError(
            "In most samples the bottom lies above the top: check that the two fields are not swapped, and that "
            "they hold depths below the ground and not levels."
        )
    if lacking.any():
        names = first_few(map(name_of, np.flatnonzero(lacking).tolist()))
        cause = f"Left out {counted(lacking.sum(), 'sample')} with no depth: {names}."
        feedback.doubt(Doubt(cause, "Fill in the depths."))
    if inverted.any():
        names = first_few(
            f"{name_of(row)} ({interval_text(depths[row])})" for row in np.flatnonzero(inverted).tolist()
        )
        cause = f"Left out {counted(inverted.sum(), 'sample')} with an inverted interval, whose bottom lies above its top: {names}."
        feedback.doubt(Doubt(cause, "Correct the depths."))
    usable = ~lacking & ~inverted
    if depths[usable, 0].min() > _DEEP_START:
        cause = f"The shallowest sample lies {plain(depths[usable, 0].min())} m down."
        feedback.doubt(Doubt(cause, "If these are levels, give depths below the ground."))
    return np.asarray(usable)


def name_overlaps(depths: Array, holes: Array, name_of: NameOf, feedback: Feedback) -> None:
    """Duplicates of one interval do not count, and neither do points."""
    order = np.lexsort((depths[:, 1], depths[:, 0], holes))
    order = order[depths[order, 1] > depths[order, 0]]
    # Each hole is set below the last, so that one running maximum serves them all.
    tops, bottoms = (depths[order] + (np.ptp(depths) + 1) * holes[order, None]).T
    reached = np.maximum.accumulate(bottoms)
    is_new = (np.diff(tops) != 0) | (np.diff(bottoms) != 0)
    later = 1 + np.flatnonzero(is_new & (tops[1:] < reached[:-1] - _TOUCHING))
    if not len(later):
        return
    earlier = np.searchsorted(reached, reached[later - 1])
    names = first_few(
        f"{name_of(second)} ({interval_text(depths[first])} and {interval_text(depths[second])})"
        for first, second in zip(order[earlier], order[later])
    )
    cause = f"Intervals overlap at {counted(len(later), 'place')}, and all are kept: {names}."
    feedback.doubt(Doubt(cause, "Check their depths, unless one is a composite."))


def long_lengths(depths: Array, layers: Layers) -> Array:
    """Each interval's length if it counts as an average, and otherwise 0."""
    lengths = depths[:, 1] - depths[:, 0]
    return np.where(lengths > LONG * layers.thickest_across(depths) + 1e-9, lengths, 0.0)


def nearest_in_layer(depths: Array, holes: Array, layer: Layer) -> Array:
    """Of each hole's samples that enter a layer, which are nearest to its centre."""
    tops, bottoms = depths.T
    enters = (tops < layer.bottom) & ((bottoms > layer.top) | (tops >= layer.top))
    offsets = np.where(enters, np.abs(depths.mean(axis=1) - layer.centre), np.inf)
    nearest = np.full(holes.max() + 1, np.inf)
    np.minimum.at(nearest, holes, offsets)
    return np.asarray(enters & (offsets <= nearest[holes]))


def settled_layers(
    xy: Array, depths: Array, holes: Array, given: Layers | Sequence[float] | None, feedback: Feedback
) -> Layers:
    """The given layers, or else some that suit the samples. The log says how the two meet."""
    if given is None:
        given = Layers.suiting(depths, float(np.median(gaps_down(at_depth(xy, depths.mean(axis=1))))))
    layers = given if isinstance(given, Layers) else Layers.of(given)
    _check_reach(depths, holes, layers, feedback)
    feedback.info(f"Depth: {counted(holes.max() + 1, 'hole')}, in layers bounded at {layers} m.")
    if averaged := np.count_nonzero(long_lengths(depths, layers)):
        feedback.info(
            f"Much thicker than a layer, and so taken as the mean over its length: {counted(averaged, 'interval')}."
        )
    return layers


def _check_reach(depths: Array, holes: Array, layers: Layers, feedback: Feedback) -> None:
    """Say which layers the holes do not reach, or hardly, and which samples the layers leave out."""
    deepest = float(depths.max())
    whole = layers.whole
    if deepest < whole.top or depths.min() > whole.bottom:
        raise InputError(
            f"The layers span {whole}, but the samples lie from {depths.min():g} to {deepest:g} m: give both in "
            "metres below the ground."
        )
    if (layers.evidenced(deepest) < layers.thicknesses).any():
        cause = f"No sample lies below {deepest:g} m, so there is no evidence for the layers down to {whole.bottom:g} m."
        feedback.doubt(Doubt(cause, "Volumes are not counted there.", Weight.CAUTION))
    ends = np.full(holes.max() + 1, -np.inf)
    np.maximum.at(ends, holes, depths[:, 1])
    few = [layer for layer in layers if layer.top < deepest and (ends >= layer.centre).sum() < FEW_HOLES]
    if few and np.ptp(depths) > 0:
        cause = f"Fewer than {FEW_HOLES} holes reach far below {few[0].top:g} m, so the ground there is mostly guessed."
        feedback.doubt(Doubt(cause, weight=Weight.CAUTION))
    middles = depths.mean(axis=1)
    outside = int(((middles < whole.top) | (middles > whole.bottom)).sum())
    if outside:
        feedback.warn(
            f"Outside the layers, which span {whole}: {counted(outside, 'sample')}. They are used, but their own "
            "ground is not mapped."
        )
