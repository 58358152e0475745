"""AGS4, the British and Australasian exchange format for ground investigations."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...feedback import Feedback
from ..headers import Heading
from ..sheets.coded import Cells
from ..sheets.delimited import records
from ..table import Table
from .tidy import pandas

_SAMPLE_KEY = ["LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID"]
_RESULT_GROUPS = ("ERES", "ELRG", "GCHM")
# The endings of a group's headings, the best first. RVAL is empty for non-detects, so RTXT leads.
_ENDINGS = {
    "analyte": ("NAME", "CODE"),
    "cas": ("CODE",),
    "result": ("RTXT", "RESL", "RVAL"),
    "unit": ("RUNI", "UNIT"),
    "matrix": ("MATX", "TTYP"),
    "method": ("METH",),
    "test method": ("TNAM",),
    "leachate method": ("LMTH",),
    "basis": ("BAS",),
    "qualifier": ("IQLF", "LQLF"),
    "detected": ("DETF",),
    "reportable": ("RRES",),
    "result type": ("RTCD",),
    "reporting limit": ("RDLM", "DLM", "QLM", "MDLM"),
    "limit unit": ("DUNI",),
}
_NO_SOIL = {"W": "water", "EW": "water", "G": "gas"}
_GRIDS = {"OSGB": "EPSG:27700", "OSGB36": "EPSG:27700", "ITM": "EPSG:2157"}
_FLAT, _DEGREES = (("LOCA_NATE", "LOCA_NATN"), ("LOCA_LOCX", "LOCA_LOCY")), (("LOCA_LON", "LOCA_LAT"),)


def is_ags(text: str) -> bool:
    return bool(re.match(r'\s*"?(?:GROUP"?\s*,\s*"?[A-Z0-9]{4}"?[\s,]*\n|\*\*[A-Z?]{4,5}")', text[:200]))


def read_ags(text: str, source: str, wants_degrees: bool, feedback: Feedback) -> tuple[list[Table], str]:
    """A long table of results if there are any, one of locations likewise, and the CRS if the file states it."""
    if text.lstrip().startswith('"**'):
        raise InputError(f"{source} is in AGS 3, which is not read: ask for AGS4, or convert it.")
    pd = pandas("Reading AGS4")
    groups, units = _groups(text, source, feedback)
    frames = {name: pd.DataFrame(rows).fillna("") for name, rows in groups.items() if rows}
    tables, crs = [], ""
    results = [_results(frames[name], name, source) for name in _RESULT_GROUPS if name in frames]
    if results:
        tables.append(_long_table(pd.concat(results).fillna(""), frames.get("SAMP"), units, source, feedback))
    if "LOCA" in frames and "LOCA_ID" in frames["LOCA"]:
        places, crs = _locations(frames["LOCA"], units, wants_degrees, source, feedback)
        tables += places
    if not tables:
        raise InputError(
            f"{source} has no results ({', '.join(_RESULT_GROUPS)}) and no locations (LOCA): ask for the chemistry."
        )
    others = [name for name in frames if name not in (*_RESULT_GROUPS, "LOCA", "SAMP")]
    if others:
        feedback.info(f"The groups {', '.join(others)} hold no chemistry, and are not read.")
    return tables, crs


def _groups(
    text: str, source: str, feedback: Feedback
) -> tuple[dict[str, list[dict[str, Any]]], dict[str, str]]:
    """Each group's rows, and each heading's unit."""
    groups: dict[str, list[dict[str, Any]]] = {}
    units: dict[str, str] = {}
    group = ""
    headings: list[str] = []
    for (kind, *cells), line in zip(*_filled_records(text, feedback)):
        if kind == "GROUP":
            group, headings = "".join(cells[:1]), []
        elif kind == "HEADING":
            headings = cells
        elif kind == "UNIT":
            units.update(zip(headings, cells))
        elif group not in (*_RESULT_GROUPS, "LOCA", "SAMP"):
            groups.setdefault(group, [{"line": line}])
        elif kind == "DATA" and len(cells) >= len(headings) and not any(cells[len(headings) :]):
            groups.setdefault(group, []).append({**dict(zip(headings, cells)), "line": line})
        elif kind != "TYPE":
            raise InputError(
                f"Line {line} of {source} does not fit the {len(headings)} headings of its group {group}: correct it, or ask for the file again."
            )
    return groups, units


def _filled_records(text: str, feedback: Feedback) -> tuple[list[list[Any]], list[int]]:
    rows, lines = records(text, ",", feedback)
    kept = [index for index, row in enumerate(rows) if any(row)]
    return [rows[index] for index in kept], [lines[index] for index in kept]


def _results(frame: Any, group: str, source: str) -> Any:
    if "LOCA_ID" not in frame:
        raise InputError(f"The group {group} of {source} has no LOCA_ID: ask for the file again.")
    results = frame.reindex(columns=[*_SAMPLE_KEY, "line"], fill_value="")
    for name, endings in _ENDINGS.items():
        results[name] = ""
        for heading in (f"{group}_{ending}" for ending in endings if f"{group}_{ending}" in frame):
            results[name] = results[name].where(results[name] != "", frame[heading])
    return results


def _long_table(results: Any, samples: Any, units: dict[str, str], source: str, feedback: Feedback) -> Table:
    extras = ["SAMP_BASE", "SAMP_DTIM", "SAMP_MATX"]
    if samples is not None:
        known = samples.reindex(columns=_SAMPLE_KEY + extras, fill_value="").drop_duplicates(_SAMPLE_KEY)
        results = results.merge(known, on=_SAMPLE_KEY, how="left")
    results = results.reindex(columns=[*results.columns.difference(extras), *extras]).fillna("")
    medium = (
        results["SAMP_TYPE"]
        .map(_NO_SOIL)
        .fillna(results["matrix"].where(results["matrix"] != "", results["SAMP_MATX"]))
    )
    names = [
        " ".join(filter(None, (hole, top, kind + reference, own)))
        for hole, top, reference, kind, own in results[_SAMPLE_KEY].to_numpy()
    ]
    unit = f" ({units['SAMP_TOP']})" if units.get("SAMP_TOP") else " (m)"
    columns = {
        "location": results["LOCA_ID"],
        "sample": names,
        f"top{unit}": results["SAMP_TOP"],
        f"bottom{unit}": results["SAMP_BASE"],
        "date": results["SAMP_DTIM"],
        **{name: results[name] for name in _ENDINGS},
        "matrix": medium,
    }
    cells = {title: Cells.of(list(column)) for title, column in columns.items()}
    filled = {
        title: column
        for title, column in cells.items()
        if column.filled.any() or title in ("analyte", "result")
    }
    return Table.titled(source, filled, feedback, results["line"].to_numpy(dtype=int))


def _locations(
    frame: Any, units: dict[str, str], wants_degrees: bool, source: str, feedback: Feedback
) -> tuple[list[Table], str]:
    def filled(pair: tuple[str, str]) -> bool:
        return all(name in frame and (frame[name] != "").any() for name in pair)

    pairs = list(filter(filled, _DEGREES + _FLAT if wants_degrees else _FLAT + _DEGREES))
    if not pairs:
        return [], ""
    titles = ("longitude", "latitude") if pairs[0] in _DEGREES else ("x", "y")
    headings = [
        Heading.of("location"),
        *(replace(Heading.of(title), unit=units.get(name, "")) for title, name in zip(titles, pairs[0])),
    ]
    columns = [Cells.of(list(frame[name])) for name in ("LOCA_ID", *pairs[0])]
    grids = Counter(frame["LOCA_GREF"]) if "LOCA_GREF" in frame and pairs[0] == _FLAT[0] else Counter()
    stated = {_GRIDS.get(grid.upper(), "") for grid in grids if grid}
    table = Table.of(source, headings, columns, np.array(frame["line"], dtype=int), feedback)
    return [table], stated.pop() if len(stated) == 1 else ""
