"""Reads the table of natural levels that Background writes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..runtime.labels import label_text
from ..workflows.natural_background import VERSION, NaturalLevel
from .score_tables import require_columns, stored_numbers

_TEXTS = ("field", "material", "method", "indicator", "reason")


def read_levels(table: Mapping[str, Sequence[Any]]) -> tuple[list[NaturalLevel], str]:
    """The levels, and the name of the field that holds the parent material."""
    require_columns(table, (*NaturalLevel._fields, "by_field", "version"), VERSION, "Background")
    columns: list[list[Any]] = [
        [label_text(cell) for cell in table[name]] if name in _TEXTS else stored_numbers(table, name).tolist()
        for name in NaturalLevel._fields
    ]
    return [NaturalLevel(*row) for row in zip(*columns)], label_text(table["by_field"][0])
