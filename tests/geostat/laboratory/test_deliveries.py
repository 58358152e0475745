"""More traps of each kind. Each text holds the same three samples, unless its test says otherwise."""

import numpy as np
import pandas as pd
import pytest

from soiltrace import geostat
from soiltrace.geostat import InputError, Shape
from soiltrace.geostat.laboratory.sheets import delimited, opening
from soiltrace.geostat.runtime.feedback import Weight
from support import Log
from three_samples import (
    LEAD,
    PLACES,
    PLAIN,
    RESULTS,
    TURNED,
    XY,
    A,
    B,
    C,
    check,
    long,
    read,
    rows,
    wide,
    write,
)

SAME = {
    "full-width brackets": wide("Pb （mg/kg）", "213", "<5", "48"),
    "method, unit and limit in the title": wide("Pb ICP-MS mg/kg 5", "213", "ND", "48"),
    "dry weight in the title": wide("Blei in mg/kg TS", "213", "<5", "48"),
    "name and symbol": wide("Lead (Pb) [mg kg-1]", "213", "<5", "48"),
    "mixed units in cells": wide("Pb", "213 mg/kg", "<5000 µg/kg", "0.048 g/kg"),
    "unit column": wide("Pb,Units", "213,mg/kg", "<5000,ug/kg", "48,ppm"),
    "own unit column": wide("Pb,Pb_unit", "213,mg/kg", "<5000,ug/kg", "48,mg/kg"),
    "saved import": wide("Pb,Pb_flag,Pb_unit", "213,,mg/kg", "2.5,<5,mg/kg", "48,,mg/kg"),
    "unnamed sign": wide("Zn (mg/kg),,Pb (mg/kg)", "1,,213", "2,<,5", "3,,48"),
    "Q after each": wide("Zn (mg/kg),Q,Pb (mg/kg),Q", "1,U,213,J", "2,,5,UJ", "3,,48,"),
    "ProUCL flags": wide("Pb (mg/kg),D_Pb", "213,1", "5,0", "48,1"),
    "censored": wide("Pb (mg/kg),length,censored", "213,9,0", "5,9,1", "48,9,0"),
    "limit column": wide("Pb (mg/kg),Pb RL", "213,1", "ND,5", "48,1"),
    "limit row at the foot": wide("Pb (mg/kg)", "213", "<LOD", "48") + "Detection limit,,,5\n",
    "qualifier first": wide("Pb (mg/kg)", "J 213", "U 5", "48 J+"),
    "leachate first": wide("Pb (mg/l),Pb (mg/kg)", "1,213", "2,<5", "3,48"),
    "groups above": ",,,Leachate,,Soil,\n"
    + wide("Zn (mg/kg),Pb (mg/kg),Zn (mg/kg),Pb (mg/kg)", "1,1,1,213", "2,2,2,<5", "3,3,3,48"),
    "analytes above their units": ",,,Zn,Pb\n" + wide("mg/kg,mg/kg", "1,213", "2,<5", "3,48"),
    "parts below": wide(
        "Zinc,,Lead,\n,,,Result,Q,Result,Q\n,,,mg/kg,,mg/kg,", "1,U,213,", "2,,5,U", "3,,48,"
    ),
    "unit of the group": wide("Metals (mg/kg),\n,,,Zn,Pb", "1,213", "2,<5", "3,48"),
    "method rows": wide("Pb\nMethod,,,ICP-OES\nCAS,,,7439-92-1\nUnits,,,mg/kg\nLOR,,,5", "213", "<LOR", "48"),
    "batch in another unit": f"Sample,x,y,Pb (mg/kg)\n{A},213\n\nBatch 2\nSample,x,y,Zn (mg/kg),Lead (µg/kg)\n{B},1,<5000\n{C},2,48000\n",
    "batch with its own limit": f"Sample,x,y,Pb (mg/kg)\nLOR,,,1\n{A},213\nSample,x,y,Pb (mg/kg)\nLOR,,,5\n{B},<LOR\n{C},48\n",
    "batch of other analytes": wide("Zn (mg/kg)", "1", "2", "3") + PLAIN,
    "batch of leachate": PLAIN + "\nLeachate results\n" + wide("Pb (mg/kg)", "1", "2", "3"),
    "batch of water": PLAIN + wide("Pb (µg/l)", "1", "2", "3"),
    "locations underneath": RESULTS + "\n" + PLACES,
    "side by side with no gap": "Well,Pb (mg/kg),Well,x,y\n" + f"BH1,213,{C}\nBH2,<5,{A}\nBH3,48,{B}\n",
    "side by side, places first": "Location,x,y,,Sample,Pb (mg/kg)\n"
    + f"{C},,BH1,213\n{A},,BH2,<5\n{B},,BH3,48\n",
    "two halves": f"Sample,x,y,Pb (mg/kg),,Sample,x,y,Pb (mg/kg)\n{A},213,,{C},48\n{B},<5,,,,,\n",
    "a spacer is no cut": wide(",Lab ID,Pb (mg/kg)", ",L7,213", ",L8,<5", ",L9,48"),
    "matrix column": wide("Matrix,Pb (mg/kg)", "Soil,213", "Soil,<5", "Soil,48", "Groundwater,7"),
    "checks by name alone": PLAIN
    + "BH3-MS,500088,5700071,999\nTrip blank,,,<1\nLCS 2,,,100\nMB1,,,<1\nResidential GAC,,,200\n",
    "codes that are soils": wide("Type,Pb (mg/kg)", "MS,213", "SD,<5", "TB,48"),
    "a cell of two lines": wide("Note,Pb (mg/kg)", '"brick,\nash",213', "clay,<5", "sand,48"),
    "a quote that never closes": wide("Note,Pb (mg/kg)", '"brick,213', '"a, b",<5', 'core 6",48'),
    "yttrium and nitrogen": rows("Sample,E,N,Y (mg/kg),N (%),Pb (mg/kg)", "1,2,213", "1,2,<5", "1,2,48"),
    "exact beats near": wide(
        "x_gps,y_gps,Pb (mg/kg)", "500011,5700025,213", "500055,5700015,<5", "500081,5700075,48"
    ),
    "the pair that fits the CRS": rows(
        "Sample,Easting,Northing,x,y,Pb (mg/kg)", "1,2,213", "40,7,<5", "80,50,48"
    ),
    "kilometres": "Sample,x_km,y_km,Pb (mg/kg)\nBH1,500.01,5700.02,213\nBH2,500.05,5700.013,<5\nBH3,500.088,5700.071,48\n",
    "an empty Q first": wide("Zn (mg/kg),Q,Pb (mg/kg),Q", "1,,213,", "2,,5,U", "3,,48,"),
    "a strong acid": wide("Lead (aqua regia extractable) mg/Kg-dry", "213 ± 21", "<5", "48 +/- 5"),
    "unit in the title": "All results in mg/kg dry weight\n" + wide("Pb", "213", "<5", "48"),
    "statistics and checks": PLAIN
    + "95% UCL,,,490\nBH1MS,500010,5700020,900\nVeldblanco,500010,5700020,<1\n",
    "other names, with no gap": f"Sample,Pb (mg/kg),Location,x,y\nBH1,213,{C}\nBH2,<5,{B}\nBH3,48,{A}\n",
    "points as text": "WKT,Pb (mg/kg)\n"
    + "".join(f"POINT ({x} {y}),{z}\n" for (x, y), z in zip(XY, (213, "<5", 48))),
    "long with a validator": long(
        ",Lab Qualifier,Validator Qualifier", f"{LEAD[0]},,", "Lead,5,mg/kg,B,U", f"{LEAD[2]},J,"
    ),
    "long with a diluted rerun": long(
        ",Qualifier", "Lead,200,mg/kg,E", *(f"{tail}," for tail in LEAD[1:]), f"{LEAD[0]},D"
    ),
    "transposed with a unit for each section": TURNED + "Metals (mg/kg)\nLead,,213,<5,48\n",
    "transposed with limits": (
        "Sample ID,,BH1,,,BH2,,,BH3,,\nx,,500010,,,500050,,,500088,,\ny,,5700020,,,5700013,,,5700071,,\n"
        "Analyte,Unit,Result,Qual,RL,Result,Qual,RL,Result,Qual,RL\nLead,mg/kg,213,,1,ND,U,5,48,,1\n"
    ),
    "long": long("", *LEAD, "pH,7,-"),
    "long in German": rows("Probe,Rechtswert,Hochwert,Parameter,Messwert,Einheit", *LEAD).replace(
        "Lead", "Blei"
    ),
    "long with odd titles": wide("Stuff,Gehalt,Unit", *LEAD, "Zinc,1,mg/kg"),
    "long by CAS number": wide("CAS,Result,Unit", *LEAD).replace("Lead", "7439-92-1"),
    "long with units in the name": wide(
        "Analyte,Result", "Lead (mg/kg),213", "Lead (µg/kg),<5000", "LEAD (mg/kg),48"
    ),
    "long with row numbers": rows(
        "Location,x,y,Analyte,Result,Unit,id",
        *(f"{tail},{n}" for n, tail in enumerate([*LEAD, "Zinc,1,mg/kg"])),
    ),
    "long with merged cells": f"Sample,x,y,Analyte,Result,Unit\n{A},Zinc,1,mg/kg\n,,,{LEAD[0]}\n{B},{LEAD[1]}\n{C},{LEAD[2]}\n",
    "long with a limit in another unit": long(
        ",Detected,RL,RL units", "Lead,213,mg/kg,Y,,", "Lead,,,N,5000,ug/kg", "Lead,48,mg/kg,Y,,"
    ),
    "long with a zero for no detect": long(
        ",Detect,MDL", "Lead,213,mg/kg,TRUE,1", "Lead,0,mg/kg,FALSE,5", "Lead,48,mg/kg,TRUE,1"
    ),
    "long with a flag stuck at no": long(",detect_flag,reportable_result", *(f"{tail},N,N" for tail in LEAD)),
    "long with a replaced run": long(
        ",reportable_result", *(f"{tail},Yes" for tail in LEAD), "Lead,>100,mg/kg,No"
    ),
    "long with leachate by method": long(
        ",Method", *(f"{tail},ICP" for tail in LEAD), "Lead,0.3,mg/kg,BS EN 12457-2"
    ),
    "long with a fraction": long(
        ",Fraction", *(f"{tail},Total" for tail in LEAD), "Lead,9,mg/kg,Bioaccessible"
    ),
    "long with a surrogate": long("", *LEAD, "Toluene-d8,97,%", "Lead,96,% Recovery"),
    "Water Quality Portal": (
        "ActivityIdentifier,x,y,ActivityTypeCode,ActivityMediaName,CharacteristicName,ResultSampleFractionText,ResultMeasureValue,"
        "ResultMeasure.MeasureUnitCode,ResultDetectionConditionText,MeasureQualifierCode,"
        "DetectionQuantitationLimitMeasure.MeasureValue,DetectionQuantitationLimitMeasure.MeasureUnitCode\n"
        f"{A},Sample-Routine,Soil,Lead,Total,213,mg/kg,,J,,\n{B},Sample-Routine,Soil,Lead,Total,,,Not Detected,,5,mg/kg\n"
        f"{C},Sample-Routine,Soil,Lead,Total,48,mg/kg,,,,\n{C},Sample-Routine,Water,Lead,Dissolved,4,ug/l,,,,\n"
        f"{A},Quality Control Sample-Field Blank,Soil,Lead,Total,1,mg/kg,,,,\n"
    ),
    "transposed": TURNED + "Lead,mg/kg,213,<5,48\n",
    "transposed with sections": TURNED + "Metals\nLead,mg/kg,213,<5,48\nLeachate\nLead,mg/kg,1,2,3\n",
    "transposed with labels on the right": (
        "Report 7,,,,,\n,,Sample ID,BH1,BH2,BH3\n,,Easting,500010,500050,500088\n,,Northing,5700020,5700013,5700071\n"
        "Determinand,Units,LOD,,,\nLead,mg/kg,5,213,ND,48\n"
    ),
    "transposed with qualifiers": (
        "Sample ID,,BH1,,BH2,,BH3,\nx,,500010,,500050,,500088,\ny,,5700020,,5700013,,5700071,\n"
        "Analyte,Unit,Result,Q,Result,Q,Result,Q\nLead,mg/kg,213,J,5,U,48,\n"
    ),
    "transposed on two pages": (
        "Sample,,BH1,BH2\nx,,500010,500050\ny,,5700020,5700013\nLead,mg/kg,213,<5\n\n"
        "Sample,,BH3,Method blank\nx,,500088,\ny,,5700071,\nLead,ug/kg,48000,<1\n"
    ),
}
APART = {
    "spelled otherwise": (RESULTS.replace("BH", "bh-0"), PLACES),
    "with depths in the names": (
        RESULTS.replace(",213", "_0.5,213").replace(",<", " 0.2-0.4m,<").replace(",48", "/1.0,48"),
        PLACES,
    ),
    "semicolons in one file": (RESULTS, PLACES.replace(",", ";")),
    "transposed without places": (
        "Analyte,Unit,BH1,BH2,BH3\nLead,mg/kg,213,<5,48\nZinc,mg/kg,1,2,3\n",
        PLACES,
    ),
    "row numbers in both": (
        "id,Sample,Pb (mg/kg)\n1,BH1,213\n2,BH2,<5\n3,BH3,48\n",
        f"id,Name,x,y\n1,{C}\n2,{B}\n3,{A}\n",
    ),
    "row numbers under like titles": (
        "ID,Borehole,Pb (mg/kg)\n1,BH1,213\n2,BH2,<5\n3,BH3,48\n",
        f"ID,Name,x,y\n1,{C}\n2,{B}\n3,{A}\n",
    ),
    "a German certificate": (
        "Parameter;Einheit;BG;Methode;BH1;BH2;BH3\nBlei (Pb);mg/kg TS;5;DIN 1;213;n.n.;48\n",
        PLACES,
    ),
    "unusual titles": (RESULTS.replace("Sample", "Ref"), PLACES.replace("Borehole", "Puits")),
}


