"""Projects with QGIS's own transforms."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsLineString,
    QgsUnitTypes,
)

from ....geostat.data.projection import Crs, to_degrees, unknown_crs
from ....geostat.planning.field_sheet import ToDegrees
from ....geostat.runtime.arrays import Array
from .compat import METRES, WKT_PREFERRED


def described_crs(crs: Any) -> Crs | None:
    """A QGIS CRS as the engine describes one, or None if it is invalid."""
    if not crs.isValid():
        return None
    name = (
        f"{crs.description()} ({crs.authid()})" if crs.authid().startswith(("EPSG", "ESRI")) else crs.toProj()
    )
    metres = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), METRES)
    box = crs.bounds()
    area = None if box.isNull() else (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
    return Crs(
        wkt=crs.toWkt(WKT_PREFERRED),
        name=name,
        is_geographic=crs.isGeographic(),
        metres=metres,
        native=crs,
        area=area,
    )


def native_crs(crs: Crs | None) -> Any:
    """The way back. None becomes an invalid CRS."""
    return crs.native if crs else QgsCoordinateReferenceSystem()


class QgisProjector:
    """pyproj is no option here: it crashes when reused in Qt's worker threads."""

    def __init__(self, transform_context: Any) -> None:
        self.transform_context = transform_context

    def crs(self, definition: str) -> Crs:
        prefix = "PROJ:" if definition.startswith("+") else ""
        crs = described_crs(QgsCoordinateReferenceSystem(prefix + definition))
        if crs is None:
            raise unknown_crs(definition)
        return crs

    def transform(self, xy: Array, source: Crs | None, target: Crs | None) -> Array:
        if source is None or target is None or source.wkt == target.wkt:
            return xy
        return _transformed(xy, QgsCoordinateTransform(source.native, target.native, self.transform_context))

    def to_degrees(self, crs: Any) -> ToDegrees:
        """What gives points in a QGIS CRS their longitude and latitude, or None without a CRS."""
        source = described_crs(crs)
        return to_degrees(source, self) if source else None


def _transformed(xy: Array, transform: Any) -> Array:
    result = np.full(xy.shape, np.nan)
    known = np.isfinite(xy).all(axis=1)
    if not known.any():
        return result
    # A line carries all points through one call.
    line = QgsLineString(*xy[known].T.tolist())
    with contextlib.suppress(QgsCsException):
        line.transform(transform)
        result[known] = np.frombuffer(bytes(line.asWkb()), offset=9).reshape(-1, 2)
        return np.where(np.isfinite(result), result, np.nan)
    if len(xy) == 1:
        return result
    return np.vstack([_transformed(half, transform) for half in np.array_split(xy, 2)])
