"""Opens the rasters that a run reads."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ....geostat import InputError, RasterFile, Samples
from ....geostat.data.projection import Crs, on_the_ground
from ....geostat.kriging.trends import Surface
from ....geostat.storage.covariate_files import raster_surface
from ..framework.compat import tr
from ..framework.job import Job
from ..framework.projecting import described_crs


def _opened(job: Job, name: str, layer: Any) -> tuple[RasterFile, Crs | None]:
    if layer is None or layer.providerType() != "gdal":
        raise InputError(tr("{} is no raster file that GDAL reads: save it as a GeoTIFF first.").format(name))
    return job.open_files.enter_context(RasterFile(layer.source())), described_crs(layer.crs())


def read_raster(job: Job, name: str) -> tuple[RasterFile, Crs | None]:
    """A raster, open until the run ends, and the CRS of its layer."""
    return _opened(job, name, job.read("RasterLayer", name))


def read_flat_raster(job: Job, name: str) -> tuple[RasterFile, Crs | None]:
    """A raster whose cells have equal areas."""
    raster, crs = read_raster(job, name)
    if crs and crs.is_geographic:
        raise InputError(
            tr("{} is in degrees, where cells differ in area: warp it to a metric CRS.").format(raster.path)
        )
    if crs:
        crs = on_the_ground(np.reshape(raster.grid.extent, (2, 2)), crs, job.projector, job.feedback)
    return raster, crs


def raster_layers(job: Job, name: str) -> list[Any]:
    """The layers of a parameter for one raster or several. One that cannot be opened is None."""
    if not job.is_set(name):
        return []
    several = job.algorithm.parameterDefinition(name).type() == "multilayer"
    return (job.read("LayerList", name) if several else [job.read("RasterLayer", name)]) or [None]


def read_rasters(job: Job, name: str) -> list[tuple[RasterFile, Crs | None]]:
    """The same, opened."""
    return [_opened(job, name, layer) for layer in raster_layers(job, name)]


def read_surfaces(job: Job, name: str, samples: Samples) -> list[Surface]:
    """The first band of each raster of a parameter, as a function of points in the samples' CRS."""
    working = described_crs(QgsCoordinateReferenceSystem.fromWkt(samples.crs))
    return [raster_surface(*opened, working, job.projector) for opened in read_rasters(job, name)]
