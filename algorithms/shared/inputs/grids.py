"""Reads EXTENT, CELL_SIZE and MASK as a grid in the working CRS."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsFeatureRequest, QgsGeometry, QgsWkbTypes

from ....geostat import Grid, InputError
from ....geostat.data.projection import project
from ....geostat.runtime.arrays import Array
from ....geostat.storage.raster_access import library
from ..framework.compat import LINE_GEOMETRY, POLYGON_GEOMETRY, SKIP_VALIDITY_CHECKS, tr
from ..framework.job import Job
from ..framework.projecting import described_crs, native_crs
from .survey import Survey, feature_source, read_crs


def read_grid(job: Job, survey: Survey) -> Grid:
    """The grid of CELL_SIZE over EXTENT, or else over MASK or the samples."""
    cell_size = job.number("CELL_SIZE")
    mask = _union(job, "MASK", survey.crs)
    if mask is None and job.is_set("MASK"):
        raise InputError(tr("The mask has no polygons: check its filter and selection, or leave it unset."))
    box = None if mask is None else mask.boundingBox()
    if job.is_set("EXTENT"):
        box = _extent(job, survey)
    if box is None:
        grid = Grid.around(survey.samples, cell_size)
    else:
        extent = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        grid = Grid.covering(extent, cell_size, survey.samples.layers)
    return grid if mask is None else grid.masked(library().rasterize(as_geojson(mask), grid))


def as_geojson(geometry: Any) -> dict:
    """A QGIS geometry as the engine takes it."""
    return dict(json.loads(geometry.asJson()))


def _extent(job: Job, survey: Survey) -> Any:
    given = job.read("Extent", "EXTENT")
    box = job.read("Extent", "EXTENT", survey.crs)
    layer_crs = survey.points.crs
    in_degrees = max(abs(given.xMinimum()), abs(given.xMaximum())) <= 360 and abs(given.yMaximum()) <= 90
    # An extent without a CRS is in the working CRS, unless it is plainly in the layer's own degrees.
    if box == given and layer_crs.isGeographic() and in_degrees and not given.isEmpty():
        transform = QgsCoordinateTransform(layer_crs, survey.crs, job.context.transformContext())
        return transform.transformBoundingBox(given)
    return box


def polygons(job: Job, name: str, crs: Any) -> Iterator[tuple[Any, Any]]:
    """Each feature of a polygon layer, with its geometry made straight, valid and in this CRS."""
    for feature, geometry in _shapes(job, name, crs, POLYGON_GEOMETRY, "polygon"):
        if not geometry.isEmpty() and not geometry.isGeosValid():
            geometry = geometry.makeValid()
            geometry.convertGeometryCollectionToSubclass(POLYGON_GEOMETRY)
        yield feature, geometry


def lines(job: Job, name: str, crs: Any) -> Iterator[Array]:
    """The vertices of each line, or each part of one, in this CRS."""
    for _, geometry in _shapes(job, name, crs, LINE_GEOMETRY, "line"):
        for part in () if geometry.isEmpty() else geometry.constParts():
            yield np.array([(vertex.x(), vertex.y()) for vertex in part.vertices()])


def _shapes(job: Job, name: str, crs: Any, kind: Any, noun: str) -> Iterator[tuple[Any, Any]]:
    source = feature_source(job, name)
    if QgsWkbTypes.geometryType(source.wkbType()) != kind:
        raise InputError(
            tr("{} is not a {} layer: choose one that is.").format(source.sourceName(), tr(noun))
        )
    transform = QgsCoordinateTransform(source.sourceCrs(), crs, job.context.transformContext())
    for feature in source.getFeatures(QgsFeatureRequest(), SKIP_VALIDITY_CHECKS):
        job.feedback.check()
        geometry = QgsGeometry(feature.geometry())
        if not geometry.isEmpty():
            geometry.convertToStraightSegment()
            if transform.isValid() and not transform.isShortCircuited():
                # A straight edge in one CRS is a curve in another.
                geometry = geometry.densifyByDistance(max(geometry.length() / 200, 1e-9))
                try:
                    geometry.transform(transform)
                except QgsCsException:
                    raise InputError(
                        tr("{} cannot be projected: check its CRS.").format(source.sourceName())
                    ) from None
        yield feature, geometry


def _union(job: Job, name: str, crs: Any) -> Any:
    if not job.is_set(name):
        return None
    parts = [geometry for _, geometry in polygons(job, name, crs) if geometry.area() > 0]
    return QgsGeometry.unaryUnion(parts) if parts else None


def merged_polygons(job: Job, name: str, crs: Any) -> dict | None:
    """All of a layer's polygons as one GeoJSON geometry. None if it is unset or has none."""
    union = _union(job, name, crs)
    return None if union is None else as_geojson(union)


def metric_crs_of(job: Job, name: str) -> Any:
    """TARGET_CRS, or else a layer's own, or a metric one if that is in degrees."""
    source = feature_source(job, name)
    box = source.sourceExtent()
    corners = np.array([(box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())])
    if box.isEmpty():
        return source.sourceCrs()
    given = described_crs(source.sourceCrs()), described_crs(read_crs(job, "TARGET_CRS"))
    return native_crs(project(corners, *given, job.projector, job.feedback)[1])
