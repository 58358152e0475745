"""A delivery with a row for each sample: the fields of an imported layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...feedback import Feedback, Relay, Transcript
from ...labels import label_text, listed, unique_name
from ...projection import Crs, Projector
from ..analytes import analyte_of, analyte_of_cas, is_concentration
from ..depths import read_depth
from ..headers import Heading
from ..imported import CAS_SUFFIX, DOUBTS_FIELD, FLAG_SUFFIX, QUALIFIER_SUFFIX, UNIT_SUFFIX, doubts_field
from ..notation import MISSING, is_value
from ..numbers import Column, Decimal, NumberRules
from ..roles import Role
from ..sheets.coded import Cells
from ..table import Table
from ..titles import implied_unit, split_title
from ..units import conversion, unit_of
from .controls import parents_of
from .duplicates import relative_differences
from .frames import to_frame
from .meaning import Analyte, read_analyte
from .tidy import Results, Tidy, first_rows
from .wide import is_identifier, is_numeric

# A column of results may be mostly remarks, such as "not analysed".
_LEAST_VALUES = 0.2


@dataclass(frozen=True, eq=False)
class Delivery:
    """What `read_delivery` found. An analyte's cells are read when it is first asked for.

    Attributes
    ----------
    samples : ndarray
        The number of the sample in each row of the tidy table.
    crs : Crs
        That of the coordinates.
    is_rebuilt : bool
        Whether the samples are other than the rows of one table.
    summary : str
        A sentence that accounts for every row.
    """

    tidy: Tidy
    samples: Array
    tables: Sequence[Table]
    axes: tuple[str, ...]
    crs: Crs
    is_rebuilt: bool
    rules: NumberRules
    projector: Projector
    feedback: Feedback
    lasting: Transcript
    summary: str = ""
    _read: dict[str, Analyte] = field(default_factory=dict)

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
        return self.tidy.names().take(self._firsts)

    def quietly(self) -> Delivery:
        """The same, for a first look at analytes that may turn out not to matter."""
        muted = self.feedback.muted()
        return replace(self, feedback=muted, lasting=Relay(muted), _read={})

    def measurements(self) -> list[str]:
        """The analytes whose results are numbers."""
        return [name for name in self.analytes if not self._is_long(name) or self._has_numbers(name)]

    def about(self, role: Role) -> Cells:
        return self.tidy.about[role].take(self._firsts)

    def unit(self, name: str) -> str:
        """As stated, without reading the results."""
        if name in self._results_of:
            return (
                label_text(self.tidy.results[Role.UNIT][self._results_of[name][0]]) or implied_unit(name)[1]
            )
        return self._headings[name].unit

    def cas(self, name: str) -> str:
        stated = (
            self.tidy.results[Role.CAS].take(self._results_of[name]).counts()
            if name in self._results_of
            else {}
        )
        return str(next(iter(stated), ""))

    def named(self, wanted: str) -> str:
        """The field that a user's name stands for: its title, its name, or another name of its analyte."""
        wanted, names = " ".join(wanted.split()), [*self.analytes, *self.tidy.fields, *self.axes]
        bare, unit, _ = split_title(wanted)
        stems = {name: self._headings[name].name if name in self._headings else name for name in names}
        if wanted in names:
            return wanted
        for matches in (
            [name for name in names if name in self._headings and self._headings[name].title == wanted],
            [name for name in names if name.casefold() == wanted.casefold()],
            [
                name
                for name, stem in stems.items()
                if bare.casefold() in (stem.casefold(), implied_unit(stem)[0].casefold())
            ],
            [
                name
                for name in names
                if analyte_of(bare)
                and analyte_of(bare) in (analyte_of(stems[name]), analyte_of_cas(self.cas(name)))
            ],
        ):
            if unit:
                matches = [
                    name
                    for name in matches
                    if name not in self.axes and conversion(self.unit(name), unit) == 1
                ]
            matches = [
                name for name in matches if name in self.axes or not unit_of(self.unit(name)).is_liquid
            ] or matches
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(
                    f"'{wanted}' can mean {listed(matches)} in {self.tables[0].source}: give one of those."
                )
        raise InputError(f"{self.tables[0].source} has no column '{wanted}': choose from {', '.join(names)}.")

    def cells(self, name: str) -> Cells:
        """A field as it was written."""
        if name in self.axes:
            return Cells.of(self.xy[:, self.axes.index(name)].tolist())
        if name not in self._results_of:
            return self.tidy.fields[name].take(self._firsts)
        return self.tidy.results[Role.RESULT].looked_up(self._by_sample(name))

    def _by_sample(self, name: str) -> Array:
        """The index of each sample's result, or -1."""
        results, index = self._results_of[name], np.full(len(self), -1)
        index[self.samples[self.tidy.results.row[results]]] = results
        return index

    def column(self, name: str) -> Column:
        """A field's numbers, bounds and unit, by sample."""
        return self._analyte(name).column

    def _analyte(self, name: str) -> Analyte:
        if name in self._read:
            return self._read[name]
        self.feedback.check()
        if name in self._results_of:
            results = self.tidy.results.take(self._results_of[name])
        else:
            unit = Cells.repeated("" if name in self.axes else self.unit(name), len(self))
            results = Results.of(self._firsts, {Role.RESULT: self.cells(name), Role.UNIT: unit})
        marks: set[Decimal] = next(
            (table.marks[name] for table in self.tables if name in table.marks),
            next(iter(self.tables[0].marks.values())),
        )
        read = read_analyte(
            results, name, self.tidy.lines[results.row], marks, self.rules, self.feedback, self.lasting
        )
        place = np.full(len(self), -1)
        place[self.samples[results.row]] = np.arange(len(results))

        def spread(values: Array, none: Any) -> Array:
            return np.append(values, np.array([none], dtype=values.dtype))[place]

        values, flags, limits, stated = read.column
        column = Column(spread(values, np.nan), spread(flags, MISSING), spread(limits, np.nan), stated)
        self._read[name] = Analyte(column, spread(read.originals, ""), read.qualifiers.looked_up(place))
        return self._read[name]

    def duplicates(self, fields: Sequence[str] | None = None) -> dict[str, Any]:
        """Columns with the relative differences of field duplicates, which the log hears too."""
        rows = self._parents
        if fields is None:
            fields = [
                name for name in self.measurements() if is_concentration(name, self.unit(name)) is not False
            ]
        columns = {name: self.column(name) for name in fields} if (rows >= 0).any() else {}
        return relative_differences(
            self.names, np.where(rows < 0, -1, self.samples[rows]), columns, self.lasting
        )

    def table(self) -> dict[str, Any]:
        """Every field, with numbers as numbers. ``<name>_flag`` keeps the text of what is no plain measurement."""
        columns, beside = self._place_and_depth(), {}
        taken = {name.casefold() for name in columns}
        for name in self._order():
            if name.casefold() in taken and self._says_the_same(name, columns[name.lower()]):
                continue
            # A GeoPackage reserves fid for unique numbers.
            new = f"input_{name}" if name.casefold() in (*self._new_names, "fid", DOUBTS_FIELD) else name
            new = unique_name(new, taken) if new.casefold() in taken else new
            taken.add(new.casefold())
            columns[new], companions = self._field(name)
            beside.update({new + suffix: cells for suffix, cells in companions.items()})
        for name, cells in beside.items():
            columns[unique_name(name, taken) if name.casefold() in taken else name] = cells
        self.duplicates()
        return {**columns, **doubts_field(self.lasting.doubts, len(self))}

    def to_frame(self) -> Any:
        """The same as a pandas data frame."""
        return to_frame(self)

    @cached_property
    def _new_names(self) -> tuple[str, ...]:
        if not np.isnan(self.depths).all():
            return "location", "top", "bottom"
        return ("location",) if self.is_rebuilt else ()

    def _place_and_depth(self) -> dict[str, Any]:
        new: dict[str, Any] = {
            "location": _texts(self.about(Role.LOCATION)),
            "top": self.depths[:, 0],
            "bottom": self.depths[:, 1],
        }
        if not any(new["location"]):  # the holes have no names, so they are numbered
            new["location"] = [
                str(code + 1) for code in Cells.of([str(place) for place in self.xy.tolist()]).codes
            ]
        return {name: new[name] for name in self._new_names}

    def _says_the_same(self, name: str, new: Any) -> bool:
        if name.casefold() not in self._new_names:
            return False
        cells = self.cells(name)
        if name.casefold() == "location":
            return _texts(cells) == new
        return np.allclose(cells.map(lambda cell: read_depth(cell)[0], float), new, equal_nan=True)

    def _order(self) -> list[str]:
        """That of the file's columns. A long table's analytes follow them."""
        wanted = dict.fromkeys([*self.tidy.fields, *self.axes, *self.analytes])
        own = [name for table in self.tables for name in table.columns if name in wanted]
        return list(dict.fromkeys([*own, *wanted]))

    def _field(self, name: str) -> tuple[Any, dict[str, Any]]:
        """A field's values, and the fields beside it by their endings."""
        if name in self.axes:
            return self.xy[:, self.axes.index(name)], {}
        is_labels = name not in self._results_of and not is_numeric(name, self.cells(name), self.unit(name))
        if is_labels or (self._is_long(name) and not self._has_numbers(name)):
            return _texts(self.cells(name)), {}
        (values, flags, _, unit), originals, qualifiers = self._analyte(name)
        is_whole = is_identifier(name) and (flags == "").all() and (values == np.round(values)).all()
        cas = self.cas(name)
        companions = {
            FLAG_SUFFIX: [text or None for text in originals] if originals.any() else None,
            UNIT_SUFFIX: [unit] * len(self) if unit else None,
            QUALIFIER_SUFFIX: _texts(qualifiers) if qualifiers.filled.any() else None,
            CAS_SUFFIX: [cas] * len(self)
            if cas and analyte_of_cas(cas) != (analyte_of(name) or None)
            else None,
        }
        whole = values.astype(int) if is_whole and np.abs(values).max() < 2**31 else values
        return whole, {suffix: cells for suffix, cells in companions.items() if cells is not None}

    def _is_long(self, name: str) -> bool:
        return name in self._results_of and bool(
            self.tidy.is_long[self.tidy.results.row[self._results_of[name][0]]]
        )

    def _has_numbers(self, name: str) -> bool:
        """Asbestos is "not detected" or "chrysotile", and a colour has no number at all."""
        cells = self.tidy.results[Role.RESULT].take(self._results_of[name])
        return (
            not cells.filled.any()
            or cells.share(is_value) >= _LEAST_VALUES
            or bool(unit_of(self.unit(name)).is_concentration)
        )


def _texts(cells: Cells) -> list[str | None]:
    texts: list[str | None] = cells.as_text().tolist()
    return texts if cells.filled.all() else [text or None for text in texts]
