from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis import core

from ... import geostat
from ...geostat.data.raster import Quantity, tally_classes
from ...geostat.risk import classes
from ...geostat.runtime.choices import Choice
from ...geostat.runtime.labels import label_text
from ...geostat.screening.action_levels import ActionLevels, Standard
from ...geostat.storage.raster_access import library
from ..shared.display.styling import style_classes
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POLYGONS, TABLES, WKB_MULTIPOLYGON, tr
from ..shared.framework.job import Job
from ..shared.framework.projecting import native_crs
from ..shared.inputs.grids import as_geojson, polygons
from ..shared.inputs.rasters import read_flat_raster
from ..shared.inputs.survey import feature_source, field_index, plain_value
from ..shared.outputs import files
from ..shared.outputs.sinks import Shapes, class_polygons, write_layer, write_table


class ClassifiedBy(Choice):
    AUTOMATIC = "what the raster holds"
    TABLE = "a limit table"
    PROBABILITY = "probability"


class Classify(Algorithm):
    """Sorts a map into classes, as a raster, polygons and a table of areas.

    A probability raster from Summarize becomes clean, uncertain and contaminated.

    A concentration map is sorted by a limit table: a CSV file with the columns metal, group, unit and one for
    each class that holds the top of that class. The last class is left empty. Limits can differ by soil
    group, given for the whole map or as polygons. A table for Screen will do too, and gives two classes.

    Without a table, the Polish IUNG guidelines of 1993 are used, with the soil groups a, b and c. They are
    a dated example and not law. Copy resources/limits/iung_1993.csv from the plugin's folder to make your
    own.
    """

    ID = "classify"
    TITLE = "Classify"
    TAGS = "classes, limits, guideline values, polygons, area"

    def definitions(self) -> list[Any]:
        return [
            p.raster("INPUT", "Concentration or probability"),
            p.count("BAND", "Band", "Unset: the metal's first or median band, or the last probability."),
            p.file("LIMITS", "Limit table", "CSV files (*.csv);;All files (*.*)", optional=True),
            p.text("METAL", "Metal", "As the table names it. Empty: read from the band's name."),
            p.text("SOIL_GROUP", "Soil group", "For the whole map, or for where there is no soil polygon."),
            p.layer("SOILS", "Soil polygons", POLYGONS, optional=True),
            p.field("SOIL_FIELD", "Their soil group field", of="SOILS", optional=True),
            *p.advanced(
                p.choice("METHOD", "Classify by", ClassifiedBy.AUTOMATIC),
                p.share("LOW", "Clean up to this probability", "", classes.LOW_RISK),
                p.share("HIGH", "Contaminated from this probability", "", classes.HIGH_RISK),
            ),
            p.raster_output("OUTPUT", "Classes"),
            p.skippable(p.layer_output("POLYGONS", "Class polygons", POLYGONS)),
            p.skippable(p.layer_output("AREAS", "Areas by class", TABLES)),
        ]

    def execute(self, job: Job) -> None:
        source, crs = read_flat_raster(job, "INPUT")
        basis = job.choice("METHOD", ClassifiedBy)
        holds_risk = source.bands[-1].quantity is Quantity.PROBABILITY
        band = job.count("BAND") - 1 if job.is_set("BAND") else classes.usual_band(source, job.text("METAL"))
        if band >= len(source.bands):
            raise geostat.InputError(
                tr("The raster has no band {}: give 1 to {}.").format(band + 1, len(source.bands))
            )
        if basis is ClassifiedBy.PROBABILITY or (basis is ClassifiedBy.AUTOMATIC and holds_risk):
            job.warn_unused(("LIMITS", "SOIL_GROUP", "SOILS"), tr("a probability is classified"))
            raster = classes.classify_risk(
                source, band, job.read("Double", "LOW"), job.read("Double", "HIGH"), job.feedback
            )
        else:
            table = _limit_table(job)
            metal = classes.analyte_in(table, job.text("METAL") or source.bands[band].name)
            soils = _soils(job, source.grid, native_crs(crs))
            raster = classes.classify(source, band, table, metal, soils, job.feedback)
        raster, tally = tally_classes(raster, [0])
        files.write_raster(job, raster, crs.wkt if crs else "")
        areas = classes.area_table(tally, 0, crs.area_unit if crs else "")
        described = raster.bands[0]
        write_table(job, "AREAS", areas, tr("Areas by class"))
        shapes = class_polygons(tally.last, raster.grid) if job.is_set("POLYGONS") else {}
        present = {
            name: np.asarray(column)[np.array(list(shapes), dtype=int) - 1] for name, column in areas.items()
        }
        outlines = Shapes(shapes.values(), WKB_MULTIPOLYGON, native_crs(crs))
        style = partial(style_classes, band=described)
        write_layer(job, "POLYGONS", present, outlines, described.name, style)


def _limit_table(job: Job) -> ActionLevels:
    if job.is_set("LIMITS"):
        return ActionLevels.read(job.read("File", "LIMITS"), job.feedback)
    job.feedback.warn(
        tr("No limit table was given, so the IUNG guidelines of 1993 (mg/kg) are used: an example, not law.")
    )
    return ActionLevels.read(Standard.IUNG_1993)


def _soils(job: Job, grid: geostat.Grid, crs: Any) -> str | dict[str, Any]:
    if not job.is_set("SOILS"):
        return job.text("SOIL_GROUP")
    index = field_index(feature_source(job, "SOILS").fields(), job.text("SOIL_FIELD"))
    parts: dict[str, list[Any]] = {}
    for feature, geometry in polygons(job, "SOILS", crs):
        group = label_text(plain_value(feature[index]))
        if group and geometry.area() > 0:
            parts.setdefault(group, []).append(geometry)
    masks = {
        group: library().rasterize(as_geojson(core.QgsGeometry.unaryUnion(own)), grid)
        for group, own in parts.items()
    }
    rest = ~np.any([np.zeros(grid.shape, dtype=bool), *masks.values()], axis=0)
    if job.is_set("SOIL_GROUP"):
        masks[job.text("SOIL_GROUP")] = rest | masks.get(job.text("SOIL_GROUP"), False)
    elif rest.any():
        job.feedback.warn(tr("{:,} cells lie in no soil polygon, and are no-data.").format(int(rest.sum())))
    return masks
