"""Rasters through GDAL's own bindings, which every QGIS has."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr

from ..data.grid import Grid, Window
from ..data.projection import Crs, unknown_crs
from ..data.raster import Band
from ..runtime.arrays import Array
from .band_tags import tags_of
from .raster_access import NO_DATA, RasterInfo, creation_options


@contextlib.contextmanager
def checked() -> Iterator[None]:
    """Turn GDAL's failures into OSError, whether or not its global exceptions are on."""
    failures: list[str] = []
    gdal.PushErrorHandler(
        lambda level, _, message: failures.append(message) if level >= gdal.CE_Failure else None
    )
    try:
        with contextlib.ExitStack() as stack:
            # GDAL 3.7 and later warn unless a choice is made. This one holds for the thread alone.
            for module in (gdal, ogr, osr):
                if hasattr(module, "ExceptionMgr"):
                    stack.enter_context(module.ExceptionMgr(useExceptions=False))
            yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(failures[0])


class _GdalWriter:
    def __init__(
        self, path: Path, grid: Grid, bands: Sequence[Band], crs: str, tags: Mapping[str, str]
    ) -> None:
        options = [f"{name}={value}" for name, value in creation_options().items()]
        with checked():
            driver = gdal.GetDriverByName("GTiff")
            self.dataset = driver.Create(
                str(path), grid.columns, grid.rows, len(bands), gdal.GDT_Float32, options
            )
        with checked():
            self.dataset.SetGeoTransform(grid.geotransform)
            if crs:
                reference = osr.SpatialReference()
                reference.SetFromUserInput(crs)
                self.dataset.SetSpatialRef(reference)
            self.dataset.SetMetadata(dict(tags))
            for number, band in enumerate(bands, start=1):
                target = self.dataset.GetRasterBand(number)
                target.SetNoDataValue(NO_DATA)
                target.SetDescription(band.name)
                target.SetMetadata(tags_of(band))

    def write(self, band: int, window: Window, values: Array) -> None:
        with checked():
            target = self.dataset.GetRasterBand(band + 1)
            target.WriteRaster(window.columns.start, window.rows.start, *window.shape[::-1], values.tobytes())
            target.FlushCache()  # or GDAL keeps tiles in memory until its cache is full

    def close(self) -> None:
        with checked():
            dataset, self.dataset = self.dataset, None
            if dataset is not None:
                dataset.FlushCache()
            del dataset


class _GdalReader:
    def __init__(self, path: str) -> None:
        with checked():
            self.dataset = gdal.Open(path)
        if self.dataset is None:
            raise OSError("not a raster")
        bands = [self.dataset.GetRasterBand(number + 1) for number in range(self.dataset.RasterCount)]
        self.info = RasterInfo(
            rows=self.dataset.RasterYSize,
            columns=self.dataset.RasterXSize,
            geotransform=tuple(self.dataset.GetGeoTransform()),
            crs=self.dataset.GetProjection(),
            names=tuple(band.GetDescription() for band in bands),
            tags=self.dataset.GetMetadata(),
            band_tags=tuple(band.GetMetadata() for band in bands),
        )

    def read(self, bands: Sequence[int], window: Window, shape: tuple[int, int]) -> Array:
        result = np.empty((len(bands), *shape))
        place = (window.columns.start, window.rows.start, *window.shape[::-1], *shape[::-1])
        for values, band in zip(result, bands):
            with checked():
                source = self.dataset.GetRasterBand(band + 1)
                data = source.ReadRaster(*place, gdal.GDT_Float64)
                no_data, valid = source.GetNoDataValue(), None
                # The mask would read the band again, only to compare it with this value.
                if source.GetMaskFlags() != gdal.GMF_NODATA or no_data != NO_DATA:
                    valid = source.GetMaskBand().ReadRaster(*place, gdal.GDT_Byte)
                source.FlushCache()
            stored = np.frombuffer(data).reshape(shape)
            np.multiply(stored, source.GetScale() or 1.0, out=values)
            values += source.GetOffset() or 0.0
            is_missing = stored == no_data if valid is None else np.frombuffer(valid, np.uint8) == 0
            values[is_missing.reshape(shape)] = np.nan
        return result

    def close(self) -> None:
        self.dataset = None


