"""Which bands of a stack of realizations belong together."""

from __future__ import annotations

from ..depth.layers import Layers
from ..errors import InputError
from ..files.raster_file import RasterFile
from ..labels import split_unit
from ..simulation.realizations import realizations_by_field


def stack_fields(stack: RasterFile) -> dict[str, list[int]]:
    """Each field's bands, by its name with its unit. A stack from another program counts as one field."""
    fields = realizations_by_field(stack.bands) or {"value": list(range(len(stack.bands)))}
    other_product = stack.is_own and not realizations_by_field(stack.bands)
    if (
        other_product
        or len({len(bands) for bands in fields.values()}) > 1
        or min(map(len, fields.values())) < 2
    ):
        raise _no_stack(stack)
    return fields


def field_names(stack: RasterFile) -> list[str]:
    return [split_unit(title)[0] for title in stack_fields(stack)]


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
