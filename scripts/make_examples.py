"""Runs the code on the worked examples' pages, and rewrites their printed results and their pictures.

Usage: make_examples.py [PAGE...]

A page's ``python`` blocks run in order, in one namespace. What a block prints replaces the ``text`` block that
follows it. Each ``plt.show()`` is saved as the page's next picture.
"""

from __future__ import annotations

import contextlib
import io
import os
import re
import sys
import tempfile
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
from headless import ROOT, import_checkout
from PIL import Image

PAGES = sorted(ROOT.glob("docs/example-*.md"))
_BLOCK = re.compile(
    r"(?P<shown>```python\n(?P<code>.*?)```\n)(?:\n```text\n.*?```\n)?",
    re.DOTALL,
)
_PICTURE = re.compile(r"!\[[^\]]*\]\((images/[^)]+)\)")
_STYLE = {"font.size": 9, "axes.titlesize": 10, "figure.constrained_layout.use": True}


def _take_picture() -> Image.Image:
    """The current figure, in 256 colours so that its file is small."""
    content = io.BytesIO()
    plt.savefig(content, dpi=100)
    plt.close()
    return Image.open(content).convert("RGB").quantize(256, Image.MAXCOVERAGE, dither=Image.NONE)


def run_page(page: Path) -> tuple[str, dict[str, Image.Image]]:
    """The page's text with fresh results, and its pictures by their paths within docs."""
    text = page.read_text(encoding="utf-8")
    namespace: dict[str, object] = {}
    pictures: list[Image.Image] = []

    def run_block(block: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(block["code"], page.name, "exec"), namespace)  # noqa: S102
        if not printed.getvalue():
            return block["shown"]
        return f"{block['shown']}\n```text\n{printed.getvalue()}```\n"

    plt.switch_backend("agg")
    start = Path.cwd()
    show = mock.patch.object(plt, "show", lambda: pictures.append(_take_picture()))
    with tempfile.TemporaryDirectory() as folder, plt.rc_context(_STYLE), show:
        os.chdir(folder)
        try:
            text = _BLOCK.sub(run_block, text)
        finally:
            os.chdir(start)
    names = _PICTURE.findall(text)
    if len(names) != len(pictures):
        raise ValueError(f"{page.name} shows {len(names)} pictures, but its code draws {len(pictures)}.")
    return text, dict(zip(names, pictures))


def main() -> None:
    import_checkout()
    for page in [Path(name) for name in sys.argv[1:]] or PAGES:
        text, pictures = run_page(page)
        page.write_text(text, encoding="utf-8")
        for name, picture in pictures.items():
            picture.save(page.parent / name, optimize=True)
        print(f"Wrote {page.name} and {len(pictures)} pictures")


if __name__ == "__main__":
    main()