@pytest.mark.parametrize("name", SAME)
def test_each_form_reads_as_the_plain_one(name, tmp_path):
    check(write(tmp_path, SAME[name]))
    assert len(read(tmp_path, SAME[name])[0].to_frame()) == 3


@pytest.mark.parametrize("name", SAME)
def test_long_texts_split_as_short_ones_do(name, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_LONG_TEXT", 0)
    check(write(tmp_path, SAME[name]))


@pytest.mark.parametrize("name", APART)
def test_results_take_their_places_from_a_second_file(name, tmp_path):
    results, places = APART[name]
    check(write(tmp_path, results), locations=write(tmp_path, places, "places.csv"))


def test_every_unmatched_name_is_listed_on_both_sides(tmp_path):
    extra = [f"TP{number}" for number in range(40)]
    results = RESULTS + "".join(f"{name},1\n" for name in [*extra, "BH1A", "BH1-1"])
    delivery, log = read(tmp_path, results, places=PLACES + "BH11,500001,5700001\n")
    assert (len(delivery), np.isfinite(delivery.xy[:, 0]).sum()) == (45, 3)
    assert ", ".join([*extra, "BH1A", "BH1-1"]) in log.text and "1 location of places.csv: BH11" in log.text


def test_a_holes_own_depth_is_not_its_samples(tmp_path):
    frame = read(tmp_path, RESULTS, places=rows("Borehole,x,y,Depth (m)", "5", "6", "7"))[0].to_frame()
    assert "top" not in frame and frame.hole_Depth.tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("Depth", "0.5 - 1.0 m", [0.5, 1]),
        ("Depth", '"0,5–1,0"', [0.5, 1]),
        ("Depth", "50 to 100 cm", [0.5, 1]),
        ("Tiefe [cm]", "50-100", [0.5, 1]),
        ("Depth (ft bgs)", "10", [3.048, np.nan]),
        ("Sample depth", "0-6 in", [0, 0.1524]),
        ("Depth (m bgl)", "GL-0.3", [0, 0.3]),
        ("Depth", "-0.5", [0.5, np.nan]),
        ("depth_from_cm,depth_to_cm", "10,15", [0.1, 0.15]),
        ("From (m),To (m)", "20,25", [20, 25]),
        ("top,bottom", "1,2", [1, 2]),
        ("top,bottom", "20,45", [0.2, 0.45]),
        ("Top Depth,Bottom Depth,Depth Unit", "1,2,feet", [0.3048, 0.6096]),
    ],
)
def test_depths_become_metres(header, cell, expected, tmp_path):
    frame = read(tmp_path, wide(f"{header},Pb", *[f"{cell},1"] * 3))[0].to_frame()
    np.testing.assert_allclose(frame[["top", "bottom"]], [expected] * 3)


