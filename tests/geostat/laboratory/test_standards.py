"""The standard formats, with their codes."""

import math
import zipfile

import numpy as np
import pytest

from soiltrace import geostat
from soiltrace.geostat import InputError
from soiltrace.geostat.laboratory.sheets import archive
from support import CASES, REFERENCE, Log, columns
from three_samples import read, wide, write

BRITISH = "EPSG:27700"
AGS_3 = """"**HOLE"
"*HOLE_ID","*HOLE_REM","*HOLE_NATE",
"*HOLE_NATN","*HOLE_ORNT","*?HOLE_INCL"
"<UNITS>","","m",
"m","deg","deg"
"BH1","6" casing, then open","431010","2870","",""
"<CONT>","","","20","",""
"BH2","","431055","287012","180","30"
"TP1","","431092","287040","45","0"

"**HOLE"
"*HOLE_ID","*?HOLE_OWN"
"BH1","Council"

"**CODE"
"*CODE_CODE","*CODE_DESC"
"X1","Zinc"

"**CNMT"
"*HOLE_ID","*SAMP_TOP","*SAMP_REF","*SAMP_TYPE","*SPEC_REF","*CNMT_TYPE","*CNMT_TTYP","*CNMT_RESL","*CNMT_UNIT"
"BH1","0.5","1","ES","WAC","BENAP","SOLID","7.5","mg/kg"
"BH1","0.5","1","ES","","PB","SOLID_ACID","213","mg/kg"
"BH1","0.5","1","ES","","PB","SOLID_BSEN3","0.2","mg/kg"
"BH1","0.5","1","ES","","CN","SOLID_TOT","9","mg/kg"
"BH1","0.5","1","ES","","CN","SOLID_FREE","<1","mg/kg"
"BH2","2.0","1","ES","","X1","SOLID_WAT","3","mg/kg"
"BH2","4.0","2","EW","","PB","","8","ug/l"
"TP1","1.0","1","ES","","PB","SOLID","48","mg/kg"
"""


def delivered(name, crs=BRITISH, **options):
    log = Log()
    return geostat.read_delivery(CASES / name, crs, feedback=log, **options), log


def test_ags_3_joins_continued_lines_and_reads_its_codes_and_kinds_of_test(tmp_path):
    delivery, _ = read(tmp_path, AGS_3, BRITISH)
    assert delivery.analytes == ["Benzo(a)pyrene", "PB", "CN", "CN (free)", "Zinc (water extract)"]
    np.testing.assert_array_equal(delivery.column("PB").values, [213, np.nan, 48])
    assert [(item.reason, item.cells) for item in delivery.left_out()] == [("leachate", 1), ("water", 1)]
    np.testing.assert_allclose(
        delivery.xy, [[431010, 287020], [431055, 287012 - math.sqrt(3)], [431092, 287040]]
    )
    assert delivery.depths[:, 0].tolist() == [0.5, 1, 1]


def test_a_files_dictionary_outranks_the_standard_code_which_outranks_a_symbol(tmp_path):
    text = (CASES / "sulphate_as_arsenic.ags").read_text()
    for changed, name in (("Acid soluble sulphate", "Zinc"), ('"GCHM_CODE","AS"', '"GCHM_CODE","WS"')):
        found = read(tmp_path, text.replace(changed, name), BRITISH)[0].analytes
        assert found == ["Arsenic", name if name == "Zinc" else "Acid-soluble sulphate"]


def test_a_specimen_and_an_inclined_hole_get_their_true_depths_and_places():
    assert delivered("specimen_depth.ags")[0].depths[:, 0].tolist() == [0.1, 1.9, 0.5]
    delivery, _ = delivered("inclined_hole.ags")
    leg = 10 / math.sqrt(2)
    assert [*delivery.xy[0], delivery.depths[0, 0]] == pytest.approx([523020 + leg, 178007, leg], abs=1e-3)


def test_the_irish_grid_is_known_and_a_crs_that_contradicts_it_is_a_doubt():
    delivery, log = delivered("grid_contradicted.ags", "")
    assert "29902" in delivery.crs.name and not log.doubts
    assert not delivered("grid_contradicted.ags", "EPSG:29903")[1].doubts
    assert "Irish Grid" in delivered("grid_contradicted.ags")[1].doubts[0].cause


def lead_of(delivery):
    values, flags, limits, unit = delivery.column(delivery.named("Pb"))
    return [
        f"{flag}{limit:g}" if flag in "<>" and flag else flag or value
        for value, flag, limit in zip(values, flags, limits)
    ], unit


