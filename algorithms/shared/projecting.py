"""Brings coordinates into the CRS in which distances are measured, with QGIS's own transforms."""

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

from ...geostat import Feedback, InputError
from ...geostat.arrays import Array
from ...geostat.projection import check_distortion, looks_like_degrees, metric_crs, unit_name
from .compat import METRES, WKT_PREFERRED, tr


def crs_name(crs: Any) -> str:
    return (
        f"{crs.description()} ({crs.authid()})"
        if crs.authid().startswith(("EPSG", "ESRI"))
        else str(crs.toProj())
    )


def crs_wkt(crs: Any) -> str:
    return str(crs.toWkt(WKT_PREFERRED)) if crs.isValid() else ""


def _metres(crs: Any) -> float:
    return float(QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), METRES))


def crs_unit(crs: Any) -> str:
    return unit_name(_metres(crs)) if crs.isValid() and not crs.isGeographic() else ""


def transform_points(xy: Array, source: Any, target: Any, transforms: Any) -> Array:
    """Points in another CRS. Those that cannot be transformed become NaN."""
    if source == target or not (source.isValid() and target.isValid()):
        return xy
    return _transformed(xy, QgsCoordinateTransform(source, target, transforms))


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
    return (
        result
        if len(xy) == 1
        else np.vstack([_transformed(half, transform) for half in np.array_split(xy, 2)])
    )


def project(xy: Array, source: Any, target: Any, transforms: Any, feedback: Feedback) -> tuple[Array, Any]:
    """The points in the working CRS, and that CRS. ``target`` may be invalid, for no choice."""
    located = xy[np.isfinite(xy).all(axis=1)]
    if not len(located):
        return xy, source
    if not source.isValid():
        taken = crs_name(target) if target.isValid() and not target.isGeographic() else tr("flat distances")
        doubt = tr(" They look like degrees: if so, set the layer's CRS.") * looks_like_degrees(located)
        feedback.warn(tr("The layer has no CRS, so its coordinates are taken as {}.").format(taken) + doubt)
        return xy, source if target.isGeographic() else target
    wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
    working = target if target.isValid() else source
    if source.isGeographic() or working.isGeographic():
        metric = metric_crs(
            located if source.isGeographic() else transform_points(located, source, wgs84, transforms)
        )
    if working.isGeographic():
        working = QgsCoordinateReferenceSystem(metric if metric.startswith("EPSG") else f"PROJ:{metric}")
        feedback.info(tr("Degrees are projected to {}. Distances are in metres.").format(crs_name(working)))
    projected = transform_points(xy, source, working, transforms)
    located = projected[np.isfinite(projected).all(axis=1)]
    if not len(located):
        raise InputError(
            tr("No sample can be projected to {}: choose another target CRS.").format(crs_name(working))
        )
    if crs_unit(working) != "metres":
        feedback.info(tr("Distances are in {}.").format(crs_unit(working)))
    check_distortion(
        located,
        _metres(working),
        lambda points: transform_points(points, working, wgs84, transforms),
        crs_name(working),
        feedback,
    )
    return projected, working
