"""One reader of limit tables, and one way to match names and units."""

import pickle
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from soiltrace import geostat
from soiltrace.geostat import ActionLevels, Grid, InputError, Limit, Side
from soiltrace.geostat.data.raster import Band, array_raster
from soiltrace.geostat.reports.document.page import Page
from soiltrace.geostat.reports.sections.screening_report import add_screening
from soiltrace.geostat.risk import classes
from soiltrace.geostat.storage.raster_access import library
from support import CASES, REFERENCE, Log, simulated
from three_samples import PLAIN, read, wide, write

GRID = Grid.covering((0, 0, 1000, 1000), 100)
WHOLE = {"type": "Polygon", "coordinates": [[(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)]]}


def limits_of(table):
    return {level.name: level.value for level in table.levels}


def realizations(path, unit="mg/kg", crs=""):
    samples = simulated(30)
    samples = geostat.Samples.of(samples.xy, 200 * np.exp(samples.z), "Lead").described(
        {"Lead": unit}, None, None
    )
    raster = geostat.plausible_models(samples).simulate(GRID, 20)
    geostat.write_geotiff(raster, path, crs and library().projector().crs(crs).wkt)
    return geostat.RasterFile(path)


def test_a_limit_is_a_pair_that_keeps_its_unit_and_source():
    limit = pickle.loads(pickle.dumps(Limit(0.1, Side.LOWER, "mg/kg", "law").as_stored))
    assert (tuple(limit), limit.unit, limit.source) == ((np.float32(0.1), Side.LOWER), "mg/kg", "law")


def test_typed_limits_take_units_and_names_with_commas_and_signs():
    fields = ["Lead", "Benzo (ghi) perylene", "TPH >C10", "TPH <C10", "pH"]
    found = geostat.parse_limits(
        "Pb=0.2 g/kg, Benzo(g,h,i)perylene = 5µg/kg; tph >c10=500, TPH <C10>20, pH<4", fields
    )
    assert [(limit.value, limit.unit) for limit in map(found.get, fields)] == [
        (0.2, "g/kg"),
        (5, "µg/kg"),
        (500, ""),
        (20, ""),
        (4, ""),
    ]
    for text in ("Pb=200 apples", "Pb=1,200", "Led=200", "Pb=1, Lead=2"):
        with pytest.raises(InputError):
            geostat.parse_limits(text, fields)


def test_a_table_with_empty_remarks_keeps_both_land_uses_and_row_numbers_are_no_limits():
    assert limits_of(geostat.limit_table(CASES / "limits_empty_remarks.csv", "garden")) == {
        "Lead": 200,
        "Arsenic": 37,
    }
    assert limits_of(geostat.limit_table(CASES / "limits_empty_remarks.csv", "Works"))["Lead"] == 2300
    assert limits_of(geostat.limit_table(CASES / "limits_numbered.csv")) == {"Lead": 200, "Arsenic": 37}


@pytest.mark.parametrize(
    ("name", "land_use", "offered"),
    [
        ("limits_non_residential.csv", "Residential", "Garden, Non-residential"),
        ("limits_with_produce.csv", "Residential without produce", "Residential with produce, Commercial"),
        ("limits_with_produce.csv", "Residential", "Residential with produce, Commercial"),
    ],
)
def test_a_land_use_matches_whole_or_is_refused(name, land_use, offered):
    with pytest.raises(InputError, match=f"give one of {offered}"):
        geostat.limit_table(CASES / name, land_use)


def test_a_table_sheds_footnotes_and_doubts_a_limit_that_is_no_number(tmp_path):
    rows = (
        "Lead,200 (a)\nZinc,NL\nCopper,3200 (304) sol\nNickel,6-9\nTPH <C10,20\nTPH >C10,500\nArsenic,37*\n"
    )
    log = Log()
    table = geostat.limit_table(write(tmp_path, "analyte,limit (mg/kg)\n" + rows), feedback=log)
    assert limits_of(table) == {"Lead": 200, "Copper": 3200, "TPH <C10": 20, "TPH >C10": 500, "Arsenic": 37}
    assert "200 (a)" in table.levels[0].note and "'6-9' for Nickel" in log.doubts[0].cause