@pytest.mark.parametrize(
    "content",
    [
        "lon,lat,E/W,N/S,Pb\n2.6,33.5,W,S,1\n",
        "Long W,Lat S,Pb\n2.6,33.5,1\n",
        "lon (deg W),lat,lat_hemisphere,Pb\n-2.6,33.5,South,1\n",
        "lon_deg,lon_min,lat_deg,lat_min,lat_sec,Pb\n-2,36,-33,29,60,1\n",
        "ActivityLocation/LongitudeMeasure,ActivityLocation/LatitudeMeasure,Pb\n-2.6,-33.5,1\n",
    ],
)
def test_hemispheres_and_minutes_are_read_from_their_own_columns(content, tmp_path):
    np.testing.assert_allclose(read(tmp_path, content, "")[0].xy, [[-2.6, -33.5]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (long("", *LEAD, "Lead,300,mg/kg"), "A second result for one analyte"),
        (long("", *LEAD[:2], "Lead,48,"), "1 value with no unit, taken to be in mg/kg"),
        (long("", LEAD[0], "Lead,5,ug/kg", "Lead,48,"), "1 value with no unit, left out"),
        (long("", *LEAD[:2], "Lead,96,%"), "converted from %"),
        (long("", *LEAD[:2], "Lead,48,mg/kg wet"), "1 result on a wet basis"),
        (long(",Qualifier", *(f"{tail},{mark}" for tail, mark in zip(LEAD, "K  "))), "unknown qualifier K"),
        (long("", *LEAD).replace("mg/kg", "mg/l"), "for water, and not for soil"),
        (wide("Matrix,Pb", "Soil,1", "Sediment,2"), "several matrices"),
        (wide("Pb", "213 R", "5", "48"), "1 result marked as rejected"),
        (wide("Pb", "213", ">UL", "48"), "the highest value (213) serves"),
        (wide("Pb,Zn,censored", "1,1,0", "2,2,1"), "unclear which analyte"),
        (wide("Pb,Pb_flag", "1,0", "2,1"), "detects or non-detects"),
        (wide("Depth,Pb", "0-1,1", "2026-01-02,2", "0-1,3"), "no depth in 1 row"),
        (wide("Top (m),Bottom (m),Pb", "0,1,1", "2,1,2"), "above the top in 1 sample: BH2"),
        (wide("UTM zone,Pb", "31,1", "32,2"), "several zones"),
        (wide("Pb", *"1234") + "EB-1,500010,5700020,1\n", "named like quality control"),
        (wide("Pb (mg/kg)", "high", "low", "3"), "so it stays text"),
        (PLAIN + "BH4,0,0,7\n", "0 is taken as no location"),
        (PLAIN + "BH1 DUP,,,20\n", "differed by over 50%"),
    ],
)
def test_what_could_change_the_answer_is_a_doubt(content, cause, tmp_path):
    delivery, log = read(tmp_path, content)
    delivery.table()
    assert any(cause in doubt.cause for doubt in log.doubts), log.text


