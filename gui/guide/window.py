"""The three steps in one window."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QWizard

from ...algorithms.shared.framework.base import icon
from ...algorithms.shared.framework.compat import tr
from .limits_page import LimitsPage
from .samples_page import SamplesPage
from .site_page import SitePage


class Guide(QWizard):
    """From a laboratory's file to a report, by way of Import samples, Screen and Assess."""

    def __init__(self, parent: Any = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("SoilTrace: assess a site"))
        self.setWindowIcon(icon())
        self.setWizardStyle(QWizard.WizardStyle.ClassicStyle)
        self.setOption(QWizard.WizardOption.NoCancelButton)
        self.setOption(QWizard.WizardOption.NoDefaultButton)  # or Enter in a limit would leave the page
        self.setButtonText(QWizard.WizardButton.FinishButton, tr("Close"))
        self.samples = SamplesPage()
        self.limits = LimitsPage(self.samples)
        self.site = SitePage(self.limits)
        for page in (self.samples, self.limits, self.site):
            self.addPage(page)
        self.resize(860, 640)

    def start_with(self, file: Path, outline: Any) -> None:
        """A delivery whose coordinates are in its outline's CRS."""
        self.restart()
        self.samples.from_file.setChecked(True)
        self.samples.file.setFilePath(str(file))
        self.samples.crs.setCrs(outline.crs())
        self.site.outline.setLayer(outline)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self.restart()  # after Finish, Qt would show the last job's last step
            if self.samples.is_stale() or not self.samples.source:
                self.samples.read()

    def done(self, result: int) -> None:
        """Closing the window stops its work."""
        for page in (self.samples, self.limits, self.site):
            page.runner.cancel()
        self.site.forget_folder()
        super().done(result)
