"""Keeps soil apart from leachate and water, and each analyte apart from its fractions."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...feedback import Doubt, Feedback, Weight, counted
from ...labels import first_few, label_text, listed, unique_name
from ..analytes import analyte_of
from ..headers import LIQUID_WORDS
from ..notation import read_cell
from ..roles import Role
from ..sheets.coded import Cells
from ..units import SOLID, unit_of
from .tidy import Results, Tidy, first_rows, groups_of

SOIL, WATER, LEACHATE, OTHER = "soil", "water", "leachate", "gas or tissue"
_MEDIA = {
    LEACHATE: LIQUID_WORDS,
    OTHER: re.compile(
        r"(?i)gas|vapou?r|luft|lucht|tissue|biota|(?<![a-z])air(?![a-z]| ?dr)|^(?:aa|gs|sv|t[afpx])$"
    ),
    WATER: re.compile(
        r"(?i)water(?! ?extract)|wasser|liquid|aqueous|(?<![a-z])(?:eau|agua)(?![a-z])|^(?:w[a-z]?|[gsd]w|aq)$"
    ),
    SOIL: re.compile(
        r"(?i)soil|solid|boden|feststoff|grond|suelo|sand|clay|loam|silt|peat|gravel|fill|ground|humus|^(?:s|so|ss|sb|sol|solo)$"
    ),
}
# A test of the soil itself, whose result is per litre of its extract.
_SOIL_TEST = re.compile(r"(?i)water.?sol|soluble|(?<![0-9])2:1")
_MAY_HOLD_A_UNIT = re.compile(r"[gGpP%‰]")
_WHOLE = re.compile(
    r"(?i)|t|n|na|n/a|-|tot|total|total recoverable|recoverable|tr|dry|dry weight|d[wm]|gesamt"
)


def _medium(text: str) -> str:
    return next((medium for medium, words in _MEDIA.items() if words.search(text)), text)


def _units(results: Results) -> Cells:
    """Each result's unit, wherever it is written."""
    units = results[Role.UNIT].as_text()
    own = results[Role.RESULT].changed(
        lambda cell: read_cell(cell).unit if isinstance(cell, str) and _MAY_HOLD_A_UNIT.search(cell) else ""
    )
    return own.otherwise(units).otherwise(results[Role.LIMIT_UNIT].as_text())


def only_one_medium(tidy: Tidy, wanted: str, feedback: Feedback) -> Tidy:
    """Soil, unless ``wanted`` names something else. A wide table's own column of a leachate stays a field."""
    results, matrices = tidy.results, tidy.about[Role.MATRIX]
    media = _media_of(tidy)
    if wanted and wanted.casefold() not in (SOIL, WATER, LEACHATE):
        is_wanted = matrices.map(lambda text: text.casefold() == wanted.casefold())
        if not is_wanted.any():
            raise InputError(
                f"No sample has the matrix '{wanted}': choose from {listed([SOIL, WATER, LEACHATE, *matrices.counts()])}."
            )
        tidy = tidy.without_rows(~is_wanted, "another matrix")
        return only_one_medium(tidy, "", feedback)
    present = list(media.take(results[Role.RESULT].filled | results[Role.LIMIT].filled).counts())
    kept = wanted.casefold() or (SOIL if SOIL in present or not present else present[0])
    if wanted and kept not in present:
        raise InputError(
            f"No result is for {kept}: leave the matrix empty, or choose from {listed(present)}."
        )
    if kept != SOIL and not wanted:
        feedback.doubt(
            Doubt(
                f"The results are for {kept}, and not for soil.",
                "Limits for soil do not apply to them.",
                Weight.GRAVE,
            )
        )
    for medium in (medium for medium in media.counts() if medium != kept):
        dropped = media.map(medium.__eq__)
        feedback.info(
            f"Left out as {medium}: {counted(int(dropped.sum()), 'result')}, for {first_few(tidy.results[Role.ANALYTE].take(dropped).distinct, 4)}."
        )
        tidy, media = tidy.without_results(dropped, medium), media.take(~dropped)
    solids = tidy.about[Role.MATRIX].changed(_medium).counts()
    if len(solids) > 1 and kept == SOIL:
        feedback.doubt(
            Doubt(
                f"The samples are of several matrices: {first_few(solids)}.",
                "To keep one, give it as MATRIX.",
            )
        )
    return tidy


