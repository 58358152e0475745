"""What to show of a raster, and in which colours. It follows from what the raster's bands say that they hold."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree import ElementTree  # nosec B405 (it only writes)

import numpy as np

from ...data.raster import Band, Quantity
from ...simulation.realizations import realizations_by_field
from ...storage.raster_file import RasterFile
from .colours import Stop, colour_stops

_MOST_LAYERS = 60
# The colours of realizations come from so many of them.
_BANDS_FOR_COLOURS = 24
CLEAR = "#00ffffff"


def shown_parts(raster: RasterFile) -> list[list[int]]:
    """The bands of each part to show: one, or one for each depth layer."""
    parts: dict[object, list[int]] = {}
    for index, band in enumerate(raster.bands):
        parts.setdefault(band.subject if band.layer else index, []).append(index)
    # Realizations are alike: one of each field stands for them.
    firsts = {bands[0] for bands in realizations_by_field(raster.bands).values()}
    shown = [bands for bands in parts.values() if not firsts or bands[0] in firsts]
    return shown[: max(_MOST_LAYERS // len(shown[0]), 1)]


def raster_stops(raster: RasterFile, bands: Sequence[int]) -> list[Stop]:
    """One legend for these bands. A field's realizations all share theirs."""
    described = raster.bands[bands[0]]
    if described.quantity is Quantity.EXCESS:  # thinning would miss its few cells
        tiles = [(cells := raster.read(bands, tile))[cells > 0] for tile in raster.grid.whole.split(1024)]
        return [Stop(0.0, CLEAR, "none"), *colour_stops(np.concatenate(tiles), described)]
    for alike in realizations_by_field(raster.bands).values():
        if bands[0] in alike:
            bands = alike[:: -(-len(alike) // _BANDS_FOR_COLOURS)]
            values = np.concatenate([raster.overview(band, 200).ravel() for band in bands])
            # One wild cell of one realization must not wash out all the others.
            return colour_stops(values.clip(*np.nanquantile(values, [0.001, 0.999])), described)
    return colour_stops(np.concatenate([raster.overview(band).ravel() for band in bands]), described)


def legend_heading(band: Band) -> str:
    """What stands above a band's colours."""
    kinds = {
        Quantity.PROBABILITY: "Probability",
        Quantity.CLASS: "Class",
        Quantity.VARIANCE: "Variance",
        Quantity.DEPTH: "Depth",
        Quantity.EXCESS: "Excess",
        Quantity.DEVIATION: "Departure from the mean",
    }
    unit = band.unit if band.quantity not in (Quantity.PROBABILITY, Quantity.CLASS) else ""
    kind = kinds.get(band.quantity, "Value")
    return f"{kind} in {unit}" if unit else kind


def raster_qml(raster: RasterFile) -> str:
    """The style file that QGIS looks for beside a raster, for its first band."""
    stops = raster_stops(raster, shown_parts(raster)[0])
    root = ElementTree.Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = ElementTree.SubElement(
        ElementTree.SubElement(root, "pipe"), "rasterrenderer", band="1", opacity="1", alphaBand="-1"
    )
    if raster.bands[0].quantity is Quantity.CLASS:
        renderer.set("type", "paletted")
        entries, tag = ElementTree.SubElement(renderer, "colorPalette"), "paletteEntry"
    else:
        low = repr(float(stops[0].value))
        high = repr(float(stops[-1].value))
        renderer.attrib.update(type="singlebandpseudocolor", classificationMin=low, classificationMax=high)
        shader = ElementTree.SubElement(renderer, "rastershader")
        entries = ElementTree.SubElement(
            shader, "colorrampshader", colorRampType="INTERPOLATED", minimumValue=low, maximumValue=high
        )
        ElementTree.SubElement(entries, "rampLegendSettings", useContinuousLegend="0")
        tag = "item"
    for stop in stops:
        colour, alpha = ("#ffffff", "0") if stop.colour == CLEAR else (stop.colour, "255")
        ElementTree.SubElement(
            entries, tag, value=repr(float(stop.value)), color=colour, alpha=alpha, label=stop.full_label
        )
    return ElementTree.tostring(root, encoding="unicode")
