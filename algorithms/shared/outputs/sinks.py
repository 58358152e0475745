"""Writes tables and vector layers."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ....geostat import Grid
from ....geostat.runtime.arrays import Array
from ....geostat.storage.atomic import writing
from ....geostat.storage.formula_guard import as_text
from ....geostat.storage.gdal_access import checked
from ....geostat.storage.raster_access import library
from ..display.loading import load_instead, on_load
from ..framework.compat import WKB_NONE, WKB_POINT, new_field, tr
from ..framework.job import Job
from ..inputs.survey import Survey
from . import vector_formats

Columns = Mapping[str, Any]
Style = Callable[[Any], None]
Kept = tuple[Any, Sequence[list[Any]]]


class Shapes(NamedTuple):
    """A geometry or None for each row of an output, with their WKB type and their CRS."""

    geometries: Iterable[Any]
    kind: Any
    crs: Any

    @classmethod
    def points(cls, xy: Array, crs: Any) -> Shapes:
        """A row with no coordinates gets no geometry."""
        points = (
            QgsGeometry.fromPointXY(QgsPointXY(x, y)) if math.isfinite(x + y) else None
            for x, y in xy.tolist()
        )
        return cls(points, WKB_POINT, crs)


def write_table(job: Job, name: str, columns: Columns, title: str, kept: Kept | None = None) -> None:
    """An output without shapes. ``kept`` is as in `write_layer`."""
    rows = len(next(iter(columns.values())))
    shapes = Shapes([None] * rows, WKB_NONE, QgsCoordinateReferenceSystem())
    write_layer(job, name, columns, shapes, title, kept=kept)


def class_polygons(classes: Array, grid: Grid) -> dict[int, Any]:
    """One multipolygon for each class above 0."""
    merged: dict[int, Any] = {}
    for value, outline in library().outlines(classes, grid):
        merged.setdefault(value, []).extend(polygon_geometries([outline]))
    return {value: QgsGeometry.collectGeometry(parts) for value, parts in sorted(merged.items())}


def polygon_geometries(polygons: Iterable[Mapping]) -> Iterable[Any]:
    """From GeoJSON polygons."""
    for polygon in polygons:
        yield QgsGeometry.fromPolygonXY(
            [[QgsPointXY(*corner) for corner in ring] for ring in polygon["coordinates"]]
        )


def write_samples(
    job: Job, name: str, survey: Survey, rows: Array, columns: Columns, title: str, style: Style | None = None
) -> None:
    """The input's points in the working CRS, with their attributes and new columns for these ``rows``.

    Rows that were left out stay in the layer, with NULL in the new columns.
    """
    points, whole = survey.points, {}
    for column, values in columns.items():
        whole[column] = np.ma.masked_all(len(survey.xy), np.asarray(values).dtype)
        whole[column][rows] = values
    kept = (points.fields, points.attributes)
    write_layer(job, name, whole, Shapes.points(survey.xy, survey.crs), title, style, kept)


def write_layer(
    job: Job,
    name: str,
    columns: Columns,
    shapes: Shapes,
    title: str,
    style: Style | None = None,
    kept: Kept | None = None,
) -> None:
    """Write an output if it is wanted. ``kept`` holds the input's fields and rows, which come first."""
    if not job.is_set(name):
        return
    geometries, geometry_type, crs = shapes
    fields = _fields(columns, kept[0] if kept else ())
    path = job.file_of(name) if QgsVectorFileWriter.driverForExtension(Path(job.file_of(name)).suffix) else ""
    vector_formats.check_width(path, len(fields))
    is_spreadsheet = path.lower().endswith(vector_formats.SPREADSHEETS)
    if is_spreadsheet:
        fields = _with_harmless_names(fields)
    if QgsWkbTypes.isMultiType(geometry_type):
        geometries = map(_as_multi, geometries)
    with writing(path or name):
        try:
            if path:
                options = getattr(job.parameters[name], "createOptions", {})
                draft = str(job.drafts.files(path))
                sink = _file_sink(draft, job.context, fields, shapes, options)
                destination = job.read("OutputLayer", name)
            else:
                sink, destination = job.read("Sink", name, fields, geometry_type, crs)
        except QgsProcessingException as error:
            raise OSError(str(error)) from None
        # QGIS reports no failure while it closes a file, but GDAL does.
        with checked() if path else contextlib.nullcontext():
            rows = _rows(columns, kept[1] if kept else (), is_spreadsheet)
            count = _fill_sink(job, sink, fields, zip(geometries, rows))
            del sink
        if path:
            vector_formats.finish_draft(Path(draft), count, path)
        if path and count and geometry_type != WKB_NONE:
            vector_formats.check_crs(Path(draft), crs, path)
    if is_spreadsheet and geometry_type != WKB_NONE:
        job.feedback.info(tr("{} is a table, and holds no shapes.").format(Path(path).name))
        style = None
    # Without shapes, only the table is written.
    if geometry_type == WKB_NONE and destination.endswith(".shp"):
        destination = load_instead(job, destination, destination.removesuffix(".shp") + ".dbf")
    job.results[name] = destination
    on_load(job, name, destination, title, style)


