"""Samples from a table on disk, without QGIS."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..feedback import LOGGING, Feedback
from ..labels import naming_column
from ..projection import project
from ..samples import Samples
from .lab_table import locate
from .numbers import DEFAULT_RULES, NumberRules, censoring_of
from .raster_access import library
from .table import read_table


def read_samples(
    path: Path | str,
    fields: Sequence[str] | str,
    crs: str = "",
    *,
    x: str = "",
    y: str = "",
    target_crs: str = "",
    group: str = "",
    rules: NumberRules = DEFAULT_RULES,
    sheet: str = "",
    encoding: str = "",
    feedback: Feedback = LOGGING,
) -> Samples:
    """Read CSV, text, GSLIB or Excel as a laboratory sends it. Degrees are projected to metres.

    Parameters
    ----------
    crs : of the coordinates. Only columns named as longitude and latitude can do without.
    x, y : the coordinate columns, if they do not have the usual names.
    group : the column that names each sample's campaign.
    """
    table = read_table(path, expected=(x, y), sheet=sheet, encoding=encoding, feedback=feedback)
    names = [table.named(name) for name in ([fields] if isinstance(fields, str) else fields)]
    projector = library().projector()
    source, target = (projector.crs(text) if text else None for text in (crs, target_crs))
    located = locate(table, x, y, source, rules, projector, feedback)
    xy, working = project(located.xy, located.crs, target, projector, feedback)
    columns = [table.numbers(name, rules, feedback) for name in names]
    values, used = np.column_stack([column.values for column in columns]), working or located.crs
    naming = naming_column([name for name in table.columns if name not in (*names, *located.axes[:2])])
    samples = Samples.of(xy, values, names, crs=used.wkt, unit=used.unit, feedback=feedback).described(
        table.units, censoring_of(columns, rules), table.columns.get(naming)
    )
    return samples.grouped(table.columns[table.named(group)], feedback) if group else samples
