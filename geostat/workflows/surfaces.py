"""Values known at the samples only, extended to every point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..data.samples import Samples
from ..fitting.fit import fit
from ..kriging.kriger import Kriger
from ..kriging.trends import Surface
from ..runtime.arrays import Array
from ..runtime.feedback import Feedback


@dataclass(frozen=True)
class Constant:
    """A surface with one value everywhere."""

    value: float

    def __call__(self, xy: Array) -> Array:
        return np.full(len(xy), self.value)


def _kriged(kriger: Kriger, xy: Array) -> Array:
    known = kriger.samples.z
    return np.asarray(kriger.predict(xy, variance=False).estimate[0].clip(known.min(), known.max()))


def kriged_surface(xy: Array, values: Array, name: str, feedback: Feedback) -> Surface:
    """A surface through the values, by kriging with an automatic model, held within their range."""
    known = Samples.of(xy, values, name, feedback=feedback.muted())
    if len(known) and np.ptp(known.z) == 0:
        return Constant(float(known.z[0]))
    feedback.info(f"Between the samples that have it, {name} is kriged.")
    return partial(_kriged, Kriger(known, fit(known, feedback=feedback.muted()), feedback=feedback.muted()))
