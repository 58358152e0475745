"""The limit table and its land use, which Screen and Assess share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...geostat import Feedback, Limit, NonDetects, NumberRules, Screening
from ...geostat.assessment.choosing import fields_with_limits
from ...geostat.decision.screening import screen_columns
from ...geostat.files.action_levels import ActionLevels, Standard
from ...geostat.files.depths import named_with_depths
from . import inputs
from . import parameters as p
from .compat import tr
from .job import Job
from .survey import Points, read_rows


def parameters(default: Standard, land_use: str) -> list[Any]:
    own = "Columns such as analyte, limit and unit. It takes the place of the table above."
    return [
        p.skippable(p.choice("STANDARD", "Limit table", default, "Check it against the law in force.")),
        p.file(
            "LIMIT_TABLE",
            "Your own limit table",
            "Tables (*.csv *.xlsx *.txt);;All files (*.*)",
            own,
            optional=True,
        ),
        p.text("LAND_USE", "Land use or soil group", land_use),
    ]


def chosen_table(job: Job) -> ActionLevels | None:
    if job.is_set("LIMIT_TABLE"):
        return ActionLevels.read(job.read("File", "LIMIT_TABLE"), job.feedback)
    standard = job.choice("STANDARD", Standard) if job.is_set("STANDARD") else Standard.NONE
    if standard is Standard.NONE:
        job.warn_unused(["LAND_USE"], tr("no limit table is chosen"))
        return None
    return ActionLevels.read(standard, job.feedback)


def screened(
    points: Points,
    fields: list[str],
    levels: ActionLevels | None,
    typed: Mapping[str, Limit],
    feedback: Feedback,
) -> Screening:
    """Only the remarks on fields that have a limit are passed on."""
    rules = NumberRules(NonDetects.BOUNDS)
    numbers = {name: points.layer_fields.cas(name) for name in fields}
    depths = points.layer_fields.depths("", "", feedback.muted())
    samples = named_with_depths(points.names(), depths and depths.metres)
    screening = screen_columns(
        points.columns(fields, rules, feedback.muted()), numbers, samples, levels, typed, feedback
    )
    names = [item.name for item in screening.analytes]
    points.columns(names, rules, feedback)
    points.layer_fields.repeat_doubts(names, feedback)
    return screening


def fields_and_limits(job: Job) -> tuple[list[str], dict[str, Limit]]:
    """What Assess maps. Without FIELDS, the limits choose."""
    table, fields = chosen_table(job), job.fields("FIELDS")
    if fields and table is None:
        return fields, inputs.read_limits(job, "LIMITS", fields)
    points = read_rows(job, fields or None)
    candidates = fields or points.layer_fields.measurements()
    columns = points.columns(candidates, NumberRules(NonDetects.BOUNDS), job.feedback.muted())
    return fields_with_limits(
        columns,
        {name: points.layer_fields.cas(name) for name in candidates},
        table and table.for_group(job.text("LAND_USE")),
        inputs.read_limits(job, "LIMITS", candidates),
        bool(fields),
        job.feedback,
    )
