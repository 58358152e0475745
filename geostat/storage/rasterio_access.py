"""Rasters through rasterio, which installs from wheels where there is no QGIS."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from rasterio import features, windows

from ..data.grid import Grid, Window
from ..data.projection import Crs, unknown_crs
from ..data.raster import Band
from ..runtime.arrays import Array
from .band_tags import tags_of
from .raster_access import NO_DATA, RasterInfo, creation_options


class _RasterioWriter:
    def __init__(
        self, path: Path, grid: Grid, bands: Sequence[Band], crs: str, tags: Mapping[str, str]
    ) -> None:
        options = {
            name.lower(): int(value) if value.isdecimal() else value
            for name, value in creation_options().items()
        }
        size = {"width": grid.columns, "height": grid.rows, "count": len(bands)}
        place = {"crs": crs or None, "transform": rasterio.Affine.from_gdal(*grid.geotransform)}
        self.dataset = rasterio.open(
            path, "w", "GTiff", dtype="float32", nodata=NO_DATA, **size, **place, **options
        )
        self.dataset.update_tags(**tags)
        for number, band in enumerate(bands, start=1):
            self.dataset.set_band_description(number, band.name)
            self.dataset.update_tags(number, **tags_of(band))

    def write(self, band: int, window: Window, values: Array) -> None:
        self.dataset.write(values, band + 1, window=windows.Window.from_slices(*window))

    def close(self) -> None:
        if self.dataset.closed:
            return
        self.dataset.close()
        # rasterio does not report a failure while closing, such as a full disk.
        with rasterio.open(self.dataset.name) as written:
            last = windows.Window(written.width - 1, written.height - 1, 1, 1)
            written.read(written.count, window=last)


class _RasterioReader:
    def __init__(self, path: str) -> None:
        self.dataset = dataset = rasterio.open(path)
        self.info = RasterInfo(
            rows=dataset.height,
            columns=dataset.width,
            geotransform=tuple(dataset.transform.to_gdal()),
            crs=dataset.crs.to_wkt() if dataset.crs else "",
            names=tuple(name or "" for name in dataset.descriptions),
            tags=dataset.tags(),
            band_tags=tuple(dataset.tags(number) for number in dataset.indexes),
        )

    def read(self, bands: Sequence[int], window: Window, shape: tuple[int, int]) -> Array:
        values = self.dataset.read(
            [band + 1 for band in bands],
            window=windows.Window.from_slices(*window),
            out_shape=(len(bands), *shape),
            masked=True,
        )
        scales = np.array(self.dataset.scales)[list(bands), None, None]
        offsets = np.array(self.dataset.offsets)[list(bands), None, None]
        return np.asarray(values.astype(float).filled(np.nan) * scales + offsets)

    def close(self) -> None:
        self.dataset.close()


class _PyprojProjector:
    def crs(self, definition: str) -> Crs:
        try:
            crs = pyproj.CRS(definition)
        except pyproj.exceptions.CRSError:
            raise unknown_crs(definition) from None
        code = crs.to_authority(min_confidence=100)
        return Crs(
            wkt=crs.to_wkt(),
            name=f"{crs.name} ({':'.join(code)})" if code else definition,
            is_geographic=crs.is_geographic,
            metres=crs.axis_info[0].unit_conversion_factor,
            native=crs,
            area=crs.area_of_use.bounds if crs.area_of_use else None,
        )

    def transform(self, xy: Array, source: Crs, target: Crs) -> Array:
        transformer = pyproj.Transformer.from_crs(source.native, target.native, always_xy=True)
        result = np.column_stack(transformer.transform(*xy.T.tolist()))
        return np.where(np.isfinite(result), result, np.nan)


create, open_raster, projector = _RasterioWriter, _RasterioReader, _PyprojProjector


def rasterize(geometry: Mapping, grid: Grid) -> Array:
    transform = rasterio.Affine.from_gdal(*grid.geotransform)
    return np.asarray(features.geometry_mask([geometry], grid.shape, transform, invert=True))


def outlines(classes: Array, grid: Grid) -> Iterator[tuple[int, dict]]:
    transform = rasterio.Affine.from_gdal(*grid.geotransform)
    for polygon, value in features.shapes(classes.astype(np.uint8), classes > 0, transform=transform):
        yield int(value), polygon
