"""Finds the tables of a delivery in its files and sheets, and tells those with results from those with places."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...chemistry.analytes import analyte_of, is_concentration
from ...data.projection import Crs
from ...runtime.errors import InputError
from ...runtime.feedback import Doubt, Feedback
from ...runtime.labels import listed
from ..locating import with_pairs_split
from ..sheets.coded import Sheet
from ..sheets.opening import as_sheets, read_contents
from ..tables.batches import tables_in
from ..tables.coordinates import axis_columns
from ..tables.headers import LIQUID_WORDS
from ..tables.roles import NAMING, Role, is_vague, role_of
from ..tables.side_by_side import parts_of
from ..tables.table import Table
from ..values.notation import is_value
from .ags.groups import RESULT_GROUPS, is_ags, read_groups
from .ags.locations import Leg, inclined_holes, locations_table
from .ags.results import results_table
from .frames import frame_table, is_frame
from .layout import Layout, Shape
from .transposed import is_transposed, read_transposed

_NO_SAMPLES = re.compile(
    r"water|wasser|(?<![a-z])q[ac](?![a-z])|qaqc|quality|blank|guideline|criteria|limits|gac|c4sl|s4ul",
    re.IGNORECASE,
)
# ESdat and EQuIS describe the samples in a file beside that of the results.
_RESULTS_FILE = re.compile(r"chemistry|testresults?(?:qc)?|results?", re.IGNORECASE)
_SAMPLE_CODES = ("samplecode", "sys_sample_code")


class Unread(NamedTuple):
    """A table of results that is not read, why, and whether it may be for soil."""

    table: Table
    reason: str
    may_be_soil: bool
    is_hidden: bool


@dataclass
class Found:
    """The tables of one source. ``axes`` and ``crs`` are set where the source itself knows them.

    ``spare`` holds the tables of a workbook's other sheets, which are used only if coordinates are missing.
    ``inclined`` holds the holes that are not vertical.
    """

    tables: list[Table]
    spare: list[Table] = field(default_factory=list)
    axes: tuple[str, ...] = ()
    crs: str | Crs = ""
    is_transposed: bool = False
    is_ags: bool = False
    inclined: dict[str, list[Leg]] = field(default_factory=dict)
    unread: list[Unread] = field(default_factory=list)


def has_results(table: Table) -> bool:
    if table.having(Role.ANALYTE, Role.CAS) and table.having(Role.RESULT):
        return True
    return any(is_concentration(name, table.headings[name].unit) for name in _free_columns(table))


def _free_columns(table: Table) -> list[str]:
    """Those that are no coordinates and have no other role."""
    axes = axis_columns(table.columns)
    return [name for name in table.columns if not role_of(name) and name not in axes]


def only_locates(table: Table) -> bool:
    """Whether a table that stands among others just describes their samples or places."""
    has_numbers = (table.columns[name].share(is_value) > 0.5 for name in _free_columns(table))
    return not has_results(table) and (bool(axis_columns(table.columns)) or not any(has_numbers))


def find_tables(
    source: Any, layout: Layout, wants_degrees: bool, feedback: Feedback, lasting: Feedback
) -> Found:
    """From a path, a data frame, or what was found already. ``lasting`` hears doubts that outlive an import."""
    if isinstance(source, Found):
        return source
    if is_frame(source):
        table, axes, crs = frame_table(source, feedback)
        return Found([table], axes=axes, crs=crs)
    path = Path(source)
    contents = read_contents(path, layout.encoding, feedback)
    if isinstance(contents, str) and is_ags(contents):
        return _in_ags(contents, path.name, wants_degrees, feedback)
    sheets = as_sheets(contents, path.name, feedback)
    if isinstance(contents, str):
        return _in_sheet(sheets[0], path.name, layout, feedback)
    return _in_workbook(sheets, path.name, layout, feedback, lasting)


def _in_ags(text: str, source: str, wants_degrees: bool, feedback: Feedback) -> Found:
    groups = read_groups(text, source, feedback)
    locations, crs = locations_table(groups, wants_degrees, source, feedback)
    tables = [table for table in (results_table(groups, source, feedback), locations) if table is not None]
    if not tables:
        raise InputError(
            f"{source}, in AGS{' 3' if groups.is_version_3 else '4'}, has no results ({', '.join(RESULT_GROUPS)}) and no locations (LOCA): ask for the chemistry."
        )
    if groups.unread:
        feedback.info(f"The groups {', '.join(groups.unread)} are not read.")
    return Found(tables, crs=crs, is_ags=True, inclined=inclined_holes(groups))


def _in_sheet(sheet: Sheet, source: str, layout: Layout, feedback: Feedback) -> Found:
    is_free = layout.shape is Shape.AUTOMATIC and not (layout.analyte or layout.result)
    if layout.shape is Shape.TRANSPOSED or (is_free and is_transposed(sheet)):
        return Found(read_transposed(sheet, source, feedback), is_transposed=True)
    expected = (layout.x, layout.y, layout.analyte, layout.result)
    parts = parts_of(sheet)
    if len(parts) > 1:
        feedback.info(f"{source} holds {len(parts)} tables side by side.")
    tables = [table for part in parts for table in tables_in(part, source, expected, feedback)]
    return Found([with_pairs_split(table) for table in tables])


def _in_workbook(
    sheets: list[Sheet], source: str, layout: Layout, feedback: Feedback, lasting: Feedback
) -> Found:
    by_name = {sheet.name: sheet for sheet in sheets}
    shown = [sheet for sheet in sheets if len(sheet) and not sheet.is_hidden]
    trials: dict[str, list[Table]] = {}
    for sheet in filter(len, sheets) if len(sheets) > 1 else ():
        try:
            trials[sheet.name] = _in_sheet(sheet, f"{source} ({sheet.name})", layout, feedback.muted()).tables
        except InputError:  # a cover page, or notes
            continue
    if layout.sheet and layout.sheet in by_name:
        names = [layout.sheet]
    elif layout.sheet:
        names = [name.strip() for name in layout.sheet.split(",")]
    elif shown:
        on_show = {sheet.name: trials.get(sheet.name, []) for sheet in shown}
        best = max(shown, key=lambda sheet: _promise(sheet, on_show[sheet.name]))
        names = _with_continuations(best.name, on_show)
    else:
        raise InputError(f"{source} shows no cells: check the file, or name a hidden sheet.")
    for name in names:
        if name not in by_name:
            raise InputError(f"{source} has no sheet '{name}': choose from {', '.join(by_name)}.")
    if len(sheets) > 1:
        every = ", ".join(f"{sheet.name} (hidden)" if sheet.is_hidden else sheet.name for sheet in sheets)
        quoted = listed([f"'{name}'" for name in names])
        feedback.info(f"Reading the sheet {quoted}, of {every}.")
    spare: list[Table] = []
    unread: list[Unread] = []
    missed = []
    for name, tables in trials.items():
        if name in names:
            continue
        is_hidden = by_name[name].is_hidden
        may_be_soil = not (layout.sheet or _is_aside(name))
        reason = f"results in the sheet '{name}', which is not read"
        own = [Unread(table, reason, may_be_soil, is_hidden) for table in tables if has_results(table)]
        unread += own
        if not is_hidden:
            spare += filter(only_locates, tables)
        if own and may_be_soil and not is_hidden:
            missed.append(name)
    if missed:
        cause = f"{source} has further results that are not read, in the sheet {listed(missed)}."
        lasting.doubt(Doubt(cause, f"To read them too, give SHEET as {', '.join([*names, *missed])}."))
    parts = [_in_sheet(by_name[name], source, layout, feedback) for name in names]
    read = [table for part in parts for table in part.tables]
    return Found(read, spare, unread=unread, is_transposed=parts[0].is_transposed)


def _with_continuations(best: str, sheets: dict[str, list[Table]]) -> list[str]:
    """With the sheets that go on in the same form, for other samples or other analytes. A summary or a copy does not."""
    read = [best]
    for name, tables in sheets.items():
        earlier = [table for other in read for table in sheets[other] if has_results(table)]
        own = list(filter(has_results, tables))
        is_candidate = name != best and own and earlier and not _is_aside(name)
        if is_candidate and all(_continues(one, other) for one in own for other in earlier):
            read.append(name)
    return [name for name in sheets if name in read]


def _continues(table: Table, other: Table) -> bool:
    keys = _key_columns(table)
    if not keys or keys != _key_columns(other):
        return False
    shared = (set(map(analyte_of, table.columns)) & set(map(analyte_of, other.columns))) - {""}
    if not (table.having(Role.ANALYTE) or shared or set(table.columns) <= set(other.columns)):
        return True

    def rows(own: Table) -> set[tuple]:
        return set(zip(*(own.columns[name].as_text().tolist() for name in keys)))

    return rows(table).isdisjoint(rows(other))


def _key_columns(table: Table) -> list[str]:
    """Those that tell one row from another."""
    return sorted(
        [*table.having(*NAMING, Role.ANALYTE, Role.DEPTH, Role.TOP), *set(axis_columns(table.columns))]
    )


def _is_aside(sheet: str) -> bool:
    has_no_samples = _NO_SAMPLES.search(sheet) and not re.search("(?i)soil (?:and|&|qual)", sheet)
    return bool(LIQUID_WORDS.search(sheet) or has_no_samples)


def _promise(sheet: Sheet, tables: list[Table]) -> tuple[bool, bool, bool, int]:
    """Orders sheets: results for soil first, and then by how many numbers they hold."""
    numbers = sum(int(cells.map(is_value).sum()) for cells in sheet.columns)
    has_samples = not all(map(only_locates, tables))
    return any(map(has_results, tables)), has_samples, not _is_aside(sheet.name), numbers


def sample_list_beside(source: Any, table: Table) -> Path | None:
    """The file that describes the samples, for results that know them only by a laboratory's code."""
    names = [name.lower() for name in table.having(*NAMING) if not is_vague(name)]
    if is_frame(source) or isinstance(source, Found) or len(names) != 1 or names[0] not in _SAMPLE_CODES:
        return None
    return next(iter(sample_lists_beside(Path(source))), None)


def sample_lists_beside(path: Path) -> list[Path]:
    """The files that are named as the sample list of these results would be."""
    wanted = {_RESULTS_FILE.sub(word, path.name).casefold() for word in ("sample", "samples")}
    wanted.discard(path.name.casefold())
    if not wanted:
        return []
    return [other for other in sorted(path.parent.glob("*")) if other.name.casefold() in wanted]
