"""Cuts apart tables that stand next to each other, whose rows have nothing to do with one another."""

from __future__ import annotations

import numpy as np

from ..sheets.coded import Cells, Sheet
from ..values.notation import is_value
from .headers import LONGEST_PREAMBLE, header_row
from .roles import NAMING, role_of


def parts_of(sheet: Sheet) -> list[Sheet]:
    """A new table starts where a second column of names lists the samples in another order."""
    if sum(role_of(cell) in NAMING for row in sheet.rows(0, LONGEST_PREAMBLE) for cell in row) < 2:
        return [sheet]
    names = [(column, *found) for column, cells in enumerate(sheet.columns) if (found := _names_in(cells))]
    cuts = [0]
    for column, title, cells in names[1:]:
        earlier = [item for item in names if cuts[-1] <= item[0] < column]
        gaps = [gap for gap in range(earlier[-1][0] + 1, column) if not sheet.columns[gap].filled.any()]
        others = [other for _, _, other in earlier]
        is_again = any(title == other for _, other, _ in earlier)
        is_apart = is_again or (gaps and _differ_in_length(cells, others[0]))
        # Two columns of numbers overlap by chance.
        are_names = gaps or cells.share(is_value) < 0.5
        is_shuffled = are_names and any(_is_shuffled(cells, other) for other in others)
        if (is_apart or is_shuffled) and not any(_agree(cells, other) for other in others):
            cuts.append(gaps[-1] if gaps else column)
    parts = [sheet.between(left, right) for left, right in zip(cuts, [*cuts[1:], len(sheet.columns)])]
    have_headers = (header_row(part.rows(0, LONGEST_PREAMBLE), ()) is not None for part in parts)
    return parts if len(parts) > 1 and all(have_headers) else [sheet]


def _names_in(cells: Cells) -> tuple[str, Cells] | None:
    """A column's title and its cells without that, if it names samples or places."""
    start = cells.take(slice(LONGEST_PREAMBLE)).distinct
    title = next((cell for cell in start if role_of(cell) in NAMING), None)
    if title is None:
        return None
    return title.casefold(), cells.changed(lambda cell: "" if cell == title else cell)


def _agree(one: Cells, other: Cells) -> bool:
    """Whether two columns hold the same name in each row."""
    both = Cells.joined([one.as_text(), other.as_text()]).codes.reshape(2, -1)
    return bool((both[0] == both[1])[one.filled].all())


def _is_shuffled(one: Cells, other: Cells) -> bool:
    """Whether a column holds mostly the other's names, and some of them in other rows."""
    own, theirs = Cells.joined([one.as_text(), other.as_text()]).codes.reshape(2, -1)
    own = own[one.filled]
    beside = theirs[one.filled]
    is_shared = np.isin(own, theirs)
    # A duplicate's location is its parent's name, so only rows where both names are shared count.
    is_displaced = is_shared & (own != beside) & np.isin(beside, own)
    return bool(2 * len(np.unique(own[is_shared])) > len(np.unique(own)) and is_displaced.any())


def _differ_in_length(one: Cells, other: Cells) -> bool:
    """Whether one ends well before the other, and has no gaps until then."""
    shorter, longer = sorted((one.filled.nonzero()[0], other.filled.nonzero()[0]), key=len)
    ends_early = len(shorter) > 2 and 4 * len(shorter) < 3 * len(longer)
    return ends_early and shorter[-1] - shorter[0] < len(shorter) + 1
