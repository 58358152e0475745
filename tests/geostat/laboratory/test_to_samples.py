"""Each way of writing one small survey gives the same samples, or a message that names the cause."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from soiltrace.geostat import Decimal, InputError, NonDetects, NumberRules, read_samples
from soiltrace.geostat.laboratory.sheets import opening
from soiltrace.geostat.laboratory.sheets.coded import Cells
from soiltrace.geostat.laboratory.values.numbers import FieldContext, read_numbers
from support import REFERENCE, Log

CLEAN = "site,x,y,Zn\nA,2555378.7,1221067.4,92.5\nB,2555542,1219965.8,1273.5\nC,2555796.1,1221339,64\nD,2555100,1220500.5,0.25\n"
XY = [[2555378.7, 1221067.4], [2555542, 1219965.8], [2555796.1, 1221339], [2555100, 1220500.5]]
ZINC = [92.5, 1273.5, 64, 0.25]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]
SAME = {
    "clean": CLEAN,
    "BOM and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": EUROPEAN.replace("A", "Łąka").encode("cp1250"),
    "decimal commas": EUROPEAN,
    "commas in quotes": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "commas and tabs": EUROPEAN.replace(";", "\t"),
    "commas and spaces": EUROPEAN.replace(";", "   "),
    "pipes": CLEAN.replace(",", " | "),
    "comma and space": CLEAN.replace(",", ", "),
    "declared separator": "sep=;\n" + EUROPEAN,
    "thousands by point": EUROPEAN.replace("1273,5", "1.273,5").replace("2555542", "2.555.542"),
    "thousands by comma": CLEAN.replace("1273.5", '"1,273.5"').replace("2555542", '"2,555,542"'),
    "thousands by space": EUROPEAN.replace("1273,5", "1\u202f273,5").replace("2555542", "2'555'542"),
    "titles": "Report 17, of 3 May\nClient: x and y Ltd\n\n" + CLEAN,
    "padded titles": "Results,,,\n,,,\n" + CLEAN + ",,,\nChecked by the laboratory,,,\n",
    "comments": "# exported\n#" + CLEAN + "# end\n",
    "units row": "site,x,y,Zn\n,m,m,mg/kg\n" + BODY,
    "units in names": "site,X (m),Y (m),Zn [mg/kg]\n" + BODY,
    "summary rows": CLEAN + "Mean,2555454,1220718,357.6\nTotal:,,,1430.25\n",
    "empty rows": CLEAN.replace("\nB", "\n\n,,,\nB"),
    "repeated header": CLEAN.replace("\nC", "\nsite,x,y,Zn\nC"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "other names": "site,Easting, NORTHING ,zn\n" + BODY,
    "yttrium": "Y,XCOO,YCOO,Zn\n" + BODY,
    "non-detect": CLEAN.replace("0.25", "<0.5"),
    "GSLIB": "Jura\n3\nx\ny\nZn      mg/kg\n" + "\n".join(f" {x} {y}  {z}" for (x, y), z in zip(XY, ZINC)),
}


def read(tmp_path, content, crs="EPSG:2056", **options):
    path = tmp_path / "próbki 1.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_samples(path, "Zn", crs, **options)


@pytest.mark.parametrize("name", SAME)
def test_each_form_reads_as_the_clean_file(name, tmp_path):
    samples = read(tmp_path, SAME[name])
    assert (samples.xy.tolist(), samples.z.tolist()) == (XY, ZINC)
    assert samples.titled().endswith("[mg/kg]") == (name in ("units row", "units in names", "GSLIB"))


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
@pytest.mark.parametrize("hidden", [(), ("openpyxl", "xlrd")], ids=["any library", "GDAL"])
def test_workbooks_read_as_the_clean_file(suffix, hidden, monkeypatch):
    find = opening.importlib.util.find_spec
    if hidden and not find("osgeo"):
        pytest.skip("GDAL is not installed")
    monkeypatch.setattr(
        opening.importlib.util, "find_spec", lambda name: None if name in hidden else find(name)
    )
    samples = read_samples(REFERENCE / f"samples.{suffix}", "Zn", "EPSG:2056")
    assert (samples.xy.tolist(), samples.z.tolist(), samples.titled()) == (XY, ZINC, "Zn [mg/kg]")
    with pytest.raises(InputError, match="choose from Notes, Results"):
        read_samples(REFERENCE / f"samples.{suffix}", "Zn", "EPSG:2056", sheet="Other")


@pytest.mark.parametrize(
    ("east", "north"),
    [
        ("-6,51", "47,125"),
        ("6°30'36\"W", "47°07'30\"N"),
        ("W 6 30 36", "N 47 7.5"),
        ("-6:30:36", "47:07:30,0"),
        ("6º 30′ 36″ W", "47.125° N"),
        ("-6.51e0", "47,125N"),
    ],
)
def test_degrees_in_any_notation_give_the_same_places(east, north, tmp_path):
    rest = "\n-6.5;47;2\n-6.4;47.2;3\n"
    found, plain = (
        read(tmp_path, f"lon;lat;Zn\n{first};1{rest}", "") for first in (f"{east};{north}", "-6.51;47.125")
    )
    np.testing.assert_allclose(found.xy, plain.xy, atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('x,y,Zn\n1,2,"1,234"\n2,3,56\n', {}, r"'1,234' in Zn \(line 2\) can mean 1234 or 1.234"),
        (CLEAN, {"crs": ""}, "no CRS"),
        (CLEAN, {"crs": "EPSG:99999"}, "is unknown"),
        (CLEAN, {"crs": "EPSG:4326"}, "true CRS"),
        ("lon,lat,Zn\n67.6,-163.7,1\n67.7,-163.2,2\n", {"crs": ""}, "seem swapped"),
        ("lon,lat,Zn\n47N,6E,1\n48N,7E,2\n", {"crs": ""}, "seem swapped"),
        ("lon,lat,Zn\n6,47,1\n7,48,2\n", {"crs": "", "x": "lat", "y": "lon"}, "seem swapped"),
        ("lon,lat,Zn\n6,47,1\n7,48,2\n", {}, "are degrees"),
        (CLEAN.replace("92.5", "92,5"), {}, "Line 2 .* has 5 cells"),
        (CLEAN.replace("x,y", "a,b"), {}, "give both X and Y"),
        (CLEAN.replace("Zn", "Pb"), {}, "no column 'Zn'"),
        (BODY, {}, "no row of column names"),
        ("", {}, "no row of column names"),
        (b"PK\x03\x04broken", {}, "cannot be read as a workbook"),
    ],
)
def test_ambiguous_files_name_the_cause(content, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **options)


def numbers(*texts, **rules):
    log = Log()
    return read_numbers(Cells.of(texts), FieldContext("Cd", NumberRules(**rules), log)).values.tolist(), log


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("<0.1", 0.05),
        ("< 0,1", 0.05),
        ("ND<1", 0.5),
        ("ND (0.4)", 0.2),
        ("≤2", 1),
        ("0.6 U", 0.3),
        ("n.d.", 0.3),
        ("BDL", 0.3),
        ("<LOD", 0.3),
        (">5000", 5000),
        ("1,5E-2", 0.015),
        ("−3", -3),
        (".5", 0.5),
    ],
)
def test_each_notation_gives_its_value_or_half_its_detection_limit(text, value):
    assert numbers(text, "<0.6", "7")[0] == [value, 0.3, 7]


@pytest.mark.parametrize(
    "text",
    ["NA", "N.S.", "n/a", "-9999", "-", "", "#N/A", None, "1.2.3", "12 34", "1_0", "inf", "3-5", "(4)"],
)
def test_codes_and_nonsense_are_missing(text):
    assert np.isnan(numbers(text, "7")[0][0])


def test_rules_are_followed_and_counted():
    values, log = numbers(
        "<1", "-2", "-9999", "5", "lost", non_detects=NonDetects.LIMIT, negatives_are_limits=True
    )
    np.testing.assert_array_equal(values, [1, 2, np.nan, 5, np.nan])
    assert [warning.split(",")[0] for warning in log.warnings] == [
        "Cd: 1 value of -9999 read as missing.",
        "Cd: 2 non-detects (66.7%)",
        "Cd: no number in 1 value",
    ]
    assert numbers("1,234", "2.345", decimal=Decimal.COMMA)[0] == [1.234, 2345]
    assert numbers("1,234", "0,5")[0] == [1.234, 0.5]


PIECES = [
    ",",
    ";",
    "\n",
    "\t",
    " ",
    '"',
    "x",
    "y",
    "Zn",
    "lon",
    "1",
    "2.5",
    "<",
    "#",
    "mg/kg",
    "sep=",
    "\0",
    "°",
    "-",
    "é",
    "1e999",
]


@settings(max_examples=400)
@given(
    st.sampled_from(list(SAME.values())),
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 9), st.sampled_from(PIECES)), max_size=5),
    st.booleans(),
)
def test_any_file_gives_samples_or_a_clear_error(tmp_path_factory, content, edits, in_degrees):
    data = content if isinstance(content, bytes) else content.encode()
    for start, length, piece in edits:
        data = data[:start] + piece.encode() + data[start + length :]
    try:
        samples = read(tmp_path_factory.getbasetemp(), data, "EPSG:4326" if in_degrees else "EPSG:2056")
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert np.isfinite(samples.xy).all() and np.isfinite(samples.z).all()
