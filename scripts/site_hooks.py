"""MkDocs hooks that render the Python reference from the names that ``soiltrace.geostat`` exports.

Its pages exist only in the site, because QGIS's Help reads docs/ as plain Markdown.
"""

from __future__ import annotations

import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File

ENGINE = Path(__file__).resolve().parents[1] / "geostat"
_SEARCH_PATH = tempfile.TemporaryDirectory()


def _entry(item: Any) -> str:
    """The directive for one name. An enumeration's choices are shown although they have no docstrings."""
    directive = f"::: soiltrace.geostat.{item.name}"
    if item.is_class and any(name.isupper() for name in item.members):
        return f"{directive}\n    options:\n      show_if_no_docstring: true\n      show_labels: false"
    return directive


def on_startup(**_: Any) -> None:
    """Show mkdocstrings the engine inside a package called soiltrace, whatever the checkout is called."""
    package = Path(_SEARCH_PATH.name, "soiltrace")
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "geostat").symlink_to(ENGINE)
    sys.path.insert(0, _SEARCH_PATH.name)


def on_files(files: Any, config: Any) -> Any:
    """Add a page of the functions and one of the classes. The source is read, and never imported."""
    engine = griffe.load("soiltrace.geostat", allow_inspection=False)
    exported = [engine[name] for name in sorted(engine.exports)]
    pages = {
        "functions": [item for item in exported if not item.is_class],
        "classes": [item for item in exported if item.is_class],
    }
    for kind, own in pages.items():
        paragraphs = [
            f"# Python {kind}",
            f"These are the {kind} of `soiltrace.geostat`. The [overview](python-reference.md) gives each a line.",
            *map(_entry, own),
        ]
        files.append(File.generated(config, f"python-{kind}.md", content="\n\n".join(paragraphs)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Link each name in the overview to its full entry."""
    if page.file.src_uri != "python-reference.md":
        return markdown
    return re.sub(r"(?m)^\| `(\w+)` \|", r"| [`\1`][soiltrace.geostat.\1] |", markdown)