def test_both_versions_of_the_water_quality_portal_are_read():
    delivery, _ = delivered("wqp_conditions.csv", "EPSG:4269", locations=CASES / "wqp_sites.csv")
    assert lead_of(delivery) == ([30, "<2", "<2", "<2", "rejected", ">5000", 12], "mg/kg")
    delivery, _ = delivered("wqx3.csv", "EPSG:4269")
    assert lead_of(delivery) == ([30000, "<2000", 12000], "ug/kg") and delivery.xy[0].tolist() == [
        -89.511,
        43.101,
    ]


def test_equis_pairs_each_result_with_its_own_unit_and_finds_its_samples():
    assert lead_of(delivered("equis_report_units.csv")[0]) == ([42, "<0.5", 9], "mg/kg")
    delivery, _ = delivered("equis.TestResultsQC_v1.csv")
    assert lead_of(delivery)[0] == [30, "<0.5", "rejected"] and delivery.depths[0].tolist() == [0, 0.6096]


def test_an_instruments_error_gives_its_detection_limit():
    delivery, _ = delivered("xrf_limit_in_error.csv")
    np.testing.assert_array_equal(delivery.column("Cd").limits, [6, 7, np.nan, 6, 8, 7])
    assert delivery.analytes == ["Cd", "Pb"]


@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("assay.csv", "collar_names.csv"),
        ("transposed_id.csv", "places.csv"),
        ("result_and_qualifier_pairs.csv", "places.csv"),
    ],
)
def test_ordinary_files_give_six_placed_samples(name, places):
    expected = columns(CASES / "places.csv")
    assert (
        delivered(name, locations=CASES / places)[0].xy.tolist()
        == np.column_stack([expected["x"], expected["y"]]).tolist()
    )


def test_a_footnote_is_no_digit_and_an_escaped_return_no_letter(tmp_path):
    assert lead_of(delivered("superscript.xlsx")[0]) == ([30, 45, 60], "mg/kg")
    delivery, _ = delivered("escaped_return.xlsx")
    assert (delivery.analytes, delivery.unit("Lead")) == (["Lead"], "ug/kg")
    assert lead_of(read(tmp_path, wide("Lead² (mg kg⁻¹)", "30", "45¹", "<6ᵃ"))[0])[0] == [30, 45, "<6"]


@pytest.mark.parametrize("suffix", ["ods", "xls"])
def test_a_workbook_that_libreoffice_saved_is_read(suffix):
    """tests/reference/make_certificates.py wrote both."""
    if suffix == "xls":
        pytest.importorskip("xlrd")
    delivery = geostat.read_delivery(REFERENCE / f"certificate.{suffix}", BRITISH, feedback=Log())
    assert lead_of(delivery) == ([213.456, "<5", 45, 45], "mg/kg")
    assert delivery.names.tolist() == ["BH1", "BH1", "BH2", "BH3"] and delivery.depths[:, 0].tolist() == [
        0.5,
        1,
        1,
        1,
    ]


def test_a_workbook_that_unzips_to_too_much_is_refused_before_it_is_read(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        for name in "ab":
            book.writestr(name, b" " * 1_500_000)
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 2_000_000)
    with pytest.raises(InputError, match="unzips to 3 MB, which is over the limit of 2 MB"):
        geostat.read_delivery(tmp_path / "big.xlsx", BRITISH)


def test_levels_become_depths_with_a_ground_level_and_are_asked_about_without(tmp_path):
    with pytest.raises(InputError, match="ground level"):
        geostat.read_samples(CASES / "level_as_depth.csv", "Pb", BRITISH, layers=True, feedback=Log())
    frame, truth = (delivered(name)[0].to_frame() for name in ("level_as_depth.csv", "level_truth.csv"))
    found = geostat.read_delivery(frame.assign(GL=truth.GL), BRITISH, feedback=Log())
    np.testing.assert_allclose(found.depths[:, 0], (truth.top + truth.bottom) / 2, atol=0.011)


def test_a_matrix_is_one_in_any_case(tmp_path):
    delivery, log = read(tmp_path, wide("Matrix,Pb", "SEDIMENT,1", "Sediment,2", "sediment,3"))
    assert len(delivery) == 3 and not log.doubts
    assert (
        len(read(tmp_path, wide("Matrix,Pb", "SOIL,1", "Soil,2", "Gasworks fill,3"), matrix="SOLID")[0]) == 3
    )


def test_a_long_tables_own_column_of_results_is_a_field(tmp_path):
    lead = wide("Analyte,Result,Unit", "Lead,213,mg/kg", "Lead,5,mg/kg", "Lead,48,mg/kg")
    assert geostat.read_samples(write(tmp_path, lead), "Result", "EPSG:32631").z.tolist() == [213, 5, 48]
    assert read(tmp_path, lead)[0].to_frame().Result.tolist() == [213, 5, 48]
    log = Log()
    pooled = geostat.read_samples(CASES / "long_analytes.csv", "Result", "EPSG:32631", feedback=log)
    assert len(pooled) == 32 and any("several analytes" in doubt.cause for doubt in log.doubts)
