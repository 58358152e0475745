"""Writes certificate.ods and certificate.xls beside it. It needs openpyxl, and LibreOffice to save them."""

import subprocess
import tempfile
from pathlib import Path

import openpyxl
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment

book = openpyxl.Workbook()
sheet = book.active
for row in (
    ["Hole", "x", "y", "Depth (m)", "Lead (mg/kg)", "Zinc (mg/kg)"],
    ["BH1", 431010, 287020, 0.5, 213.456, 80],
    [None, 431010, 287020, 1, 5, 5],
    ["BH2", 431055, 287012, 1, CellRichText("45", TextBlock(InlineFont(vertAlign="superscript"), "1")), 90],
    ["BH3", 431092, 287040, 1, 45, 45],
):
    sheet.append(row)
sheet.merge_cells("A2:A3")
sheet["E2"].number_format = "0"
sheet["E3"].number_format = '"<"0'
sheet["E5"].comment = Comment("Run again: 999", "")
draft = book.create_sheet("Draft")
draft.sheet_state = "hidden"
for row in (["Hole", "Lead (mg/kg)"], *[["BH1", 1]] * 30):
    draft.append(row)

with tempfile.TemporaryDirectory() as folder:
    book.save(f"{folder}/certificate.xlsx")
    for kind in ("ods", "xls"):
        command = ["soffice", "--headless", "--convert-to", kind, "--outdir", Path(__file__).parent]
        subprocess.run([*command, f"{folder}/certificate.xlsx"], check=True)
