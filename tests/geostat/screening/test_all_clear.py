""" "Within limits" is said only where nothing in the source could exceed."""

import csv
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from generated_deliveries import NAMES, SHAPES, UNITS, Survey, written
from soiltrace import geostat
from soiltrace.geostat import InputError
from soiltrace.geostat.runtime.feedback import Weight
from support import CASES, REFERENCE, Log
from three_samples import LEAD, PLAIN, TURNED, A, long, read, wide, write

BRITISH, PLACES = "EPSG:27700", CASES / "places.csv"
LIMIT = 5000


def screened(source, limits="Lead=200", crs=BRITISH, table=None, land_use="", **options):
    log = Log()
    delivery = geostat.read_delivery(CASES / source, crs, feedback=log, **options)
    return geostat.screen(delivery, table, land_use, limits), log


def counts(screening):
    table = screening.table()
    return dict(zip(table["analyte"], zip(table["exceeding"], table["results"])))


def verdict(tmp_path, content, limits="Pb=400 mg/kg", **options):
    screening = geostat.screen(read(tmp_path, content, **options)[0], None, limits=limits)
    return screening.table()["status"][0], screening


@pytest.mark.parametrize(
    ("name", "limits", "expected"),
    [
        ("mark_on_hits.ags", "Lead=200, BaP=5", {"Lead": (2, 6), "Benzo(a)pyrene": (1, 6)}),
        ("long_remark.csv", "Lead=200", {"Lead": (2, 6)}),
        ("wet_result_not_screened.ags", "BaP=5", {"Benzo(a)pyrene": (2, 6)}),
        ("unplaced_exceedance.ags", "Lead=200", {"Lead": (1, 7)}),
        ("sulphate_as_arsenic.ags", "As=37", {"Arsenic": (0, 6)}),
        ("typed_limit_unit.ags", "BaP=5 mg/kg", {"Benzo(a)pyrene": (0, 6)}),
        ("unit_column_missed.csv", "BaP=5 mg/kg", {"BENZO(A)PYRENE": (0, 6)}),
        ("leachate_as_soil.ags", "Cr=200", {"Chromium": (2, 6)}),
        ("leachate_in_elrg.ags", "Pb=200", {"Lead": (2, 2)}),
        ("spike_in_samp_typc.ags", "Pb=200", {"Lead": (0, 2)}),
        ("block_sample.ags", "Pb=200", {"Lead": (1, 3)}),
        ("ags3.ags", "Lead=200", {"PB": (2, 6)}),
        ("screen_without_places.csv", "Pb=200", {"Lead": (2, 6)}),
        ("result_and_qualifier_pairs.csv", "Pb=200, Cd=0.4", {"LEAD": (2, 6), "CADMIUM": (3, 6)}),
        ("transposed_id.csv", "Cu=100, Pb=20", {"Cu": (1, 6), "Pb": (0, 6)}),
    ],
)
def test_each_case_has_its_exceedances(name, limits, expected):
    assert counts(screened(name, limits)[0]) == expected


def test_a_certificate_that_is_mostly_non_detects_keeps_every_sample():
    screening, _ = screened(
        "transposed_mostly_nd.csv", "", table="de_trigger", land_use="Housing", locations=PLACES
    )
    assert dict(zip(screening.names, screening.by_sample()["exceeded"]))["TP4"] == "Hg"
    assert (len(screening.names), screening.account) == (6, {"screened": 12, "without a limit": 12})


def test_a_mark_on_every_hit_and_a_limit_without_a_unit_are_doubts():
    assert "stands on every hit" in screened("mark_on_hits.ags")[1].doubts[0].cause
    screening, log = screened("typed_limit_unit.ags", "BaP=5")
    assert counts(screening) == {"Benzo(a)pyrene": (5, 6)} and "taken as 5 ug/kg" in log.doubts[0].cause
    assert not [
        doubt for doubt in screened("typed_limit_unit.ags", "BaP=5 mg/kg")[1].doubts if "unit" in doubt.cause
    ]


def test_a_point_that_may_part_thousands_is_a_question():
    with pytest.raises(InputError, match=r"can mean 1\.25 or 1250"):
        screened("thousands_point.csv", "Pb=400", "EPSG:32632")
    rules = geostat.NumberRules(decimal=geostat.Decimal.COMMA)
    assert counts(screened("thousands_point.csv", "Pb=400", "EPSG:32632", rules=rules)[0]) == {"Blei": (2, 5)}


