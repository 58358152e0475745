"""Sheets of A4 with text, boxes and pictures at given places, saved as a PDF through matplotlib.

Places are in points, from the top left corner.
"""

from __future__ import annotations

import functools
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Outline
from matplotlib.textpath import TextToPath
from matplotlib.transforms import Affine2D
from PIL import Image

from ...runtime.feedback import Feedback

WIDTH, HEIGHT = 595.0, 842.0
_POINTS_PER_INCH = 72


class Pen(NamedTuple):
    size: float
    weight: str = "normal"
    colour: str = "#222222"
    family: str = "DejaVu Sans"

    @property
    def line(self) -> float:
        """From one line to the next."""
        return 1.4 * self.size

    def width(self, text: str) -> float:
        """Of a line of text, in points."""
        return self.size * sum(_advance(letter, self.weight, self.family) for letter in text)

    def wrapped(self, text: str, room: float) -> Iterator[str]:
        """Lines that fit. A word longer than a line is cut."""
        for paragraph in text.splitlines() or [""]:
            line = ""
            for word in paragraph.split(" "):
                if line and self.width(f"{line} {word}") > room:
                    yield line
                    line = ""
                line = f"{line} {word}" if line else word
                while len(line) > 1 and self.width(line) > room:
                    fitting = max(int(np.searchsorted(np.cumsum(list(map(self.width, line))), room)), 1)
                    yield line[:fitting]
                    line = line[fitting:]
            yield line


@functools.lru_cache(maxsize=64)
def _font(size: float, weight: str, family: str) -> Any:
    return FontProperties(family=[family], weight=weight, size=size)


@functools.lru_cache(maxsize=4096)
def _advance(letter: str, weight: str, family: str) -> float:
    """A letter's width at size 1. Between two bars, the room beside it is measured too."""
    measure = TextToPath().get_text_width_height_descent
    font = _font(100, weight, family)
    return float(measure(f"|{letter}|", font, False)[0] - measure("||", font, False)[0]) / 100


def picture_size(png: bytes) -> tuple[int, int]:
    """Its width and height in pixels."""
    with Image.open(io.BytesIO(png)) as image:
        return int(image.width), int(image.height)


class Paper(Artist):
    """It draws straight on the renderer: a text artist for each cell of a table would take seconds."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: list[tuple[float, float, str, Pen]] = []
        self.boxes: list[tuple[float, float, float, float, str]] = []
        self.pictures: list[tuple[float, float, float, float, bytes]] = []

    def draw(self, renderer: Any) -> None:
        context = renderer.new_gc()
        context.set_linewidth(0)
        for left, top, width, height, colour in self.boxes:
            place = Affine2D().scale(width, height).translate(left, HEIGHT - top - height)
            renderer.draw_path(context, Outline.unit_rectangle(), place, to_rgba(colour))
        for left, top, width, height, png in self.pictures:
            with Image.open(io.BytesIO(png)) as image:
                pixels = np.asarray(image.convert("RGBA"))[::-1]
            renderer.draw_image(context, left, HEIGHT - top - height, pixels, Affine2D().scale(width, height))
        for left, top, text, pen in self.texts:
            context.set_foreground(pen.colour)
            renderer.draw_text(
                context, left, HEIGHT - top - pen.size, text, _font(pen.size, pen.weight, pen.family), 0
            )
        context.restore()


def save_pdf(sheets: Sequence[Paper], path: Path, title: str, author: str, feedback: Feedback) -> None:
    """Write the sheets as one file."""
    about = {"Title": title, "Creator": "SoilTrace", "CreationDate": None}
    if author:
        about["Author"] = author
    options = {"pdf.fonttype": 42, "pdf.compression": 3}  # TrueType keeps every letter searchable
    with matplotlib.rc_context(options), path.open("wb") as file, PdfPages(file, metadata=about) as pdf:
        for sheet in sheets:
            feedback.check()
            figure = Figure((WIDTH / _POINTS_PER_INCH, HEIGHT / _POINTS_PER_INCH), dpi=_POINTS_PER_INCH)
            figure.add_artist(sheet)
            pdf.savefig(figure, dpi=_POINTS_PER_INCH, facecolor="white", bbox_inches=None)
