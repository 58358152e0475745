"""Styles vector layers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis import core
from qgis.PyQt.QtGui import QColor

from ....geostat.data.raster import Band, Quantity
from ....geostat.reports.figures.colours import RAMPS, Stop, blend, colour_stops, depth_label, pit_colours
from ....geostat.reports.figures.marks import RESULT_MARKS, SCREENING_MARKS, Mark
from ....geostat.runtime.feedback import plain
from ..framework.compat import is_null, tr
from .stacking import see_through


def _column(layer: Any, name: str) -> tuple[str, Any]:
    """A field's name in the layer, which a shapefile cuts to ten letters, and its numbers."""
    name = name if layer.fields().indexOf(name) >= 0 else name[:10]
    values = (feature[name] for feature in layer.getFeatures())
    return name, np.array([float(value) for value in values if not is_null(value) and value != ""])


def _symbol(mark: Mark, outline_width: float = 0.2) -> Any:
    outline = {"outline_color": mark.outline, "outline_width": str(outline_width)}
    return core.QgsMarkerSymbol.createSimple(
        {"name": mark.shape, "color": mark.colour, "size": str(mark.size), **outline}
    )


def _marker(colour: str, size: float) -> Any:
    return _symbol(Mark(colour, "circle", size, "#ffffff" if size > 1.5 else colour))


def _fill(**look: str) -> Any:
    return core.QgsFillSymbol.createSimple(look)


def _hatch(layer: Any, colour: str, outline: str, width: float) -> None:
    symbol = _fill(color=colour, style="b_diagonal", outline_color=outline, outline_width=str(width))
    layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
    see_through(layer)


def _categorize(layer: Any, field: str, classes: Sequence[tuple[Any, Any, str]]) -> None:
    """``classes`` holds each value with its symbol and its label."""
    categories = [core.QgsRendererCategory(*item) for item in classes]
    layer.setRenderer(core.QgsCategorizedSymbolRenderer(field, categories))


