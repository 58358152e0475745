"""Cuts apart tables that stand next to each other, whose rows have nothing to do with one another."""

from __future__ import annotations

from ..headers import LONGEST_PREAMBLE, header_row
from ..roles import NAMING, role_of
from ..sheets.coded import Cells, Sheet


def parts_of(sheet: Sheet) -> list[Sheet]:
    """A new table starts where a second column of names lists the samples in another order."""
    names = [(column, *found) for column, cells in enumerate(sheet.columns) if (found := _names_in(cells))]
    cuts = [0]
    for column, title, cells in names[1:]:
        earlier = [item for item in names if cuts[-1] <= item[0] < column]
        gaps = [gap for gap in range(earlier[-1][0] + 1, column) if not sheet.columns[gap].filled.any()]
        is_again = any(title == other for _, other, _ in earlier)
        if not (gaps or is_again) or any(_agree(cells, other) for _, _, other in earlier):
            continue
        if (
            is_again
            or any(_overlap(cells, other) for _, _, other in earlier)
            or _differ_in_length(cells, earlier[0][2])
        ):
            cuts.append(gaps[-1] if gaps else column)
    parts = [sheet.between(left, right) for left, right in zip(cuts, [*cuts[1:], len(sheet.columns)])]
    return (
        parts
        if len(parts) > 1
        and all(header_row(part.rows(0, LONGEST_PREAMBLE), ()) is not None for part in parts)
        else [sheet]
    )


def _names_in(cells: Cells) -> tuple[str, Cells] | None:
    """A column's title and its cells without that, if it names samples or places."""
    start = cells.take(slice(LONGEST_PREAMBLE)).distinct
    title = next((cell for cell in start if role_of(cell) in NAMING), None)
    return (
        None
        if title is None
        else (title.casefold(), cells.changed(lambda cell: "" if cell == title else cell))
    )


def _agree(one: Cells, other: Cells) -> bool:
    """Whether two columns hold the same name in each row."""
    both = Cells.joined([one.as_text(), other.as_text()]).codes.reshape(2, -1)
    return bool((both[0] == both[1])[one.filled].all())


def _overlap(one: Cells, other: Cells) -> bool:
    names = set(one.counts())
    return 2 * len(names & set(other.counts())) > len(names)


def _differ_in_length(one: Cells, other: Cells) -> bool:
    """Whether one ends well before the other, and has no gaps until then."""
    shorter, longer = sorted((one.filled.nonzero()[0], other.filled.nonzero()[0]), key=len)
    return (
        len(shorter) > 2
        and 4 * len(shorter) < 3 * len(longer)
        and shorter[-1] - shorter[0] < len(shorter) + 1
    )
