"""Lays a report out on pages."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...runtime.feedback import Feedback
from .blocks import Block, Bullets, Headline, PageBreak, Paragraph, Picture, TableBlock
from .letterhead import Letterhead
from .paper import HEIGHT, WIDTH, Paper, Pen, picture_size, save_pdf

_MARGIN, _FOOT, _GAP, _PADDING = 46.0, 52.0, 5.0, 4.0
_ROOM = WIDTH - 2 * _MARGIN
_GREY = "#555555"
_PENS = {
    "": Pen(9),
    "findings": Pen(9.5),
    "note": Pen(7.5, colour=_GREY),
    "code": Pen(7.5, family="DejaVu Sans Mono"),
    "good": Pen(8.5),
    "warning": Pen(8.5),
}
_HEADINGS = {1: Pen(17, "bold"), 2: Pen(12, "bold"), 3: Pen(10, "bold")}
# The background and the bar of a style that has them.
_SHADES = {"good": ("#eef7ec", "#4a9a42"), "warning": ("#fdf3e4", "#d9822b"), "code": ("#f4f4f4", "#f4f4f4")}
# A figure as wide as the HTML page is as wide as the paper.
_FULL_PIXELS = 1090
_LOGO_HEIGHT, _SMALLEST_MAP = 34.0, 130.0


def write_pdf(
    path: Path, title: str, letterhead: Letterhead, blocks: Sequence[Block], feedback: Feedback
) -> None:
    """Set the blocks on numbered pages."""
    flow = _Flow()
    flow.letterhead(letterhead)
    flow.heading(Headline(title, 1), None)
    for block, following in zip(blocks, [*blocks[1:], None]):
        flow.add(block, following)
    pen = _PENS["note"]
    for number, sheet in enumerate(flow.sheets, start=1):
        count = f"Page {number} of {len(flow.sheets)}"
        top = HEIGHT - _FOOT + 16
        sheet.texts.append((_MARGIN, top, next(pen.wrapped(title, 0.8 * _ROOM)), pen))
        sheet.texts.append((WIDTH - _MARGIN - pen.width(count), top, count, pen))
    save_pdf(flow.sheets, path, title, letterhead.author, feedback)


class _Flow:
    """``top`` is where the next thing goes on the last sheet."""

    def __init__(self) -> None:
        self.sheets, self.top = [Paper()], _MARGIN

    @property
    def left_over(self) -> float:
        return HEIGHT - _FOOT - self.top

    def need(self, height: float) -> bool:
        """Turn the page unless there is this much room. Returns whether it did."""
        if height <= self.left_over or self.top == _MARGIN:
            return False
        self.sheets.append(Paper())
        self.top = _MARGIN
        return True

    def add(self, block: Block, following: Block | None) -> None:
        if isinstance(block, Headline):
            self.heading(block, following)
        elif isinstance(block, Paragraph):
            self.lines([block.text], block.style, "")
        elif isinstance(block, Bullets):
            self.lines(block.items, block.style, "•")
        elif isinstance(block, TableBlock):
            self.table(block)
        elif isinstance(block, Picture):
            self.picture(block)
        elif isinstance(block, PageBreak):
            self.need(HEIGHT)

    def letterhead(self, letterhead: Letterhead) -> None:
        height = 0.0
        if letterhead.logo:
            across, down = picture_size(letterhead.logo)
            scale = min(_LOGO_HEIGHT / down, _ROOM / 3 / across)
            height = down * scale
            width = across * scale
            self.sheets[-1].pictures.append(
                (WIDTH - _MARGIN - width, self.top, width, height, letterhead.logo)
            )
        pen = _PENS[""]._replace(colour=_GREY)
        lines = pen.wrapped(letterhead.author, 0.6 * _ROOM) if letterhead.author else ()
        for number, line in enumerate(lines):
            self.sheets[-1].texts.append((_MARGIN, self.top + number * pen.line, line, pen))
            height = max(height, (number + 1) * pen.line)
        self.top += height

    def heading(self, heading: Headline, following: Block | None) -> None:
        pen = _HEADINGS[heading.level]
        # It stays with the start of what it heads.
        self.need(2 * pen.line + (sum(_size_of(following)[1:]) if isinstance(following, Picture) else 45))
        self.top += 0 if self.top == _MARGIN else 0.6 * pen.size
        for line in pen.wrapped(heading.text, _ROOM):
            self.sheets[-1].texts.append((_MARGIN, self.top, line, pen))
            self.top += pen.line
        if heading.level == 2:
            self.sheets[-1].boxes.append((_MARGIN, self.top, _ROOM, 0.5, "#cccccc"))
        self.top += _GAP

    def lines(self, items: Sequence[str], style: str, bullet: str) -> None:
        pen, shades = _PENS[style], _SHADES.get(style)
        inset = 2 * _PADDING if shades else 0.0
        left = _MARGIN + inset + (10 if bullet else 0)
        self._band(_PADDING if shades else 0, shades)
        for item in items:
            lines = list(pen.wrapped(item, WIDTH - _MARGIN - inset - left))
            self.need(min(len(lines), 3) * pen.line)
            for number, line in enumerate(lines):
                self.need(pen.line)
                if bullet and not number:
                    self.sheets[-1].texts.append((_MARGIN + inset, self.top, bullet, pen))
                self.sheets[-1].texts.append((left, self.top, line, pen))
                self._band(pen.line, shades)
            self._band(_PADDING / 2, shades)
        self.top += _GAP

    def _band(self, height: float, shades: tuple[str, str] | None) -> None:
        if shades:  # a little overlap leaves no hairline between two bands
            for width, shade in zip((_ROOM, 2.5), shades):
                self.sheets[-1].boxes.append((_MARGIN, self.top, width, height + 0.4, shade))
        self.top += height

    def table(self, table: TableBlock) -> None:
        size, widths = _fitted(table)
        header = self._cells(table.header, Pen(size, "bold"), widths)
        self.need(4 * Pen(size).line + max(map(len, header)) * Pen(size).line)
        self._row(header, Pen(size, "bold"), widths, "#888888")
        for row in table.rows:
            cells = self._cells(row, Pen(size), widths)
            if self.need(max(map(len, cells)) * Pen(size).line + _PADDING):
                self._row(header, Pen(size, "bold"), widths, "#888888")
            self._row(cells, Pen(size), widths, "#dddddd")
        self.top += 2 * _GAP

    @staticmethod
    def _cells(row: Sequence[str], pen: Pen, widths: Sequence[float]) -> list[list[str]]:
        return [list(pen.wrapped(cell, width - 2 * _PADDING + 0.01)) for cell, width in zip(row, widths)]

    def _row(self, cells: list[list[str]], pen: Pen, widths: Sequence[float], rule: str) -> None:
        left = _MARGIN
        for column, (lines, width) in enumerate(zip(cells, widths)):
            for number, line in enumerate(lines):
                start = left + width - _PADDING - pen.width(line) if column else left + _PADDING
                self.sheets[-1].texts.append((start, self.top + 1 + number * pen.line, line, pen))
            left += width
        self.top += max(map(len, cells)) * pen.line + _PADDING / 2
        self.sheets[-1].boxes.append((_MARGIN, self.top, sum(widths), 0.5, rule))
        self.top += 1

    def picture(self, picture: Picture) -> None:
        width, height, caption = _size_of(picture)
        room = self.left_over - caption
        if picture.fills and _SMALLEST_MAP <= room < height:
            width = width * room / height
            height = room
        self.need(height + caption - 0.01)
        self.sheets[-1].pictures.append((_MARGIN, self.top, width, height, picture.png))
        self.top += height + _PADDING / 2
        self.lines([picture.caption], "note", "")


def _size_of(picture: Picture) -> tuple[float, float, float]:
    """Its width, its height, and its caption's height."""
    across, down = picture_size(picture.png)
    caption = len(list(_PENS["note"].wrapped(picture.caption, _ROOM))) * _PENS["note"].line + _PADDING
    scale = min(_ROOM / max(across, _FULL_PIXELS), (HEIGHT - _MARGIN - _FOOT - caption - 45) / down)
    return across * scale, down * scale, caption


def _fitted(table: TableBlock) -> tuple[float, list[float]]:
    """The size of a table's type, and its columns' widths. Headers wrap before the type shrinks."""
    unit = Pen(1)
    bold = Pen(1, "bold")
    cells = np.array([max(map(unit.width, column)) for column in zip([""] * len(table.header), *table.rows)])
    whole = np.maximum(cells, list(map(bold.width, table.header)))
    tight = np.maximum(cells, [max(map(bold.width, title.split() or [""])) for title in table.header])
    room = _ROOM - 2 * _PADDING * len(cells)
    size = float(np.clip(room / max(tight.sum(), 1), 6, 8))
    spare = room - size * tight.sum()
    wanted = size * (whole - tight)
    if spare < 0:  # the widest columns wrap
        ceilings = np.linspace(size * tight.max(), 0, 200)
        ceiling = next(limit for limit in ceilings if np.minimum(size * tight, limit).sum() <= max(room, 0))
        return size, (np.minimum(size * tight, ceiling) + 2 * _PADDING).tolist()
    return size, (size * tight + wanted * min(spare / max(wanted.sum(), 1e-9), 1) + 2 * _PADDING).tolist()
