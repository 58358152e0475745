"""Draws QGIS layers side by side, each with its legend, as QGIS itself renders them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTree, QgsLayerTreeModel, QgsMapRendererSequentialJob, QgsMapSettings
from qgis.PyQt.QtCore import QRect, QSize, Qt
from qgis.PyQt.QtGui import QColor, QFont, QIcon, QImage, QPainter

MAP, LEGEND, TITLE, ROW = 330, 120, 34, 19


def draw_sheet(panels: Sequence[Sequence[Any]], path: Path, across: int = 3) -> None:
    """Each panel lists its layers from the top. The first gives the title and the legend."""
    width, height = MAP + LEGEND, MAP + TITLE + 10
    image = QImage(
        width * min(across, len(panels)), height * -(-len(panels) // across), QImage.Format.Format_RGB32
    )
    image.fill(QColor("white"))
    painter = QPainter(image)
    for index, layers in enumerate(panels):
        left, top = width * (index % across), height * (index // across)
        painter.setFont(QFont("DejaVu Sans", 9, QFont.Weight.Bold))
        painter.drawText(
            QRect(left + 8, top, width - 8, TITLE), Qt.AlignmentFlag.AlignVCenter, layers[0].name()
        )
        painter.drawImage(left, top + TITLE, _map(layers))
        painter.setFont(QFont("DejaVu Sans", 8))
        _legend(painter, layers[0], left + MAP, top + TITLE + 20)
    painter.end()
    if not image.save(str(path)):
        raise OSError(f"{path} could not be written")


def _map(layers: Sequence[Any]) -> QImage:
    settings = QgsMapSettings()
    settings.setLayers(list(layers))
    settings.setDestinationCrs(layers[-1].crs())
    settings.setOutputSize(QSize(MAP, MAP))
    extent = layers[-1].extent()
    extent.scale(1.04)
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def _legend(painter: QPainter, layer: Any, left: int, top: int) -> None:
    tree = QgsLayerTree()
    node = tree.addLayer(layer)
    model = QgsLayerTreeModel(tree)
    entries = [
        (item.data(Qt.ItemDataRole.DecorationRole), item.data(Qt.ItemDataRole.DisplayRole))
        for item in model.layerLegendNodes(node)
    ]
    for row, (symbol, label) in enumerate(reversed([entry for entry in entries if entry[0]])):
        QIcon(symbol).paint(painter, QRect(left, top + row * ROW, ROW - 1, ROW - 1))
        painter.drawText(left + ROW + 3, top + row * ROW + 13, label)
