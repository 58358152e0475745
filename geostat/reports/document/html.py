"""Lays a report out as one self-contained HTML page. Everything that goes in is escaped."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from html import escape
from string import Template

from ....about import RESOURCES
from .blocks import Block, Bullets, Headline, Paragraph, Picture, TableBlock
from .letterhead import Letterhead

_TEMPLATE = RESOURCES / "report.html"


def as_html(title: str, letterhead: Letterhead, blocks: Sequence[Block]) -> str:
    """The whole page, with its pictures inside it."""
    author = f"<span>{escape(letterhead.author)}</span>" if letterhead.author else ""
    logo = f'<img alt="Logo" src="{_source(letterhead.logo)}">' if letterhead.logo else ""
    return Template(_TEMPLATE.read_text(encoding="utf-8")).substitute(
        title=escape(title),
        header=f"<header>{author}{logo}</header>" if author or logo else "",
        body="\n".join(map(_block, blocks)),
    )


def _source(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _block(block: Block) -> str:
    if isinstance(block, Headline):
        return f"<h{block.level}>{escape(block.text)}</h{block.level}>"
    if isinstance(block, Paragraph):
        return f'<p class="{block.style}">{escape(block.text)}</p>'
    if isinstance(block, Bullets):
        return f'<ul class="{block.style}">{"".join(f"<li>{escape(item)}</li>" for item in block.items)}</ul>'
    if isinstance(block, TableBlock):
        body = "\n".join(_row("td", row) for row in block.rows)
        return f'<div class="table"><table><thead>{_row("th", block.header)}</thead>\n{body}</table></div>'
    if isinstance(block, Picture):
        caption = escape(block.caption)
        opening = '<figure class="fills">' if block.fills else "<figure>"
        return f'{opening}<img alt="{caption}" src="{_source(block.png)}"><figcaption>{caption}</figcaption></figure>'
    return '<div class="break"></div>'


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
