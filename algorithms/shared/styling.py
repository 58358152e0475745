"""Styles layers. A raster's style follows from what its own bands say that they hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis import core
from qgis.PyQt.QtGui import QColor

from ...geostat.decision.screening import SCREENING_MARKS
from ...geostat.feedback import plain
from ...geostat.files.raster_file import RasterFile
from ...geostat.raster import Band, Quantity
from ...geostat.reports.colours import RAMPS, Stop, blend, colour_stops
from ...geostat.simulation.realizations import realizations_by_field
from .compat import SHADE_SMOOTHLY, is_null, tr
from .open_layers import as_own

_MOST_LAYERS = 60


def show_raster(layer: Any) -> None:
    """Style a loaded raster. One with several parts becomes a group, with a layer for each."""
    with RasterFile(layer.source()) as raster:
        # Realizations are alike: one of each field stands for them.
        firsts = [bands[0] for bands in realizations_by_field(raster.bands).values()]
        shown = (firsts or list(range(len(raster.bands))))[:_MOST_LAYERS]
        project = layer.project()
        node = project.layerTreeRoot().findLayer(layer.id()) if project else None
        if len(shown) == 1 or node is None:
            style_band(layer, raster, shown[0])
            return
        parent = node.parent()
        group = as_own(parent.insertGroup(parent.children().index(node), layer.name()))
        for band in shown:
            part = layer if band == shown[0] else as_own(core.QgsRasterLayer(layer.source()))
            part.setName(raster.bands[band].name)
            style_band(part, raster, band)
            if part is not layer:
                project.addMapLayer(part, False)
            group.addLayer(part).setItemVisibilityChecked(part is layer)
        parent.removeChildNode(node)


def style_band(layer: Any, raster: RasterFile, band: int) -> None:
    described = raster.bands[band]
    values = raster.overview(band)
    if described.quantity is Quantity.EXCESS:  # thinning would miss its few cells
        values = np.concatenate(
            [(cells := raster.read([band], tile))[cells > 0] for tile in raster.grid.whole.split(1024)]
        )
    stops = colour_stops(values, described)
    provider = layer.dataProvider()
    if described.quantity is Quantity.CLASS:
        classes = [
            core.QgsPalettedRasterRenderer.Class(stop.value, QColor(stop.colour), stop.label)
            for stop in stops
        ]
        layer.setRenderer(core.QgsPalettedRasterRenderer(provider, band + 1, classes))
    else:
        if described.quantity is Quantity.EXCESS:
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


def _column(layer: Any, name: str) -> tuple[str, Any]:
    """A field's name in the layer, which a shapefile cuts to ten letters, and its numbers."""
    name = name if layer.fields().indexOf(name) >= 0 else name[:10]
    values = (feature[name] for feature in layer.getFeatures())
    return name, np.array([float(value) for value in values if not is_null(value) and value != ""])


def _marker(colour: str, size: float) -> Any:
    outline = {"outline_color": "#ffffff" if size > 1.5 else colour, "outline_width": "0.2"}
    return core.QgsMarkerSymbol.createSimple({"color": colour, "size": str(size), **outline})


def _graduate(layer: Any, field: str, classes: Sequence[tuple[float, float, Any, str]]) -> None:
    """``field`` may be an expression."""
    ordering = f'"{field}"' if layer.fields().indexOf(field) >= 0 else field
    renderer = core.QgsGraduatedSymbolRenderer(field, [core.QgsRendererRange(*item) for item in classes])
    renderer.setOrderBy(core.QgsFeatureRequest.OrderBy([core.QgsFeatureRequest.OrderByClause(ordering)]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def style_point_sources(layer: Any) -> None:
    """Circles that grow with the excess at confirmed point sources, and small dots for the other sites."""
    field, values = _column(layer, "point_source")
    classes = [(0.0, 0.0, _marker("#555555", 0.6), tr("None confirmed"))]
    excess = values[_column(layer, "confirmed")[1] > 0]
    if len(excess):
        tops = np.unique(
            np.geomspace(np.median(excess) / 2, excess.max(), 4)[-len(excess) :].clip(max=excess.max())
        )
        tops[-1] = excess.max()
        for step, (low, high) in enumerate(zip([0.0, *tops], tops), start=4 - len(tops)):
            symbol = _marker(blend(RAMPS[Quantity.EXCESS], (step + 1) / 4), 2.0 + 1.3 * step)
            classes.append((float(low), float(high), symbol, f"{plain(low, 2)} – {plain(high, 2)}"))
    _graduate(layer, f'"{field}" * "confirmed"', classes)


def style_theta(layer: Any) -> None:
    """Marks the samples whose error is too large for their kriging variance."""
    field, values = _column(layer, "theta")
    classes = [
        (0.0, 3.84, _marker("#67a9cf", 1.6), tr("Inside the 95% interval")),
        (3.84, 10.83, _marker("#ef8a62", 2.6), tr("Outside the 95% interval")),
        (10.83, float(values.max(initial=11.0)), _marker("#b2182b", 3.8), tr("Outside the 99.9% interval")),
    ]
    _graduate(layer, field, classes)


def style_by_value(layer: Any, name: str, quantity: Quantity) -> None:
    """Points or polygons in the colours that a raster of this quantity gets."""
    field, values = _column(layer, name)
    stops = colour_stops(values, Band(name, quantity))
    ends = min(stops[0].value, values.min(initial=np.inf)), max(stops[-1].value, values.max(initial=-np.inf))
    edges = [ends[0], *((low.value + high.value) / 2 for low, high in zip(stops, stops[1:])), ends[1]]
    classes = []
    for stop, low, high in zip(stops, edges, edges[1:]):
        symbol = core.QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(QColor(stop.colour))
        classes.append((float(low), float(high), symbol, f"{plain(low)} – {plain(high)}"))
    _graduate(layer, field, classes)


def style_classes(layer: Any, band: Band) -> None:
    categories = [
        core.QgsRendererCategory(
            stop.value,
            core.QgsFillSymbol.createSimple({"color": stop.colour, "outline_style": "no"}),
            stop.label,
        )
        for stop in colour_stops(np.zeros(0), band)
    ]
    layer.setRenderer(core.QgsCategorizedSymbolRenderer("class", categories))


def style_zone(layer: Any) -> None:
    hatched = {"color": "#b2182b", "style": "b_diagonal", "outline_color": "#b2182b", "outline_width": "0.4"}
    layer.setRenderer(core.QgsSingleSymbolRenderer(core.QgsFillSymbol.createSimple(hatched)))


def style_screening(layer: Any) -> None:
    """Shapes differ as well as colours, and the worst samples of a hole are drawn last."""
    categories = []
    for status, (colour, shape, size) in reversed(SCREENING_MARKS.items()):
        look = {
            "name": shape,
            "color": colour,
            "size": str(size),
            "outline_color": "#ffffff",
            "outline_width": "0.2",
        }
        symbol = core.QgsMarkerSymbol.createSimple(look)
        symbol.symbolLayer(0).setRenderingPass(int(status))
        categories.append(core.QgsRendererCategory(str(status), symbol, tr(str(status).capitalize())))
    renderer = core.QgsCategorizedSymbolRenderer("status", categories)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)
    layer.triggerRepaint()
