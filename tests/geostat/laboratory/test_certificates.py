"""Certificates as particular laboratories and instruments lay them out."""

import pytest

from three_samples import PLACES, read, wide

CERTIFICATES = {
    "the client's details left of the labels": """Client: Acme,Job No.:,,,,7,7,7
Quotation No.:,Lab Sample ID.:,,,,1771,1772,1773
Order No.:,Client Sample Ref.:,,,,ES1,ES1,ES2
,Sample Location:,,,,BH1,BH2,BH3
Determinand,Accred.,SOP,Units,LOD
Lead,M,2455,mg/kg,5,[B] 213,[AC] < 5,48
""",
    "a legend, and units in the limits": """Results Legend,,Customer Sample Ref.,BH1,BH2,BH3
M accredited.,,Lab Sample No.(s),2901,2902,2903
Component,LOD/Units,Method,,,
Lead,<5 mg/kg,TM181,213,<5,48
""",
    "limits and units right of the samples": """Sample ID,BH1,BH2,BH3,,,
Batch Number,1,1,1,LOD/LOR,Units,Method No.
Lead #M,213AA,<5,48,<5,mg/kg,TM30
""",
    "Dutch, with depths in the names": """Monsteromschrijving;;BH1 (0-50);BH2 (0-50);BH3 (50-100)
Analyse;Eenheid
lood;mg/kgds;213 1);<5;48
""",
    "French": """Référence client;;;BH1;BH2;BH3
Paramètres;Unités;LQ
Plomb (Pb);mg/kg M.S.;5;213;<5;48
""",
    "German, with the sieve": "Probe;Blei (Fraktion < 2 mm) [mg/kg]\nBH1;~213\nBH2;<5\nBH3;48\n",
    "a hand-held XRF": """Reading,Duration,Sample ID,Units,Pb Concentration,Pb Error1s
#1,60,BH1,mg/kg,213,3
#2,61,BH2,mg/kg,<LOD,5
#3,60,BH3,mg/kg,48,3
""",
}


@pytest.mark.parametrize("name", CERTIFICATES)
def test_only_the_results_are_analytes(name, tmp_path):
    delivery, _ = read(tmp_path, CERTIFICATES[name], places=PLACES)
    assert delivery.analytes == [delivery.named("Pb")]
    lead = delivery.column(delivery.analytes[0])
    assert (lead.values.tolist(), lead.unit[:5]) == ([213, 2.5, 48], "mg/kg")
    assert delivery.xy[:, 0].tolist() == [500010, 500050, 500088]
    assert [name[:3] for name in delivery.names.tolist()] == ["BH1", "BH2", "BH3"]


def test_a_ditto_mark_repeats_the_unit_and_a_placeholder_names_no_sample(tmp_path):
    content = 'Sample Reference;;A1;A2\nSample Number;;None Supplied;None Supplied\nArsenic;µg/kg;1;2\nLead;"""";3;4\n'
    delivery, _ = read(tmp_path, content)
    assert (delivery.column("Lead").unit, delivery.names.tolist()) == ("µg/kg", ["A1", "A2"])


def test_a_line_that_ends_early_is_no_slip_where_others_have_gaps_too(tmp_path):
    assert not read(tmp_path, wide("Pb (mg/kg),Zn (mg/kg)", "213,1", "5,", "48"))[1].doubts


def test_a_qualifier_belongs_to_the_analyte_with_the_longest_name(tmp_path):
    delivery, _ = read(
        tmp_path, wide("Chromium,Chromium VI,Chromium VI qualifier", "900,1,U", "5,2,", "7,3,")
    )
    assert [delivery.column(name).flags[0] for name in delivery.analytes] == ["", "<"]
