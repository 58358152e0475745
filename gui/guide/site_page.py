"""The last step: the site, where the results go, and the run."""

from __future__ import annotations

import re
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis import gui
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFormLayout, QLineEdit, QVBoxLayout, QWizardPage

from ...algorithms.shared.framework.compat import POLYGON_LAYERS, tr
from ...algorithms.shared.framework.parameters import TEMPORARY
from ...geostat.runtime.labels import unique_name
from ...geostat.storage.manifest import holds_results
from ..widgets import button, row
from .limits_page import LimitsPage
from .runner import Runner


class SitePage(QWizardPage):
    """Runs Assess. ``results`` is the folder of the last run, or empty."""

    def __init__(self, limits: LimitsPage) -> None:
        super().__init__()
        self.setTitle(tr("3. The site and the report"))
        self.setSubTitle(
            tr(
                "Amounts are counted inside the outline. Without one, the ground near the samples is assessed."
            )
        )
        self.limits = limits
        self.results = Path()
        # For each folder that was chosen, where this job's results went.
        self.own_folders: dict[str, Path] = {}
        self.outline = gui.QgsMapLayerComboBox()
        self.site = QLineEdit()
        self.author = QLineEdit()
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
        form = QFormLayout()
        column = QVBoxLayout(self)
        form.addRow(tr("Site outline"), self.outline)
        form.addRow(tr("or its file"), self.outline_file)
        form.addRow(tr("Site name"), self.site)
        form.addRow(tr("Author"), self.author)
        form.addRow(tr("Logo"), self.logo)
        form.addRow(tr("Folder for the results"), self.folder)
        column.addLayout(form)
        column.addLayout(row(self.run, None, self.report, self.files))
        column.addWidget(self.runner, 1)
        self.outline_file.fileChanged.connect(lambda path: self.outline.setEnabled(not path))
        for page in (self, limits, limits.samples):
            page.runner.changed.connect(self._refresh)
        limits.samples.job_changed.connect(self._start_afresh)
        self._refresh()

    def isComplete(self) -> bool:
        return not self.runner.is_busy

    def parameters(self) -> dict[str, Any]:
        """Those of Assess, from all three steps."""
        fields = self.limits.ticked()
        outline = self.outline.currentLayer()
        return {
            **self.limits.parameters(fields),
            "FIELDS": fields,
            "MASK": self.outline_file.filePath() or (outline.id() if outline else None),
            "SITE_NAME": self.site.text(),
            "AUTHOR": self.author.text(),
            "LOGO": self.logo.filePath() or None,
            "OUTPUT": str(self._free_folder()) if self.folder.filePath() else TEMPORARY,
        }

    def forget_folder(self) -> None:
        """The next run is not to replace the last one's results."""
        self.folder.setFilePath("")
        self.own_folders = {}
        self.results = Path()
        self.runner.log.clear()
        self._refresh()

    def _start_afresh(self) -> None:
        self.runner.cancel()
        self.forget_folder()
        self.site.clear()
        self.outline.setLayer(None)
        self.outline_file.setFilePath("")

    def _free_folder(self) -> Path:
        """The chosen folder or, if that holds another job's results, a new one inside it."""
        chosen = Path(self.folder.filePath())
        if str(chosen) in self.own_folders or not holds_results(chosen):
            return self.own_folders.get(str(chosen), chosen)
        name = re.sub(r"[^\w -]+", "", self.site.text()).strip() or tr("assessment")
        return chosen / unique_name(name, (path.name for path in chosen.iterdir()))

    def _run(self) -> None:
        samples = self.limits.samples
        self.results = Path()
        if samples.is_stale():
            self.runner.log.setText(tr("The file has changed, and is being read again."))
            samples.read(lambda: self.limits.screen(self._assess))
        else:
            self._assess()

    def _assess(self) -> None:
        if not self.limits.samples.isComplete() or not self.limits.isComplete():
            self.runner.log.setText(
                tr("The samples have changed. Go back, and check what was read and what is ticked.")
            )
            return
        parameters = self.parameters()
        chosen = str(Path(self.folder.filePath()))
        self.runner.start("assess", parameters, partial(self._was_run, chosen))
        if self.folder.filePath() and parameters["OUTPUT"] != chosen:
            message = tr("That folder holds another job's results, which are kept. These go to {}.")
            self.runner.log.append(f"<b>{escape(message.format(parameters['OUTPUT']))}</b>")

    def _was_run(self, chosen: str, results: dict[str, Any], _: Any) -> None:
        self.results = self.own_folders[chosen] = Path(results["OUTPUT"])

    def _refresh(self) -> None:
        self.run.setEnabled(not any(page.runner.is_busy for page in (self, self.limits, self.limits.samples)))
        for widget in (self.report, self.files):
            widget.setEnabled(self.results != Path())
        self.completeChanged.emit()


def _open(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
