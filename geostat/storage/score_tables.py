"""Normal-score transforms as tables that users can store: a row for each score."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..data.scores import CampaignScores, ScoreTable
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.labels import label_text, with_unit

VERSION = 1
COLUMNS = ("field", "campaign", "score", "value", "version")


def require_columns(
    table: Mapping[str, Sequence[Any]], names: Sequence[str], version: int, maker: str
) -> None:
    """Refuse a table that another algorithm made, or a newer SoilTrace."""
    missing = [name for name in names if name not in table]
    if missing or not len(table[names[0]]):
        lack = f"has no column '{missing[0]}'" if missing else "is empty"
        raise InputError(f"The table {lack}: choose one that {maker} made.")
    if stored_numbers(table, "version").max() > version:
        raise InputError(f"The table is in a newer format than this SoilTrace's {version}: update SoilTrace.")


def stored_numbers(table: Mapping[str, Sequence[Any]], name: str) -> Array:
    """A column of numbers, which a CSV file gives back as text. Empty cells are NaN."""
    try:
        return np.array([cell if label_text(cell) else np.nan for cell in table[name]], dtype=float)
    except ValueError:
        raise InputError(
            f"The table's column '{name}' holds text that is no number: make the table again."
        ) from None


def score_columns(samples: Samples) -> dict[str, Array]:
    """The table of the first field's transform."""
    transform = samples.transforms[0]
    by_campaign = transform.tables if isinstance(transform, CampaignScores) else {"": transform}
    tables = {name: table for name, table in by_campaign.items() if isinstance(table, ScoreTable)}
    campaigns = np.repeat(list(tables), [len(table.scores) for table in tables.values()])
    scores, values = np.hstack([(table.scores, table.values) for table in tables.values()])
    count = len(scores)
    columns = (np.full(count, samples.fields[0]), campaigns, scores, values, np.full(count, VERSION))
    unit = {"unit": np.full(count, samples.value_unit)} if samples.value_unit else {}
    return {**dict(zip(COLUMNS, columns)), **unit}


def read_score_tables(table: Mapping[str, Sequence[Any]]) -> tuple[str, CampaignScores]:
    """The field's name with its unit, and its transform for each campaign. Without campaigns, the one name is ""."""
    require_columns(table, COLUMNS, VERSION, "Normal scores")
    campaigns = np.array([label_text(cell) for cell in table["campaign"]])
    scores, values = stored_numbers(table, "score"), stored_numbers(table, "value")
    tables = {}
    for name in dict.fromkeys(campaigns.tolist()):
        rows = np.flatnonzero(campaigns == name)
        rows = rows[np.argsort(scores[rows], kind="stable")]
        if len(rows) < 2 or not (np.diff(values[rows]) >= 0).all() or np.isnan(scores[rows]).any():
            raise InputError(
                "The table's values do not rise with its scores: make it again with Normal scores."
            )
        tables[name] = ScoreTable(scores[rows], values[rows])
    field, unit = (label_text(table.get(name, [""])[0]) for name in ("field", "unit"))
    return with_unit(field, {field: unit}), CampaignScores(tables)


def table_for(scores: CampaignScores, campaign: str) -> Any:
    """One campaign's transform. A table without campaigns serves for any."""
    tables = scores.tables
    if len(tables) == 1 and (not campaign or "" in tables):
        return next(iter(tables.values()))
    if campaign not in tables:
        raise InputError(f"The table has no campaign '{campaign}': choose one of {', '.join(tables)}.")
    return tables[campaign]


def back_transform_values(
    scores: CampaignScores, values: Array, campaigns: Sequence[object], variances: Array | None
) -> Array:
    """Each score in its campaign's data units: a median, or with kriging variances a mean."""
    names = np.array([label_text(name) for name in campaigns])
    result = np.full(len(values), np.nan)
    for name in np.unique(names[~np.isnan(values)]):
        table = table_for(scores, name)
        rows = names == name
        if variances is None:
            result[rows] = table.inverse(values[rows])
        else:
            result[rows] = table.expectation(values[rows], variances[rows].clip(0))
    return result
