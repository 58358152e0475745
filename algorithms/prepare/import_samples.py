from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis import core

from ... import geostat
from ...geostat.files import lab_table, table
from ...geostat.files.numbers import MISSING_NUMBERS
from ..shared import parameters as p
from ..shared.base import Algorithm
from ..shared.compat import POINTS, WKB_POINT
from ..shared.job import Job
from ..shared.projecting import QgisProjector, described_crs
from ..shared.sinks import point_geometries, write_layer
from ..shared.survey import (
    number_rules,
    read_crs,
)


class ImportSamples(Algorithm):
    """Turns a laboratory's table into a point layer.

    It reads CSV, TSV, text, xlsx, xls and GSLIB, with any usual separator, decimal commas, title rows and
    a row of units. Coordinates are found by their usual names, and may be degrees, minutes and seconds.

    A non-detect such as <0.1 becomes half its limit, unless you choose otherwise. A value such as >5000
    becomes its limit. NA, N.S. and -9999 become NULL. The original text stays in a field named like
    Cd_flag, and the log counts each kind. Units go into fields named like Cd_unit, and from there into
    legends and reports. Simulate and Assess read the original text, and take such values as bounds.

    Where a file can be read in two ways, as 1,234 can, you are asked to choose.
    """

    ID = "importsamples"
    TITLE = "Import samples"
    TAGS = "CSV, Excel, xlsx, GSLIB, laboratory, detection limit, non-detect"

    def definitions(self) -> list[Any]:
        crs = core.QgsProcessingParameterCrs("CRS", "CRS of the coordinates", None, True)
        return [
            p.file("FILE", "Table", "All files (*.*);;Tables (*.csv *.tsv *.txt *.dat *.xlsx *.xls)"),
            p.described(crs, "Unset: WGS 84 for columns named as longitude and latitude. Others need one."),
            p.text("X", "X or longitude column", "Empty: found by its name."),
            p.text("Y", "Y or latitude column", "Empty: found by its name."),
            p.non_detects(),
            *p.advanced(
                p.flag("NEGATIVE_LIMITS", "Negative values are non-detects", "Reads -0.1 as <0.1."),
                p.choice("DECIMAL", "Decimal mark", geostat.Decimal.AUTOMATIC),
                p.text("MISSING", "Further codes for a missing value", "Numbers, such as -1, 9999."),
                p.text("SHEET", "Sheet", "Of a workbook. Empty: the one with the most numbers."),
                p.text("ENCODING", "Encoding", "Such as cp1250. Empty: Unicode, or else Windows-1252."),
            ),
            p.layer_output("OUTPUT", "Samples", POINTS),
        ]

    def execute(self, job: Job) -> None:
        path, axes = Path(job.read("File", "FILE")), (job.text("X"), job.text("Y"))
        codes = (*MISSING_NUMBERS, *job.numbers("MISSING"))
        rules = replace(
            number_rules(job), decimal=job.choice("DECIMAL", geostat.Decimal), missing_numbers=codes
        )
        rows = table.read_table(
            path, expected=axes, sheet=job.text("SHEET"), encoding=job.text("ENCODING"), feedback=job.feedback
        )
        job.feedback.progress(0.3)
        projector = QgisProjector(job.context.transformContext())
        located = lab_table.locate(
            rows, *axes, described_crs(read_crs(job, "CRS")), rules, projector, job.feedback
        )
        columns = lab_table.clean_columns(rows, located, rules, job.feedback)
        job.feedback.progress(0.7)
        write_layer(
            job, "OUTPUT", columns, point_geometries(located.xy), WKB_POINT, located.crs.native, path.stem
        )
