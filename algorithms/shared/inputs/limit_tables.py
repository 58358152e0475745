"""The limit table and its land use, for every algorithm that holds values against limits."""

from __future__ import annotations

from typing import Any

from ....geostat.screening.action_levels import ActionLevels, Standard
from ..framework import parameters as p
from ..framework.compat import tr
from ..framework.job import Job

_LAND_USE = "Such as Housing or Clay, where the table depends on it."


def parameters(default: Standard = Standard.NONE, land_use: str = _LAND_USE) -> list[Any]:
    """STANDARD, LIMIT_TABLE and LAND_USE. ``land_use`` is the help of the last."""
    own = "Columns such as analyte, limit and unit. It takes the place of the table above."
    kinds = "Tables (*.csv *.xlsx *.txt);;All files (*.*)"
    return [
        p.skippable(p.choice("STANDARD", "Limit table", default, "Check it against the law in force.")),
        p.file("LIMIT_TABLE", "Your own limit table", kinds, own, optional=True),
        p.text("LAND_USE", "Land use or soil group", land_use),
    ]


def chosen_table(job: Job) -> ActionLevels | None:
    """The user's own table, or else the one that ships, or None."""
    if job.is_set("LIMIT_TABLE"):
        return ActionLevels.read(job.read("File", "LIMIT_TABLE"), job.feedback)
    standard = job.choice("STANDARD", Standard) if job.is_set("STANDARD") else Standard.NONE
    if standard is Standard.NONE:
        job.warn_unused(["LAND_USE"], tr("no limit table is chosen"))
        return None
    return ActionLevels.read(standard, job.feedback)
