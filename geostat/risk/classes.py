"""Sorts a map's cells into classes: by a table of limits, or by their probability of exceedance.

The second is the usual three-way rule: clean up to a low probability, contaminated from a high one, and uncertain
between, where more samples would help.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..chemistry.analytes import analytes_mentioned, fields_named, identity_of
from ..chemistry.titles import implied_unit
from ..chemistry.units import PER_MASS, conversion
from ..data.grid import Window
from ..data.limit import hectares
from ..data.raster import Band, ClassTally, Quantity, Raster
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, plain
from ..runtime.labels import listed, mentions, unit_in
from ..screening.action_levels import ActionLevels
from ..storage.derived_rasters import windowed_raster
from ..storage.raster_file import RasterFile

RISK_CLASSES = ("Clean", "Uncertain", "Contaminated")
LOW_RISK, HIGH_RISK = 0.2, 0.8
_WITHOUT_CLASSES = ("Up to the limit", "Over the limit")


def analyte_in(table: ActionLevels, text: str) -> str:
    """The name of the table's one analyte that a typed name, or a band's, stands for."""
    names = {level.name: level.cas for level in table.levels}
    subject = _subject_of(text)
    found = fields_named(subject, names) or [name for name in names if mentions(subject, name)]
    found = found or [
        name for name, cas in names.items() if identity_of(name, cas) in analytes_mentioned(subject)
    ]
    if len({identity_of(name, names[name]) for name in found}) != 1:
        raise InputError(
            f"'{text}' does not name one metal of the limit table: give one of {', '.join(names)}."
        )
    return found[0]


def _subject_of(band: str) -> str:
    """The field in a name such as "Lead [mg/kg] (median), 0–1 m"."""
    unit = unit_in(band)
    return (
        band.partition(f" [{unit}]")[0] if unit else re.sub(r": .*| \((?:median|mean)\).*", "", band)
    ).strip()


def _class_tops(table: ActionLevels, metal: str, group: str, unit: str) -> Array:
    """The top of each class but the last, in a map's unit."""
    identity = next(level.identity for level in table.levels if level.name == metal)
    own = replace(table, levels=[level for level in table.levels if level.identity == identity])
    if not own.classes and len(own.groups) > 1 and not group:
        raise InputError(
            f"{table.title} has limits for {listed(own.groups)}: give one as the soil group. If those are classes, "
            "the column of analytes must be titled metal, the limits must rise, and the last class must have no top."
        )
    general = [level for level in own.levels if not level.group]
    (level,) = general if general and group not in own.groups else own.for_group(group).levels
    factor = conversion(level.unit, unit or PER_MASS) if level.unit else 1.0
    if factor is None and unit:
        raise InputError(
            f"The limits are in {level.unit}, but the map is in {unit}: give a table in the map's unit."
        )
    return np.array(level.tops or [level.value]) * (factor or 1.0)


def classify(
    source: RasterFile,
    band: int,
    table: ActionLevels,
    metal: str,
    soil: str | Mapping[str, Array],
    feedback: Feedback = LOGGING,
) -> Raster:
    """Class numbers from 1. A value at a limit is in the lower class.

    ``soil`` is one soil group for the whole map, or each group's cells as a mask.
    """
    masks: Mapping[str, Array | None] = {soil: None} if isinstance(soil, str) else soil
    described = source.bands[band]
    if described.quantity not in (Quantity.LEVEL, Quantity.EXCESS):
        raise InputError(
            f"'{described.name}' is no concentration in data units, so limits do not apply: choose one that is."
        )
    unit = described.unit or implied_unit(_subject_of(described.name))[1]
    limits = {group: _class_tops(table, metal, group, unit).astype(np.float32) for group in masks}
    stated = "; ".join(
        f"{group} {listed([plain(top, 6) for top in tops.tolist()])} {unit}".strip()
        for group, tops in limits.items()
    )
    feedback.info(f"Classifying '{described.name}' by the limits for {metal} in {table.title}: {stated}.")

    def compute(window: Window) -> Array:
        values = source.read([band], window).astype(np.float32)
        classes = np.full(values.shape, np.nan)
        for group, mask in masks.items():
            cells = np.isfinite(values) & (True if mask is None else mask[window])
            classes[cells] = 1 + np.searchsorted(limits[group], values[cells])
        return classes

    classed = Band(f"Classes of {described.name}", Quantity.CLASS, table.classes or _WITHOUT_CLASSES)
    return windowed_raster(source.grid, [classed], compute, feedback)


def usual_band(source: RasterFile, metal: str = "") -> int:
    """The band to classify if none is named: the last probability, or the metal's first, or its median."""
    layers = list(dict.fromkeys(band.layer for band in source.bands if band.layer))
    if len(layers) > 1:
        raise InputError(
            f"{source.path} has {len(layers)} layers: choose the band of one, or classify the probability at any depth."
        )
    is_own = [
        mentions(band.name, metal) or identity_of(metal) in analytes_mentioned(_subject_of(band.name))
        for band in source.bands
    ]
    if source.bands[-1].quantity is Quantity.PROBABILITY:
        return is_own.index(True) if metal and any(is_own) else len(source.bands) - 1
    ranks = [(not own, ": 50% quantile" not in band.name) for own, band in zip(is_own, source.bands)]
    return ranks.index(min(ranks))


def classify_risk(
    source: RasterFile,
    band: int,
    low: float = LOW_RISK,
    high: float = HIGH_RISK,
    feedback: Feedback = LOGGING,
) -> Raster:
    """1 (clean) for a probability up to ``low``, 3 (contaminated) from ``high``, and 2 (uncertain) between."""
    if not 0 <= low < high <= 1:
        raise InputError(
            f"The probabilities are {low:g} and {high:g}: give two from 0 to 1, the lower first."
        )

    def compute(window: Window) -> Array:
        values = source.read([band], window).astype(np.float32)
        if (values < 0).any() or (values > 1).any():
            raise InputError(
                f"'{source.bands[band].name}' is no probability, as it leaves 0 to 1: use a limit table."
            )
        return np.where(
            np.isnan(values), np.nan, 1.0 + (values > np.float32(low)) + (values >= np.float32(high))
        )

    subject = source.bands[band].name.removeprefix("Probability that ")
    return windowed_raster(
        source.grid, [Band(f"Classes: {subject}", Quantity.CLASS, RISK_CLASSES)], compute, feedback
    )


def area_table(tally: ClassTally, band: int, unit: str) -> dict[str, Any]:
    """Columns with a row for each class, once the tally's raster is computed."""
    cells = tally.counts(band)
    return {
        "class": np.arange(1, len(cells) + 1),
        "name": tally.bands[band].classes,
        "cells": cells,
        "hectares": hectares(cells * tally.grid.cell_size**2, unit),
        "share": cells / max(cells.sum(), 1),
    }