def test_an_unclear_field_without_a_limit_blocks_no_other(tmp_path):
    content = wide("Pb (mg/kg),Zn (mg/kg),Cd", '213,"1,250",1 mg/kg', "5,80,2 mg/l", "48,90,3 mg/kg")
    assert verdict(tmp_path, content)[0] == "within limits"


def test_the_summary_names_wet_results_composites_asbestos_and_what_has_no_limit():
    wet, _ = screened("wet_result_not_screened.ags", "BaP=5")
    assert wet.table()["wet"] == [3] and "wet basis" in wet.headlines()[0]
    mixed, _ = screened("composite.csv", locations=PLACES)
    assert counts(mixed) == {"Lead": (1, 5)} and "composite TP4+TP5+TP6" in mixed.headlines()[0]
    asbestos, log = screened("asbestos_unseen.ags")
    assert [(item.text, item.sample[:3]) for item in asbestos.findings] == [
        ("Chrysotile", "TP2"),
        ("Crocidolite", "TP5"),
    ]
    assert "Crocidolite in TP5" in " ".join(asbestos.headlines()) and "Asbestos" in log.doubts[0].cause
    assert log.doubts[0].weight is Weight.GRAVE
    assert screened("long_remark.csv")[0].detected_without_limit() == ["Cu", "Zn", "Ni"]


def test_words_for_no_asbestos_are_no_finds(tmp_path):
    nothing = ["NAD", "No Asbestos Detected", "Not detected", "None", "-", "NADIS", "Absent", "<0.001", "N/A"]
    content = wide("Pb,Asbestos ID", *(f"1,{text}" for text in [*nothing, "Amosite", "0.02"]))
    assert [item.text for item in verdict(tmp_path, content)[1].findings] == ["Amosite", "0.02"]


HIDDEN = {
    "rejected": long(",Qualifier", *(f"{tail}," for tail in LEAD), "Lead,900,mg/kg,R"),
    "unreadable": wide("Pb (mg/kg)", "213", "see certificate", "48"),
    "all but one in words": wide("Pb (mg/kg)", "high", "see note", "48"),
    "not reportable": long(",Reportable", *(f"{tail},Yes" for tail in LEAD), "Lead,900,mg/kg,No"),
    "a laboratory duplicate": long(
        ",Sample type", *(f"{tail},Normal" for tail in LEAD), "Lead,900,mg/kg,Lab duplicate"
    ),
    "wet, and near the limit": long(",Basis", f"{LEAD[0]},wet", *(f"{tail},dry" for tail in LEAD[1:])),
    "no unit among several": long("", LEAD[0], "Lead,5,ug/kg", "Lead,48,"),
    "a unit that does not convert": long("", *LEAD[:2], "Lead,48,mg/kg OC"),
    "a fraction": long(",Fraction", *(f"{tail},Total" for tail in LEAD), "Lead,900,mg/kg,Bioaccessible"),
    "a second column": wide("Pb (mg/kg),Pb (mg/kg)", "213,1", "5,900", "48,1"),
    "a second column in words": wide("Pb (mg/kg),Pb (mg/kg)", "213,", "5,see note", "48,"),
    "no analyte": long("", *LEAD, ",900,mg/kg"),
    "a suite that may be leachate": long(",Method", *(f"{tail},ICP" for tail in LEAD), "Lead,900,mg/kg,WAC"),
    "water in mg/kg": wide("Matrix,Pb (mg/kg)", "Soil,213", "Soil,5", "Water,900"),
    "a hole named like a blank": PLAIN + "Blank Lane 1,500030,5700040,900\n",
    "an unplaced sample named like a spike": PLAIN + "SD1,,,900\n",
    "rows above the header": f"{A},900\n" + PLAIN,
    "a run beyond its range": long(",Qualifier", *(f"{tail}," for tail in LEAD), "Lead,390,mg/kg,E"),
    "a star": wide("Pb (mg/kg)", "213", "*", "48"),
    "a result to follow": long(",Comment", *(f"{tail}," for tail in LEAD), "Lead,,mg/kg,awaiting dilution"),
    "a cell too few": wide("Depth,Pb (mg/kg),As (mg/kg)", "1,213,8", "1,5,9", "900,7"),
    "a cell too many": wide("Pb (mg/kg),As (mg/kg),Notes", "213,8,", "5,9,", "1,450,7,"),
    "a sample named like a land use": PLAIN + "Residential,,,900\n",
    "more in the leachate than the soil may hold": TURNED + "Lead,mg/kg,1,2,3\nEluate\nLead,mg/kg,1,900,3\n",
}
HARMLESS = {
    "a spike": long(",Sample type", *(f"{tail},Normal" for tail in LEAD), "Lead,900,mg/kg,Matrix spike"),
    "leachate": long(",Method", *(f"{tail},ICP" for tail in LEAD), "Lead,900,mg/kg,BS EN 12457-2"),
    "a guideline": PLAIN + "Commercial GAC,,,2300\n",
    "reference soil": PLAIN + "NIST 2711a,,,1400\n",
    "dashes": wide("Pb (mg/kg)", "213", "----", "48"),
    "a low rejected result": long(",Qualifier", *(f"{tail}," for tail in LEAD), "Lead,9,mg/kg,R"),
    "a diluted run that was replaced": long(
        ",Reportable", *(f"{tail},Yes" for tail in LEAD), "Lead,<900,mg/kg,No"
    ),
    "wet, and far under": long(",Basis", *(f"{tail},dry" for tail in LEAD[:2]), f"{LEAD[2]},wet"),
    "wet, with its moisture": wide("Pb (mg/kg wet),Moisture (%)", "213,20", "5,20", "48,20"),
    "not tested": wide("Pb (mg/kg)", "213", "N/A", "I/S"),
    "an instrument's error": wide("Pb (mg/kg),Pb Error (mg/kg)", "213,900", "5,1", "48,1"),
}


