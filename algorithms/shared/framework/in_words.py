"""A run's settings as a report's reader sees them: labels for ids, choices by name, and no folders."""

from __future__ import annotations

import re
from typing import Any

from .compat import tr
from .job import Job


def settings_in_words(job: Job, without: tuple[str, ...] = ()) -> dict[str, str]:
    """Each input's value by its label, leaving out the parameters in ``without``."""
    definitions = map(job.algorithm.parameterDefinition, job.settings())
    return {item.description(): _value(job, item) for item in definitions if item.name() not in without}


def _value(job: Job, parameter: Any) -> str:
    name, kind = parameter.name(), parameter.type()
    given = job.settings()[name]
    if kind == "enum":
        return str(parameter.options()[job.read("Enum", name)])
    if kind == "boolean":
        return tr("yes" if job.flag(name) else "no")
    if kind == "source" and (source := job.read("Source", name)) is not None:
        selection = tr(" (selected features)") if given.endswith("(selected features)") else ""
        return str(source.sourceName()) + selection
    values = map(str, given if isinstance(given, list) else [given])
    return ", ".join(map(_file_name, values) if kind in ("raster", "multilayer", "file") else values)


def _file_name(source: str) -> str:
    return re.split(r"[/\\]", source.partition("|")[0])[-1]