@pytest.mark.parametrize(
    ("content", "weight", "subject"),
    [
        (long("", LEAD[0], "Lead,48,mg/kg wet"), Weight.CAUTION, "Lead"),
        (long("", LEAD[0], "Lead,48,"), Weight.SERIOUS, "Lead"),
        (wide("Pb", "213 R", "5", "48"), Weight.SERIOUS, "Pb"),
        (long("", "Lead,213,mg/l", "Lead,48,mg/l"), Weight.GRAVE, ""),
        (wide("Pb,Zn,censored", "1,1,0", "2,2,1"), Weight.GRAVE, ""),
        (wide("Top (m),Bottom (m),Pb", "0,1,1", "2,1,2"), Weight.GRAVE, ""),
    ],
)
def test_a_doubt_weighs_what_it_could_change_and_names_its_field(content, weight, subject, tmp_path):
    delivery, log = read(tmp_path, content)
    delivery.table()
    assert [(doubt.weight, doubt.subject) for doubt in log.doubts] == [(weight, subject)]


def test_dates_and_horizons_stay_apart(tmp_path):
    dated = long(",Date", *(f"{tail},2020-01-01" for tail in LEAD), "Lead,20,mg/kg,2025-06-01")
    log = Log()
    assert geostat.read_samples(write(tmp_path, dated), "Lead", "EPSG:32631", feedback=log).z.tolist() == [
        213,
        2.5,
        48,
        20,
    ]
    assert "several dates" in log.doubts[0].cause
    layered = f"Sample,x,y,Analyte,Result,Horizon\n{A},Lead,1,A\n{A},Lead,2,B\n{A},Zinc,20,B\n{A},Zinc,10,A\n"
    assert read(tmp_path, layered)[0].to_frame()[["Horizon", "Lead", "Zinc"]].values.tolist() == [
        ["A", 1, 10],
        ["B", 2, 20],
    ]


