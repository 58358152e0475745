"""The little that the engine needs of a GIS library: GDAL where it is there, or else rasterio and pyproj."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from ..data.grid import Grid, Window
from ..data.projection import Projector
from ..data.raster import TILE_SIZE, Band
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.parallel import thread_count

NO_DATA = -3.4028234663852886e38


class RasterInfo(NamedTuple):
    """What a raster file says of itself. ``names`` and ``band_tags`` are by band."""

    rows: int
    columns: int
    geotransform: tuple[float, ...]
    crs: str
    names: tuple[str, ...]
    tags: Mapping[str, str]
    band_tags: tuple[Mapping[str, str], ...]


class Writer(Protocol):
    """Failures raise OSError. Bands count from 0."""

    def write(self, band: int, window: Window, values: Array) -> None:
        """Store float32 values, with `NO_DATA` for none."""

    def close(self) -> None:
        """Finish the file."""


class Reader(Protocol):
    info: RasterInfo

    def read(self, bands: Sequence[int], window: Window, shape: tuple[int, int]) -> Array:
        """Values (bands, *shape) of a window, thinned to that shape, with NaN for no-data."""

    def close(self) -> None:
        """Let go of the file."""


class Library(Protocol):
    def create(
        self, path: Path, grid: Grid, bands: Sequence[Band], crs: str, tags: Mapping[str, str]
    ) -> Writer:
        """Begin a tiled GeoTIFF."""

    def open_raster(self, path: str) -> Reader:
        """Open any raster that GDAL reads."""

    def projector(self) -> Projector:
        """What describes CRSs, and transforms between them."""

    def rasterize(self, geometry: Mapping, grid: Grid) -> Array:
        """Which cell centres lie in a GeoJSON polygon."""

    def outlines(self, classes: Array, grid: Grid) -> Iterator[tuple[int, dict]]:
        """Each patch of equal bytes above 0, with its outline as a GeoJSON polygon."""


def library() -> Library:
    """GDAL's bindings, or else rasterio."""
    for package, module in (("osgeo", ".gdal_access"), ("rasterio", ".rasterio_access")):
        if importlib.util.find_spec(package):
            return importlib.import_module(module, __package__)
    raise InputError("Rasters and CRSs need GDAL, or rasterio and pyproj: run 'pip install rasterio pyproj'.")


def creation_options() -> dict[str, str]:
    """GDAL's options for every GeoTIFF that is written."""
    # Higher levels take several times as long, and shrink such floats by a few percent.
    compression = {"COMPRESS": "DEFLATE", "ZLEVEL": "1", "PREDICTOR": "3", "NUM_THREADS": str(thread_count())}
    tiles = {"TILED": "YES", "BLOCKXSIZE": str(TILE_SIZE), "BLOCKYSIZE": str(TILE_SIZE)}
    return {**compression, **tiles, "INTERLEAVE": "BAND", "BIGTIFF": "IF_SAFER"}
