"""What QGIS loads: it adds the Processing provider and the menu."""

from __future__ import annotations

import importlib.util
import re
import sys
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog

from .algorithms.shared.framework.compat import tr

# The oldest that are supported, which are those of the official QGIS for macOS.
PYTHON = (3, 9)
REQUIRED = {"numpy": (1, 20), "scipy": (1, 5), "matplotlib": (3, 3)}


def _version(package: str) -> tuple[int, ...]:
    """Its first two numbers. The record of its installation is asked first, as importing matplotlib is slow."""
    from importlib import metadata

    try:
        text = sys.modules[package].__version__ if package in sys.modules else metadata.version(package)
    except metadata.PackageNotFoundError:
        text = importlib.import_module(package).__version__
    return tuple(map(int, re.findall("[0-9]+", text)[:2]))


def missing_packages() -> str:
    """A message on what this QGIS lacks, or has in too old a version. "" if all is well."""
    missing = [name for name in REQUIRED if importlib.util.find_spec(name) is None]
    if missing:
        debian = " ".join(f"python3-{name}" for name in missing)
        return tr(
            "SoilTrace needs the Python packages {names}. On Windows, add {debian} in the OSGeo4W Setup. On "
            "Debian or Ubuntu, run 'sudo apt install {debian}'. Then restart QGIS."
        ).format(names=", ".join(missing), debian=debian)
    old: list[tuple[str, tuple, tuple]] = (
        [("Python", PYTHON, sys.version_info[:2])] if sys.version_info < PYTHON else []
    )
    old = old or [(name, least, _version(name)) for name, least in REQUIRED.items() if _version(name) < least]
    needs = (
        tr("{} {}.{} or later, and this QGIS has {}.{}").format(name, *least, *found)
        for name, least, found in old
    )
    return tr("SoilTrace needs {}. Install a newer QGIS.").format("; ".join(needs)) if old else ""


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
