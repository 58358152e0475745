"""Writes samples.xlsx and samples.xls beside it. It needs openpyxl and xlwt."""

from pathlib import Path

import openpyxl
import xlwt

SHEETS = {
    "Notes": [["Analysed by ICP-MS"]],
    "Results": [
        ["Topsoil results"],
        [],
        ["site", "x", "y", "Zn"],
        [None, "m", "m", "mg/kg"],
        ["A", 2555378.7, 1221067.4, 92.5],
        ["B", 2555542, 1219965.8, 1273.5],
        [],
        ["C", 2555796.1, 1221339, 64],
        ["D", 2555100, 1220500.5, "< 0,5"],
    ],
}

new, old = openpyxl.Workbook(), xlwt.Workbook()
new.remove(new.active)
for name, rows in SHEETS.items():
    new_sheet, old_sheet = new.create_sheet(name), old.add_sheet(name)
    for number, row in enumerate(rows):
        new_sheet.append(row)
        for column, cell in enumerate(row):
            old_sheet.write(number, column, cell)
new.save(Path(__file__).with_name("samples.xlsx"))
old.save(str(Path(__file__).with_name("samples.xls")))
