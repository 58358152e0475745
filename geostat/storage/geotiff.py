"""Writes rasters as compressed, tiled float32 GeoTIFFs, a tile at a time."""

from __future__ import annotations

import contextlib
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ..data.raster import Raster
from ..runtime.errors import WriteError
from ..runtime.feedback import plain
from .atomic import Drafts, writing
from .raster_access import NO_DATA, library


def write_geotiff(
    raster: Raster, path: Path | str, crs: str = "", tags: Mapping[str, str] | None = None
) -> None:
    """Compute a raster into a file, which appears whole or not at all.

    Parameters
    ----------
    raster : Raster
        What to write.
    path : Path or str
        Where it goes.
    crs : str
        WKT, or a code such as "EPSG:2056".
    tags : dict, optional
        What the file records besides.
    """
    with Drafts() as drafts:
        write_bands(raster, {Path(path): range(len(raster.bands))}, crs, tags or {}, drafts)


def write_bands(
    raster: Raster, files: Mapping[Path, Sequence[int]], crs: str, tags: Mapping[str, str], drafts: Drafts
) -> None:
    """Compute a raster once, and share its bands out among files."""
    with contextlib.ExitStack() as stack:
        writers = {}
        for path, bands in files.items():
            draft = drafts.file(path)
            check_free_space(draft.parent, raster.grid.active_count * sum(map(len, files.values())))
            with writing(path):
                writers[path] = library().create(
                    draft, raster.grid, [raster.bands[band] for band in bands], crs, {**raster.tags, **tags}
                )
            stack.enter_context(writing(path))
            stack.callback(writers[path].close)
        places = {band: (path, place) for path, bands in files.items() for place, band in enumerate(bands)}
        for window, values, first in stack.enter_context(contextlib.closing(raster.tiles())):
            for band, cells in enumerate(values, start=first):
                if band in places:
                    path, place = places[band]
                    # A value past float32's range must not turn into the no-data value.
                    stored = np.clip(cells, -3.4e38, 3.4e38).astype(np.float32, copy=False)
                    stored[np.isnan(stored)] = NO_DATA
                    with writing(path):
                        writers[path].write(place, window, stored)


def check_free_space(folder: Path, values: int) -> None:
    """Refuse to start on a disk that cannot hold so many raster values."""
    with writing(folder):
        existing = next(item for item in (folder, *folder.absolute().parents) if item.exists())
        needed = 4 * values
        free = shutil.disk_usage(existing).free
    if needed > free:
        raise WriteError(
            f"The result needs up to {plain(needed / 1e6)} MB, but {folder} has {plain(free / 1e6)} MB free: "
            "free some space, choose another folder, or use a larger cell size."
        )
