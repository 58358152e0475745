"""What a report is made of. It holds plain text, which HTML and PDF each lay out in their own way."""

from __future__ import annotations

from typing import NamedTuple, Union


class Headline(NamedTuple):
    text: str
    level: int = 2


class Paragraph(NamedTuple):
    """The styles are "good", "warning", "findings", "note" and "code"."""

    text: str
    style: str = ""


class Bullets(NamedTuple):
    items: tuple[str, ...]
    style: str = ""


class TableBlock(NamedTuple):
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


class Picture(NamedTuple):
    """A PNG. One that ``fills`` shrinks to the room left on its page, so that the page stands alone."""

    png: bytes
    caption: str
    fills: bool = False


class PageBreak(NamedTuple):
    pass


Block = Union[Headline, Paragraph, Bullets, TableBlock, Picture, PageBreak]