def _graduate(layer: Any, field: str, classes: Sequence[tuple[float, float, Any, str]]) -> None:
    """``field`` may be an expression."""
    ordering = f'"{field}"' if layer.fields().indexOf(field) >= 0 else field
    renderer = core.QgsGraduatedSymbolRenderer(field, [core.QgsRendererRange(*item) for item in classes])
    renderer.setOrderBy(core.QgsFeatureRequest.OrderBy([core.QgsFeatureRequest.OrderByClause(ordering)]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def style_point_sources(layer: Any, unit: str = "") -> None:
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
            classes.append(
                (float(low), float(high), symbol, f"{plain(low, 2)} – {plain(high, 2)} {unit}".strip())
            )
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


def style_by_value(layer: Any, name: str, quantity: Quantity, unit: str = "") -> None:
    """Points or polygons in the colours that a raster of this quantity gets."""
    field, values = _column(layer, name)
    stops = colour_stops(values, Band(name, quantity, unit=unit))
    _graduate_by_stops(layer, field, values, stops, core.QgsSymbol.defaultSymbol(layer.geometryType()))


def _graduate_by_stops(layer: Any, field: str, values: Any, stops: Sequence[Stop], look: Any) -> None:
    ends = min(stops[0].value, values.min(initial=np.inf)), max(stops[-1].value, values.max(initial=-np.inf))
    edges = [ends[0], *((low.value + high.value) / 2 for low, high in zip(stops, stops[1:])), ends[1]]
    classes = []
    for stop, low, high in zip(stops, edges, edges[1:]):
        symbol = look.clone()
        symbol.setColor(QColor(stop.colour))
        classes.append((float(low), float(high), symbol, f"{plain(low)} – {plain(high)} {stop.unit}".strip()))
    _graduate(layer, field, classes)


def style_section_cells(layer: Any, stops: Sequence[Stop]) -> None:
    """A section's cells, in the colours of its figure."""
    _graduate_by_stops(layer, *_column(layer, "value"), stops, _fill())
    # An outline in the cell's own colour closes the hairlines between cells.
    renderer = layer.renderer()
    for index, own in enumerate(renderer.ranges()):
        colour = own.symbol().color().name()
        renderer.updateRangeSymbol(index, _fill(color=colour, outline_color=colour, outline_width="0"))


def style_section_holes(layer: Any, stops: Sequence[Stop] | None) -> None:
    """In the section's colours if there are ``stops``, and otherwise by their status. Each has its result beside it."""
    look = {"outline_color": "#444444", "outline_width": "0.15"}
    if stops:
        _graduate_by_stops(layer, *_column(layer, "value"), stops, _fill(**look))
    else:
        present = layer.uniqueValues(layer.fields().indexOf("status"))
        classes = [
            (status, _fill(color=mark.colour, **look), tr(status.capitalize() or "Sample"))
            for status, mark in RESULT_MARKS.items()
            if status in present or not status
        ]
        _categorize(layer, "status", classes[:-1] or classes)
    label_with(layer, "result")
    see_through(layer)


def style_results(layer: Any, passing: str, labelled: bool) -> None:
    """Samples by how they stand to a limit, which ``passing`` names. The marks are those of the report's map."""
    labels = {
        "exceeds": passing[:1].upper() + passing[1:],
        "cannot tell": tr("Cannot tell"),
        "within": tr("Not {}").format(passing),
        "": tr("Sample"),
    }
    present = layer.uniqueValues(layer.fields().indexOf("status"))
    classes = [
        (status, _symbol(mark), labels[status]) for status, mark in RESULT_MARKS.items() if status in present
    ]
    _categorize(layer, "status", classes)
    label_with(layer, "label")
    layer.setLabelsEnabled(labelled)


def style_far(layer: Any) -> None:
    """Grey hatching, for ground that is far from every sample."""
    _hatch(layer, "70,70,70,150", "#777777", 0.1)


def style_planned_samples(layer: Any) -> None:
    """Named blue diamonds."""
    layer.setRenderer(core.QgsSingleSymbolRenderer(_symbol(Mark("#1f8fd6", "diamond", 3.4), 0.3)))
    label_with(layer, "name")


def style_pits(layer: Any) -> None:
    """A colour for each depth. The map under them shows through."""
    depths = sorted(set(_column(layer, "depth")[1].tolist())) or [math.nan]
    colours = pit_colours(depths)
    classes = []
    for depth in depths:
        symbol = _fill(color=colours[depth_label(depth)], outline_color="#333333", outline_width="0.3")
        # A category with no value takes every feature.
        classes.append((None if math.isnan(depth) else depth, symbol, tr(depth_label(depth))))
    _categorize(layer, "depth", classes)
    layer.setOpacity(0.75)


def label_with(layer: Any, field: str, size: float = 8) -> None:
    """Label each feature with a field, in a white halo. ``size`` is in points."""
    settings, look, halo = core.QgsPalLayerSettings(), core.QgsTextFormat(), core.QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.6)
    look.setSize(size)
    look.setBuffer(halo)
    settings.fieldName = field
    settings.setFormat(look)
    layer.setLabeling(core.QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def style_classes(layer: Any, band: Band) -> None:
    """Class polygons, in the colours of their raster."""
    stops = colour_stops(np.zeros(0), band)
    classes = [(stop.value, _fill(color=stop.colour, outline_style="no"), stop.label) for stop in stops]
    _categorize(layer, "class", classes)


def style_zone(layer: Any) -> None:
    """Red hatching, for ground that is past a limit."""
    _hatch(layer, "#b2182b", "#b2182b", 0.4)


def style_screening(layer: Any) -> None:
    """Shapes differ as well as colours, and the worst samples of a hole are drawn last."""
    classes = []
    for status, mark in reversed(SCREENING_MARKS.items()):
        symbol = _symbol(mark)
        symbol.symbolLayer(0).setRenderingPass(int(status))
        classes.append((str(status), symbol, tr(str(status).capitalize())))
    _categorize(layer, "status", classes)
    layer.renderer().setUsingSymbolLevels(True)
    layer.triggerRepaint()
