"""A delivery with a row for each sample: the fields of an imported layer."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..chemistry.analytes import for_whole_soil, identity_of, is_asbestos, is_concentration
from ..chemistry.titles import implied_unit, split_title
from ..chemistry.units import conversion, is_per_mass
from ..data.projection import Crs, Projector
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback, Relay, Transcript
from ..runtime.labels import first_few, label_text, listed
from .checks.account import ABOVE_THE_HEADER, EMPTY, SLIPPED, UNACCOUNTED, LeftOut, Record, left_out_of
from .checks.controls import parents_of
from .checks.duplicates import relative_differences
from .formats.frames import to_frame
from .formats.imported import DOUBTS_FIELD, doubts_field, doubts_in
from .formats.layer_columns import LayerColumns
from .formats.layout import FOUND, Layout
from .formats.wide import is_numeric
from .locating import not_located
from .sheets.coded import Cells
from .tables.headers import Heading
from .tables.roles import Role
from .tables.table import Table
from .tidy import Results, Tidy, first_rows
from .tidying import chosen_depth_columns
from .values.depths import ADD_GROUND_LEVEL, look_like_centimetres, needs_ground_level, read_depths
from .values.meaning import Analyte, read_analyte
from .values.notation import UNREADABLE, is_value, number_in, read_cell
from .values.numbers import Column, FieldContext, NumberRules
from .values.words import Finding, findings_in

_NO_LINES = np.zeros(0, dtype=int)
# A column of results may be mostly remarks, such as "not analysed".
_LEAST_VALUES = 0.2
_MOST_JUDGED = 2000


@dataclass(frozen=True, eq=False)
class Delivery:
    """What `read_delivery` found. An analyte's cells are read when it is first asked for.

    Attributes
    ----------
    samples : ndarray
        The number of the sample in each row of the tidy table.
    crs : Crs
        That of the coordinates, or None.
    is_rebuilt : bool
        Whether the samples are other than the rows of one table.
    summary : str
        A sentence that accounts for every row.
    result_cells : int
        How many results the source holds, before any is left out.
    empty_rows : int
        How many further rows of a long table hold none.
    own_result : str
        The title of a long table's column of results.
    """

    tidy: Tidy
    samples: Array
    tables: Sequence[Table]
    axes: tuple[str, ...]
    crs: Crs | None
    is_rebuilt: bool
    rules: NumberRules
    projector: Projector
    feedback: Feedback
    lasting: Transcript
    summary: str = ""
    _read: dict[str, Analyte] = field(default_factory=dict)
    result_cells: int = 0
    empty_rows: int = 0
    layout: Layout = FOUND
    own_result: str = ""

    def __len__(self) -> int:
        return len(self._firsts)

    @cached_property
    def _firsts(self) -> Array:
        return first_rows(self.samples)

    @cached_property
    def _parents(self) -> Array:
        return parents_of(self.tidy)[self._firsts]

    @cached_property
    def _results_of(self) -> dict[str, Array]:
        names = self.tidy.results[Role.ANALYTE]
        order = np.argsort(names.codes, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(names.codes[order])) + 1) if len(order) else []
        return {names[part[0]]: part for part in sorted(parts, key=lambda part: part[0])}

    @cached_property
    def _headings(self) -> dict[str, Heading]:
        return {name: heading for table in reversed(self.tables) for name, heading in table.headings.items()}

    @property
    def analytes(self) -> list[str]:
        return list(self._results_of)

    @property
    def xy(self) -> Array:
        return self.tidy.xy[self._firsts]

    @property
    def depths(self) -> Array:
        """Each sample's top and bottom in metres, with NaN for none."""
        return self.tidy.depths[self._firsts]

    @cached_property
    def names(self) -> Cells:
        """Each sample's name. One such as ES1, which several holes have, follows its hole's."""
        names = self.tidy.names().take(self._firsts)
        holes = self.about(Role.LOCATION)
        if (holes.codes == holes.codes[first_rows(names.codes)[names.codes]]).all():
            return names
        pairs = zip(holes.tolist(), names.tolist())
        return Cells.of([name if name.startswith(hole) else f"{hole} {name}" for hole, name in pairs])

    def quietly(self) -> Delivery:
        """The same, for a first look at analytes that may turn out not to matter."""
        muted = self.feedback.muted()
        return replace(self, feedback=muted, lasting=Relay(muted), _read={})

    def measurements(self) -> list[str]:
        """The analytes whose results are numbers."""
        return [name for name in self.analytes if self._has_numbers(name)]

    def findings(self) -> list[Finding]:
        """The results that say in words that something was found, and any asbestos."""
        found = self.tidy.results.take(np.flatnonzero(findings_in(self.tidy.results)))
        columns = (
            found[Role.ANALYTE],
            found[Role.RESULT].as_text(),
            found[Role.UNIT],
            self.names.take(self.samples[found.row]),
        )
        return [
            Finding(name, f"{text} {unit}".strip() if is_value(text) else text, sample)
            for name, text, unit, sample in zip(*(cells.tolist() for cells in columns))
        ]

    def kept_cells(self) -> dict[str, int]:
        """How many results each analyte's field holds."""
        is_given = self.tidy.results.is_given
        places = {name: self._by_sample(name) for name in self.analytes}
        return {name: int(is_given[own[own >= 0]].sum()) for name, own in places.items()}

    def left_out(self) -> list[LeftOut]:
        """The source's other results. Any that the counts miss are among them, as possibly soil."""
        found = list(left_out_of(self.tidy.set_aside, self.quietly()._numbers))
        if missed := self.result_cells - sum(self.kept_cells().values()) - sum(item.cells for item in found):
            found.append(LeftOut(UNACCOUNTED, missed, may_be_soil=True))
        if unread := sum(sum(table.unread.values()) for table in self.tables):
            found.append(LeftOut(ABOVE_THE_HEADER, unread, may_be_soil=True))
        for table in self.tables:
            if table.slipped:
                found.append(LeftOut(f"{SLIPPED} {first_few(map(str, table.slipped))}", 0, may_be_soil=True))
        if self.empty_rows:
            found.append(LeftOut(EMPTY, self.empty_rows))
        return [*found, *Record.of(self.tables[0]).left_out]

    def repeat_doubts(self, fields: Collection[str]) -> None:
        """Those of the import that wrote this table, without the ones about other fields."""
        for table in (table for table in self.tables if DOUBTS_FIELD in table.columns):
            for doubt in doubts_in(table.columns[DOUBTS_FIELD], table.columns):
                if not doubt.subject or doubt.subject in fields:
                    self.lasting.doubt(doubt)

    def require_places(self) -> Crs:
        """Refuse a delivery that has no coordinates at all. Returns its CRS."""
        if self.crs is None or np.isnan(self.xy).all():
            raise not_located(self.tables[0])
        return self.crs

    def has_depths_in_centimetres(self) -> bool:
        """Whether the depths had no unit, and were taken for centimetres."""
        table = self.tables[0]
        columns = chosen_depth_columns(table, self.layout)
        if not columns:
            return False
        depths = read_depths(table, columns, self.layout.depth_unit, self.feedback.muted())
        return look_like_centimetres(depths)

    def require_true_depths(self) -> None:
        """Refuse a delivery whose samples lie at several levels, with no ground level to give their depths."""
        for table in self.tables:
            if cause := needs_ground_level(table, chosen_depth_columns(table, self.layout)):
                raise InputError(f"{cause}: {ADD_GROUND_LEVEL}.")

    def about(self, role: Role) -> Cells:
        """What is known of each sample in one role, such as its location or its date."""
        return self.tidy.about[role].take(self._firsts)

    def unit(self, name: str) -> str:
        """As stated, without reading the results."""
        if name in self._results_of:
            stated = self.tidy.results[Role.UNIT][self._results_of[name][0]]
            return label_text(stated) or implied_unit(name)[1]
        return self._headings[name].unit

    def cas(self, name: str) -> str:
        """The CAS number that most of an analyte's results state, or ""."""
        if name not in self._results_of:
            return ""
        stated = self.tidy.results[Role.CAS].take(self._results_of[name]).counts()
        return str(next(iter(stated), ""))

    def named(self, wanted: str) -> str:
        """The field that a user's name stands for: its title, its name, or another name of its analyte."""
        wanted = " ".join(wanted.split())
        names = [*self.analytes, *self.tidy.fields, *self.axes]
        bare, unit, _ = split_title(wanted)
        stems = {name: self._headings[name].name if name in self._headings else name for name in names}
        if wanted in names:
            return wanted
        if self.is_own_result(wanted) and len(self.analytes) == 1:
            return self.analytes[0]
        for matches in (
            [name for name in names if name in self._headings and self._headings[name].title == wanted],
            [name for name in names if name.casefold() == wanted.casefold()],
            [
                name
                for name, stem in stems.items()
                if bare.casefold() in (stem.casefold(), implied_unit(stem)[0].casefold())
            ],
            [name for name in names if identity_of(bare) == identity_of(stems[name], self.cas(name))],
        ):
            units = {name: "" if name in self.axes else self.unit(name) for name in matches}
            if unit:
                units = {name: own for name, own in units.items() if own and conversion(own, unit) == 1}
            matches = for_whole_soil(units)
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(
                    f"'{wanted}' can mean {listed(matches)} in {self.tables[0].source}: give one of those."
                )
        raise InputError(f"{self.tables[0].source} has no column '{wanted}': choose from {', '.join(names)}.")

    def is_own_result(self, title: str) -> bool:
        """Whether a title is that of a long table's column of results."""
        return bool(self.own_result) and split_title(title).name.casefold() == self.own_result.casefold()

    def cells(self, name: str) -> Cells:
        """A field as it was written."""
        if name in self.axes:
            return Cells.of(self.xy[:, self.axes.index(name)].tolist())
        if name not in self._results_of:
            return self.tidy.fields[name].take(self._firsts)
        return self.tidy.results[Role.RESULT].looked_up(self._by_sample(name))

    def _by_sample(self, name: str) -> Array:
        """The index of each sample's result, or -1."""
        results = self._results_of[name]
        index = np.full(len(self), -1)
        index[self.samples[self.tidy.results.row[results]]] = results
        return index

    def column(self, name: str) -> Column:
        """A field's numbers, censored values and unit, by sample."""
        return self.analyte(name).column

    def analyte(self, name: str) -> Analyte:
        """The same, with each result's text and basis."""
        if name not in self._read:
            self.feedback.check()
            if name in self._results_of:
                results = self.tidy.results.take(self._results_of[name])
            else:
                unit = Cells.repeated("" if name in self.axes else self.unit(name), len(self))
                results = Results.of(self._firsts, {Role.RESULT: self.cells(name), Role.UNIT: unit})
            place = np.full(len(self), -1)
            place[self.samples[results.row]] = np.arange(len(results))
            self._read[name] = self._numbers(results, name, self.tidy.lines[results.row]).spread(place)
        return self._read[name]

    def _numbers(self, results: Results, name: str, lines: Array = _NO_LINES) -> Analyte:
        own = [table.marks[name] for table in self.tables if name in table.marks]
        marks = own[0] if own else next(iter(self.tables[0].marks.values()))
        context = FieldContext(name, self.rules, self.feedback, marks, lines)
        return read_analyte(results, context, self.lasting)

    def duplicates(self, fields: Sequence[str] | None = None) -> dict[str, Any]:
        """Columns with the relative differences of field duplicates, which the log hears too."""
        rows = self._parents
        if fields is None:
            fields = [
                name for name in self.measurements() if is_concentration(name, self.unit(name)) is not False
            ]
        columns = {name: self.column(name) for name in fields} if (rows >= 0).any() else {}
        parents = np.where(rows < 0, -1, self.samples[rows])
        return relative_differences(self.names, parents, columns, self.lasting)

    def table(self) -> dict[str, Any]:
        """Every field, with numbers as numbers. ``<name>_flag`` keeps the text of what is no plain measurement."""
        layer = LayerColumns(self.about(Role.LOCATION), self.xy, self.depths, self.is_rebuilt)
        measured = {name for name in self.measurements() if not self._stays_text(name)}
        # The file's columns keep their order. A long table's analytes follow them.
        wanted = dict.fromkeys([*self.tidy.fields, *self.axes, *self.analytes])
        own = [name for table in self.tables for name in table.columns if name in wanted]
        for name in dict.fromkeys([*own, *wanted]):
            is_result = name in self._results_of
            if name in self.axes:
                layer.add(name, self.xy[:, self.axes.index(name)])
            elif name in measured:
                layer.add_numbers(name, self.analyte(name), self.cas(name), is_result)
            elif layer.repeats(name, self.cells(name)):
                continue
            elif not is_result and is_numeric(name, self.cells(name), self.unit(name)):
                layer.add_numbers(name, self.analyte(name), "", is_result)
            else:
                layer.add_texts(name, self.cells(name), is_result)
        if self.own_result and len(self.analytes) == len(measured) == 1:
            layer.add_copy(self.own_result, self.analyte(self.analytes[0]))
        self.duplicates()
        is_overruled = self.layout.keep_controls or bool(self.layout.matrix)
        return {
            **layer.columns(self.left_out(), is_overruled),
            **doubts_field(self.lasting.every_doubt, len(self)),
        }

    def to_frame(self) -> Any:
        """The same as a pandas data frame."""
        return to_frame(self)

    def _has_numbers(self, name: str) -> bool:
        """Asbestos is "not detected" or "chrysotile", and a colour has no number at all."""
        results = self._results_of[name]
        cells = self.tidy.results[Role.RESULT].take(results)
        if is_asbestos(name):
            return cells.share(lambda cell: not np.isnan(number_in(cell))) > 0.5
        has_words = any(read_cell(cell).flag == UNREADABLE for cell in cells.distinct[:_MOST_JUDGED])
        has_numbers = cells.share(lambda cell: not np.isnan(number_in(cell))) >= _LEAST_VALUES
        return has_numbers or not has_words or is_per_mass(self.unit(name))

    def _stays_text(self, name: str) -> bool:
        """A wide table's column that is mostly words is not turned into one of numbers."""
        is_wide = not self.tidy.is_long[self.tidy.results.row[self._results_of[name][0]]]
        cells = self.cells(name)
        if not is_wide or is_numeric(name, cells, self.unit(name)):
            return False
        if not cells.share(lambda cell: read_cell(cell).flag == UNREADABLE):
            return False
        cause = f"most of its cells are no numbers, such as '{next(iter(cells.counts()))}', so it stays text."
        self.feedback.doubt(Doubt(cause, "Leave only the result in each cell.").about(name))
        return True
