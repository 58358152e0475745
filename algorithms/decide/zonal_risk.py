from __future__ import annotations

from functools import partial
from typing import Any

from qgis import core

from ...geostat.data.raster import Quantity
from ...geostat.risk.stacks import stack_labels
from ...geostat.risk.zones import zone_tables
from ..shared.display.styling import style_by_value
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POLYGONS, TABLES, tr
from ..shared.framework.job import Job
from ..shared.framework.projecting import native_crs
from ..shared.inputs import limit_tables, shared_values
from ..shared.inputs.grids import as_geojson, polygons
from ..shared.inputs.rasters import read_flat_raster
from ..shared.inputs.survey import feature_source
from ..shared.outputs.sinks import Shapes, write_layer, write_table


class ZonalRisk(Algorithm):
    """Gives each parcel its mean concentration and its risk, from realizations.

    The fields mean, mean_low and mean_high hold the parcel's mean with its 90% interval. With a limit, ha,
    ha_low and ha_high hold its hectares past the limit, and risk is the probability that the parcel's mean
    passes it. The field covered is the share of the parcel that has realizations.

    For realizations with layers, a limit adds volume in m³, tonnes of soil and mass of contaminant in kg, each
    with its interval. Hectares are then those past the limit at any depth. The table gives the same for each
    layer, with the parcels numbered in their order.

    Cells count by their area inside the parcel. A parcel smaller than a cell gets that cell's values, so
    use cells well below the size of the parcels where you can.
    """

    ID = "zonalrisk"
    TITLE = "Zonal risk"
    TAGS = "parcels, polygons, zonal statistics, probability, remediation"

    def definitions(self) -> list[Any]:
        return [
            p.raster("INPUT", "Realizations"),
            p.layer("ZONES", "Parcels", POLYGONS),
            *p.limits("THRESHOLD", "A number, or limits by name such as Cd=0.8, Pb=50 mg/kg."),
            *p.advanced(*limit_tables.parameters()),
            p.density(),
            *p.advanced(p.below_samples()),
            p.layer_output("OUTPUT", "Risk by parcel", POLYGONS),
            p.layer_output("TABLE", "By parcel and layer", TABLES, "Needs layers.", optional=True),
        ]

    def execute(self, job: Job) -> None:
        stack, crs = read_flat_raster(job, "INPUT")
        parcels = list(polygons(job, "ZONES", native_crs(crs)))
        source = feature_source(job, "ZONES")
        zones = [as_geojson(geometry) if geometry.area() > 0 else None for _, geometry in parcels]
        limits = shared_values.read_limits(job, "THRESHOLD", stack_labels(stack))
        ground = shared_values.read_ground(job, stack)
        crs_unit = crs.area_unit if crs else ""
        table, by_layer = zone_tables(stack, zones, limits, crs_unit, ground, job.feedback.stage(0, 0.95))
        risk = next((name for name in table if name.endswith("risk")), None)
        quantity = Quantity.PROBABILITY if risk else Quantity.LEVEL
        style = partial(style_by_value, name=risk or list(table)[1], quantity=quantity)
        kept = source.fields(), [feature.attributes() for feature, _ in parcels]
        geometries = (feature.geometry() if feature.hasGeometry() else None for feature, _ in parcels)
        shapes = Shapes(geometries, core.QgsWkbTypes.multiType(source.wkbType()), source.sourceCrs())
        write_layer(job, "OUTPUT", table, shapes, tr("Risk by parcel"), style, kept)
        if by_layer:
            rows = [kept[1][zone - 1] for zone in by_layer["zone"]]
            write_table(job, "TABLE", by_layer, tr("Risk by parcel and layer"), (kept[0], rows))
