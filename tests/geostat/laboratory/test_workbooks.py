"""Sheets, number formats, merged cells and formulas."""

import numpy as np
import openpyxl
import pytest

from three_samples import (
    LEAD,
    PLACES,
    PLAIN,
    A,
    B,
    check,
    read,
    wide,
)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(
                [float(cell) if cell.replace(".", "").isdigit() else cell or None for cell in line.split(",")]
            )
    return book, tmp_path / "lab.xlsx"


def test_a_workbook_joins_its_sheets_and_names_those_it_leaves(tmp_path):
    samples = "sys_sample_code,sys_loc_code,start_depth,end_depth,depth_unit\nS1,BH1,0,1,ft\nS2,BH2,0,1,ft\nS3,BH3,0,1,ft"
    results = "sys_sample_code,chemical_name,result_value,result_unit\n" + "\n".join(
        f"S{n},{tail}" for n, tail in enumerate(LEAD, 1)
    )
    book, path = workbook(
        tmp_path,
        Cover="Report 7",
        Location=PLACES,
        Sample=samples,
        Results=results,
        PAH="Sample,Pyrene (mg/kg)\nBH1,3",
    )
    book.save(path)
    check(path)
    delivery, log = read(tmp_path, path)
    assert delivery.depths.tolist() == [[0, 0.3048]] * 3
    assert "not read, in the sheet PAH" in log.doubts[0].cause


def test_several_sheets_make_one_table(tmp_path):
    book, path = workbook(tmp_path, Metals=PLAIN, PAH=wide("Pyrene (mg/kg)", "1", "2"))
    book.save(path)
    frame = read(tmp_path, path, sheet="Metals, PAH")[0].to_frame()
    np.testing.assert_array_equal(frame[["Pb", "Pyrene"]], [[213, 1], [2.5, 2], [48, np.nan]])


@pytest.mark.parametrize(
    ("value", "code"),
    [
        (5, '"<"0'),
        (5, "\\<0.0"),
        (5, '"< "General'),
        (-5, '0;"<"0'),
        (5, '0" U"'),
        (0, '0;-0;"<5"'),
        (1, '[<5]"<5";0'),
    ],
)
def test_a_less_than_sign_in_the_number_format_marks_a_non_detect(value, code, tmp_path):
    book, path = workbook(tmp_path, Results=PLAIN)
    book.active["D3"], book.active["D3"].number_format = value, code
    book.active["D2"].number_format, book.active["D4"].number_format = '0.0" J"', "[Red]#,##0.00_);(0)"
    book.save(path)
    check(path)


def test_merged_cells_hold_for_all_their_rows(tmp_path):
    book, path = workbook(
        tmp_path,
        Results=f"Site 7\nHole,x,y,Depth (cm),,Pb (mg/kg)\n,,,From,To,\n{A},0,50,213\n,,,50,100,20\n{B},0,50,9",
    )
    for cells_ in ("A1:F1", "A2:A3", "B2:B3", "C2:C3", "D2:E2", "F2:F3", "A4:A5", "B4:B5", "C4:C5"):
        book.active.merge_cells(cells_)
    book.save(path)
    frame = read(tmp_path, path)[0].to_frame()
    assert frame[["location", "x", "top", "bottom", "Pb"]].values.tolist() == [
        ["BH1", 500010, 0, 0.5, 213],
        ["BH1", 500010, 0.5, 1, 20],
        ["BH2", 500050, 0, 0.5, 9],
    ]


def test_a_formula_with_no_stored_result_is_a_doubt(tmp_path):
    book, path = workbook(tmp_path, Results=PLAIN)
    book.active["D2"] = "=200+13"
    book.save(path)
    assert "1 formula with no stored result" in read(tmp_path, path)[1].doubts[0].cause


def test_sheets_that_go_on_in_the_same_form_are_read_and_a_summary_is_not(tmp_path):
    later = "Sample,x,y,Pb (mg/kg)\nBH4,500020,5700090,900"
    book, path = workbook(
        tmp_path, Metals=PLAIN, PAH=wide("Pyrene (mg/kg)", "1"), Later=later, Worst=wide("Pb (mg/kg)", "213")
    )
    book.save(path)
    delivery, log = read(tmp_path, path)
    assert (delivery.column("Pb").values.tolist(), delivery.analytes) == (
        [213, 2.5, 48, 900],
        ["Pb", "Pyrene"],
    )
    assert "not read, in the sheet Worst." in log.doubts[0].cause