def test_a_blind_duplicate_takes_its_parents_place(tmp_path):
    content = wide("Parent,Depth (m),Pb", ",0.5,100", ",0.5,5") + "QC01,,,BH1,,120\n"
    delivery, _ = read(tmp_path, content)
    assert (delivery.xy[2].tolist(), delivery.depths[2, 0]) == (XY[0], 0.5)
    assert delivery.duplicates()["rpd"] == pytest.approx([20 / 110 * 100])


def test_what_is_found_can_be_overruled(tmp_path):
    odd = wide("a,b,c,d", "Foo,1,2,mg/kg", "Bar,3,4,mg/kg")
    assert read(tmp_path, odd, analyte="a", result="c", unit="d")[0].column("Bar").values[1] == 4
    assert read(tmp_path, long("", *LEAD), shape=Shape.WIDE)[0].analytes == ["Result"]
    assert read(tmp_path, SAME["matrix column"], matrix="water")[0].column("Pb").values.tolist() == [7]
    assert len(read(tmp_path, SAME["checks by name alone"], keep_controls=True)[0]) == 8
    assert read(tmp_path, wide("z,Pb", "20,1"), top="z", depth_unit="m")[0].depths[0, 0] == 20


@pytest.mark.parametrize(
    ("content", "places", "message"),
    [
        (wide("Easting,Northing,Pb", "500020,5700030,1"), "", "may be Easting and Northing or x and y"),
        (wide("x,Pb", "500020,1"), "", "may be x and y or x_2 and y"),
        (RESULTS, PLACES + "BH2,500001,5700001\n", "gives BH2 more than one place"),
        (RESULTS, PLACES.replace("BH", "TP"), "No name is in both tables"),
        (RESULTS, "Name,a,b\nBH1,1,2\n", "places.csv has no coordinates"),
        (wide("Analyte,a,b", "Lead,1,2", "Zinc,1,2"), "", "name the ANALYTE and RESULT columns"),
        (wide("Type,Pb", "Blank,1"), "", "No sample is left .* 1 as blanks"),
        ('"**PROJ"\n"*PROJ_ID"\n"1"\n', "", "AGS 3"),
        ('"GROUP","LOCA"\n"HEADING","LOCA_ID","LOCA_NATE"\n"DATA","BH1"\n', "", "Line 3 .* does not fit"),
    ],
)
def test_a_refusal_names_its_true_cause(content, places, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, places=places)


