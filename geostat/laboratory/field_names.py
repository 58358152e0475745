"""Gives each analyte one field, and keeps it apart from its fractions."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..chemistry.analytes import analyte_of, is_acidity, spelling_of
from ..chemistry.units import SOLID, WET, unit_of
from ..runtime.arrays import Array
from ..runtime.feedback import Doubt, Feedback, Weight, plain
from ..runtime.labels import label_text, listed, unique_name
from .checks.media import units_of
from .checks.misreads import are_unlike, typical_value
from .sheets.coded import Cells
from .tables.roles import Role
from .tidy import Results, Tidy, first_rows, groups_of

_WHOLE = re.compile(
    r"(?i)|t|n|na|n/a|-|tot|total|total recoverable|recoverable|tr|dry|dry weight|d[wm]|w|ar|gesamt"
)


def with_field_names(tidy: Tidy, samples: Array, feedback: Feedback) -> Tidy:
    """Gives one name to each analyte's spellings, and another to each of its fractions and unlike units.

    ``samples`` numbers each row's sample.
    """
    results = tidy.results
    analytes = _one_spelling(results, samples[results.row], feedback)
    # A merged name may have said "wet".
    basis = results[Role.BASIS].with_text(results[Role.ANALYTE].matching(WET), "wet")
    units = units_of(results)
    # A known name needs no CAS number, and laboratories differ in which they give it.
    is_known = analytes.map(lambda name: len(name) > 2 and bool(analyte_of(name)))
    traits = [
        results[Role.FRACTION].changed(_unless_whole),
        results[Role.BASIS].changed(_unless_whole),
        _filled_by_commonest(results[Role.CAS].with_text(is_known, ""), analytes),
        _filled_by_commonest(units.changed(lambda unit: unit_of(unit).family), analytes),
    ]
    # pH is always measured in an extract, and has no unit to speak of.
    traits = [trait.with_text(analytes.map(is_acidity), "") for trait in traits]
    fractions, bases, _, families = traits
    variants = groups_of(analytes.codes, *(trait.codes for trait in traits))
    sizes = np.bincount(variants)
    firsts = first_rows(variants).tolist()
    by_analyte = defaultdict(list)
    for variant, row in enumerate(firsts):
        by_analyte[analytes[row]].append(variant)
    names = [analytes[row] for row in firsts]

    def rank(variant: int) -> tuple:
        """The whole dry soil, per mass, keeps the plain name."""
        row = firsts[variant]
        return fractions[row] != "", families[row] != SOLID, bases[row] != "", -sizes[variant]

    for analyte, own in by_analyte.items():
        own.sort(key=rank)
        main = firsts[own[0]]
        for variant in own[1:]:
            row = firsts[variant]
            differing = [trait for trait in traits if trait[row] != trait[main]]
            labels = [(units if trait is families else trait)[row] or "total" for trait in differing]
            names[variant] = unique_name(f"{analyte} ({', '.join(labels)})", names)
        if len(own) > 1:
            apart = listed([f"{sizes[variant]:,} to {names[variant]}" for variant in own])
            feedback.doubt(
                Doubt(
                    f"its results differ in fraction, basis or unit, so they are kept apart: {apart}.",
                    "Check that the field you use is the one you mean.",
                    Weight.SERIOUS if analyte_of(analyte) else Weight.CAUTION,
                ).about(analyte)
            )
    return replace(
        tidy, results=results.having({Role.ANALYTE: Cells.of(names).take(variants), Role.BASIS: basis})
    )


def _unless_whole(cell: object) -> str:
    """A fraction or a basis, or "" for the whole soil. Wet results stay with the dry ones, and are marked."""
    text = label_text(cell).lower()
    return "" if _WHOLE.fullmatch(text) or WET.search(text) else text


def _filled_by_commonest(cells: Cells, analytes: Cells) -> Cells:
    """An empty cell takes the commonest one of its analyte."""
    if cells.filled.all() or not cells.filled.any():
        return cells
    pairs = groups_of(analytes.codes, cells.codes)
    firsts = first_rows(pairs)[np.argsort(np.bincount(pairs), kind="stable")]
    commonest = {analytes[row]: cells[row] for row in firsts.tolist() if cells[row] != ""}
    return cells.otherwise(analytes.changed(lambda analyte: commonest.get(analyte, "")))


def _one_spelling(results: Results, samples: Array, feedback: Feedback) -> Cells:
    """Pb and Lead become one, unless a sample has both, or their values are far apart: then they differ in something."""
    analytes = results[Role.ANALYTE]
    alike = defaultdict(list)
    for name in sorted(analytes.counts(), key=lambda name: bool(WET.search(name))):
        alike[analyte_of(name) or spelling_of(name)].append(name)
    spelling = {}
    for first, *others in alike.values():
        is_merged = analytes.equal_to(first) if others else np.zeros(0, dtype=bool)
        names = [first]
        for name in others:
            is_own = analytes.equal_to(name)
            if spelling_of(name) != spelling_of(first):
                if np.isin(samples[is_own], samples[is_merged]).any():
                    continue
                typical = [typical_value(results.take(rows)) for rows in (is_merged, is_own)]
                if are_unlike(*typical):
                    cause = f"{name} looks like another name for it, but is typically {plain(typical[1], 2)} against {plain(typical[0], 2)}, so the two are kept apart."
                    remedy = "Ask the laboratory what each name stands for."
                    feedback.doubt(Doubt(cause, remedy, Weight.GRAVE).about(first))
                    continue
            names.append(name)
            is_merged |= is_own
        if len(names) > 1:
            spelling.update(dict.fromkeys(names, first))
            feedback.warn(f"{listed(names)} are taken as one analyte, {first}.")
    return analytes.changed(lambda name: spelling.get(name, name))
