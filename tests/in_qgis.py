"""Helpers for tests that run in QGIS."""

import numpy as np
from osgeo import gdal
from qgis import core

from support import DATA, boreholes

MEUSE_CELLS = {"EXTENT": "178600,181600,329700,333700 [EPSG:28992]", "CELL_SIZE": 500}


class Log(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.steps = [], []
        self.progressChanged.connect(self.steps.append)

    def pushInfo(self, message):
        self.lines.append(message)

    pushWarning = pushInfo

    def reportError(self, message, fatalError=False):
        self.lines.append(message)

    @property
    def text(self):
        return "\n".join(self.lines)


def run(name, log=None, load=False, **parameters):
    """Run an algorithm as the Python console does. The results gain its "log"."""
    import processing

    log = log or Log()
    if load:
        algorithm = core.QgsApplication.processingRegistry().algorithmById(f"soiltrace:{name}")
        required = [item for item in algorithm.destinationParameterDefinitions() if item.defaultValue()]
        parameters = {**{item.name(): "TEMPORARY_OUTPUT" for item in required}, **parameters}
    results = (processing.runAndLoadResults if load else processing.run)(
        f"soiltrace:{name}", parameters, feedback=log
    )
    return {**results, "log": log.text}


def sample_layer(name):
    crs = {"jura": "EPSG:2056", "meuse": "EPSG:28992"}[name]
    return core.QgsVectorLayer(
        f"{(DATA / name).as_uri()}.csv?xField=x&yField=y&crs={crs}", name, "delimitedtext"
    )


def memory_layer(geometries, crs="EPSG:32632", kind="Point", **fields):
    """Geometries are (x, y), WKT or None."""
    types = {
        name: "string" if any(isinstance(v, str) for v in values) else "double"
        for name, values in fields.items()
    }
    layer = core.QgsVectorLayer(
        kind + "?" + "&".join(f"field={name}:{kind}" for name, kind in types.items()), "test", "memory"
    )
    layer.setCrs(core.QgsCoordinateReferenceSystem(crs))
    features = []
    for row, geometry in enumerate(geometries):
        feature = core.QgsFeature(layer.fields())
        cells = (values[row] for values in fields.values())
        feature.setAttributes(
            [cell if cell is None or isinstance(cell, str) else float(cell) for cell in cells]
        )
        if geometry is not None:
            wkt = (
                geometry
                if isinstance(geometry, str)
                else f"Point({float(geometry[0])!r} {float(geometry[1])!r})"
            )
            feature.setGeometry(core.QgsGeometry.fromWkt(wkt))
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def borehole_layer(samples=None, **more):
    """Of `support.boreholes`, or of other samples with depths, moved into UTM."""
    samples = boreholes() if samples is None else samples
    names = [f"BH{hole + 1}" for hole in samples.holes.of_sample]
    tops, bottoms = samples.depths.T
    fields = {"location": names, "top": tops, "bottom": bottoms, "Pb": samples.measured[:, 0], **more}
    return memory_layer(samples.xy + (500_000, 5_200_000), **fields)


def bands(path):
    """(bands, rows, columns), with NaN for no-data."""
    dataset = gdal.Open(str(path))
    values = dataset.ReadAsArray().astype(float).reshape(dataset.RasterCount, dataset.RasterYSize, -1)
    return np.where(values == dataset.GetRasterBand(1).GetNoDataValue(), np.nan, values)


def band_names(path):
    dataset = gdal.Open(str(path))
    return [dataset.GetRasterBand(number + 1).GetDescription() for number in range(dataset.RasterCount)]


def attributes(layer):
    layer = core.QgsVectorLayer(layer) if isinstance(layer, str) else layer
    rows = [
        [np.nan if value is None or value == core.NULL else value for value in item.attributes()]
        for item in layer.getFeatures()
    ]
    return {name: np.array(column) for name, column in zip(layer.fields().names(), zip(*rows))}


def ramp(layer):
    """A raster layer's values and colours."""
    items = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    return [item.value for item in items], [item.color for item in items]
