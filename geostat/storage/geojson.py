"""Points and polygons as GeoJSON, which needs no GIS library."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..data.projection import Crs, Projector
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.labels import label_text


def points_text(xy: Array, columns: Mapping[str, Any], crs: str) -> str:
    """A feature collection with a point for each row of the columns."""
    points = [
        {"type": "Point", "coordinates": place} if math.isfinite(sum(place)) else None
        for place in xy.tolist()
    ]
    return features_text(points, columns, crs)


def features_text(geometries: Sequence[Mapping | None], columns: Mapping[str, Any], crs: str) -> str:
    """A feature collection of GeoJSON geometries, one for each row of the columns."""
    features = []
    rows = zip(*(np.asanyarray(column).tolist() for column in columns.values()))
    for geometry, cells in zip(geometries, rows):
        values = {
            name: None if isinstance(cell, float) and math.isnan(cell) else cell
            for name, cell in zip(columns, cells)
        }
        features.append({"type": "Feature", "properties": values, "geometry": geometry})
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **named, "features": features})


Rings = list[list[list[float]]]


def read_polygons(path: Path | str, field: str, target: Crs, projector: Projector) -> list[tuple[str, Rings]]:
    """Each polygon's property ``field``, and its rings in the target CRS. Without a field, all are of one class."""
    polygons = []
    try:
        content = json.loads(Path(path).read_bytes())
        source = projector.crs(content.get("crs", {}).get("properties", {}).get("name", "EPSG:4326"))
        for item in content.get("features", [content]):
            shape = item.get("geometry", item)
            if not shape or "Polygon" not in shape["type"]:
                continue
            label = label_text((item.get("properties") or {}).get(field)) if field else "inside the polygons"
            for polygon in [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]:
                rings = [
                    projector.transform(np.array(ring, float)[:, :2], source, target) for ring in polygon
                ]
                polygons.append((label, [ring.tolist() for ring in rings]))
    except (OSError, ValueError, AttributeError, KeyError, TypeError, IndexError) as error:
        raise InputError(
            f"{path} cannot be read as GeoJSON ({error}): give a GeoJSON file of polygons."
        ) from None
    if not polygons:
        raise InputError(f"{path} has no polygons: give a GeoJSON file of polygons.")
    return polygons