def _media_of(tidy: Tidy) -> Cells:
    results = tidy.results

    def marked(media: Cells, where: Array, medium: str) -> Cells:
        return media.replaced(where & media.map(SOIL.__eq__), Cells.repeated(medium, len(media)))

    media = (
        tidy.about[Role.MATRIX]
        .changed(lambda text: _medium(text) if _medium(text) in _MEDIA else SOIL)
        .take(results.row)
    )
    is_long, analytes = tidy.is_long[results.row], results[Role.ANALYTE]
    for role in (Role.METHOD, Role.BASIS, Role.FRACTION, Role.ANALYTE):
        media = marked(media, results[role].matching(LIQUID_WORDS) & is_long, LEACHATE)
    units = _units(results)
    is_liquid = units.map(lambda unit: unit_of(unit).is_liquid) & ~analytes.matching(_SOIL_TEST)
    is_solid = units.map(lambda unit: unit_of(unit).family.startswith(SOLID))
    if not is_liquid.any():
        return media
    media = marked(media, is_liquid & (is_long | np.isin(analytes.codes, analytes.codes[is_solid])), WATER)
    # The pH of a sample whose concentrations are all per litre is that of water.
    names = tidy.names().codes[results.row]
    is_water = np.isin(names, names[is_liquid & media.map(WATER.__eq__)]) & ~np.isin(names, names[is_solid])
    return marked(media, is_water, WATER)


def with_field_names(tidy: Tidy, samples: Array, feedback: Feedback) -> Tidy:
    """Gives one name to each analyte's spellings, and another to each of its fractions and unlike units.

    ``samples`` numbers each row's sample.
    """
    results = tidy.results
    analytes = _one_spelling(results[Role.ANALYTE], samples[results.row], feedback)
    units = _units(results)
    traits = [
        *(
            results[role].changed(
                lambda cell: "" if _WHOLE.fullmatch(label_text(cell)) else label_text(cell).lower()
            )
            for role in (Role.FRACTION, Role.BASIS)
        ),
        _filled_by_commonest(results[Role.CAS], analytes),
        _filled_by_commonest(units.changed(lambda unit: unit_of(unit).family), analytes),
    ]
    variants = groups_of(analytes.codes, *(trait.codes for trait in traits))
    sizes, firsts = np.bincount(variants), first_rows(variants).tolist()
    by_analyte = defaultdict(list)
    for variant, row in enumerate(firsts):
        by_analyte[analytes[row]].append(variant)
    names = [analytes[row] for row in firsts]
    for analyte, own in by_analyte.items():
        own.sort(
            key=lambda variant: (
                traits[0][firsts[variant]] != "",
                traits[3][firsts[variant]] != SOLID,
                traits[1][firsts[variant]] != "",
                -sizes[variant],
            )
        )
        main = firsts[own[0]]
        for variant in own[1:]:
            row = firsts[variant]
            labels = [
                (units if trait is traits[3] else trait)[row] or "total"
                for trait in traits
                if trait[row] != trait[main]
            ]
            names[variant] = unique_name(f"{analyte} ({', '.join(labels)})", names)
        if len(own) > 1:
            apart = listed([f"{sizes[variant]:,} to {names[variant]}" for variant in own])
            feedback.doubt(
                Doubt(
                    f"{analyte}: its results differ in fraction, basis or unit, so they are kept apart: {apart}.",
                    "Check that the field you use is the one you mean.",
                )
            )
    cells = {**results.cells, Role.ANALYTE: Cells.of(names).take(variants)}
    return replace(tidy, results=Results(results.row, cells))


def _filled_by_commonest(cells: Cells, analytes: Cells) -> Cells:
    """An empty cell takes the commonest one of its analyte."""
    if cells.filled.all() or not cells.filled.any():
        return cells
    pairs = groups_of(analytes.codes, cells.codes)
    firsts = first_rows(pairs)[np.argsort(np.bincount(pairs), kind="stable")]
    commonest = {analytes[row]: cells[row] for row in firsts.tolist() if cells[row] != ""}
    return cells.otherwise(analytes.changed(lambda analyte: commonest.get(analyte, "")))


def _one_spelling(analytes: Cells, samples: Array, feedback: Feedback) -> Cells:
    """Pb and Lead become one, unless a sample has both: then they differ in something."""
    alike = defaultdict(list)
    for name in analytes.counts():
        alike[analyte_of(name) or name.casefold()].append(name)
    spelling = {}
    for names in (names for names in alike.values() if len(names) > 1):
        own = [np.unique(samples[analytes.map(name.__eq__)]) for name in names]
        is_one = len({name.casefold() for name in names}) == 1
        if is_one or len(np.unique(np.concatenate(own))) == sum(map(len, own)):
            spelling.update(dict.fromkeys(names, names[0]))
            feedback.warn(f"{listed(names)} are taken as one analyte, {names[0]}.")
    return analytes.changed(lambda name: spelling.get(name, name))
