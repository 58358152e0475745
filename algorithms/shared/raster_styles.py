"""Styles rasters. A raster's style follows from what its own bands say that they hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis import core
from qgis.PyQt.QtGui import QColor

from ...geostat.files.raster_file import RasterFile
from ...geostat.raster import Band, Quantity
from ...geostat.reports.colours import Stop, colour_stops
from ...geostat.simulation.realizations import realizations_by_field
from .compat import SHADE_SMOOTHLY, tr
from .open_layers import as_own

_MOST_LAYERS = 60


def layer_title(bands: Sequence[Band], otherwise: str) -> str:
    """What a raster of these bands is called: the one thing that they show, if they do."""
    if len(bands) == 1:
        return bands[0].name
    return bands[0].subject if len({band.subject for band in bands}) == 1 else otherwise


def show_raster(layer: Any) -> None:
    """Style a loaded raster. One with several parts becomes a group, with a layer for each.

    The depth layers of one part share their colours, and a tick on one takes it off the others.
    """
    with RasterFile(layer.source()) as raster:
        parts, project = _shown_parts(raster), layer.project()
        node = project.layerTreeRoot().findLayer(layer.id()) if project else None
        if node is None or (len(parts) == 1 and len(parts[0]) == 1):
            _style_band(layer, raster, parts[0][0], _stops(raster, parts[0]))
            return
        parent = node.parent()
        top = as_own(parent.insertGroup(parent.children().index(node), layer.name()))
        for bands in parts:
            group, stops = top, _stops(raster, bands)
            if len(bands) > 1 and len(parts) > 1:
                group = as_own(top.addGroup(raster.bands[bands[0]].subject))
                group.setExpanded(bands is parts[0])
            for band in bands:
                own = layer if band == parts[0][0] else as_own(core.QgsRasterLayer(layer.source()))
                own.setName(raster.bands[band].name)
                _style_band(own, raster, band, stops)
                if own is not layer:
                    project.addMapLayer(own, False)
                added = group.addLayer(own)
                added.setItemVisibilityChecked(own is layer)
                # One legend serves all depths. At the end, it leaves their names one under another.
                added.setExpanded(band == bands[-1])
            if len(bands) > 1:
                group.setIsMutuallyExclusive(True, 0)
                group.setItemVisibilityChecked(bands is parts[0])
        parent.removeChildNode(node)


def _shown_parts(raster: RasterFile) -> list[list[int]]:
    """The bands of each part to show: one, or one for each depth layer."""
    parts: dict[object, list[int]] = {}
    for index, band in enumerate(raster.bands):
        parts.setdefault(band.subject if band.layer else index, []).append(index)
    # Realizations are alike: one of each field stands for them.
    firsts = {bands[0] for bands in realizations_by_field(raster.bands).values()}
    shown = [bands for bands in parts.values() if not firsts or bands[0] in firsts]
    return shown[: max(_MOST_LAYERS // len(shown[0]), 1)]


def _stops(raster: RasterFile, bands: Sequence[int]) -> list[Stop]:
    described = raster.bands[bands[0]]
    if described.quantity is Quantity.EXCESS:  # thinning would miss its few cells
        values = [(cells := raster.read(bands, tile))[cells > 0] for tile in raster.grid.whole.split(1024)]
    else:
        values = [raster.overview(band).ravel() for band in bands]
    return colour_stops(np.concatenate(values), described)


def _style_band(layer: Any, raster: RasterFile, band: int, stops: Sequence[Stop]) -> None:
    quantity, provider = raster.bands[band].quantity, layer.dataProvider()
    if quantity is Quantity.CLASS:
        classes = [
            core.QgsPalettedRasterRenderer.Class(stop.value, QColor(stop.colour), stop.label)
            for stop in stops
        ]
        layer.setRenderer(core.QgsPalettedRasterRenderer(provider, band + 1, classes))
    else:
        if quantity is Quantity.EXCESS:
            stops = [Stop(0.0, "#00ffffff", tr("none")), *stops]
        layer.setRenderer(_smooth_renderer(provider, band, stops))
    layer.triggerRepaint()


def _smooth_renderer(provider: Any, band: int, stops: Sequence[Stop]) -> Any:
    low, high = stops[0].value, stops[-1].value
    inner = [
        core.QgsGradientStop((stop.value - low) / (high - low), QColor(stop.colour)) for stop in stops[1:-1]
    ]
    ramp = core.QgsGradientColorRamp(QColor(stops[0].colour), QColor(stops[-1].colour), False, inner)
    shading = core.QgsColorRampShader(low, high, ramp, SHADE_SMOOTHLY)
    shading.setColorRampItemList(
        [core.QgsColorRampShader.ColorRampItem(stop.value, QColor(stop.colour), stop.label) for stop in stops]
    )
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
