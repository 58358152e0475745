"""Keeps soil apart from leachate, water and gas."""

from __future__ import annotations

import re

import numpy as np

from ...chemistry.units import SOLID, is_per_mass, unit_of
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.feedback import Doubt, Feedback, Weight, counted
from ...runtime.labels import first_few, listed
from ..sheets.coded import Cells
from ..tables.headers import LEACHING_TEST, LIQUID_WORDS
from ..tables.roles import Role
from ..tidy import Results, Tidy
from ..values.notation import read_cell

SOIL, WATER, LEACHATE, OTHER = "soil", "water", "leachate", "gas or tissue"
_MEDIA = {
    LEACHATE: LIQUID_WORDS,
    OTHER: re.compile(
        r"(?i)gas(?:es|eous)?(?![a-z]|.?works)|vapou?r|luft|lucht|tissue|biota|(?<![a-z])air(?![a-z]| ?dr)|^(?:aa|gs|sv|t[afpx])$"
    ),
    WATER: re.compile(
        r"(?i)water(?![ -]?(?:extract|sol|bearing|logged))|wasser|liquid|aqueous|(?<![a-z])(?:eau|agua)(?![a-z])|^(?:w[a-z]?|[gsd]w|aq)$"
    ),
    SOIL: re.compile(
        r"(?i)soil|solid|boden|feststoff|grond|suelo|sand|clay|loam|silt|peat|gravel|fill|ground|humus|^(?:s|so|ss|sb|sol|solo)$"
    ),
}
# A test of the soil itself, whose result is per litre of its extract.
_SOIL_TEST = re.compile(r"(?i)water.?(?:sol|extract)|h2o sol|soluble|available|(?<![0-9])2:1")
_TISSUE = re.compile(r"(?i)tissue|biota|^t[afpx]$")
_MAY_HOLD_A_UNIT = re.compile(r"[gGpP%‰]")


def _medium(text: str) -> str:
    return next((medium for medium, words in _MEDIA.items() if words.search(text)), text.casefold())


def _says_soil(matrix: str) -> bool:
    return _medium(matrix) == SOIL


def units_of(results: Results) -> Cells:
    """Each result's unit, wherever it is written."""
    units = results[Role.UNIT].as_text()
    own = results[Role.RESULT].changed(
        lambda cell: read_cell(cell).unit if isinstance(cell, str) and _MAY_HOLD_A_UNIT.search(cell) else ""
    )
    return own.otherwise(units).otherwise(results[Role.DETECTION_LIMIT_UNIT].as_text())


def only_one_medium(tidy: Tidy, wanted: str, feedback: Feedback) -> Tidy:
    """Soil, unless ``wanted`` names something else. A wide table's own column of a leachate stays a field."""
    results = tidy.results
    matrices = tidy.about[Role.MATRIX]
    media, is_guess = _media_of(tidy)
    if wanted and wanted.casefold() not in (SOIL, WATER, LEACHATE):
        is_wanted = matrices.map(lambda text: text.casefold() == wanted.casefold())
        if not is_wanted.any() and _medium(wanted) in (SOIL, WATER, LEACHATE):  # such as SOLID
            return only_one_medium(tidy, _medium(wanted), feedback)
        if not is_wanted.any():
            raise InputError(
                f"No sample has the matrix '{wanted}': choose from {listed([SOIL, WATER, LEACHATE, *matrices.counts()])}."
            )
        tidy = tidy.without_rows(~is_wanted, "another matrix")
        return only_one_medium(tidy, "", feedback)
    present = list(media.take(results[Role.RESULT].filled | results[Role.DETECTION_LIMIT].filled).counts())
    kept = wanted.casefold() or (SOIL if SOIL in present or not present else present[0])
    if wanted and kept not in present:
        raise InputError(
            f"No result is for {kept}: leave the matrix empty, or choose from {listed(present)}."
        )
    if kept != SOIL and not wanted:
        cause = f"The results are for {kept}, and not for soil."
        feedback.doubt(Doubt(cause, "Limits for soil do not apply to them.", Weight.GRAVE))
    for medium in (medium for medium in media.counts() if medium != kept):
        dropped = media.equal_to(medium)
        feedback.info(
            f"Left out as {medium}: {counted(int(dropped.sum()), 'result')}, for {first_few(tidy.results[Role.ANALYTE].take(dropped).distinct, 4)}."
        )
        stated = tidy.about[Role.MATRIX].take(tidy.results.row[dropped])
        reason = "results per litre" if medium == WATER and stated.map(_says_soil).all() else medium
        tidy = tidy.without_results(dropped, reason, is_guess & (kept == SOIL))
        media = media.take(~dropped)
        is_guess = is_guess[~dropped]
    solids = tidy.about[Role.MATRIX].changed(_medium).counts()
    if len(solids) > 1 and kept == SOIL:
        cause = f"The samples are of several matrices: {first_few(solids)}."
        feedback.doubt(Doubt(cause, "To keep one, give it as MATRIX."))
    return tidy


def _media_of(tidy: Tidy) -> tuple[Cells, Array]:
    """Each result's medium, and whether something else says that it is soil all the same."""
    results = tidy.results

    def marked(media: Cells, where: Array, medium: str) -> Cells:
        return media.with_text(where & media.equal_to(SOIL), medium)

    matrices = tidy.about[Role.MATRIX].take(results.row)
    media = tidy.about[Role.MATRIX].changed(lambda text: _medium(text) if _medium(text) in _MEDIA else SOIL)
    media = media.take(results.row)
    is_long = tidy.is_long[results.row]
    analytes = results[Role.ANALYTE]
    units = units_of(results)
    is_said_soil = matrices.map(_says_soil)
    is_fluid = media.map(lambda medium: medium in (WATER, OTHER)) & ~matrices.matching(_TISSUE)
    is_guess = is_fluid & units.map(is_per_mass)
    is_leached = np.zeros(len(results), dtype=bool)
    for role in (Role.METHOD, Role.BASIS, Role.FRACTION, Role.ANALYTE):
        is_hinted = results[role].matching(LIQUID_WORDS) & is_long
        is_guess |= is_hinted & media.equal_to(SOIL)
        is_leached |= results[role].matching(LEACHING_TEST) & is_long
        media = marked(media, is_hinted, LEACHATE)
    media = media.with_text(is_leached & media.equal_to(WATER), LEACHATE)
    is_liquid = units.map(lambda unit: unit_of(unit).is_liquid)
    if not is_liquid.any():
        return media, is_guess & ~is_leached
    is_liquid &= ~analytes.matching(_SOIL_TEST) & ~results[Role.FRACTION].matching(_SOIL_TEST)
    is_solid = units.map(lambda unit: unit_of(unit).family.startswith(SOLID))
    is_guess |= is_liquid & is_said_soil & media.equal_to(SOIL)
    media = marked(media, is_liquid & (is_long | np.isin(analytes.codes, analytes.codes[is_solid])), WATER)
    # The pH of a sample whose concentrations are all per litre is that of water.
    names = tidy.names().codes[results.row]
    is_water = np.isin(names, names[is_liquid & media.equal_to(WATER)]) & ~np.isin(names, names[is_solid])
    is_guess |= is_water & ~is_liquid & media.equal_to(SOIL)
    return marked(media, is_water & ~is_said_soil, WATER), is_guess & ~is_leached
