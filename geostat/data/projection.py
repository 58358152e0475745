"""Chooses a metric CRS for samples in degrees, and measures how much a CRS distorts distances."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Callable, NamedTuple, Protocol

import numpy as np

from ..runtime.arrays import Array, diagonal
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback
from .sites import outlying_locations

METRES_PER_UNIT = {"metres": 1.0, "feet": 0.3048, "kilometres": 1000.0}
_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 0.00669438
_NOTABLE_DISTORTION = 0.01
# UTM serves up to this latitude, and distorts little within so many degrees at the equator from its meridian.
_UTM_LATITUDE, _UTM_HALF_WIDTH = 80, 4
# No CRS keeps distances over more metres than this, so only a gross distortion is worth changing there.
_CONTINENTAL, _GROSS_DISTORTION = 1.5e6, 0.1


class Crs(NamedTuple):
    """A CRS, whose unit is ``metres`` long. ``native`` is its projector's own object.

    ``area`` is where it is meant for, if that is known: west, south, east and north, in degrees.
    ``ground_metres`` is what its unit measures on the ground at some site, if that differs.
    """

    wkt: str
    name: str
    is_geographic: bool
    metres: float
    native: Any
    area: tuple[float, float, float, float] | None = None
    ground_metres: float | None = None

    @property
    def ground_unit(self) -> str:
        return unit_name(self.ground_metres) if self.ground_metres else ""

    @property
    def area_unit(self) -> str:
        """The unit whose square gives true areas."""
        return self.ground_unit or self.unit

    @property
    def unit(self) -> str:
        return "" if self.is_geographic else unit_name(self.metres)


class Projector(Protocol):
    """What looks up CRSs and transforms points between them, such as QGIS or pyproj."""

    def crs(self, definition: str) -> Crs:
        """From a code, WKT or a PROJ string."""

    def transform(self, xy: Array, source: Crs, target: Crs) -> Array:
        """Points that cannot be transformed become NaN."""


def unknown_crs(definition: str) -> InputError:
    """The error for a projector to raise when it cannot read a definition."""
    return InputError(f"The CRS '{definition[:60]}' is unknown: give a code such as EPSG:2056.")


def project(
    xy: Array,
    source: Crs | None,
    target: Crs | None,
    projector: Projector,
    feedback: Feedback,
    has_value: Array | None = None,
) -> tuple[Array, Crs | None]:
    """The points in the CRS in which distances are measured, and that CRS.

    Outlying locations, and points outside ``has_value``, play no part in its choice.
    """
    is_located = np.isfinite(xy).all(axis=1)
    if has_value is not None and has_value[is_located].any():
        is_located = is_located & has_value
    rows = np.flatnonzero(is_located)
    if not len(rows):
        return xy, source
    rows = rows[~outlying_locations(unwrapped(xy[rows]) if source and source.is_geographic else xy[rows])]
    if source is None:
        target = None if target and target.is_geographic else target
        cause = (
            f"The samples have no CRS, so they are taken to be in {target.name if target else 'flat units'}."
        )
        remedy = "They look like degrees: if so, set their CRS." if looks_like_degrees(xy[rows]) else ""
        feedback.doubt(Doubt(cause, remedy))
        return xy, target
    wgs84 = projector.crs("EPSG:4326")
    working = target or source
    if source.is_geographic:
        check_degrees(xy[rows])
    if working.is_geographic:
        working = projector.crs(metric_crs(projector.transform(xy[rows], source, wgs84)))
        feedback.info(f"Degrees are projected to {working.name}. Distances are in metres.")
    projected = xy if working is source else projector.transform(xy, source, working)
    located = projected[rows][np.isfinite(projected[rows]).all(axis=1)]
    if not len(located):
        raise InputError(f"No sample can be projected to {working.name}: choose another target CRS.")
    if working.unit != "metres":
        feedback.info(f"Distances are in {working.unit}.")
    if not looks_swapped(xy[rows], source, projector):  # another CRS would be no remedy for that
        working = on_the_ground(located, working, projector, feedback)
    return projected, working


def unwrapped(degrees: Array) -> Array:
    """Longitudes near that of a typical sample, which keeps a survey across the antimeridian in one piece."""
    typical = np.sort(degrees[:, 0])[len(degrees) // 2]
    return np.column_stack([typical + (degrees[:, 0] - typical + 180) % 360 - 180, degrees[:, 1]])


def lies_in_area(xy: Array, crs: Crs, projector: Projector, margin: float) -> bool:
    """Whether the middle of some points is within ``margin`` degrees of the area that a CRS is meant for."""
    if crs.area is None:
        return True
    west, south, east, north = crs.area
    middle = np.median(xy, axis=0, keepdims=True)
    if not crs.is_geographic:
        middle = projector.transform(middle, crs, projector.crs("EPSG:4326"))
    longitude, latitude = middle[0]
    width = east - west + (360 if east < west else 0)
    is_between = (longitude - west + margin) % 360 <= width + 2 * margin
    return bool(is_between and south - margin <= latitude <= north + margin)


def looks_swapped(xy: Array, crs: Crs, projector: Projector) -> bool:
    """Whether the points lie outside the CRS's area, but inside it with x and y exchanged."""
    # Zones are often used a little beyond their edges.
    return not lies_in_area(xy, crs, projector, 3.0) and lies_in_area(xy[:, ::-1], crs, projector, 1.0)


