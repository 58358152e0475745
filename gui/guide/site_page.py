"""The last step: the site, where the results go, and the run."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import gui
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFormLayout, QLineEdit, QVBoxLayout, QWizardPage

from ...algorithms.shared.compat import POLYGON_LAYERS, tr
from ..widgets import button, row
from .limits_page import LimitsPage
from .runner import Runner


class SitePage(QWizardPage):
    def __init__(self, limits: LimitsPage) -> None:
        super().__init__()
        self.setTitle(tr("3. The site and the report"))
        self.setSubTitle(
            tr(
                "Amounts are counted inside the outline. Without one, the ground near the samples is assessed."
            )
        )
        self.limits, self.results = limits, Path()
        self.outline, self.site, self.author = gui.QgsMapLayerComboBox(), QLineEdit(), QLineEdit()
        self.outline.setFilters(POLYGON_LAYERS)
        self.outline.setAllowEmptyLayer(True)
        self.outline.setLayer(None)
        self.outline_file, self.logo, self.folder = (gui.QgsFileWidget() for _ in range(3))
        self.logo.setFilter(tr("Pictures (*.png *.jpg *.jpeg)"))
        self.folder.setStorageMode(gui.QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(tr("Empty: a temporary folder"))
        self.runner = Runner()
        self.run = button("Run", "Assess the ticked contaminants", self._run)
        self.report = button("Open the report", "The PDF", lambda: _open(self.results / "report.pdf"))
        self.files = button(
            "Open the folder", "With the workbook and the QGIS project", lambda: _open(self.results)
        )
        form, column = QFormLayout(), QVBoxLayout(self)
        rows = {
            "Site outline": self.outline,
            "or its file": self.outline_file,
            "Site name": self.site,
            "Author": self.author,
            "Logo": self.logo,
            "Folder for the results": self.folder,
        }
        for title, widget in rows.items():
            form.addRow(tr(title), widget)
        column.addLayout(form)
        column.addLayout(row(self.run, None, self.report, self.files))
        column.addWidget(self.runner, 1)
        self.outline_file.fileChanged.connect(lambda path: self.outline.setEnabled(not path))
        self.runner.changed.connect(self._refresh)
        self._refresh()

    def isComplete(self) -> bool:
        return not self.runner.is_busy

    def parameters(self) -> dict[str, Any]:
        fields, outline = self.limits.ticked(), self.outline.currentLayer()
        return {
            **self.limits.parameters(fields),
            "FIELDS": fields,
            "MASK": self.outline_file.filePath() or (outline.id() if outline else None),
            "SITE_NAME": self.site.text(),
            "AUTHOR": self.author.text(),
            "LOGO": self.logo.filePath() or None,
            "OUTPUT": self.folder.filePath() or "TEMPORARY_OUTPUT",
        }

    def _run(self) -> None:
        self.results = Path()
        self.runner.start("assess", self.parameters(), self._was_run)

    def _was_run(self, results: dict[str, Any], _: Any) -> None:
        self.results = Path(results["OUTPUT"])

    def _refresh(self) -> None:
        self.run.setEnabled(not self.runner.is_busy)
        for widget in (self.report, self.files):
            widget.setEnabled(self.results != Path())
        self.completeChanged.emit()


def _open(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
