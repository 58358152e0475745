"""A self-contained HTML page. Everything that goes in is escaped."""

from __future__ import annotations

import base64
import io
import math
import threading
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from ..feedback import Doubt, Weight, plain

_TEMPLATE = Path(__file__).parents[2] / "resources" / "report.html"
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
    with _DRAWING:
        plain_text(figure)
        figure.savefig(target, format=kind, dpi=dpi, metadata={"Software": None} if kind == "png" else None)


def cell_text(value: Any) -> str:
    if isinstance(value, (float, np.floating)):
        return "–" if math.isnan(value) else plain(float(value), 4)
    return f"{value:,}" if isinstance(value, (int, np.integer)) else str(value)


class Page:
    def __init__(self, title: str) -> None:
        self.title = title
        self.parts: list[str] = []

    def heading(self, text: str, level: int = 2) -> None:
        self.parts.append(f"<h{level}>{escape(text)}</h{level}>")

    def text(self, text: str, style: str = "") -> None:
        """A paragraph. The styles are "good", "warning", "note" and "code"."""
        self.parts.append(f'<p class="{style}">{escape(text)}</p>')

    def bullets(self, items: Iterable[str], style: str = "") -> None:
        listed = "".join(f"<li>{escape(item)}</li>" for item in items)
        if listed:
            self.parts.append(f'<ul class="{style}">{listed}</ul>')

    def doubts(self, doubts: Iterable[Doubt]) -> None:
        """Put those that could change the answer above all else, the gravest first."""
        weighty = [str(doubt) for doubt in doubts if doubt.weight >= Weight.SERIOUS]
        if weighty:
            rest, self.parts = self.parts, []
            self.heading("Read this first: it could change the answer")
            self.bullets(weighty, "warning")
            self.parts += rest

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        def line(tag: str, cells: Sequence[Any]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell_text(cell))}</{tag}>" for cell in cells) + "</tr>"

        body = "\n".join(line("td", row) for row in rows)
        self.parts.append(
            f'<div class="table"><table><thead>{line("th", header)}</thead>\n{body}</table></div>'
        )

    def figure(self, figure: Figure, caption: str) -> None:
        image = io.BytesIO()
        save_figure(figure, image, "png", 110)
        source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
        text = escape(caption)
        self.parts.append(
            f'<figure><img alt="{text}" src="{source}"><figcaption>{text}</figcaption></figure>'
        )

    def html(self) -> str:
        template = Template(_TEMPLATE.read_text(encoding="utf-8"))
        return template.substitute(title=escape(self.title), body="\n".join(self.parts))
