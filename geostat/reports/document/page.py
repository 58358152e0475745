"""A report as it is put together, and the figures that go into it."""

from __future__ import annotations

import io
import math
import threading
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...runtime.feedback import Doubt, Feedback, Weight, plain
from ...runtime.labels import without_paths
from .blocks import Block, Bullets, Headline, PageBreak, Paragraph, Picture, TableBlock
from .html import as_html
from .letterhead import Letterhead
from .pdf import write_pdf

_DRAWING = threading.Lock()  # matplotlib's text layout is not thread-safe


def new_figure(
    panels: int = 1, across: int = 2, size: tuple[float, float] = (4.6, 3.4)
) -> tuple[Figure, list[Any]]:
    """A figure with its axes, each of ``size`` inches. It never touches pyplot."""
    columns = min(panels, across)
    rows = -(-panels // columns)
    figure = Figure((size[0] * columns, size[1] * rows), constrained_layout=True)
    FigureCanvasAgg(figure)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]


def plain_text(figure: Figure) -> None:
    """Keep a field name with dollar signs from being read as mathematics."""
    for text in figure.findobj(Text):
        if hasattr(text, "set_parse_math"):
            text.set_parse_math(False)
        else:  # before matplotlib 3.5, there is no public way
            text._preprocess_math = lambda string: (string, False)


def save_figure(figure: Figure, target: Path | io.BytesIO, kind: str, dpi: int) -> None:
    """Draw a figure into a file. Threads take turns, as matplotlib is not safe for several."""
    with _DRAWING:
        plain_text(figure)
        figure.savefig(target, format=kind, dpi=dpi, metadata={"Software": None} if kind == "png" else None)


def _cell_text(value: Any) -> str:
    if isinstance(value, (float, np.floating)):
        return "–" if math.isnan(value) else plain(float(value), 4)
    return f"{value:,}" if isinstance(value, (int, np.integer)) else str(value)


class Page:
    """No text that goes in keeps a folder's name, as reports are passed on."""

    def __init__(self, title: str, letterhead: Letterhead | None = None) -> None:
        self.title = title
        self.letterhead = letterhead or Letterhead()
        self.blocks: list[Block] = []

    def heading(self, text: str, level: int = 2) -> None:
        """Add a heading. The title has level 1."""
        self.blocks.append(Headline(text, level))

    def text(self, text: str, style: str = "") -> None:
        """Add a paragraph, in a style such as "note", "warning" or "code"."""
        self.blocks.append(Paragraph(without_paths(text), style))

    def bullets(self, items: Iterable[str], style: str = "") -> None:
        """Add a list, unless it is empty."""
        if listed := tuple(map(without_paths, items)):
            self.blocks.append(Bullets(listed, style))

    def doubts(self, doubts: Iterable[Doubt]) -> None:
        """Put those that could change the answer above all else, the gravest first."""
        weighty = [str(doubt) for doubt in doubts if doubt.weight >= Weight.SERIOUS]
        if weighty:
            rest, self.blocks = self.blocks, []
            self.heading("Read this first: it could change the answer")
            self.bullets(weighty, "warning")
            self.blocks += rest

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Add a table. Its numbers are rounded for reading."""
        self.blocks.append(
            TableBlock(tuple(map(_cell_text, header)), tuple(tuple(map(_cell_text, row)) for row in rows))
        )

    def columns(self, columns: Mapping[str, Iterable[Any]]) -> None:
        """Add a table that is given as columns, by their titles."""
        self.table(list(columns), zip(*columns.values()))

    def figure(self, figure: Figure, caption: str, fills: bool = False) -> None:
        """Add a picture. One that ``fills`` takes the room that is left on its page."""
        image = io.BytesIO()
        save_figure(figure, image, "png", 110)
        self.blocks.append(Picture(image.getvalue(), caption, fills))

    def new_page(self) -> None:
        """Go on at the top of the next page."""
        self.blocks.append(PageBreak())

    def html(self) -> str:
        """The report as one self-contained page."""
        return as_html(self.title, self.letterhead, self.blocks)

    def write_pdf(self, path: Path, feedback: Feedback) -> None:
        """The report on sheets of A4."""
        with _DRAWING:
            write_pdf(path, self.title, self.letterhead, self.blocks, feedback)
