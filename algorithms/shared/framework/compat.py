"""The names that moved between QGIS 3.22 and 4."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore


def tr(text: str) -> str:
    """The text in the user's language."""
    return str(QtCore.QCoreApplication.translate("SoilTrace", text))


def _moved(new: str, old: str) -> Any:
    """``Qgis.<new>`` where it exists, and otherwise ``qgis.core.<old>``."""
    group, member = new.split(".")
    if hasattr(getattr(Qgis, group, None), member):
        return getattr(getattr(Qgis, group), member)
    owner, member = old.split(".")
    return getattr(getattr(core, owner), member)


POINTS = _moved("ProcessingSourceType.VectorPoint", "QgsProcessing.TypeVectorPoint")
POLYGONS = _moved("ProcessingSourceType.VectorPolygon", "QgsProcessing.TypeVectorPolygon")
LINES = _moved("ProcessingSourceType.VectorLine", "QgsProcessing.TypeVectorLine")
TABLES = _moved("ProcessingSourceType.Vector", "QgsProcessing.TypeVector")
RASTERS = _moved("ProcessingSourceType.Raster", "QgsProcessing.TypeRaster")
ADVANCED = _moved("ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.FlagAdvanced")
OPTIONAL = _moved("ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.FlagOptional")
DOUBLE = _moved("ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Double")
INTEGER = _moved("ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Integer")
SKIP_VALIDITY_CHECKS = _moved(
    "ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks",
)
POINT_GEOMETRY = _moved("GeometryType.Point", "QgsWkbTypes.PointGeometry")
LINE_GEOMETRY = _moved("GeometryType.Line", "QgsWkbTypes.LineGeometry")
POLYGON_GEOMETRY = _moved("GeometryType.Polygon", "QgsWkbTypes.PolygonGeometry")
WKB_POINT = _moved("WkbType.Point", "QgsWkbTypes.Point")
WKB_POLYGON = _moved("WkbType.Polygon", "QgsWkbTypes.Polygon")
WKB_MULTIPOLYGON = _moved("WkbType.MultiPolygon", "QgsWkbTypes.MultiPolygon")
WKB_NONE = _moved("WkbType.NoGeometry", "QgsWkbTypes.NoGeometry")
METRES = _moved("DistanceUnit.Meters", "QgsUnitTypes.DistanceMeters")
WKT_PREFERRED = _moved("CrsWktVariant.PreferredGdal", "QgsCoordinateReferenceSystem.WKT_PREFERRED_GDAL")
POINT_LAYERS = _moved("LayerFilter.PointLayer", "QgsMapLayerProxyModel.PointLayer")
POLYGON_LAYERS = _moved("LayerFilter.PolygonLayer", "QgsMapLayerProxyModel.PolygonLayer")
SHADE_SMOOTHLY = _moved("ShaderInterpolationMethod.Linear", "QgsColorRampShader.Interpolated")


def new_field(name: str, kind: type) -> QgsField:
    """A field for Python's float, int or str."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(
            name, getattr(QtCore.QMetaType.Type, {float: "Double", int: "Int", str: "QString"}[kind])
        )
    return QgsField(name, getattr(QtCore.QVariant.Type, {float: "Double", int: "Int", str: "String"}[kind]))


def is_null(value: Any) -> bool:
    """NULL is a null QVariant in Qt 5, and None in Qt 6."""
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())
