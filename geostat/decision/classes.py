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
from ..files.numbers import NumberRules
from ..files.raster_file import RasterFile
from ..files.stacks import windowed_raster
from ..files.table import read_table
from ..grid import Window
from ..labels import label_text
from ..limits import hectares
from ..raster import Band, ClassTally, Quantity, Raster

RISK_CLASSES = ("Clean", "Uncertain", "Contaminated")
LOW_RISK, HIGH_RISK = 0.2, 0.8


@dataclass(frozen=True, eq=False)
class LimitTable:
    """Classes, and by metal and soil group the highest value of each class but the last."""

    classes: tuple[str, ...]
    limits: Mapping[str, Mapping[str, Array]]

    @classmethod
    def read(cls, path: Path | str, feedback: Feedback = LOGGING) -> LimitTable:
        """From columns ``metal``, ``group`` (optional) and one for each class, the last of them empty."""
        table = read_table(path, expected=["metal"], feedback=feedback.muted())
        metals = table.columns[table.named("metal")]
        groups = next(
            (cells for name, cells in table.columns.items() if name.lower() == "group"), [""] * len(metals)
        )
        classes = tuple(name for name in table.columns if name.lower() not in ("metal", "group"))
        if not 2 <= len(classes) <= 100:
            raise InputError(
                f"{table.source} has {counted(len(classes), 'column')} of classes: give 2 to 100."
            )
        tops = np.column_stack(
            [table.numbers(name, NumberRules(), feedback.muted()).values for name in classes[:-1]]
        )
        limits: dict[str, dict[str, Array]] = {}
        for metal, group, row, line in zip(
            map(label_text, metals), map(label_text, groups), tops, table.lines
        ):
            if np.isnan(row).any() or (np.diff(row) <= 0).any() or group in limits.get(metal, {}):
                raise InputError(
                    f"Line {line} of {table.source} repeats an earlier one, or its limits do not rise: give each "
                    "class but the last a limit above the one before."
                )
            limits.setdefault(metal, {})[group] = row
        return cls(classes, limits)

    def metal_in(self, text: str) -> str:
        """The table's one metal that a name mentions."""
        found = [
            metal
            for metal in self.limits
            if re.search(rf"(?<![^\W_]){re.escape(metal)}(?![^\W_])", text, re.IGNORECASE)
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
    limits = {group: table.for_group(metal, group).astype(np.float32) for group in masks}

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
