"""Each file in tests/cases gives its right result."""

import numpy as np
import pytest

from soiltrace import geostat
from soiltrace.geostat import ByDepth, InputError, NumberRules
from soiltrace.geostat.runtime.feedback import Weight
from support import CASES, Log, columns

UTM, SWISS = "EPSG:32631", "EPSG:2056"
PLAIN, TOPSOIL = (columns(CASES / f"{name}.csv") for name in ("plain", "topsoil_only"))
LOCATIONS = CASES / "separate_locations.csv"


def imported(name, crs=UTM, **options):
    log = Log()
    frame = geostat.read_delivery(CASES / name, crs, feedback=log, **options).to_frame()
    names = next(column for column in ("Sample", "location", "id") if column in frame)
    return frame.set_index(frame[names].rename(None)), log


def samples(name, field="Pb", crs=UTM, **options):
    log = Log()
    return geostat.read_samples(CASES / name, field, crs, feedback=log, **options), log


def same_as(expected, found):
    np.testing.assert_array_equal(found.xy, np.column_stack([expected["x"], expected["y"]]))
    np.testing.assert_array_equal(found.z, expected["Pb (mg/kg)"])
    assert found.titled().endswith("[mg/kg]")


def test_the_controls_keep_their_fields_and_raise_no_doubt():
    frame, log = imported("plain.csv")
    assert (list(frame), frame.Pb["BH08"], log.warnings) == (["Sample", "x", "y", "Pb", "Pb_unit"], 716, [])
    assert frame.Pb.mean() == pytest.approx(149.57, abs=0.005)
    frame, log = imported("lab.csv", SWISS)
    assert list(frame) == ["id", "description", "x", "y", "date", "Pb", "Cd", "Pb_unit", "Cd_flag", "Cd_unit"]
    assert log.warnings == []


@pytest.mark.parametrize("name", ["long_mixed_units.csv", "units_in_cells.csv"])
def test_units_anywhere_give_the_plain_survey(name):
    found, log = samples(name)
    same_as(PLAIN, found)
    assert ("4 values converted from µg/kg to mg/kg" in log.text) == ("mixed" in name)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("long_analytes.csv", {}),
        ("side_by_side.csv", {}),
        ("transposed.csv", {}),
        ("separate_results.csv", {"locations": LOCATIONS}),
        ("esdat_Chemistry2e.csv", {"locations": LOCATIONS}),
        ("depth_ranges.csv", {"by_depth": ByDepth(0, 0.5)}),
        ("depth_ranges.csv", {"by_depth": ByDepth(statistic="maximum")}),
    ],
)
def test_every_shape_gives_the_topsoil(name, options):
    same_as(TOPSOIL, samples(name, **options)[0])


def test_each_analyte_gets_its_own_field():
    assert imported("long_analytes.csv")[0].loc["BH01", ["Lead", "Cadmium", "pH"]].tolist() == [
        213,
        0.71,
        7.1,
    ]
    assert imported("side_by_side.csv")[0].loc["BH02", ["X", "Y", "Lead", "Zinc"]].tolist() == [
        500050,
        5700013,
        414,
        839,
    ]
    wanted = ["Lead", "Cadmium", "Zinc", "top", "bottom"]
    assert imported("transposed.csv")[0].loc["BH01", wanted].tolist() == [213, 0.71, 437, 0, 0.2]


def test_depth_ranges_are_read_and_never_pooled_silently():
    frame, _ = imported("depth_ranges.csv")
    assert frame.groupby(["top", "bottom"]).size().to_dict() == {(0, 0.5): 16, (0.5, 1): 16, (1, 2): 16}
    doubt = samples("depth_ranges.csv")[1].doubts[0]
    assert doubt.weight is Weight.GRAVE and "3 depths, which are pooled" in doubt.cause


def test_a_column_of_qualifiers_marks_the_non_detects():
    frame, _ = imported("wide_qualifier_columns.csv")
    assert frame[["Cd_flag", "As_flag"]].count().tolist() == [15, 15]
    assert frame.loc["BH05", ["Cd_flag", "As_flag"]].tolist() == ["<2", "<10"]
    frame, _ = imported("long_qualifiers.csv")
    values, flags = frame["Benzo(a)pyrene"], frame["Benzo(a)pyrene_flag"]
    assert (values.count(), flags.count(), values["BH05"]) == (30, 10, 0.28)
    assert flags[["BH06", "BH24"]].tolist() == ["<0.25", "<5"]


def test_a_qualifier_in_a_cell_leaves_its_number_or_censors_it():
    found, _ = samples("inline_qualifiers.csv")
    np.testing.assert_array_equal(found.z[:28], PLAIN["Pb (mg/kg)"][:28])
    assert found.censoring.limits[28:, 0].tolist() == [20, 20]


def test_rows_of_limits_and_guidelines_are_no_samples():
    frame, log = imported("limit_rows.csv")
    assert (len(frame), frame.Cd_flag.value_counts().to_dict()) == (30, {"<0.3": 20})
    assert "1 as guideline values" in log.text