@pytest.mark.parametrize("name", HIDDEN)
def test_what_could_exceed_withholds_the_all_clear_also_from_an_imported_table(name, tmp_path):
    status, screening = verdict(tmp_path, HIDDEN[name])
    assert status == "cannot tell" and not any("Within limits" in line for line in screening.headlines())
    imported = read(tmp_path, HIDDEN[name])[0].to_frame()
    assert verdict(tmp_path, imported)[0] == "cannot tell"


@pytest.mark.parametrize("name", HARMLESS)
def test_what_cannot_exceed_does_not(name, tmp_path):
    assert verdict(tmp_path, HARMLESS[name])[0] == "within limits"


def test_a_sheet_that_is_not_read_is_in_the_account(tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(PLAIN.splitlines()):
        book.active.append(row)
    second = book.create_sheet("Phase 2")
    for row in (["Sample", "Pb (mg/kg)", "Hg (mg/kg)"], ["TP9", 900, 46]):
        second.append(row)
    book.save(tmp_path / "lab.xlsx")
    screening = geostat.screen(read(tmp_path, tmp_path / "lab.xlsx")[0], "de_trigger", "Housing")
    assert (screening.table()["status"], list(screening.unscreened)) == (["cannot tell"], ["Hg"])
    assert list(screening.account.values()) == [3, 2]


def test_one_method_does_not_clear_what_another_finds(tmp_path):
    screening = verdict(tmp_path, wide("Pb lab (mg/kg),Pb XRF (mg/kg)", "213,", "5,", "48,900"))[1]
    assert not any("Within limits" in line for line in screening.headlines())


def test_a_result_that_the_counts_miss_withholds_every_all_clear(tmp_path):
    delivery = read(tmp_path, PLAIN)[0]
    assert geostat.screen(replace(delivery, result_cells=4), None, limits="Pb=400").table()["status"] == [
        "cannot tell"
    ]


def test_a_mark_on_ph_is_a_misread_and_names_that_differ_a_hundredfold_stay_apart(tmp_path):
    delivery, log = read(
        tmp_path, long(",Qualifier", *(f"{tail}," for tail in LEAD), "pH,7.4,-,<", "pH,8.1,-,<")
    )
    assert delivery.column("pH").values[:2].tolist() == [7.4, 8.1] and log.doubts
    others = "".join(f"TP{n},50003{n},5700030,AS,{900 + n},mg/kg\n" for n in range(3))
    delivery, log = read(tmp_path, long("", *(f"Arsenic,{value},mg/kg" for value in (6, 8, 11))) + others)
    assert delivery.analytes == ["Arsenic", "AS"] and "kept apart" in log.doubts[0].cause
    assert (log.doubts[0].weight, log.doubts[0].subject) == (Weight.GRAVE, "Arsenic")


def test_non_detects_at_a_few_times_the_method_limit_stay_non_detects(tmp_path):
    content = long(",Qualifier,MDL", "Lead,0.5,mg/kg,U,0.1", "Lead,0.55,mg/kg,U,0.11", "Lead,5,mg/kg,U,1")
    assert read(tmp_path, content)[0].column("Lead").flags.tolist() == ["<"] * 3


def test_doubts_are_grouped_by_cause_and_at_most_eight(tmp_path):
    titles = ",".join(f"Compound {letter} (mg/kg)" for letter in "ABCDEFGHIJKL")
    delivery, log = read(
        tmp_path, wide(titles, *(",".join([cell] * 12) for cell in ("5 R", "1", "2", "oops")))
    )
    delivery.table()
    assert (len(log.every_doubt), len(log.doubts)) == (24, 2) and "Likewise for Compound B" in log.doubts[
        0
    ].cause
    for number in range(9):
        log.doubt(geostat.Doubt(f"Cause {number}.", weight=type(log.doubts[0].weight)(1 + 2 * (number == 8))))
    assert (
        len(log.doubts) == 8
        and log.doubts[0].cause == "Cause 8."
        and "4 further doubts" in log.doubts[-1].cause
    )


class Planted(Survey):
    """One result is far over the limit, in one of the ways in which a laboratory may write it."""

    def __init__(self, seed):
        super().__init__(seed)
        self.row, self.column = int(self.random.integers(len(self.samples))), int(self.random.integers(3))
        self.values[self.row, self.column], self.below[self.row, self.column] = 3 * LIMIT, False
        self.form = self.pick(["{}", "{} J", "{} R", ">{}", "{} E", "{}*", "{} (see note)", "<{}", "{} B,D"])
        self.basis = self.pick(["", "", " wet", " as received", " OC"])
        for hole in list(self.holes)[1:]:
            if self.random.random() < 0.3:
                self.holes[hole] = ("", "")

    def cell(self, row, column, unit):
        if (row, column) != (self.row, self.column):
            return super().cell(row, column, unit)
        return self.form.format(self.bare(row, column, unit))

    def results(self):
        return [(row, column, self._on_basis(unit, row, column)) for row, column, unit in super().results()]

    def _on_basis(self, unit, row, column):
        is_odd = (
            (row, column) == (self.row, self.column) and self.basis and unit in ("mg/kg", "g/kg", "ug/kg")
        )
        return unit + self.basis if is_odd else unit

    def bare(self, row, column, unit):
        return super().bare(row, column, unit if unit in UNITS else unit.split()[0])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_planted_exceedance_is_never_within_limits_and_the_counts_add_up(shape, tmp_path):
    table = write(
        tmp_path, "analyte,unit,limit\n" + "".join(f"{name},mg/kg,{LIMIT}\n" for name in NAMES), "limits.csv"
    )
    for seed in (*range(40), 48, 93, 320):
        survey = Planted(seed)
        delivery = geostat.read_delivery(
            written(shape, survey, tmp_path / "lab"), "EPSG:32631", feedback=Log()
        )
        again = geostat.read_delivery(delivery.to_frame(), "EPSG:32631", feedback=Log())
        for source in (delivery, again):
            screening = geostat.screen(source, table)
            statuses = {item.name: str(item.status) for item in screening.analytes}
            within = {
                delivery.named(name)
                for name in NAMES
                if statuses.get(delivery.named(name)) == "within limits"
            }
            others = {delivery.named(name) for name in np.delete(list(NAMES), survey.column)}
            assert within == others, (seed, screening.headlines())
            assert sum(screening.account.values()) == survey.values.size, seed


def test_a_stored_account_still_withholds_the_all_clear():
    screening, _ = screened(REFERENCE / "imported_account_v1.csv", "Pb=400 mg/kg")
    assert "900 mg/kg in BH1 (left out as laboratory duplicates)" in screening.headlines()[0]
    assert screening.account == {"screened": 3, "spikes": 1, "laboratory duplicates": 1}
