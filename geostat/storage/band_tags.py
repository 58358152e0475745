"""What a raster file records of each band. Where it lacks a tag, as older files do, the band's name tells."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping

from ..data.depth.layers import Layer
from ..data.limit import Limit, Side
from ..data.raster import Band, Quantity
from ..runtime.labels import unit_in

QUANTITY = "SOILTRACE_QUANTITY"
_OWN_MODEL = "SOILTRACE_OWN_MODEL"
_CLASSES = "SOILTRACE_CLASSES"
_UNIT = "SOILTRACE_UNIT"
_LAYER = "SOILTRACE_LAYER"
_LIMIT = "SOILTRACE_LIMIT"
_QUANTITIES = {quantity.value: quantity for quantity in Quantity}
_LAYER_IN_NAME = re.compile(r".*, ([-0-9.e+]+)–([-0-9.e+]+) m", re.DOTALL)
_LIMIT_IN_NAME = re.compile(r" is (over|under) (-?[0-9][0-9,]*\.?[0-9]*(?:e[-+]?[0-9]+)?)")


def tags_of(band: Band) -> dict[str, str]:
    """All that is known of a band besides its name."""
    tags = {
        QUANTITY: band.quantity.value,
        _CLASSES: "\n".join(band.classes),
        _OWN_MODEL: "yes" if band.has_own_model else "",
        _UNIT: band.unit,
    }
    if band.layer:
        tags[_LAYER] = f"{float(band.layer.top)} {float(band.layer.bottom)}"
    if band.limit:
        tags[_LIMIT] = f"{'over' if band.limit.side is Side.UPPER else 'under'} {float(band.limit.value)}"
    return {name: text for name, text in tags.items() if text}


def band_of(name: str, tags: Mapping[str, str]) -> Band:
    """The way back.

    >>> band = band_of("Probability that Pb is over 1,200 mg/kg, 0.5–1 m", {})
    >>> band.limit.value, band.layer
    (1200.0, Layer(top=0.5, bottom=1.0))
    """
    layer = limit = None
    with contextlib.suppress(ValueError):
        top, bottom = _two_words(tags.get(_LAYER), _LAYER_IN_NAME.fullmatch(name))
        layer = Layer(float(top), float(bottom))
    with contextlib.suppress(ValueError):
        side, value = _two_words(tags.get(_LIMIT), _LIMIT_IN_NAME.search(name))
        limit = Limit(float(value.replace(",", "")), Side.LOWER if side == "under" else Side.UPPER)
    return Band(
        name=name,
        quantity=_QUANTITIES.get(tags.get(QUANTITY, ""), Quantity.LEVEL),
        classes=tuple(tags.get(_CLASSES, "").splitlines()),
        has_own_model=_OWN_MODEL in tags,
        unit=tags.get(_UNIT) or unit_in(name),
        layer=layer,
        limit=limit,
    )


def _two_words(tag: str | None, in_name: re.Match | None) -> tuple[str, ...]:
    """None at all, if neither tells."""
    if tag:
        return tuple(tag.split())
    return in_name.groups() if in_name else ()
