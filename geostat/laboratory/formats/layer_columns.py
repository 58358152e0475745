"""Lays a delivery's samples out as the fields of an imported layer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...chemistry.analytes import analyte_of, analyte_of_cas, is_asbestos
from ...runtime.arrays import Array
from ...runtime.labels import unique_name
from ..checks.account import LeftOut, Record
from ..sheets.coded import Cells
from ..tables.roles import Role, role_of
from ..values.depths import read_depth
from ..values.meaning import Analyte
from .imported import (
    ACCOUNT_FIELD,
    BASIS_SUFFIX,
    CAS_SUFFIX,
    DOUBTS_FIELD,
    FLAG_SUFFIX,
    PLACE_AND_DEPTH,
    QUALIFIER_SUFFIX,
    UNIT_SUFFIX,
    has_imported_depths,
)
from .wide import is_identifier


class LayerColumns:
    """Collects the fields. It begins with the hole and the depths, and ends with what stands beside each result."""

    def __init__(self, holes: Cells, xy: Array, depths: Array, is_rebuilt: bool) -> None:
        self.rows = len(xy)
        self.own: dict[str, Any] = {}
        self.beside: dict[str, Any] = {}
        self.unlike_results: list[str] = []
        self.copies: list[str] = []
        has_depths = not np.isnan(depths).all()
        if has_depths or is_rebuilt:
            # Holes that have no names are numbered.
            numbers = () if holes.filled.any() else Cells.of([str(place) for place in xy.tolist()]).codes + 1
            self.own["location"] = list(map(str, numbers)) or _texts(holes)
        if has_depths:
            self.own.update(top=depths[:, 0], bottom=depths[:, 1])
        self.new_names = tuple(self.own)
        self.taken = set(self.own)

    def repeats(self, name: str, cells: Cells) -> bool:
        """Whether a column of the file says only what a new field does, or is an earlier import's record."""
        if name.casefold() not in self.new_names:
            return name == ACCOUNT_FIELD and bool(cells.share(Record.is_one))
        new = self.own[name.casefold()]
        if name.casefold() == "location":
            return bool(_texts(cells) == new)
        return bool(np.allclose(cells.map(lambda cell: read_depth(cell)[0], float), new, equal_nan=True))

    def add(self, name: str, values: Any) -> str:
        """Returns the name that it gets."""
        # A GeoPackage reserves fid for unique numbers.
        is_reserved = name.casefold() in (*self.new_names, "fid", DOUBTS_FIELD, ACCOUNT_FIELD)
        name = self._free(f"input_{name}" if is_reserved else name)
        self.own[name] = values
        return name

    def add_texts(self, name: str, cells: Cells, is_result: bool) -> None:
        """A field of text. One of results is noted in the record, as it does not look it."""
        name = self.add(name, _texts(cells))
        self.unlike_results += [name] if is_result and not is_asbestos(name) else []

    def add_numbers(self, name: str, analyte: Analyte, cas: str, is_result: bool) -> str:
        """A field of numbers, with those for its flags, unit and so on. Returns the name that it gets."""
        values, flags, _, unit = analyte.column
        is_whole = is_identifier(name) and (flags == "").all() and (values == np.round(values)).all()
        new = self.add(name, values.astype(int) if is_whole and np.abs(values).max() < 2**31 else values)
        tells_more = analyte_of_cas(cas) != (analyte_of(name) or None)
        for suffix, cells in (
            (FLAG_SUFFIX, Cells.of(analyte.originals.tolist()) if analyte.originals.any() else None),
            (UNIT_SUFFIX, Cells.repeated(unit, self.rows)),
            (QUALIFIER_SUFFIX, analyte.qualifiers),
            (CAS_SUFFIX, Cells.repeated(cas if tells_more else "", self.rows)),
            (BASIS_SUFFIX, Cells.of(["", "wet"]).take(analyte.is_wet.astype(int))),
        ):
            if cells is not None and cells.filled.any():
                self.beside[new + suffix] = _texts(cells)
        if is_result and (
            is_identifier(new) or role_of(new) not in (None, Role.RESULT) or np.isnan(values).all()
        ):
            self.unlike_results.append(new)
        return new

    def add_copy(self, name: str, analyte: Analyte) -> None:
        """A long table's own column of results, for chains that ask for it."""
        self.copies.append(self.add_numbers(name, analyte, "", False))

    def columns(self, left_out: Sequence[LeftOut], is_overruled: bool) -> dict[str, Any]:
        """All fields. ``is_overruled`` says that rows were kept which a second reading would leave out."""
        columns = {**self.own, **{self._free(name): cells for name, cells in self.beside.items()}}
        record = Record(left_out, self.unlike_results, self.copies)
        if any(record) or is_overruled:
            columns[ACCOUNT_FIELD] = [record.to_json()] * self.rows
        if self.new_names == PLACE_AND_DEPTH and not has_imported_depths(columns):
            columns[f"top{UNIT_SUFFIX}"] = ["m"] * self.rows
        return columns

    def _free(self, name: str) -> str:
        name = unique_name(name, self.taken) if name.casefold() in self.taken else name
        self.taken.add(name.casefold())
        return name


def _texts(cells: Cells) -> list[str | None]:
    texts: list[str | None] = cells.as_text().tolist()
    return texts if cells.filled.all() else [text or None for text in texts]
