"""Styles rasters. A raster's style follows from what its own bands say that they hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor

from ....geostat.data.raster import Band, Quantity
from ....geostat.reports.figures.colours import Stop
from ....geostat.reports.figures.legends import legend_heading, raster_stops, shown_parts
from ....geostat.storage.raster_file import RasterFile
from ..framework.compat import SHADE_SMOOTHLY, tr
from ..outputs.open_layers import as_own
from .stacking import see_through


def layer_title(bands: Sequence[Band], otherwise: str) -> str:
    """What a raster of these bands is called: the one thing that they show, if they do."""
    if len(bands) == 1:
        return bands[0].name
    return bands[0].subject if len({band.subject for band in bands}) == 1 else otherwise


def show_raster(layer: Any, without: str = "") -> None:
    """Style a loaded raster. One with several parts becomes a group, with a layer for each.

    The depth layers of one part share their colours, and a tick on one takes it off the others. Parts whose
    names end in ``without`` are left out.
    """
    with RasterFile(layer.source()) as raster:
        parts = shown_parts(raster)
        project = layer.project()
        parts = [
            bands for bands in parts if not (without and raster.bands[bands[0]].subject.endswith(without))
        ]
        node = project.layerTreeRoot().findLayer(layer.id()) if project else None
        if node is None or (len(parts) == 1 and len(parts[0]) == 1):
            style_band(layer, raster, parts[0][0], raster_stops(raster, parts[0]))
            if node is not None:
                head_legend(node, raster.bands[parts[0][0]])
            return
        parent = node.parent()
        top = as_own(parent.insertGroup(parent.children().index(node), layer.name()))
        for bands in parts:
            group, stops = top, raster_stops(raster, bands)
            if len(bands) > 1 and len(parts) > 1:
                group = as_own(top.addGroup(raster.bands[bands[0]].subject))
                group.setExpanded(bands is parts[0])
            for band in bands:
                own = layer if band == parts[0][0] else as_own(core.QgsRasterLayer(layer.source()))
                own.setName(raster.bands[band].name)
                style_band(own, raster, band, stops)
                if own is not layer:
                    project.addMapLayer(own, False)
                added = group.addLayer(own)
                head_legend(added, raster.bands[band])
                added.setItemVisibilityChecked(own is layer)
                # One legend serves all depths. At the end, it leaves their names one under another.
                added.setExpanded(band == bands[-1])
            if len(bands) > 1:
                group.setIsMutuallyExclusive(True, 0)
                group.setItemVisibilityChecked(bands is parts[0])
        parent.removeChildNode(node)


def head_legend(node: Any, band: Band) -> None:
    """QGIS heads a raster's colours with "Band 1: … (Gray)"."""
    core.QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, tr(legend_heading(band)))
    node.layer().legendChanged.emit()


def style_band(layer: Any, raster: RasterFile, band: int, stops: Sequence[Stop]) -> None:
    """Show one band, as classes or as a smooth ramp."""
    quantity, provider = raster.bands[band].quantity, layer.dataProvider()
    if quantity is Quantity.CLASS:
        classes = [
            core.QgsPalettedRasterRenderer.Class(stop.value, QColor(stop.colour), stop.label)
            for stop in stops
        ]
        layer.setRenderer(core.QgsPalettedRasterRenderer(provider, band + 1, classes))
    else:
        if quantity is Quantity.EXCESS:
            see_through(layer)
        layer.setRenderer(_smooth_renderer(provider, band, stops))
    layer.triggerRepaint()


def _smooth_renderer(provider: Any, band: int, stops: Sequence[Stop]) -> Any:
    low, high = stops[0].value, stops[-1].value
    inner = [
        core.QgsGradientStop((stop.value - low) / (high - low), QColor(stop.colour)) for stop in stops[1:-1]
    ]
    ramp = core.QgsGradientColorRamp(QColor(stops[0].colour), QColor(stops[-1].colour), False, inner)
    shading = core.QgsColorRampShader(low, high, ramp, SHADE_SMOOTHLY)
    item = core.QgsColorRampShader.ColorRampItem
    shading.setColorRampItemList([item(stop.value, QColor(stop.colour), stop.full_label) for stop in stops])
    # A continuous legend is linear, and would hide steps of equal ratio.
    legend = core.QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)
    shading.setLegendSettings(legend)
    shader = core.QgsRasterShader(low, high)
    shader.setRasterShaderFunction(shading)
    renderer = core.QgsSingleBandPseudoColorRenderer(provider, band + 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    return renderer
