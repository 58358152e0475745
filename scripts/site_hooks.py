"""MkDocs hooks that render the Python reference from the names that ``soiltrace.geostat`` exports.

Its pages exist only in the site, because QGIS's Help reads docs/ as plain Markdown.
"""

from __future__ import annotations

import ast
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ENGINE = Path(__file__).resolve().parents[1] / "geostat"
_SEARCH_PATH = tempfile.TemporaryDirectory()


def _exported_names() -> list[str]:
    """Read from the source, so that the site builds without the engine's dependencies."""
    for node in ast.parse((ENGINE / "__init__.py").read_text(encoding="utf-8")).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return sorted(ast.literal_eval(node.value))
    raise LookupError("geostat/__init__.py has no __all__.")


def on_startup(**_: Any) -> None:
    """Show mkdocstrings the engine inside a package called soiltrace, whatever the checkout is called."""
    package = Path(_SEARCH_PATH.name, "soiltrace")
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "geostat").symlink_to(ENGINE)
    sys.path.insert(0, _SEARCH_PATH.name)


def on_files(files: Any, config: Any) -> Any:
    """Add a page of the functions and one of the classes."""
    names = _exported_names()
    pages = {
        "functions": [name for name in names if name[0].islower()],
        "classes": [name for name in names if name[0].isupper()],
    }
    for kind, own in pages.items():
        paragraphs = [
            f"# Python {kind}",
            f"These are the {kind} of `soiltrace.geostat`. The [overview](python-reference.md) gives each a line.",
            *(f"::: soiltrace.geostat.{name}" for name in own),
        ]
        files.append(File.generated(config, f"python-{kind}.md", content="\n\n".join(paragraphs)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Link each name in the overview to its full entry."""
    if page.file.src_uri != "python-reference.md":
        return markdown
    return re.sub(r"(?m)^\| `(\w+)` \|", r"| [`\1`][soiltrace.geostat.\1] |", markdown)
