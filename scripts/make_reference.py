"""Writes the reference pages in docs from the code, and adds new public names to tests/reference/interface.json."""

from __future__ import annotations

import inspect
import json
from collections.abc import Iterator
from typing import Any

import interface_lines
from headless import ROOT, start_qgis

KINDS = {
    "source": "layer",
    "sink": "layer",
    "multilayer": "rasters",
    "string": "text",
    "boolean": "yes or no",
    "crs": "CRS",
}

_PYTHON_INTRODUCTION = (
    "These are the names in `soiltrace.geostat`. In Python, `help(geostat.krige)` gives a function's parameters, and an\n"
    "example for the main ones. On the documentation site, each name links to the same text. [Scripts](python.md) shows\n"
    "them at work. `scripts/make_reference.py` writes this page from the code."
)
# A function that is not named here is listed under _OTHERS.
_TOPICS = {
    "The whole job": "assess",
    "Files and tables": "limit_table load_model read_delivery read_samples resolve_model sample_file save_model strata to_frame write_geotiff",
    "Statistics and variograms": "correlations describe downhole_variograms variogram variogram_map variograms without_top",
    "Models": "fit fit_coregionalization fit_details fit_scales parse_model",
    "Kriging and validation": "assign_folds compare_methods cross_validate krige local_mean_raster",
    "Sources, campaigns and factors": "campaign_krige check_pooling factor_analysis factorial_krige maf natural_levels regionalized_factors scales_of split_pollution",
    "Simulation": "fill_bounds fit_joint plausible_joint plausible_models simulate",
    "Decisions and plans": "dig_plan next_samples parse_limits sampling_plan screen section summarize zonal_risk",
}
_OTHERS = "Other functions"
_CLASSES = "Classes"


def algorithms() -> list[Any]:
    from soiltrace.algorithms.provider import algorithm_classes

    return [kind().create() for kind in algorithm_classes()]


def _row(parameter: Any) -> str:
    from soiltrace.algorithms.shared.framework.compat import ADVANCED, OPTIONAL, is_null

    kind, default = (
        KINDS.get(parameter.type(), parameter.type().removesuffix("Destination")),
        parameter.defaultValue(),
    )
    if kind == "enum":
        kind = ", ".join(f"{index} {option}" for index, option in enumerate(parameter.options()))
    elif kind == "field" and parameter.allowMultiple():
        kind = "fields"
    if parameter.isDestination():
        kind, default = f"output {kind}", "not made" if is_null(default) else "temporary"
    elif is_null(default):
        default = "unset" if parameter.flags() & OPTIONAL else "required"
    meaning = f"{parameter.description()}. {parameter.help()}".replace("<", "&lt;").strip()
    return (
        f"| `{parameter.name()}`{'*' * bool(parameter.flags() & ADVANCED)} | {kind} | {default} | {meaning} |"
    )


def _table(rows: list[str]) -> list[str]:
    return ["| Name | Kind | Default | Meaning |", "|---|---|---|---|", *rows, ""]


def page() -> str:
    rows = {item.name(): list(map(_row, item.parameterDefinitions())) for item in algorithms()}
    every = [row for own in rows.values() for row in own]
    common: dict[str, str] = {}
    for row in sorted(dict.fromkeys(every), key=every.count, reverse=True):
        if every.count(row) >= 4 and " output " not in row.split("|")[2]:
            common.setdefault(row.split("`")[1], row)
    lines = [
        "# Algorithms",
        "",
        "`scripts/make_reference.py` writes this page from the code. A * marks an advanced parameter.",
        "",
    ]
    lines += ["## Shared parameters", "", *_table(sorted(common.values()))]
    for algorithm in algorithms():
        if f"## {algorithm.group()}" not in lines:
            lines += [f"## {algorithm.group()}", ""]
        lines += [f"### {algorithm.displayName()} (`soiltrace:{algorithm.name()}`)", ""]
        lines += [
            line for paragraph in algorithm.help_paragraphs() for line in (paragraph.replace("<", "&lt;"), "")
        ]
        own = rows[algorithm.name()]
        shared = [f"`{row.split('`')[1]}`" for row in own if row in common.values()]
        if shared:
            lines += [f"Shared parameters: {', '.join(shared)}.", ""]
        lines += _table([row for row in own if row not in common.values()])
        results = [
            f"`{item.name()}` ({item.description()})"
            for item in algorithm.outputDefinitions()
            if not algorithm.parameterDefinition(item.name())
        ]
        if results:
            lines += [f"Further results: {', '.join(results)}.", ""]
    return "\n".join(lines)


def python_page() -> str:
    """Each exported name with its first sentence, the functions by topic and then the classes."""
    from soiltrace import geostat

    topic_of = {name: title for title, names in _TOPICS.items() for name in names.split()}
    rows: dict[str, list[str]] = {title: [] for title in (*_TOPICS, _OTHERS, _CLASSES)}
    for name in sorted(geostat.__all__):
        item = getattr(geostat, name)
        first = " ".join(inspect.getdoc(item).split("\n\n")[0].split()).split(". ")[0].rstrip(".")
        title = _CLASSES if name[0].isupper() else topic_of.get(name, _OTHERS)
        rows[title].append(f"| `{name}` | {first} |")
    lines = ["# Python reference", "", _PYTHON_INTRODUCTION, ""]
    for title, own in rows.items():
        lines += [f"## {title}", "", "| Name | What it is |", "|---|---|", *own, ""]
    return "\n".join(lines)


def interface() -> Iterator[str]:
    """Every name and position that scripts and saved models may depend on."""
    from soiltrace import geostat

    yield from interface_lines.of_python(geostat)
    yield from interface_lines.of_command()
    for algorithm in algorithms():
        yield from (f"{algorithm.name()} -> {item.name()}" for item in algorithm.outputDefinitions())
        for item in algorithm.parameterDefinitions():
            yield f"{algorithm.name()} {item.name()}"
            if item.type() == "enum":
                yield from (
                    f"{algorithm.name()} {item.name()} {index}={option}"
                    for index, option in enumerate(item.options())
                )


if __name__ == "__main__":
    with start_qgis():
        (ROOT / "docs/algorithms.md").write_text(page(), encoding="utf-8")
        (ROOT / "docs/python-reference.md").write_text(python_page(), encoding="utf-8")
        path = ROOT / "tests/reference/interface.json"
        known = json.loads(path.read_text(encoding="utf-8")) if path.exists() else []
        path.write_text(
            json.dumps(sorted({*known, *interface()}), indent=0, ensure_ascii=False) + "\n", encoding="utf-8"
        )
