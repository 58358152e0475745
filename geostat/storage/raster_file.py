"""Reads raster files, a window at a time."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..data.grid import Grid, Window
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .band_tags import QUANTITY, band_of
from .raster_access import library


class RasterFile:
    """An open raster. Threads may share it. No-data reads as NaN.

    Parameters
    ----------
    path : Path or str
        A file that GDAL reads.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = str(path)
        self._lock = threading.Lock()
        with self._reading():
            self._reader = library().open_raster(self.path)
        self.info = info = self._reader.info
        self.bands = tuple(
            band_of(name or (Path(path).stem if len(info.names) == 1 else f"Band {number + 1}"), tags)
            for number, (name, tags) in enumerate(zip(info.names, info.band_tags))
        )

    @property
    def is_own(self) -> bool:
        """Whether SoilTrace wrote it, so that its bands' names and quantities can be trusted."""
        return QUANTITY in self.info.band_tags[0]

    def __enter__(self) -> RasterFile:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._reader.close()

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except OSError as error:
            raise InputError(
                f"The raster {self.path} cannot be read ({error}): choose a raster file."
            ) from None

    @property
    def grid(self) -> Grid:
        left, width, row_turn, top, column_turn, height = self.info.geotransform
        if row_turn or column_turn or not (width > 0 and math.isclose(width, -height, rel_tol=1e-6)):
            raise InputError(f"The cells of {self.path} are not square and north-up: warp it first.")
        return Grid(left, top, width, self.info.rows, self.info.columns)

    def read(self, bands: Sequence[int], window: Window) -> Array:
        """Values (bands, rows, columns) of a window. Bands count from 0."""
        with self._reading():
            return self._reader.read(bands, window, window.shape)

    def at(self, xy: Array, band: int = 0) -> Array:
        """The value of the cell under each point, given in the raster's CRS. NaN off the raster."""
        left, width, row_turn, top, column_turn, height = self.info.geotransform
        place = np.floor(
            (xy - (left, top)) @ np.linalg.inv([[width, row_turn], [column_turn, height]]).T + 1e-9
        )
        inside = np.flatnonzero(((place >= 0) & (place < (self.info.columns, self.info.rows))).all(axis=1))
        columns, rows = place[inside].astype(np.int64).T
        values = np.full(len(xy), np.nan)
        # Reading block by block keeps a huge raster out of memory.
        blocks = rows // 512 * self.info.columns + columns // 512
        order = np.argsort(blocks, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1) if len(order) else ():
            row, column = rows[members], columns[members]
            window = Window(*(slice(int(part.min()), int(part.max()) + 1) for part in (row, column)))
            values[inside[members]] = self.read([band], window)[0, row - row.min(), column - column.min()]
        return values

    def overview(self, band: int, size: int = 600) -> Array:
        """A band, thinned to at most ``size`` cells a side."""
        rows, columns = self.info.rows, self.info.columns
        step = math.ceil(max(rows, columns) / size)
        whole = Window(slice(0, rows), slice(0, columns))
        with self._reading():
            return np.asarray(self._reader.read([band], whole, (-(-rows // step), -(-columns // step)))[0])
