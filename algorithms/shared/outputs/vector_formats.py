"""What each vector format can hold."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ....geostat import InputError
from ....geostat.storage.gdal_access import feature_count, vector_crs
from ..framework.compat import tr

# QGIS knows more, but those cannot hold our fields, or cannot be read again.
OFFERED = (
    "gpkg",
    "shp",
    "csv",
    "fgb",
    "geojson",
    "geojsonl",
    "gml",
    "json",
    "kml",
    "ods",
    "sqlite",
    "tab",
    "xlsx",
)
NO_PLAIN_TABLES = ("fgb", "sqlite")
SPREADSHEETS = (".csv", ".ods", ".xlsx")
_MOST_FIELDS = {".gpkg": 1998, ".sqlite": 1998, ".shp": 2046, ".xlsx": 2000, ".ods": 2000, ".tab": 250}
_CRS_BY_CODE = (".geojson", ".json", ".gml", ".sqlite")
# These keep every row or fail loudly. A dump for PostgreSQL cannot be read at all.
_NOT_READ_AGAIN = (".gpkg", ".shp", ".csv", ".geojson", ".sql")


def check_width(path: str, fields: int) -> None:
    """Refuse more fields than the file's format holds."""
    most = _MOST_FIELDS.get(Path(path).suffix.lower(), fields)
    if fields > most:
        message = "The result has {:,} fields, and {} can hold {:,}: write CSV or a temporary layer, or drop columns."
        raise InputError(tr(message).format(fields, Path(path).name, most))


def check_crs(draft: Path, crs: Any, path: str) -> None:
    """Some formats name a CRS by its code, and leave out one that has none."""
    if draft.suffix.lower() not in _CRS_BY_CODE or not crs.isValid():
        return
    stored = QgsCoordinateReferenceSystem.fromWkt(vector_crs(draft))
    if not stored.isValid() or stored.isGeographic() != crs.isGeographic():
        message = (
            "{} cannot hold the CRS {}, which has no EPSG code: choose another format, such as GeoPackage."
        )
        raise InputError(tr(message).format(Path(path).name, crs.description() or crs.toProj()))


def finish_draft(draft: Path, rows: int, path: str) -> None:
    """Give the file the name that was asked for, and see that it holds every row."""
    lengthened = [item for item in draft.parent.iterdir() if item.stem == draft.name]
    if lengthened and not draft.exists():  # QGIS adds the format's usual suffix to a rarer one
        lengthened[0].replace(draft)
    if draft.suffix.lower() not in _NOT_READ_AGAIN and (found := feature_count(draft)) != rows:
        message = "{} would hold {:,} of the {:,} rows: choose another format, such as GeoPackage."
        raise InputError(tr(message).format(Path(path).name, found, rows))
