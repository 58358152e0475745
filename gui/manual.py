"""Shows the manual that comes with the plugin, with no network."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage, QTextBlockFormat, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QTextBrowser, QVBoxLayout

from ..about import RESOURCES
from ..algorithms.shared.framework.compat import tr
from .widgets import button, row

DOCS = RESOURCES.parent / "docs"
_HOME = "index.md"
_FIRST = "tutorial.md"
_PICTURE_WIDTH = 820


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _pages_in_order() -> list[Path]:
    """The home page, then the pages in the order of its tables."""
    home = (DOCS / _HOME).read_text(encoding="utf-8")
    listed = re.findall(r"^\| \[[^\]]+\]\(([\w-]+\.md)\)", home, re.MULTILINE)
    return [DOCS / name for name in (_HOME, *listed)]


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, url: QUrl) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource:
            return super().loadResource(kind, url)
        picture = QImage(str(DOCS / url.path()))
        width = min(picture.width(), _PICTURE_WIDTH)
        return picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)


class Manual(QDialog):
    def __init__(self, parent: Any = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("SoilTrace: help"))
        self.visited: list[Path] = []
        self.contents, self.pages = QComboBox(), _Pages()
        for path in _pages_in_order():
            self.contents.addItem(path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# "), path.name)
        self.contents.activated.connect(lambda: self.open_page(DOCS / self.contents.currentData()))
        self.back = button("Back", "The page before", self._go_back)
        self.pages.setOpenLinks(False)
        self.pages.anchorClicked.connect(self._follow)
        column = QVBoxLayout(self)
        column.addLayout(row(self.back, self.contents, None))
        column.addWidget(self.pages)
        self.resize(920, 680)
        self.open_page(DOCS / _FIRST)

    def open_page(self, path: Path, anchor: str = "") -> None:
        self.visited.append(path)
        self.back.setEnabled(len(self.visited) > 1)
        self.contents.setCurrentIndex(self.contents.findData(path.name))
        self.pages.setMarkdown(path.read_text(encoding="utf-8"))
        document = self.pages.document()
        document.setDocumentMargin(16)
        spacing = QTextBlockFormat()
        spacing.setTopMargin(14)
        for block in self._headings():
            QTextCursor(block).mergeBlockFormat(spacing)
        heading = self.heading_at(anchor)
        if heading is not None:
            top = document.documentLayout().blockBoundingRect(heading).top()
            self.pages.verticalScrollBar().setMaximum(int(document.size().height()))
            self.pages.verticalScrollBar().setValue(int(top))

    def heading_at(self, anchor: str) -> Any:
        """The block of the open page's heading with this anchor, or None."""
        return next((block for block in self._headings() if _anchor(block.text()) == anchor), None)

    def _headings(self) -> list[Any]:
        document = self.pages.document()
        blocks = map(document.findBlockByNumber, range(document.blockCount()))
        return [block for block in blocks if block.blockFormat().headingLevel()]

    def _go_back(self) -> None:
        *self.visited, before, _ = self.visited
        self.open_page(before)

    def _follow(self, url: QUrl) -> None:
        path = (self.visited[-1].parent / url.path()).resolve() if url.path() else self.visited[-1]
        if not url.isRelative():
            QDesktopServices.openUrl(url)
        elif path.suffix == ".md" and path.is_file():
            self.open_page(path, url.fragment())
