"""What QGIS loads: it adds the Processing provider and the menu."""

from __future__ import annotations

import importlib.util
import sys
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog

from .algorithms.shared.compat import tr

REQUIRED = ("numpy", "scipy", "matplotlib")


def missing_packages() -> str:
    """A message on the packages that this QGIS lacks, or "" if it has all."""
    missing = [name for name in REQUIRED if importlib.util.find_spec(name) is None]
    if not missing:
        return ""
    debian = " ".join(f"python3-{name}" for name in missing)
    return tr(
        "SoilTrace needs the Python packages {names}. On Windows, add {debian} in the OSGeo4W Setup. On "
        "Debian or Ubuntu, run 'sudo apt install {debian}'. Then restart QGIS."
    ).format(names=", ".join(missing), debian=debian)


class SoilTracePlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        self.menu: Any = None

    def initProcessing(self) -> None:
        problem = missing_packages()
        if problem:
            QgsMessageLog.logMessage(problem, "SoilTrace", Qgis.MessageLevel.Critical)
        elif self.provider is None:
            from .algorithms.provider import SoilTraceProvider

            self.provider = SoilTraceProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.provider is None:
            self.iface.messageBar().pushCritical("SoilTrace", missing_packages())
        else:
            from .gui.menu import Menu

            self.menu = Menu(self.iface)

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
            # QGIS forgets only the modules that it saw imported, and a reload would mix old with new.
            for name in [name for name in sys.modules if name.startswith(f"{__package__}.")]:
                del sys.modules[name]
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("soiltrace")
            self.provider = None