def _file_sink(path: str, context: Any, fields: Any, shapes: Shapes, options: Any) -> Any:
    if not path.lower().endswith(".sqlite"):
        sink, _ = QgsProcessingUtils.createFeatureSink(
            path, context, fields, shapes.kind, shapes.crs, options
        )
        return sink
    # With Processing's own options for it, SQLite stores no CRS.
    plain = QgsVectorFileWriter.SaveVectorOptions()
    plain.driverName = "SQLite"
    plain.fileEncoding = "UTF-8"
    plain.layerOptions = ["LAUNDER=NO"]
    return QgsVectorFileWriter.create(
        path, fields, shapes.kind, shapes.crs, context.transformContext(), plain
    )


def _as_multi(geometry: Any) -> Any:
    if geometry is not None:
        geometry.convertToMultiType()
    return geometry


def _rows(columns: Columns, kept: Sequence[list[Any]], is_spreadsheet: bool) -> Iterator[list[Any]]:
    for row, values in enumerate(zip(*map(_cells, columns.values()))):
        attributes = [*(kept[row] if kept else ()), *values]
        yield list(map(as_text, attributes)) if is_spreadsheet else attributes


def _fill_sink(job: Job, sink: Any, fields: Any, rows: Iterator[tuple[Any, list[Any]]]) -> int:
    """Add each geometry with its attributes, and return how many there were."""
    count = 0
    while batch := list(itertools.islice(rows, 2048)):
        job.feedback.check()
        features = [QgsFeature(fields) for _ in batch]
        count += len(batch)
        for feature, (geometry, attributes) in zip(features, batch):
            feature.setAttributes(attributes)
            if geometry is not None:
                feature.setGeometry(geometry)
        if not sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
            raise OSError(sink.lastError())
    if not sink.flushBuffer():
        raise OSError(sink.lastError())
    return count


def _with_harmless_names(fields: Any) -> Any:
    renamed = QgsFields()
    for field in map(QgsField, fields):
        field.setName(as_text(field.name()))
        renamed.append(field)
    return renamed


def _cells(values: Any) -> list[Any]:
    cells = values.tolist() if isinstance(values, np.ndarray) else values
    return [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in cells]


def _fields(columns: Columns, kept: Iterable[Any]) -> Any:
    fields = QgsFields()
    # New columns keep their documented names. A GeoPackage reserves fid for unique numbers.
    reserved = {"fid", *(name.lower() for name in columns)}
    taken = reserved | {field.name().lower() for field in kept}
    for field in map(QgsField, kept):
        if field.name().lower() in reserved:
            while field.name().lower() in taken:
                field.setName(f"input_{field.name()}")
            taken.add(field.name().lower())
        if field.type() == new_field("", float).type():  # or QGIS rounds the values to it
            field.setLength(0)
            field.setPrecision(0)
        fields.append(field)
    for name, values in columns.items():
        fields.append(
            new_field(name, {"f": float, "i": int, "b": int}.get(np.asarray(values).dtype.kind, str))
        )
    return fields
