"""Points and polygons as GeoJSON, which needs no GIS library."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..projection import Crs, Projector


def points_text(xy: Array, columns: Mapping[str, Any], crs: str) -> str:
    features = []
    for place, cells in zip(
        xy.tolist(), zip(*(np.asanyarray(column).tolist() for column in columns.values()))
    ):
        values = {
            name: None if isinstance(cell, float) and math.isnan(cell) else cell
            for name, cell in zip(columns, cells)
        }
        features.append(
            {"type": "Feature", "properties": values, "geometry": {"type": "Point", "coordinates": place}}
        )
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **named, "features": features})


def read_polygons(path: Path | str, target: Crs, projector: Projector) -> list[list[list[list[float]]]]:
    """The rings of each polygon in a file, in the target CRS."""
    try:
        content = json.loads(Path(path).read_bytes())
        source = projector.crs(content.get("crs", {}).get("properties", {}).get("name", "EPSG:4326"))
        shapes = [item.get("geometry", item) for item in content.get("features", [content])]
        parts = [
            [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
            for shape in shapes
            if shape and "Polygon" in shape["type"]
        ]
        polygons = [
            [
                projector.transform(np.array(ring, dtype=float)[:, :2], source, target).tolist()
                for ring in polygon
            ]
            for part in parts
            for polygon in part
        ]
    except (OSError, ValueError, AttributeError, KeyError, TypeError, IndexError) as error:
        raise InputError(
            f"{path} cannot be read as GeoJSON ({error}): give a GeoJSON file of polygons."
        ) from None
    if not polygons:
        raise InputError(f"{path} has no polygons: give a GeoJSON file of polygons.")
    return polygons
