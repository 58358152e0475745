"""SoilTrace: geostatistics for soil contamination, as a QGIS plugin and a Python package."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin import SoilTracePlugin

    return SoilTracePlugin(iface)
