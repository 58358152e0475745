"""Sorts a map's cells into classes: by a table of limits, or by their probability."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import LOGGING, Feedback, counted
from ..files.action_levels import NOT_CLASSES
from ..files.analytes import analyte_of, analytes_mentioned
from ..files.batches import read_table
from ..files.numbers import NumberRules
from ..files.raster_file import RasterFile
from ..files.stacks import windowed_raster
from ..files.units import conversion
from ..grid import Window
from ..labels import label_text, mentions
from ..limits import hectares
from ..raster import Band, ClassTally, Quantity, Raster

RISK_CLASSES = ("Clean", "Uncertain", "Contaminated")
LOW_RISK, HIGH_RISK = 0.2, 0.8


@dataclass(frozen=True, eq=False)
class LimitTable:
    """Classes, and by metal and soil group the highest value of each class but the last."""

    classes: tuple[str, ...]
    limits: Mapping[str, Mapping[str, Array]]
    units: Mapping[str, str]

    @classmethod
    def read(cls, path: Path | str, feedback: Feedback = LOGGING) -> LimitTable:
        """From columns ``metal``, ``group`` and ``unit`` (both optional) and one for each class, the last of them empty."""
        table = read_table(path, expected=["metal"], feedback=feedback.muted())
        metals = table.columns[table.named("metal")].tolist()
        optional = {name.lower(): cells.tolist() for name, cells in table.columns.items()}
        groups, units = (optional.get(name, [""] * len(metals)) for name in ("group", "unit"))
        classes = tuple(name for name in table.columns if name.lower() not in NOT_CLASSES)
        if not 2 <= len(classes) <= 100:
            raise InputError(
                f"{table.source} has {counted(len(classes), 'column')} of classes: give 2 to 100."
            )
        tops = np.column_stack(
            [table.numbers(name, NumberRules(), feedback.muted()).values for name in classes]
        )
        limits: dict[str, dict[str, Array]] = {}
        for metal, group, row, line in zip(
            map(label_text, metals), map(label_text, groups), tops, table.lines
        ):
            place = f"Line {line} of {table.source}"
            if np.isnan(row[:-1]).any() or (np.diff(row[:-1]) <= 0).any():
                raise InputError(
                    f"{place} lacks a limit, or its limits do not rise: give each class but the last a number above the one before."
                )
            if row[-1] > row[-2]:
                raise InputError(
                    f"{place} gives the last class a top: leave it empty, or add a class for higher values."
                )
            if group in limits.setdefault(metal, {}):
                raise InputError(f"{place} repeats the metal and group of an earlier line: keep one of them.")
            limits[metal][group] = row[:-1]
        return cls(classes, limits, dict(zip(map(label_text, metals), map(label_text, units))))

    def metal_in(self, text: str) -> str:
        """The table's one metal that a name mentions."""
        found = [metal for metal in self.limits if mentions(text, metal)]
        found = found or [
            metal
            for metal in self.limits
            if analyte_of(metal) in analytes_mentioned(re.sub(r"\[.*?\]", "", text))
        ]
        if len(found) != 1:
            raise InputError(
                f"'{text}' does not name one metal of the limit table: give one of {', '.join(self.limits)}."
            )
        return found[0]

    def for_group(self, metal: str, group: str) -> Array:
        groups = self.limits[metal]
        if group not in groups and "" not in groups and (group or len(groups) > 1):
            raise InputError(
                f"The limits for {metal} have no soil group '{group}': give one of {', '.join(groups)}."
            )
        return groups.get(group, groups.get("", next(iter(groups.values()))))


def classify(
    source: RasterFile,
    band: int,
    table: LimitTable,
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
    factor = _conversion(table.units[metal], next(iter(re.findall(r"\[(.+?)\]", described.name)), ""))
    feedback.info(
        f"Classifying '{described.name}' by the limits for {metal}"
        + ("." if factor == 1 else f", times {factor:g} for its unit.")
    )
    limits = {group: (table.for_group(metal, group) * factor).astype(np.float32) for group in masks}

    def compute(window: Window) -> Array:
        values = source.read([band], window).astype(np.float32)
        classes = np.full(values.shape, np.nan)
        for group, mask in masks.items():
            cells = np.isfinite(values) & (True if mask is None else mask[window])
            classes[cells] = 1 + np.searchsorted(limits[group], values[cells])
        return classes

    return windowed_raster(
        source.grid,
        [Band(f"Classes of {source.bands[band].name}", Quantity.CLASS, table.classes)],
        compute,
        feedback,
    )


def _conversion(source: str, target: str) -> float:
    """What turns a limit's unit into a map's. 1 if either is unknown."""
    factor = conversion(source, target) if source and target else 1.0
    if factor is None:
        raise InputError(
            f"The limits are in {source}, but the map is in {target}: give a table in the map's unit."
        )
    return factor


def usual_band(source: RasterFile, metal: str = "") -> int:
    """The band to classify if none is named: the last probability, or the metal's first, or its median."""
    layers = list(dict.fromkeys(band.layer for band in source.bands if band.layer))
    if len(layers) > 1:
        raise InputError(
            f"{source.path} has {len(layers)} layers: choose the band of one, or classify the probability at any depth."
        )
    if source.bands[-1].quantity is Quantity.PROBABILITY:
        own = [index for index, band in enumerate(source.bands) if metal and mentions(band.name, metal)]
        return (own or [len(source.bands) - 1])[0]
    ranks = [(not mentions(band.name, metal), ": 50% quantile" not in band.name) for band in source.bands]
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
