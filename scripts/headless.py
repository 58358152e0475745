"""Starts QGIS without a window, with this checkout as the package ``soiltrace``."""

from __future__ import annotations

import contextlib
import gc
import importlib.util
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def import_checkout() -> None:
    """The checkout is the package, whatever its folder is called."""
    spec = importlib.util.spec_from_file_location("soiltrace", ROOT / "__init__.py")
    sys.modules["soiltrace"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["soiltrace"])


@contextlib.contextmanager
def start_qgis() -> Iterator[Any]:
    """Real QGIS in a clean profile, with Processing and the plugin's provider."""
    from qgis.core import QgsApplication, QgsProject

    if "soiltrace" not in sys.modules:
        import_checkout()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as profile:
        app = QgsApplication([], True, profile)
        app.initQgis()
        sys.path.append(str(Path(app.pkgDataPath()) / "python" / "plugins"))
        from processing.core.Processing import Processing

        Processing.initialize()
        plugin = sys.modules["soiltrace"].classFactory(None)
        plugin.initProcessing()
        yield app
        QgsProject.instance().clear()
        plugin.unload()
        gc.collect()  # a layer that outlives QGIS crashes it
        app.exitQgis()
