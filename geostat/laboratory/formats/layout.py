"""What a user can overrule in how a delivery is read."""

from __future__ import annotations

from dataclasses import dataclass

from ...runtime.choices import Choice


class Shape(Choice):
    """How a table holds results: `WIDE` has a column for each analyte, `LONG` a row for each result, and `TRANSPOSED`
    a column for each sample.
    """

    AUTOMATIC = "automatic"
    WIDE = "wide: a row for each sample"
    LONG = "long: a row for each result"
    TRANSPOSED = "transposed: a column for each sample"


@dataclass(frozen=True)
class Layout:
    """How a delivery is laid out. Whatever is left empty is found from the file.

    Attributes
    ----------
    shape : Shape
        Wide, long or transposed.
    x, y, name, analyte, result, unit, top, bottom : str
        The titles of these columns. ``name`` joins results to their coordinates.
    depth_unit : str
        m, cm, mm, ft or in.
    matrix : str
        What to keep in place of soil: "water", "leachate", or a text of the matrix column.
    keep_controls : bool
        Whether rows that look like quality control stay as samples.
    sheet : str
        A workbook's sheet, or several with commas between them.
    encoding : str
        That of a text file.
    ignore_places : bool
        Whether to read no coordinates, which screening can do without.
    """

    shape: Shape = Shape.AUTOMATIC
    x: str = ""
    y: str = ""
    name: str = ""
    analyte: str = ""
    result: str = ""
    unit: str = ""
    top: str = ""
    bottom: str = ""
    depth_unit: str = ""
    matrix: str = ""
    keep_controls: bool = False
    sheet: str = ""
    encoding: str = ""
    ignore_places: bool = False


FOUND = Layout()