def report_of(screening, delivery):
    page = Page("Screening")
    add_screening(page, screening, delivery.xy, False)
    return page.html()


def test_a_report_keeps_an_address_and_a_note_whole_and_credits_no_typed_limit_to_a_table(tmp_path):
    delivery, _ = read(tmp_path, wide("Pb (mg/kg),Cd (mg/kg)", "213,1", "5,<0.1", "48,2"))
    screening = geostat.screen(delivery, CASES / "limits_with_address.csv", limits="Cd=0")
    report = report_of(screening, delivery)
    assert "https://www.gov.uk/government/publications/c4sl-phase-1" in report
    assert "200 mg /kg for gardens and 2300 mg/kg for works" in report
    table = screening.table()
    assert dict(zip(table["analyte"], table["source"])) == {"Cd": "typed", "Pb": "limits_with_address.csv"}
    assert table["exceeding"] == [2, 1] and not {"nan", "inf"} & set(" ".join(screening.headlines()).split())
    assert "BBodSchV" not in report_of(
        geostat.screen(delivery, "de_trigger", "Housing", "Pb=100, Cd=1"), delivery
    )


def test_realizations_take_a_limit_by_any_name_unit_or_table(tmp_path):
    with realizations(tmp_path / "lead.tif", "µg/kg") as stack:
        table = geostat.limit_table(write(tmp_path, "analyte,unit,limit\n7439-92-1,mg/kg,0.2\n"))
        areas = []
        for limits in ({"Lead": Limit(200)}, {"Pb": Limit(200)}, "Blei=0.2 mg/kg", table):
            summary = geostat.summarize(stack, limits, feedback=Log())
            assert summary.raster.values.any()
            zones = geostat.zonal_risk(stack, [WHOLE], limits, feedback=Log())
            plan = geostat.dig_plan(stack, limits, feedback=Log())
            areas += [summary.area_past("Pb", "metres").mean, zones["ha"][0], plan.past.mean / 1e4]
        assert areas[0] > 10 and areas == pytest.approx([areas[0]] * 12)
        for call in (geostat.summarize, geostat.dig_plan):
            with pytest.raises(InputError, match="no field 'Laed'"):
                call(stack, {"Lead": Limit(200), "Laed": Limit(100)})


def test_plans_and_zones_take_their_unit_from_the_raster(tmp_path):
    with (
        realizations(tmp_path / "m.tif") as metres,
        realizations(tmp_path / "f.tif", crs="+proj=tmerc +datum=WGS84 +units=ft") as feet,
    ):
        tonnes = [
            plan.tonnes_of(plan.amount)
            for plan in (geostat.dig_plan(stack, "Pb=200", depth=1) for stack in (metres, feet))
        ]
        areas = [geostat.zonal_risk(stack, [WHOLE], "Pb=200")["ha"][0] for stack in (metres, feet)]
    assert [tonnes[1] / tonnes[0], areas[1] / areas[0]] == pytest.approx([0.3048**2] * 2)


def test_classify_reads_the_same_tables_and_takes_no_bracket_for_a_unit(tmp_path):
    values = np.array([[[4000.0, 6000.0]]])
    for title, expected in (("Benzo[a]pyrene [µg/kg] (median)", [1, 2]), ("Benzo[a]pyrene (median)", [2, 2])):
        grid = Grid(0, 1, 1, 1, 2)
        geostat.write_geotiff(array_raster(grid, [Band(title)], values), tmp_path / "map.tif")
        table = ActionLevels.read(CASES / "limits_bap.csv")
        with geostat.RasterFile(tmp_path / "map.tif") as source:
            assert (
                classes.classify(source, 0, table, classes.analyte_in(table, title), "").values[0, 0].tolist()
                == expected
            )


