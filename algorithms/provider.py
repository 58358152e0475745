"""The Processing provider ``soiltrace``."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..about import RESOURCES, version
from .shared.framework.base import GROUPS, Algorithm, icon
from .shared.outputs.vector_formats import NO_PLAIN_TABLES, OFFERED


def algorithm_classes() -> list[type[Algorithm]]:
    """The algorithm in each file of each group's folder."""
    classes = []
    for group in GROUPS:
        for found in pkgutil.iter_modules([str(Path(__file__).parent / group)]):
            module = importlib.import_module(f".{group}.{found.name}", __package__)
            classes += [item for item in vars(module).values() if item in Algorithm.__subclasses__()]
    return classes


def example_models() -> list[Path]:
    """The chains that ship, for the model builder."""
    return sorted((RESOURCES / "models").glob("*.model3"))


def load_chain(path: Path) -> QgsProcessingModelAlgorithm:
    """A model of the model builder, from its .model3 file."""
    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(path))
    return model


class SoilTraceProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "soiltrace"

    def name(self) -> str:
        return "SoilTrace"

    def versionInfo(self) -> str:
        return version()

    def icon(self) -> QIcon:
        return icon()

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """The form that QGIS 4 asks for."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return [suffix for suffix in super().supportedOutputVectorLayerExtensions() if suffix in OFFERED]

    def supportedOutputTableExtensions(self) -> list[str]:
        return [
            suffix for suffix in self.supportedOutputVectorLayerExtensions() if suffix not in NO_PLAIN_TABLES
        ]

    def isSupportedOutputValue(self, value: Any, parameter: Any, context: Any) -> tuple[bool, str]:
        """A format that is not offered may still be asked for. Its file is checked when it is written."""
        is_vector = parameter is not None and parameter.type() == "sink"
        return (True, "") if is_vector else super().isSupportedOutputValue(value, parameter, context)

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
        for path in example_models():
            self.addAlgorithm(load_chain(path))
