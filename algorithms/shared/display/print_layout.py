"""A print layout for one contaminant: an A4 sheet with its map on the left and all else on the right."""

from __future__ import annotations

import base64
import datetime
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFont

from ....about import RESOURCES
from ....geostat.assessment.one_field import Findings
from ....geostat.assessment.outcome import Assessment
from ....geostat.assessment.reporting import wording
from ....geostat.kriging.kriged_maps import SMOOTHER
from ....geostat.runtime.arrays import round_length
from ..framework.compat import tr
from .styling import label_with

# Left, top, width and height in millimetres.
_TITLE, _MAP, _FINDING = (10, 8, 225, 10), (10, 30, 200, 170), (10, 18, 225, 11)
_LOGO, _LEGEND, _NOTES = (240, 8, 47, 18), (214, 30, 73, 110), (215, 173, 72, 27)
_NORTH, _SCALE = (277, 155, 10, 15), (215, 158, 58, 12)
_MARGIN = 1.08
# More labels than this would hide the map.
_MOST_LABELS = 150


def add_layout(
    project: Any, assessment: Assessment, found: Findings, layers: Mapping[Path, Any], extent: Any
) -> None:
    """Add a layout that is named after the field to the project."""
    layout = core.QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(found.field)
    main = next(name for name in ("any_depth", "probability", "kriged") if name in found.files)
    files = (found.files["samples"], assessment.files.get("far"), found.files[main])
    shown = [layers[file] for file in files if file]
    is_crowded = len(found.samples.holes) > _MOST_LABELS
    sheet = _add_map(layout, shown, extent, is_crowded)
    _add_legend(layout, sheet, shown, project)
    _add_bearings(layout, sheet)
    letterhead = assessment.settings.letterhead
    _add_text(layout, f"{letterhead.site or tr('Soil assessment')}: {found.field}", _TITLE, 17)
    _add_text(layout, wording.headline(found, assessment.settings), _FINDING, 10)
    limit = assessment.settings.limits.get(found.field)
    notes = (
        tr("Only the samples' results that fit are shown.") if is_crowded else "",
        SMOOTHER if main == "kriged" else "",
        tr("Limit: {}.").format(limit.origin) if limit else "",
        tr("See the report's first page for doubts."),
        tr("CRS: {} {}").format(project.crs().authid(), project.crs().description()),
        ", ".join(filter(None, (letterhead.author, str(datetime.date.today())))),
    )
    _add_text(layout, "\n".join(filter(None, notes)), _NOTES, 7.5).setVAlign(Qt.AlignmentFlag.AlignBottom)
    if letterhead.logo:
        _add_picture(layout, letterhead.logo, core.QgsLayoutItemPicture.Format.FormatRaster, _LOGO)
    project.layoutManager().addLayout(layout)


def _placed(layout: Any, item: Any, box: Sequence[float]) -> Any:
    layout.addLayoutItem(item)
    item.attemptMove(core.QgsLayoutPoint(*box[:2]))
    item.attemptResize(core.QgsLayoutSize(*box[2:]))
    return item


def _font(size: float) -> Any:
    font = QFont()
    font.setPointSizeF(size)
    return font


def _add_text(layout: Any, text: str, box: Sequence[float], size: float) -> Any:
    label = core.QgsLayoutItemLabel(layout)
    label.setText(text.replace("[%", "[ %"))  # QGIS would evaluate it
    label.setFont(_font(size))
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    return _placed(layout, label, box)


def _add_picture(layout: Any, content: bytes, kind: Any, box: Sequence[float]) -> Any:
    """It is held in the project, which then needs no other file."""
    picture = core.QgsLayoutItemPicture(layout)
    picture.setPicturePath(f"base64:{base64.b64encode(content).decode()}", kind)
    picture.setPictureAnchor(core.QgsLayoutItem.ReferencePoint.UpperRight)
    return _placed(layout, picture, box)


def _add_map(layout: Any, layers: Sequence[Any], extent: Any, is_crowded: bool) -> Any:
    sheet = core.QgsLayoutItemMap(layout)
    # A map that is resized before it has a size and an extent loses both.
    sheet.setRect(0, 0, *_MAP[2:])
    sheet.setExtent(extent)
    _placed(layout, sheet, _MAP)
    sheet.setFrameEnabled(True)
    sheet.setCrs(layout.project().crs())
    sheet.setLayers(layers)
    sheet.setKeepLayerSet(True)
    view = core.QgsRectangle(extent)
    view.scale(_MARGIN)
    sheet.zoomToExtent(view)
    # The sheet labels the samples even where the project's own map does not.
    samples = layers[0]
    before = core.QgsMapLayerStyle()
    labelled = core.QgsMapLayerStyle()
    before.readFromLayer(samples)
    label_with(samples, "result" if is_crowded else "label", 6)
    labelled.readFromLayer(samples)
    before.writeToLayer(samples)
    sheet.setKeepLayerStyles(True)
    sheet.setLayerStyleOverrides({samples.id(): labelled.xmlData()})
    return sheet


def _add_legend(layout: Any, sheet: Any, layers: Sequence[Any], project: Any) -> None:
    legend = core.QgsLayoutItemLegend(layout)
    legend.setLinkedMap(sheet)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.clear()
    for layer in layers:
        node = project.layerTreeRoot().findLayer(layer.id()).clone()
        node.setCustomProperty("legend/title-label", textwrap.fill(layer.name(), 38))
        root.addChildNode(node)
    for part, size in ((core.QgsLegendStyle.Style.Subgroup, 9), (core.QgsLegendStyle.Style.SymbolLabel, 8)):
        legend.setStyleFont(part, _font(size))
    _placed(layout, legend, _LEGEND)


def _add_bearings(layout: Any, sheet: Any) -> None:
    """The scale bar and the north arrow."""
    scale = core.QgsLayoutItemScaleBar(layout)
    scale.setLinkedMap(sheet)
    scale.applyDefaultSettings()
    scale.setNumberOfSegmentsLeft(0)
    scale.setNumberOfSegments(2)
    scale.setUnits(sheet.crs().mapUnits())
    scale.setUnitLabel(core.QgsUnitTypes.toAbbreviatedString(sheet.crs().mapUnits()))
    scale.setUnitsPerSegment(round_length(sheet.extent().width() / 8))
    look = scale.textFormat()
    look.setSize(8)
    scale.setTextFormat(look)
    scale.setHeight(2)
    _placed(layout, scale, _SCALE)
    arrow = (RESOURCES / "icons" / "north.svg").read_bytes()
    _add_picture(layout, arrow, core.QgsLayoutItemPicture.Format.FormatSVG, _NORTH).setLinkedMap(sheet)
