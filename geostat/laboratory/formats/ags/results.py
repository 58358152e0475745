"""An AGS file's chemistry as one long table."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping

import numpy as np

from ....chemistry.analytes import analyte_of, cas_in, cas_of
from ....runtime.errors import InputError
from ....runtime.feedback import Feedback
from ...checks.controls import control_named
from ...sheets.coded import Cells
from ...tables.headers import LEACHING_TEST, LIQUID_WORDS
from ...tables.table import Table
from ...values.notation import number_in
from .groups import RESULT_GROUPS, Groups, Row

_SAMPLE_KEY = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID")
# The endings of a group's headings, the best first. RVAL is empty for non-detects, so RTXT leads.
_ENDINGS = {
    "result": ("RTXT", "RESL", "RVAL"),
    "unit": ("RUNI", "UNIT"),
    "basis": ("BAS",),
    "qualifier": ("IQLF",),
    "lab qualifier": ("LQLF",),
    "detected": ("DETF",),
    "reportable": ("RRES",),
    "result type": ("RTCD",),
    "reporting limit": ("RDLM", "DLM", "QLM", "MDLM", "LIM"),
    "limit unit": ("DUNI",),
}
# Laboratories note a leaching test in any of these, while the matrix still says "solid".
_ABOUT_THE_TEST = ("{}_LMTH", "{}_TADE", "SPEC_REF", "{}_TESN", "{}_TNAM", "{}_METH", "SPEC_PREP", "{}_PREP")
# The standard's codes, for a file that leaves them out of its dictionaries.
_STANDARD = {
    "SAMP_TYPE": {
        "W": "water",
        "EW": "water",
        "GW": "water",
        "G": "gas",
        "EG": "gas",
        "EL": "leachate",
        "BLK": "block",
    },
    "GCHM_CODE": {
        "AS": "Acid-soluble sulphate",
        "WS": "Water-soluble sulphate",
        "TS": "Total sulphur",
        "CL": "Chloride",
        "NO3": "Nitrate",
        "OGM": "Organic matter",
        "LOI": "Loss on ignition",
        "PH": "pH",
    },
    "CNMT_TYPE": {
        "ACNAP": "Acenaphthylene",
        "ACNEN": "Acenaphthene",
        "ANTHN": "Anthracene",
        "ASB": "Asbestos",
        "BENA": "Benzo(a)anthracene",
        "BENAP": "Benzo(a)pyrene",
        "BENB": "Benzo(b)fluoranthene",
        "BENGI": "Benzo(ghi)perylene",
        "BENK": "Benzo(k)fluoranthene",
        "BENZ": "Benzene",
        "CRYN": "Chrysene",
        "DIABN": "Dibenzo(ah)anthracene",
        "ETHYL": "Ethylbenzene",
        "FLN": "Fluorene",
        "FLNN": "Fluoranthene",
        "INDP": "Indeno(123-cd)pyrene",
        "MOIST": "Moisture content",
        "NAPTHH": "Naphthalene",
        "PHS": "pH",
        "PPENN": "Phenanthrene",
        "PYRN": "Pyrene",
        "TOL": "Toluene",
    },
}
_SOLID = re.compile(r"(?i)sol?i[ld]|sediment")
_FRACTIONS = {"water extract": re.compile(r"(?i)wat(?:er)?(?![a-z])"), "free": re.compile(r"(?i)free")}
# An extract in water is how these are measured. For the rest, it is only a part of the total.
_MEASURED_IN_WATER = ("B", "Cr(III)", "Cr(VI)", "CN")


def results_table(groups: Groups, source: str, feedback: Feedback) -> Table | None:
    """With a row for each result, or None if the file has no chemistry."""
    reader = _ResultReader(groups)
    rows = []
    for group in (group for group in RESULT_GROUPS if groups[group]):
        if "LOCA_ID" not in groups[group][0]:
            raise InputError(f"The group {group} of {source} has no LOCA_ID: ask for the file again.")
        feedback.check()
        rows += [reader.result(group, row) for row in groups[group]]
    if not rows:
        return None
    unit = groups.units.get("SAMP_TOP") or "m"
    titles = {"top": f"top ({unit})", "bottom": f"bottom ({unit})"}
    filled = {}
    for name in rows[0]:
        cells = Cells.of([row[name] for row in rows])
        if name != "line" and (cells.filled.any() or name in ("analyte", "result")):
            filled[titles.get(name, name)] = cells
    return Table.titled(source, filled, feedback, np.array([row["line"] for row in rows]))


def _first(row: Row, group: str, *endings: str) -> str:
    return next(filter(None, (row.get(f"{group}_{ending}") for ending in endings)), "")


def _key(row: Row) -> tuple[str, ...]:
    return tuple(row.get(heading, "") for heading in _SAMPLE_KEY)


class _ResultReader:
    def __init__(self, groups: Groups) -> None:
        self.samples = {_key(row): row for row in reversed(groups["SAMP"])}
        self.meanings = functools.lru_cache(None)(
            lambda heading: {**_STANDARD.get(heading, {}), **groups.meanings(heading)}
        )

    def _spelled(self, heading: str, code: str) -> str:
        return self.meanings(heading).get(code, code)

    def result(self, group: str, row: Row) -> Row:
        hole, top, reference, kind, own = _key(row)
        sample = self.samples.get(_key(row), {})
        matrix, fraction = self._matrix(group, row, sample)
        name, cas = self._analyte(group, row)
        key = analyte_of(name) if fraction else ""
        if key and (fraction == "free" or key not in _MEASURED_IN_WATER):
            name = f"{name} ({fraction})"
            cas = ""
        depths = _depths(row, sample)
        return {
            "location": hole,
            "sample": " ".join(filter(None, (hole, top, kind + reference, own))),
            "top": depths[0],
            "bottom": depths[1],
            "date": sample.get("SAMP_DTIM") or sample.get("SAMP_DATE", ""),
            "sample type": self._purpose(kind, sample),
            "analyte": name,
            "cas": cas,
            "matrix": matrix,
            "fraction": fraction,
            "method": _method(group, row),
            **{title: _first(row, group, *endings) for title, endings in _ENDINGS.items()},
            "line": row["line"],
        }

    def _analyte(self, group: str, row: Row) -> tuple[str, str]:
        """Its name, and its CAS number if the row or the dictionary tells."""
        heading = "CNMT_TYPE" if group == "CNMT" else f"{group}_CODE"
        code = row.get(heading, "")
        name = _first(row, group, "NAME")
        meaning = self._spelled(heading, code)
        if not name or name == code:
            name = meaning
        cas = cas_in(code) or cas_of(meaning if meaning != code else "")
        return name, cas or cas_in(_first(row, group, "CAS"))

    def _matrix(self, group: str, row: Row, sample: Row) -> tuple[str, str]:
        """What was tested, and which part of it."""
        heading = next((name for name in (f"{group}_MATX", f"{group}_TTYP") if row.get(name)), "SAMP_MATX")
        code = row.get(heading) or sample.get(heading, "")
        if not code:
            kind = self._spelled("SAMP_TYPE", row.get("SAMP_TYPE", "")).lower()
            media = [medium for medium in ("leachate", "water", "gas") if medium in kind]
            return media[0] if media and "soil" not in kind else "", ""
        return _matrix_of(code, self._spelled(heading, code))

    def _purpose(self, kind: str, sample: Row) -> str:
        """Whether it is a blank, a spike or a duplicate. BLK is a block, whatever it looks like."""
        if stated := sample.get("SAMP_TYPC"):
            return self._spelled("SAMP_TYPC", stated)
        meaning = self._spelled("SAMP_TYPE", kind)
        if control_named(meaning):
            return meaning
        return "Normal" if control_named(kind) else ""


@functools.lru_cache(maxsize=1024)
def _matrix_of(code: str, meaning: str) -> tuple[str, str]:
    if LIQUID_WORDS.search(f"{code} {meaning}"):
        return "leachate", ""
    if not (_SOLID.match(code) or _SOLID.match(meaning)):
        return meaning, ""
    fraction = next((name for name, words in _FRACTIONS.items() if words.search(f"{code} {meaning}")), "")
    return "sediment" if code.lower().startswith("sed") else "soil", fraction


def _method(group: str, row: Row) -> str:
    """The test's name. A suite such as WAC has tests of the soil too, so only a plain sign of leaching is kept."""
    texts = (row.get(heading.format(group), "") for heading in _ABOUT_THE_TEST)
    if leaching := next(filter(_is_leaching, texts), ""):
        return leaching
    return LIQUID_WORDS.sub("", " ".join(_first(row, group, ending) for ending in ("METH", "TNAM"))).strip()


@functools.lru_cache(maxsize=4096)
def _is_leaching(text: str) -> bool:
    return bool(LEACHING_TEST.search(text))


def _depths(row: Row, sample: Mapping[str, str]) -> tuple[str, str]:
    """Those of the specimen, where that was taken from further down in its sample."""
    top = row.get("SAMP_TOP", "")
    base = sample.get("SAMP_BASE", "")
    specimen = row.get("SPEC_DPTH", "")
    lowest = math.inf if math.isnan(number_in(base)) else number_in(base)
    # Some laboratories put the sample's base there.
    if specimen and (not top or number_in(top) < number_in(specimen) < lowest):
        return specimen, row.get("SPEC_BASE", "")
    return top, row.get("SPEC_BASE") or base