def unit_name(metres: float) -> str:
    """The name of a distance unit. All kinds of foot count as one."""
    named = (name for name, size in METRES_PER_UNIT.items() if math.isclose(metres, size, rel_tol=1e-4))
    return next(named, f"{metres:.6g} metres")


def metres_per_unit(crs_unit: str) -> float | None:
    """The length of a unit that `unit_name` named, or None for an unknown one ("")."""
    return METRES_PER_UNIT.get(crs_unit) or (float(crs_unit.split()[0]) if crs_unit else None)


def check_degrees(degrees: Array) -> None:
    """Refuse (longitude, latitude) points that are not on the globe."""
    longitude, latitude = degrees.T
    impossible = (np.abs(latitude) > 90) | (np.abs(longitude) > 360)
    if impossible.any():
        x, y = degrees[impossible][0]
        swapped = (np.abs(longitude) <= 90).all() and (np.abs(latitude) <= 180).all()
        remedy = (
            "latitude and longitude seem swapped, so swap X and Y" if swapped else "set the samples' true CRS"
        )
        raise InputError(f"The CRS is in degrees, but a sample lies at ({x:.10g}, {y:.10g}): {remedy}.")


def metric_crs(degrees: Array) -> str:
    """The UTM zone of (longitude, latitude) points, or an equal-area CRS centred on a wider survey.

    >>> metric_crs(np.array([[6.85, 47.14], [6.87, 47.12]]))
    'EPSG:32632'
    """
    longitude, latitude = degrees[np.isfinite(degrees).all(axis=1)].T
    # Offsets from one sample keep a survey across the antimeridian in one piece.
    offsets = (longitude - longitude[0] + 180) % 360 - 180
    centre = (longitude[0] + (offsets.min() + offsets.max()) / 2 + 180) % 360 - 180
    middle = (latitude.min() + latitude.max()) / 2
    zone = int((centre + 180) // 6) % 60 + 1
    from_meridian = np.abs((longitude - (6 * zone - 183) + 180) % 360 - 180)
    # Within 4 degrees of arc from its meridian, UTM's scale is true to 0.2%.
    arc = (from_meridian * np.cos(np.radians(latitude))).max()
    if arc <= _UTM_HALF_WIDTH and np.abs(latitude).max() <= _UTM_LATITUDE:
        return f"EPSG:{(32600 if middle >= 0 else 32700) + zone}"
    return f"+proj=laea +lat_0={middle:.0f} +lon_0={centre:.0f} +datum=WGS84 +units=m +no_defs"


def on_the_ground(xy: Array, crs: Crs, projector: Projector, feedback: Feedback) -> Crs:
    """The CRS with the scale that makes areas true at these points. Distances over 1% from true are a doubt."""
    spaced = np.arange(0, len(xy), 1 + len(xy) // 20)
    points = xy[np.concatenate([xy.argmin(axis=0), xy.argmax(axis=0), spaced])]
    step = 100 / crs.metres
    degrees = to_degrees(crs, projector)(np.vstack([points, points + (step, 0), points + (0, step)]))
    origin, east, north = np.radians(degrees).reshape(3, -1, 2)
    curvature = 1 - _ECCENTRICITY_SQUARED * np.sin(origin[:, 1]) ** 2
    radii = np.column_stack([np.cos(origin[:, 1]), (1 - _ECCENTRICITY_SQUARED) / curvature])
    radii *= (_RADIUS / np.sqrt(curvature))[:, None]
    turns = [(end - origin + np.pi) % (2 * np.pi) - np.pi for end in (east, north)]
    ground = np.stack([turn * radii for turn in turns], axis=1)
    ground = ground[np.isfinite(ground).all(axis=(1, 2))]
    if not len(ground):
        cause = f"The samples lie outside the area of {crs.name}."
        feedback.doubt(Doubt(cause, "Check that this is their CRS."))
        return crs
    errors = 100 / np.maximum(np.linalg.svd(ground, compute_uv=False), 1e-9) - 1
    worst = float(errors.flat[np.abs(errors).argmax()])
    if abs(worst) > _NOTABLE_DISTORTION:
        remedy = "No flat map avoids that over so wide a survey."
        if diagonal(xy) * crs.metres < _CONTINENTAL or abs(worst) > _GROSS_DISTORTION:
            remedy = "For true ranges, set a local target CRS, such as the UTM zone."
        error = f"{abs(worst):.1%} too {'long' if worst > 0 else 'short'}"
        cause = f"{crs.name} distorts distances here: they are up to {error}, which areas share."
        feedback.doubt(Doubt(f"{cause} So the areas that are reported are corrected for it.", remedy))
    scale = math.sqrt(np.abs(np.linalg.det(ground)).mean()) / 100
    is_true = abs(worst) <= _NOTABLE_DISTORTION or not scale > 0
    return crs if is_true else crs._replace(ground_metres=crs.metres * scale)


def looks_like_degrees(xy: Array) -> bool:
    """Whether coordinates fit the globe and lie close together, far from their origin."""
    fits = (np.abs(xy) <= 180).all() and (np.abs(xy) <= 90).all(axis=0).any()
    return bool(fits and (xy != np.round(xy)).any() and diagonal(xy) < np.abs(xy).max() / 2)


def to_degrees(crs: Crs, projector: Projector) -> Callable[[Array], Array]:
    """What gives points in a CRS their longitude and latitude."""
    return partial(projector.transform, source=crs, target=projector.crs("EPSG:4326"))
