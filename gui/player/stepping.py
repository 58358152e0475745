"""Shows one band of a loaded raster after another, in colours that stay as they are."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsRasterLayer

from ...algorithms.shared.display.raster_styles import style_band
from ...algorithms.shared.display.stacking import covers_the_ground
from ...geostat import InputError, Limit, RasterFile
from ...geostat.data.raster import Band
from ...geostat.reports.figures.legends import raster_stops
from ...geostat.risk.browsing import steps_around
from ...geostat.runtime.labels import mentions, split_unit
from ...geostat.simulation.realizations import realizations_by_field


def own_bands(layer: Any) -> tuple[Band, ...]:
    """The bands of a raster that SoilTrace wrote. Other layers have none."""
    is_gdal = isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
    if not (is_gdal and Path(layer.source()).is_file()):
        return ()
    try:
        with RasterFile(layer.source()) as raster:
            return raster.bands if raster.is_own else ()
    except InputError:
        return ()


def shown_band(layer: Any) -> int:
    return int(next(iter(layer.renderer().usesBands()), 1)) - 1


class Steps:
    """``table`` holds the bands as (depth layers, realizations). It keeps no file open, so a rerun can replace it."""

    def __init__(self, layer: Any, bands: tuple[Band, ...]) -> None:
        self.layer, self.bands = layer, bands
        self.table = steps_around(bands, shown_band(layer))

    @property
    def position(self) -> tuple[int, int]:
        """The depth layer and the realization that are shown."""
        ticked = (node.layer() for node in self._depth_nodes() if node.itemVisibilityChecked())
        found = np.argwhere(self.table == shown_band(next(ticked, self.layer)))
        return (int(found[0, 0]), int(found[0, 1])) if len(found) else (0, 0)

    def _depth_nodes(self) -> list[Any]:
        """The nodes of a group that has a layer for each depth."""
        node = self.layer.project().layerTreeRoot().findLayer(self.layer.id())
        if node is None or not node.parent().isMutuallyExclusive():
            return []
        nodes = [item for item in node.parent().findLayers() if item.layer().source() == self.layer.source()]
        return nodes if len(nodes) == len(self.table) else []

    def show(self, depth: int, realization: int) -> None:
        """Show one depth layer of one realization. Both count from 0."""
        nodes = self._depth_nodes()
        for node, bands in zip(nodes, self.table):
            self._set_band(node.layer(), int(bands[realization]))
        if not nodes:
            self._set_band(self.layer, int(self.table[depth, realization]))
        node = nodes[depth] if nodes else self.layer.project().layerTreeRoot().findLayer(self.layer.id())
        if node is not None:
            _uncover(node)

    def _set_band(self, layer: Any, band: int) -> None:
        before = shown_band(layer)
        renderer = layer.renderer()
        if layer.name() == self.bands[before].name:
            layer.setName(self.bands[band].name)
        if renderer.type() != "singlebandpseudocolor":
            with RasterFile(layer.source()) as raster:
                style_band(layer, raster, band, raster_stops(raster, self.table[:, 0].tolist()))
        elif band != before:
            set_band = getattr(renderer, "setInputBand", None) or renderer.setBand  # QGIS 3.38 renamed it
            set_band(band + 1)
            layer.triggerRepaint()

    def _related(self) -> Iterator[tuple[Any, tuple[Band, ...]]]:
        """The project's rasters on the same grid: its own first, and then those of its folder."""
        folder = Path(self.layer.source()).parent
        seen = set()
        others = sorted(
            self.layer.project().mapLayers().values(), key=lambda layer: Path(layer.source()).parent != folder
        )
        for layer in (self.layer, *others):
            if layer.source() not in seen and layer.extent() == self.layer.extent():
                seen.add(layer.source())
                yield layer, own_bands(layer)

    def realizations(self) -> tuple[Any, str, list[list[int]]] | None:
        """A loaded stack of what this layer shows: its layer, its field with the unit, and its bands by depth."""
        name = self.bands[self.table[0, 0]].name
        for layer, bands in self._related():
            for title, own in realizations_by_field(bands).items():
                if mentions(name, split_unit(title)[0]):
                    return layer, title, steps_around(bands, own[0]).tolist()
        return None

    def limit(self, field: str) -> Limit | None:
        """That of a loaded probability map of this field."""
        bands = (band for _, bands in self._related() for band in bands if mentions(band.name, field))
        return next((band.limit for band in bands if band.limit), None)


def _uncover(node: Any) -> None:
    """Tick a node and its groups, and untick our own rasters above it, which would hide it."""
    while node.parent() is not None:
        siblings = node.parent().children()
        for above in siblings[: siblings.index(node)]:
            if covers_the_ground(above):
                above.setItemVisibilityChecked(False)
        node.setItemVisibilityChecked(True)
        node = node.parent()
