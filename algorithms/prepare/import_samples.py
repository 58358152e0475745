from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis import core

from ... import geostat
from ...geostat.laboratory.formats.frames import as_cell
from ...geostat.laboratory.formats.sources import Found
from ...geostat.laboratory.sheets.coded import Cells
from ...geostat.laboratory.tables.table import Table
from ...geostat.laboratory.values.numbers import MISSING_NUMBERS
from ...geostat.runtime.labels import unique_name
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINT_GEOMETRY, POINTS, TABLES, tr
from ..shared.framework.job import Job
from ..shared.framework.projecting import described_crs, native_crs
from ..shared.inputs.survey import feature_source, number_rules, read_crs, read_rows
from ..shared.outputs.sinks import Shapes, write_layer, write_table

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".ags")
_FILES = f"All files (*.*);;Tables ({' '.join(f'*{suffix}' for suffix in _SUFFIXES)})"
_FOUND = "Empty: found by its name."


class ImportSamples(Algorithm):
    """Turns a laboratory's delivery into a point layer, with a field for each analyte.

    It reads CSV, text, xlsx, xls, ods, GSLIB, AGS 3 and AGS4, with a row for each sample, a row for each result (as in EQuIS,
    ESdat and the Water Quality Portal) or a column for each sample. Coordinates are found by their usual names.
    If they are elsewhere, give that file or layer as the locations. Depths go into top and bottom, in metres.
    Samples with no place stay in the layer without a geometry, so that they are screened.

    Blanks, spikes, standards, guideline rows, leachate and water are left out. The log's summary accounts for
    every row, so read it, and the warnings.

    A non-detect such as <0.1 becomes half its limit, unless you choose otherwise. A value such as >5000
    becomes its limit. NA, N.S. and -9999 become NULL. The original text stays in a field named like
    Cd_flag, and the unit in one like Cd_unit. Simulate and Assess read that text, and take such values as bounds.

    Where a file can be read in two ways, as 1,234 can, you are asked to choose.
    """

    ID = "importsamples"
    TITLE = "Import samples"
    TAGS = "CSV, Excel, xlsx, ODS, GSLIB, AGS, AGS4, WQX, EQuIS, ESdat, laboratory, certificate, detection limit, non-detect"

    def definitions(self) -> list[Any]:
        crs = core.QgsProcessingParameterCrs("CRS", "CRS of the coordinates", None, True)
        return [
            p.file("FILE", "Table", _FILES),
            p.described(crs, "Unset: WGS 84 for columns named as longitude and latitude. Others need one."),
            p.layer(
                "LOCATIONS",
                "Locations",
                TABLES,
                "A file or point layer with names and coordinates.",
                optional=True,
            ),
            p.text("X", "X or longitude column", _FOUND),
            p.text("Y", "Y or latitude column", _FOUND),
            p.non_detects(),
            *p.advanced(
                p.flag(
                    "NEGATIVE_LIMITS",
                    "Negative values are non-detects",
                    "Reads a concentration of -0.1 as <0.1.",
                ),
                p.choice("DECIMAL", "Decimal mark", geostat.Decimal.AUTOMATIC),
                p.text("MISSING", "Further codes for a missing value", "Numbers, such as -1, 9999."),
                p.text(
                    "SHEET",
                    "Sheet",
                    "Of a workbook, or several with commas. Empty: the one with the results.",
                ),
                p.text("ENCODING", "Encoding", "Such as cp1250. Empty: Unicode, or else Windows-1252."),
                p.skippable(p.choice("SHAPE", "Shape", geostat.Shape.AUTOMATIC)),
                p.text("NAME", "Sample name column", _FOUND),
                p.text("ANALYTE", "Analyte column", f"Of a long table. {_FOUND}"),
                p.text("RESULT", "Result column", f"Of a long table. {_FOUND}"),
                p.text("UNIT", "Unit column", _FOUND),
                p.text("TOP", "Top or depth column", f"It may hold ranges. {_FOUND}"),
                p.text("BOTTOM", "Bottom column", _FOUND),
                p.depth_unit(),
                p.text(
                    "MATRIX",
                    "Matrix to keep",
                    "Water, leachate, or a text of the matrix column. Empty: soil.",
                ),
                p.skippable(
                    p.flag(
                        "KEEP_CONTROLS", "Keep quality control rows", "For samples that only look like them."
                    )
                ),
                p.file(
                    "SAMPLE_FILE",
                    "File that describes the samples",
                    _FILES,
                    "Unset: ESdat's or EQuIS's is found beside the table.",
                    optional=True,
                ),
            ),
            p.layer_output("OUTPUT", "Samples", POINTS),
            p.layer_output(
                "DUPLICATES",
                "Field duplicates",
                TABLES,
                "Their relative differences.",
                optional=True,
                shown=False,
            ),
        ]

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS would refuse a file of locations that it cannot open as a layer."""
        if _table_file(parameters.get("LOCATIONS")):
            parameters = {**parameters, "LOCATIONS": None}
        return super().checkParameterValues(parameters, context)

    def execute(self, job: Job) -> None:
        with job.feedback.doubts_together():
            self._import(job)

    def _import(self, job: Job) -> None:
        path = Path(job.read("File", "FILE"))
        crs = described_crs(read_crs(job, "CRS"))
        columns = ("X", "Y", "NAME", "ANALYTE", "RESULT", "UNIT", "TOP", "BOTTOM")
        texts = (*columns, "DEPTH_UNIT", "MATRIX", "SHEET", "ENCODING")
        delivery = geostat.read_delivery(
            path,
            crs or "",
            locations=_locations(job),
            sample_file=job.file("SAMPLE_FILE"),
            layout=geostat.Layout(
                shape=job.choice("SHAPE", geostat.Shape),
                keep_controls=job.flag("KEEP_CONTROLS"),
                ignore_places=False,
                **{name.lower(): job.text(name) for name in texts},
            ),
            rules=replace(
                number_rules(job),
                decimal=job.choice("DECIMAL", geostat.Decimal),
                missing_numbers=(*MISSING_NUMBERS, *job.numbers("MISSING")),
            ),
            projector=job.projector,
            feedback=job.feedback,
        )
        table = delivery.table()
        job.feedback.progress(0.7)
        write_layer(job, "OUTPUT", table, Shapes.points(delivery.xy, native_crs(delivery.crs)), path.stem)
        write_table(job, "DUPLICATES", delivery.duplicates(), tr("Field duplicates"))


def _table_file(value: Any) -> str:
    """The path of a file that is better read as a delivery than as a layer, or else ""."""
    is_table = isinstance(value, str) and value.lower().endswith(_SUFFIXES) and Path(value).is_file()
    return value if is_table else ""


def _locations(job: Job) -> Any:
    if not job.is_set("LOCATIONS") or _table_file(job.parameters["LOCATIONS"]):
        return _table_file(job.parameters.get("LOCATIONS")) or None
    source = feature_source(job, "LOCATIONS")
    has_points = core.QgsWkbTypes.geometryType(source.wkbType()) == POINT_GEOMETRY
    if not has_points and (path := _table_file(job.settings()["LOCATIONS"])):
        return path
    rows = read_rows(job, "LOCATIONS")
    if not rows.ids:
        raise geostat.InputError(tr("The locations have no features: check their filter and selection."))
    columns = rows.table()
    axes = tuple(unique_name(axis, columns) for axis in "xy") if has_points else ()
    columns.update(zip(axes, rows.xy.T.tolist()))
    coded = {name: Cells.of(list(map(as_cell, cells))) for name, cells in columns.items()}
    return Found(
        [Table.titled(source.sourceName(), coded, job.feedback)], axes=axes, crs=described_crs(rows.crs) or ""
    )
