"""Finds the few samples that outweigh all the others, and so flatten a map."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..data.transforms import Transform
from ..runtime.arrays import Array
from ..runtime.feedback import plain
from ..runtime.labels import listed

_MOST, _FEWEST_SAMPLES = 3, 10
# Extreme samples lie this many of the others' deviations out, and hold over half of the variance between them.
_DEVIATIONS = 6.0


def extreme_samples(values: Array) -> Array:
    """Their indices, the farthest first. Mostly there are none."""
    distances = np.abs(values - np.median(values))
    farthest = np.argsort(-distances, kind="stable")[:_MOST]
    for count in range(1, _MOST + 1) if len(values) >= _FEWEST_SAMPLES else ():
        rest = np.delete(values, farthest[:count])
        if distances[farthest[count - 1]] > _DEVIATIONS * rest.std() and rest.var() < values.var() / 2:
            return farthest[:count]
    return farthest[:0]


def extremes_named(samples: Samples) -> str:
    """The extreme samples, and what they do. Empty if there are none."""
    extreme = extreme_samples(samples.z)
    if not len(extreme):
        return ""
    results = [f"{samples.name_of(index)} ({plain(samples.measured[index, 0], 4)})" for index in extreme]
    names = listed(results)
    share = 1 - np.delete(samples.z, extreme).var() / samples.z.var()
    subject = (
        f"The extreme sample {names} holds" if len(extreme) == 1 else f"The extreme samples {names} hold"
    )
    return f"{subject} {min(share, 0.99):.0%} of the variance of {samples.label()}, which can hide the pattern in the rest."


def extremes_warning(samples: Samples) -> str:
    """`extremes_named` with a remedy. Empty for normal scores, which are that remedy."""
    named = extremes_named(samples)
    if not named or samples.transform is Transform.NORMAL_SCORES:
        return ""
    return (
        f"{named} Check the result with the laboratory. If it is right, choose the normal scores transform, "
        "or set it apart with Pollution split."
    )
