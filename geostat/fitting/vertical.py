"""Prepares a model to be fitted to samples with depths."""

from __future__ import annotations

import math

import numpy as np

from ..data.depth.points import DEPTH, gaps_down
from ..data.samples import Samples
from ..model import UNKNOWN, Model, Structure
from ..runtime.arrays import significant
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback, Weight

# A profile that changes by less than this share of the rest's variance is left out.
_NEGLIGIBLE = 0.01
# Shorter vertical ranges than this many gaps all fit alike, and a search would stall among them.
_SHORTEST_GAPS = 1.2
# The mean clearly changes with depth if layers explain this share of the variance, beyond what chance would.
_CLEAR_CHANGE = 0.1


def depth_span(samples: Samples) -> float:
    """From the shallowest sample's middle to the deepest's. 0 for a flat survey."""
    return 0.0 if samples.depths is None else float(np.ptp(samples.points[:, DEPTH]))


def vertical_search(samples: Samples) -> tuple[float, float]:
    """The shortest and the longest vertical range that the samples can tell."""
    if not depth_span(samples):
        return 1.0, 1.0
    return float(np.quantile(gaps_down(samples.points), 0.25)) * _SHORTEST_GAPS, 20 * depth_span(samples)


def with_unknown_verticals(template: Model, samples: Samples) -> Model:
    """The template, with a vertical range to fit wherever samples with depths need one."""
    if samples.layers is None:
        if any(math.isnan(item.vertical or 0.0) for item in template.spatial):
            raise InputError(
                "vertical=? needs samples with depths: choose their top and bottom, or take it out."
            )
        return template

    def completed(item: Structure) -> Structure:
        if not item.is_spatial or item.shape == "hole" or not math.isnan(item.vertical or UNKNOWN):
            return item
        # At one depth, any vertical range fits as well as another.
        return item.updated(vertical=UNKNOWN if depth_span(samples) else thickness)

    thickness = samples.layers.whole.thickness
    return Model(tuple(map(completed, template.structures)))


def profile_for(samples: Samples, sill: float = UNKNOWN) -> Structure:
    """The structure that stands for the change of the mean with depth: a smooth curve over the depth sampled."""
    vertical = significant(depth_span(samples), 2)
    return Structure("matern", np.array([[sill]]), range=math.inf, extra=1.5, vertical=vertical)


def with_profile(template: Model, samples: Samples) -> Model:
    """The template plus `profile_for` these samples, with an unknown sill."""
    return Model((*template.structures, profile_for(samples)))


def without_negligible_profile(model: Model) -> Model:
    """The model, less a profile that adds next to nothing to its sill."""
    rest = Model(tuple(item for item in model.structures if not item.is_profile))
    return rest if model.sill < (1 + _NEGLIGIBLE) * rest.sill else model


def mean_changes_with_depth(samples: Samples) -> bool:
    """Whether the layers' means explain clearly more of the variance than chance would. False for a flat survey."""
    if samples.layers is None:
        return False
    layer = np.unique(samples.layers.holding(samples.points[:, DEPTH]), return_inverse=True)[1]
    count = layer.max() + 1
    values = samples.z
    within = values - (np.bincount(layer, values) / np.bincount(layer))[layer]
    by_chance = 3 * count / len(values)
    return bool(within.var() < (1 - _CLEAR_CHANGE - by_chance) * values.var())


def warn_of_depths(given: Model | None, samples: Samples, feedback: Feedback) -> None:
    """Say what a given model leaves out, and what these depths cannot tell."""
    if given and not given.has_profile and mean_changes_with_depth(samples):
        cause = (
            f"The mean of {samples.label()} changes with depth, and the given model does not allow for that."
        )
        remedy = f"Add {Model((profile_for(samples),))} to it, or leave the model empty."
        feedback.doubt(Doubt(cause, remedy, Weight.CAUTION))
    is_fitted = given is None or not given.is_complete
    if is_fitted and depth_span(samples) and len(samples.sites) == len(samples.holes):
        cause = "No hole has samples at two depths, so the vertical range is little more than a guess."
        feedback.doubt(Doubt(cause, "Sample some holes at several depths.", Weight.CAUTION))