class _GdalProjector:
    def crs(self, definition: str) -> Crs:
        try:
            with checked():
                reference = osr.SpatialReference()
                if reference.SetFromUserInput(definition):
                    raise unknown_crs(definition)
        except OSError:
            raise unknown_crs(definition) from None
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        code = reference.GetAuthorityCode(None)
        authority = f"{reference.GetAuthorityName(None)}:{code}"
        name = f"{reference.GetName()} ({authority})" if code else reference.ExportToProj4()
        area = reference.GetAreaOfUse()
        return Crs(
            wkt=reference.ExportToWkt(["FORMAT=WKT2"]),
            name=name,
            is_geographic=bool(reference.IsGeographic()),
            metres=reference.GetLinearUnits(),
            native=reference,
            area=area
            and (area.west_lon_degree, area.south_lat_degree, area.east_lon_degree, area.north_lat_degree),
        )

    def transform(self, xy: Array, source: Crs, target: Crs) -> Array:
        result = np.full(xy.shape, np.nan)
        with contextlib.suppress(OSError), checked():  # points that fail are infinite
            transformation = osr.CoordinateTransformation(source.native, target.native)
            result = np.array(transformation.TransformPoints(xy.tolist()))[:, :2]
        return np.where(np.isfinite(result), result, np.nan)


create, open_raster, projector = _GdalWriter, _GdalReader, _GdalProjector


def rasterize(geometry: Mapping, grid: Grid) -> Array:
    with checked():
        target, source = _in_memory(grid)
        layer = source.CreateLayer("")
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromJson(json.dumps(geometry)))
        layer.CreateFeature(feature)
        gdal.RasterizeLayer(target, [1], layer, burn_values=[1])
        cells = target.ReadRaster()
    return np.frombuffer(cells, dtype=bool).reshape(grid.shape)


def outlines(classes: Array, grid: Grid) -> Iterator[tuple[int, dict]]:
    with checked():
        raster, source = _in_memory(grid)
        band, layer = raster.GetRasterBand(1), source.CreateLayer("")
        band.WriteRaster(0, 0, grid.columns, grid.rows, classes.astype(np.uint8).tobytes())
        layer.CreateField(ogr.FieldDefn("class", ogr.OFTInteger))
        gdal.Polygonize(band, band, layer, 0)
    for feature in layer:
        yield feature.GetField(0), json.loads(feature.GetGeometryRef().ExportToJson())


def _in_memory(grid: Grid) -> tuple[Any, Any]:
    """An empty raster of bytes, and an empty vector data set."""
    raster = gdal.GetDriverByName("MEM").Create("", grid.columns, grid.rows, 1, gdal.GDT_Byte)
    raster.SetGeoTransform(grid.geotransform)
    return raster, (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")


def read_sheets(path: Path) -> dict[str, list[list[Any]]]:
    """An xls workbook's cells, as text."""
    options = {"OGR_XLS_HEADERS": "DISABLE", "OGR_XLS_FIELD_TYPES": "STRING"}
    # Older GDAL lacks the first.
    configure = getattr(gdal, "SetThreadLocalConfigOption", gdal.SetConfigOption)
    try:
        for name, value in options.items():
            configure(name, value)
        with checked():
            book = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["XLS"])
            if book is None:
                raise OSError("GDAL does not recognize it")
            return {
                sheet.GetName(): [list(map(row.GetField, range(row.GetFieldCount()))) for row in sheet]
                for sheet in map(book.GetLayer, range(book.GetLayerCount()))
            }
    finally:
        for name in options:
            configure(name, None)


def vector_crs(path: Path) -> str:
    """The CRS of a vector file as WKT, or "" if it has none."""
    with contextlib.suppress(OSError), checked():
        source = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        crs = source.GetLayer(0).GetSpatialRef() if source and source.GetLayerCount() else None
        return str(crs.ExportToWkt()) if crs else ""
    return ""


def feature_count(path: Path) -> int:
    """The rows of a vector file, or 0 if it cannot be read."""
    with contextlib.suppress(OSError), checked():
        if source := gdal.OpenEx(str(path), gdal.OF_VECTOR):
            return sum(source.GetLayer(index).GetFeatureCount() for index in range(source.GetLayerCount()))
    return 0