def test_two_methods_for_one_analyte_are_a_question(tmp_path):
    delivery, _ = read(tmp_path, wide("Pb XRF ppm,Pb ICP ppm", "1,2"))
    with pytest.raises(InputError, match="can mean Pb XRF and Pb ICP"):
        delivery.named("Pb")


def test_too_many_rows_are_refused_before_they_are_split(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "MAX_SAMPLES", 3)
    assert len(read(tmp_path, PLAIN.replace("\n", "\r\n\r\n"))[0]) == 3
    monkeypatch.setattr(opening, "split_text", None)
    with pytest.raises(InputError, match="4 rows, and the limit is 3 samples"):
        read(tmp_path, PLAIN + f"{A},1\n")


class Point:
    """What a GeoDataFrame holds."""

    def __init__(self, x, y):
        self.x, self.y = x, y


class GeoFrame(pd.DataFrame):
    crs = "EPSG:32631"


def test_data_frames_go_in_and_come_out(tmp_path):
    frame = pd.read_csv(write(tmp_path, SAME["long"]))
    check(frame)
    results = pd.read_csv(write(tmp_path, RESULTS))
    check(GeoFrame(results.assign(geometry=[Point(*place) for place in XY])), "")
    places = GeoFrame({"name": ["BH1", "BH2", "BH3"], "geometry": [Point(*place) for place in XY]})
    check(results.set_index("Sample"), "", locations=places)
    imported = geostat.read_delivery(frame, "EPSG:32631", feedback=Log()).to_frame()
    check(imported)
    assert geostat.to_frame(geostat.describe(imported, ["Lead"]))["maximum"].tolist() == [213]
    samples = geostat.Samples.of(imported[["x", "y"]], imported["Lead"])
    assert geostat.to_frame(samples).values.tolist() == [[*place, z] for place, z in zip(XY, [213, 2.5, 48])]
    assert samples.fields == ("Lead",)