def test_a_split_and_a_structure_take_the_arguments_of_every_release():
    structure = geostat.parse_model("spherical(1, 50)").structures[0]
    lags = np.array([[25.0, 0]])
    assert structure.reduce(xy=lags).tolist() == structure.reduce(points=lags).tolist() == [[0.5, 0]]
    samples = simulated(40)
    split = geostat.split_pollution(geostat.Samples.of(samples.xy, np.exp(samples.z)), feedback=Log())
    *given, chance = (getattr(split, name) for name in split.__dataclass_fields__)
    without = geostat.Split(*given)
    assert without.c == split.c and np.isnan(without.chance).all() and not without.confirmed.any()
    for other in (geostat.Split(*given[:4], chance, *given[4:]), replace(without, chance=chance)):
        assert other.chance is chance and (other.c, other.mean) == (split.c, split.mean)


def levels_of(table, land_use=""):
    return {level.name: (level.value, level.unit) for level in geostat.limit_table(table, land_use).levels}


def test_a_limit_takes_the_unit_of_its_section_or_title_and_sheds_its_footnotes(tmp_path):
    sections = "Analyte,Residential\n,mg/kg\nLead (a),58vap (25.8)\nVOCs (µg/kg),\nBenzene,87 1)\nOther metals,\nZinc,9\n"
    assert levels_of(write(tmp_path, sections), "Residential") == {
        "Lead": (58, "mg/kg"),
        "Benzene": (87, "µg/kg"),
        "Zinc": (9, "mg/kg"),
    }
    titled = "VOC criteria in µg/kg\nAnalyte,Limit\nBenzene,87\n"
    assert levels_of(write(tmp_path, titled)) == {"Benzene": (87, "µg/kg")}


def test_a_limit_with_no_unit_in_a_table_with_several_gives_no_all_clear(tmp_path):
    table = write(tmp_path, "Analyte,Unit,Limit\nBenzene,µg/kg,87\nPyrene,,2200\n", "limits.csv")
    delivery = read(tmp_path, wide("Pyrene (mg/kg)", "1", "3", "3000"))[0]
    statuses = geostat.screen(delivery, table).by_sample()["status"]
    assert statuses == ["within limits", "cannot tell", "exceeds"]


def test_the_strictest_limit_is_one_for_soil(tmp_path):
    table = write(tmp_path, "Analyte,Soil (mg/kg),Groundwater (ug/l)\nLead,200,1.2\n", "limits.csv")
    assert geostat.screen(read(tmp_path, PLAIN)[0], table, None).table()["limit"] == [200]


@pytest.mark.parametrize(("second", "groups"), [("Lead", ["Works", "Garden"]), ("Zinc", [])])
def test_sheets_of_limits_are_land_uses_if_they_share_an_analyte(second, groups, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Prepared for Acme"])
    for name, analyte in (("Works", "Lead"), ("Garden", second)):
        sheet = book.create_sheet(name)
        sheet.append(["Analyte", "Unit", "GAC"])
        sheet.append([analyte, "mg/kg", 200])
    book.save(tmp_path / "limits.xlsx")
    table = geostat.ActionLevels.read(tmp_path / "limits.xlsx")
    assert (table.groups, len(table.levels)) == (groups, 2)


def test_a_stored_screening_table_still_opens():
    table = geostat.limit_table(REFERENCE / "screening_limits_v1.csv", "Garden")
    assert [level[:5] for level in table.levels] == [
        ("Lead", "7439-92-1", "Garden", "mg/kg", 200),
        ("BaP", "50-32-8", "Garden", "µg/kg", 500),
    ]
    assert (table.levels[0][5:8], table.conditions) == (
        ("Lower in acid soil.", 5, 100),
        ["Source: invented for the tests."],
    )