def test_negative_and_zero_results_are_doubts_unless_declared_non_detects():
    doubt = imported("negative_non_detects.csv")[1].doubts[0]
    assert (doubt.weight, doubt.subject) == (Weight.GRAVE, "Cd")
    assert "18 negative values" in doubt.cause and "NEGATIVE_LIMITS" in doubt.remedy
    for name in ("negative_non_detects.csv", "negative_other_columns.csv"):
        frame, _ = imported(name, rules=NumberRules(negatives_are_limits=True))
        assert frame.Cd_flag.value_counts().to_dict() == {"<0.5": 18}
    assert frame.Elevation["BH01"] == -2.4
    assert "zero in 18 samples. These may be non-detects" in imported("zero_non_detects.csv")[1].text


def test_over_range_results_cannot_tell():
    delivery = geostat.read_delivery(CASES / "over_range.csv", UTM, feedback=Log())
    screening = geostat.screen(delivery, None, limits={"Pb": geostat.Limit(12000)})
    statuses = dict(zip(screening.names, screening.by_sample()["status"]))
    assert [name for name, status in statuses.items() if status != "within limits"] == ["BH08", "BH14"]
    assert statuses["BH08"] == "cannot tell"


def test_quality_control_is_left_out_and_duplicates_stay():
    frame, log = imported("qc_rows.csv")
    assert (len(frame), frame.Pb[["BH30", "BH08", "BH08-DUP"]].tolist()) == (31, [44, 716, 746])
    assert "2 as spikes, 2 as blanks and 1 as standards" in log.text
    assert f"Pb {200 * 30 / (716 + 746):.1f}%" in log.text


def test_unmatched_names_and_laboratory_checks_are_named():
    assert "BH99" in imported("separate_results.csv", locations=LOCATIONS)[1].doubts[0].cause
    with pytest.raises(InputError, match=r"has no coordinates .* give LOCATIONS"):
        samples("separate_results.csv")
    frame, log = imported("esdat_Chemistry2e.csv", locations=LOCATIONS)
    assert frame.Cadmium_flag.value_counts().to_dict() == {"<1": 12}
    assert "blanks: L900" in log.text and "spikes: L901" in log.text


def test_ags_keeps_soil_and_needs_no_crs_if_it_states_one():
    frame, log = imported("site.ags", "")
    assert (len(frame), frame.location.nunique()) == (9, 8)
    assert frame.loc["BH01", ["x", "y", "top", "bottom", "Lead"]].values.tolist() == [
        [400014, 300009, 0.2, 0.4, 213],
        [400014, 300009, 1.5, 1.7, 21],
    ]
    assert frame.Lead[["BH02", "BH03"]].tolist() == [414, 200]
    assert not [name for name in frame if "Toluene" in name]
    assert "EPSG:27700" in log.text


def test_an_outlying_location_is_a_grave_doubt_and_stretches_no_grid():
    found, log = samples("typo_near.csv")
    assert log.doubts[0].weight is Weight.GRAVE and log.doubts[0].cause.startswith("BH08")
    assert (len(found), geostat.Grid.around(found, 8).extent) == (
        30,
        geostat.Grid.around(samples("plain.csv")[0], 8).extent,
    )


def test_a_row_at_null_island_does_not_steer_the_projection():
    assert "UTM zone 16N" in samples("blank_at_null_island.csv", crs="EPSG:4326")[0].crs


def test_coordinates_take_their_unit_and_hemisphere_from_the_header():
    np.testing.assert_allclose(
        samples("local_grid_feet.csv")[0].xy + (500000, 5700000),
        samples("plain.csv")[0].xy,
        atol=0.02,
        rtol=0,
    )
    assert imported("hemisphere_in_header.csv", "EPSG:4326")[0]["Longitude (°W)"]["BH01"] == -2.599986


def test_degrees_as_metres_are_refused_and_swapped_axes_are_a_grave_doubt():
    with pytest.raises(InputError, match=r"3 mm wide .* probably degrees"):
        samples("swapped_xy_degrees.csv", crs="EPSG:32630")
    log = samples("swapped_east_north.csv")[1]
    assert [doubt.weight for doubt in log.doubts] == [Weight.GRAVE]
    assert len(log.warnings) == 1 and log.warnings[0].startswith("X and Y look swapped")
    assert samples("swapped_east_north.csv", x="Y", y="X")[1].warnings == []


@pytest.mark.parametrize(
    "name",
    [
        "nitrogen_percent.csv",
        "hidden_sheet.xlsx",
        "stray_quote2.csv",
        "two_pb.csv",
        "less_than_format.xlsx",
        "two_row_header.xlsx",
        "unit_no_brackets.csv",
        "lastrow.xlsx",
    ],
)
def test_laboratory_tables_read_as_the_clean_one(name):
    found, clean = (samples(own, ["Pb", "Cd"], SWISS)[0] for own in (name, "lab.csv"))
    assert (len(clean), *clean.xy[0], clean.measured[0, 0]) == (25, 2600214.2, 1200489.8, 34.8)
    assert clean.censoring.limits_on(-1, 1).tolist() == [0.1] * 3
    assert geostat.to_frame(found).equals(geostat.to_frame(clean))
    assert found.value_units == {"Pb": "mg/kg", "Cd": "mg/kg"}


def test_a_title_with_its_unit_names_that_column():
    assert samples("two_pb.csv", "Pb (µg/l)", SWISS)[0].z[:2].tolist() == [11, 12]
    with pytest.raises(InputError, match="no column 'Pb \\(µg/l\\)'"):
        samples("lab.csv", "Pb (µg/l)", SWISS)
