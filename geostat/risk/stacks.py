"""Which bands of a stack of realizations belong together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..data.depth.layers import Layers
from ..data.limit import Limit
from ..data.projection import on_the_ground
from ..data.raster import Band, Quantity
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback
from ..screening.matching import Label, Limits, limits_for
from ..screening.undecided import warn_from_tags
from ..simulation.realizations import realizations_by_field
from ..storage.raster_access import library
from ..storage.raster_file import RasterFile

UNNAMED = "value"


class StackField(NamedTuple):
    """A field of a stack. ``title`` is its name with its unit, as the names of its bands begin."""

    name: str
    unit: str
    title: str


def stack_fields(stack: RasterFile) -> dict[StackField, list[int]]:
    """Each field's bands. A stack from another program counts as one field."""
    fields = realizations_by_field(stack.bands) or {UNNAMED: list(range(len(stack.bands)))}
    other_product = stack.is_own and not realizations_by_field(stack.bands)
    counts = {len(bands) for bands in fields.values()}
    if other_product or len(counts) > 1 or min(counts) < 2:
        raise _no_stack(stack)
    found = {}
    for title, bands in fields.items():
        unit = "" if title == UNNAMED else stack.bands[bands[0]].unit
        found[StackField(title.removesuffix(f" [{unit}]"), unit, title)] = bands
    return found


def stack_labels(*stacks: RasterFile) -> dict[str, Label]:
    """Each field of some stacks, with its unit."""
    return {field.name: Label(field.unit) for stack in stacks for field in stack_fields(stack)}


def stack_limits(stacks: Sequence[RasterFile], limits: Limits, feedback: Feedback) -> dict[str, Limit]:
    """The limits under the names and in the units of the stacks' fields."""
    labels = stack_labels(*stacks)
    if list(labels) == [UNNAMED] and isinstance(limits, Mapping) and len(limits) == 1:
        limits = {UNNAMED: next(iter(limits.values()))}
    found = limits_for(labels, limits, feedback)
    for stack in stacks:
        warn_from_tags(stack.info.tags, found, feedback)
    return found


def probability_band(field: str, unit: str, limit: Limit) -> Band:
    """That of a field's probability of passing its limit."""
    return Band(f"Probability that {field} is {limit.text(unit)}", Quantity.PROBABILITY, limit=limit)


def area_unit(raster: RasterFile) -> str:
    """The length on the ground of a unit of a raster's CRS. Metres, if it has none."""
    if not raster.info.crs:
        return "metres"
    projector = library().projector()
    crs = projector.crs(raster.info.crs)
    if crs.is_geographic:
        raise InputError(f"{raster.path} is in degrees, where cells differ in area: warp it to a metric CRS.")
    return on_the_ground(np.reshape(raster.grid.extent, (2, 2)), crs, projector, LOGGING.muted()).area_unit


def stack_layers(stack: RasterFile) -> Layers | None:
    """The layers of a stack with depth. It holds one field: all of the first layer's realizations, then the second's."""
    of_band = [band.layer for band in stack.bands]
    layers = [layer for layer in dict.fromkeys(of_band) if layer]
    if not layers:
        return None
    count = len(of_band) // len(layers)
    in_order = of_band == [layer for layer in layers for _ in range(count)]
    touching = all(upper.bottom == lower.top for upper, lower in zip(layers, layers[1:]))
    if not (in_order and touching and len(stack_fields(stack)) == 1):
        raise InputError(
            f"The bands of {stack.path} are not one field's realizations, layer after layer and as many in each: "
            "use the raster as Simulate wrote it."
        )
    if count < 2:
        raise _no_stack(stack)
    return Layers.of([layers[0].top, *(layer.bottom for layer in layers)])


def by_layer(bands: list[int], layers: Layers | None) -> list[list[int]]:
    """A field's bands in each layer. A flat stack has one."""
    count = len(bands) // len(layers or [None])
    return [bands[start : start + count] for start in range(0, len(bands), count)]


def _no_stack(stack: RasterFile) -> InputError:
    return InputError(
        f"{stack.path} is no stack of realizations, which has two or more bands for each field: make one with Simulate."
    )
