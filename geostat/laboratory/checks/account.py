"""The account of a delivery's result cells: each is kept, or left out for a stated reason."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Callable, NamedTuple

import numpy as np

from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.labels import label_text
from ..formats.imported import ACCOUNT_FIELD
from ..sheets.coded import Cells
from ..tables.roles import Role
from ..tables.table import Table
from ..tidy import Results, SetAside
from ..values.meaning import Analyte
from ..values.notation import ABOVE, BELOW, UNREADABLE

VERSION = 1
UNACCOUNTED = "results that the counts do not explain"
EMPTY = "rows with no result"
ABOVE_THE_HEADER = "numbers above the header"
SLIPPED = "cells that may have slipped on line"
NOT_PLAIN = "wet, qualified, unreadable or unplaced in the samples that this layer was made from"


class LeftOut(NamedTuple):
    """The results of one analyte that were left out for one reason.

    If they may be for soil, ``least`` and ``most`` bound their values, and ``sample`` has the highest, which reads
    ``result``. Without an analyte, they could be of any.
    """

    reason: str
    cells: int
    analyte: str = ""
    may_be_soil: bool = False
    cas: str = ""
    unit: str = ""
    least: float = -math.inf
    most: float = math.inf
    sample: str = ""
    result: str = ""


def left_out_of(set_aside: Iterable[SetAside], read: Callable[[Results, str], Analyte]) -> Iterator[LeftOut]:
    """``read`` gives the numbers of one analyte's results."""
    for reason, results, samples, may_be_soil in set_aside:
        analytes = results[Role.ANALYTE]
        units = results[Role.UNIT]
        if not may_be_soil:
            counts = np.bincount(analytes.codes).tolist()
            yield from (LeftOut(reason, count, name) for name, count in zip(analytes.distinct, counts))
            continue
        kinds = analytes.codes.astype(np.int64) * len(units.distinct) + units.codes
        for kind in np.unique(kinds):
            rows = np.flatnonzero(kinds == kind)
            own = results.take(rows)
            name = analytes[rows[0]]
            found = LeftOut(reason, len(rows), name, True, own[Role.CAS][0], sample=samples[rows[0]])
            try:
                analyte = read(own, name)
            except InputError:  # its decimal mark is unclear
                yield found
                continue
            # Words without an analyte are remarks.
            is_result = bool(name) | (analyte.column.flags != UNREADABLE)
            yield _with_range(found, analyte, is_result, samples.take(rows)) or LeftOut(
                reason, len(rows), name
            )


def not_plain(name: str, analyte: Analyte, samples: Cells, is_unplaced: Array) -> LeftOut | None:
    """The results whose possible range a value made from them, such as a hole's mean, would not show."""
    is_unusable = ~np.isin(analyte.column.flags, ("", BELOW, ABOVE))
    is_lost = is_unusable | analyte.is_wet | analyte.is_beyond_range | is_unplaced
    return _with_range(LeftOut(NOT_PLAIN, 0, name, True), analyte, is_lost, samples)


def _with_range(item: LeftOut, analyte: Analyte, is_counted: Array, samples: Cells) -> LeftOut | None:
    """With the range of the counted results and the highest of them, or None if none has a value."""
    least, most = analyte.possible_range()
    rows = np.flatnonzero(is_counted & ~np.isnan(most))
    if not len(rows):
        return None
    highest = int(rows[most[rows].argmax()])
    return item._replace(
        unit=analyte.column.unit,
        least=float(least[rows].min()),
        most=float(most[highest]),
        sample=samples[highest],
        result=analyte.originals[highest] or label_text(analyte.column.values[highest]),
    )


def by_reason(left_out: Iterable[LeftOut]) -> Counter:
    """The number of result cells that were left out for each reason."""
    counts: Counter = Counter()
    for item in left_out:
        counts[item.reason] += item.cells
    return counts


class Record(NamedTuple):
    """What an imported layer no longer shows.

    ``results`` names fields of results that do not look it, such as those in words. ``copies`` names fields that
    repeat another.
    """

    left_out: Sequence[LeftOut] = ()
    results: Sequence[str] = ()
    copies: Sequence[str] = ()

    def to_json(self) -> str:
        """It stands in every row, so only what may be soil is kept analyte by analyte."""
        content = {
            "version": VERSION,
            "other": by_reason(item for item in self.left_out if not item.may_be_soil),
            "soil": [item._asdict() for item in self.left_out if item.may_be_soil],
            "results": self.results,
            "copies": self.copies,
        }
        return json.dumps({key: value for key, value in content.items() if value}, ensure_ascii=False)

    @staticmethod
    def is_one(cell: object) -> bool:
        """Whether a cell begins as `to_json` writes it."""
        return str(cell).startswith('{"version"')

    @classmethod
    def of(cls, table: Table) -> Record:
        """Merged layers have several. One that was cut short, as by a shapefile, could have held anything."""
        left_out: list[LeftOut] = []
        results: list[str] = []
        copies: list[str] = []
        for text in filter(cls.is_one, table.columns.get(ACCOUNT_FIELD, table.blank()).distinct):
            try:
                content = json.loads(text)
                others = content.get("other", {})
                left_out += [LeftOut(reason, int(count)) for reason, count in others.items()]
                left_out += [LeftOut(**item) for item in content.get("soil", ())]
                results += content.get("results", ())
                copies += content.get("copies", ())
            except (ValueError, TypeError, AttributeError):
                if '"soil"' in text or not ('"results"' in text or '"copies"' in text):
                    reason = "the import's account, which the layer holds only in part"
                    left_out.append(LeftOut(reason, 0, may_be_soil=True))
        return cls(left_out, results, copies)
