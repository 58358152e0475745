"""Tells samples from the laboratory's checks and the consultant's guidelines, and pairs field duplicates."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...runtime.arrays import Array
from ...runtime.feedback import Doubt, Feedback, counted
from ...runtime.labels import first_few
from ..sheets.coded import Cells
from ..tables.headers import GUIDELINE, LAND_USE
from ..tables.roles import Role, role_of
from ..tidy import Tidy, groups_of
from ..values.flags import NO, YES, answer
from ..values.names import parent_in
from ..values.notation import ABOVE, BELOW

BLANKS, SPIKES, STANDARDS = "blanks", "spikes", "standards"
STATISTICS = "statistics"
SURROGATES, REPEATS, GUIDELINES = "surrogates", "laboratory duplicates", "guideline values"
# Longer text is a remark, which may mention a control without being one.
_LONGEST_NAME = 200
# A sample with this many results, none of them reportable, has a mark that was never set.
_FEWEST_STUCK = 3


def _words(pattern: str) -> re.Pattern:
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


_SPELLED = {
    BLANKS: _words(r"blanks?|\w*blanco|blanc|\w*blind(?:wert|probe)|blk|rinsate|(?:trip|field|lab)[ _]?b"),
    SPIKES: _words(
        r"spike[ds]?|lcsd?|lab(?:oratory)? control|recovery|fortified|aufgestockt|dotiert|trip[ _]?s"
    ),
    STANDARDS: _words(
        r"crm|srm|nist|oreas|reference (?:material|sample|standard)|certified|calibration|(?:qc|check|internal) standard"
        r"|referenzmaterial|kontroll(?:standard|probe)|controle(?:monster|standaard)|referentiemateriaal"
    ),
    SURROGATES: _words(r"surr(?:ogates?)?"),
    REPEATS: _words(r"lab(?:oratory)?[ _.-]*(?:d|dup\w*|rep\w*)"),
}
# A code may also be a type of soil or of hole, as MS is medium sand and TB a test boring.
_CODES = {
    **dict.fromkeys(("mb", "lb", "eb", "fb", "tb", "rb", "ab", "ccb", "icb"), BLANKS),
    **dict.fromkeys(("ms", "msd", "ms_d", "sd", "bs", "bsd", "bd", "ts", "sc"), SPIKES),
    **dict.fromkeys(("rm", "std", "standard", "qc", "ccv", "icv", "is", "ncp"), STANDARDS),
    **dict.fromkeys(("lr", "ld"), REPEATS),
    "sur": SURROGATES,
}
_ORDINARY = re.compile(
    r"(?i)n|normal.*|reg(?:ular)?|primary.*|(?:sample.)?routine|(?:field )?sample|sa|fs|trg|original|fd|field.d.*"
)
_FIELD_DUPLICATE = _words(
    r"fd|fr|f?dup|duplicate|duplo|doppelprobe|triplicate|field[ _]?d|(?:field|interlab)[ _]?(?:rep\w*|split|d)"
)
_MAY_BE_A_DUPLICATE = re.compile(r"dup|f[dr]|doppel|tripl|field|interlab")
_STATISTIC = _words(
    r"ucl|uclm|percentile|geomean|mean|average|median|deviation|m(?:in|ax)(?:imum)?|count|(?:no|number)\.? of|exceedances"
    r"|mittelwert|gemiddelde"
)
# The classes of German waste rules head columns of limits, though a zone of a site may be called so too.
_WASTE_CLASS = re.compile(r"(?:LAGA )?Z [0-2](?:\.[12]|\*)?|BM-F?[0-3]\*?|DK (?:0|I{1,3})")
_HAS_A_WORD = re.compile(r"[^\W\d_]{3}|[ _/0-9-][^\W\d_]{2}")
_CODE_AT_THE_END = re.compile(r"(.+?)(?:[ _/-]|(?<=[0-9]))([A-Za-z]{2,3})")
_SURROGATE = re.compile(r"(?i)[ -]d[0-9]{1,2}\b|\bsurr(?:ogate)?\b|^13c|\(iss?\)")
_RECOVERY = re.compile(r"(?i)% ?rec|recovery")


def control_named(text: str) -> str:
    """The kind of quality control that a text spells out, or ""."""
    if len(text) >= _LONGEST_NAME:
        return ""
    return next((kind for kind, words in _SPELLED.items() if words.search(text)), "")


def _control_of(text: str) -> str:
    """The same for a text that may also be a code."""
    return control_named(text) or _CODES.get(text.lower(), "")


def _by_type(types: Cells) -> Cells:
    """Codes count beside one for ordinary samples, which shows that the column is about quality control."""
    is_mostly_empty = 2 * types.filled.sum() < len(types)
    has_codes = is_mostly_empty or any(_ORDINARY.fullmatch(text) for text in types.distinct)
    return types.changed(_control_of if has_codes else control_named)


def _leading_code(name: str) -> str:
    """The kind of check that a name such as MB-1 or EB031526 suggests."""
    return _CODES.get(name.rstrip("-_ 0123456789").lower(), "")


def _names_a_class(name: str) -> bool:
    return bool(LAND_USE.fullmatch(name) or _WASTE_CLASS.fullmatch(name))


def _is_nowhere(tidy: Tidy) -> Array:
    return np.asarray(~np.isfinite(tidy.xy).all(axis=1) | (tidy.xy == 0).all(axis=1))


def _may_be_samples(tidy: Tidy, kinds: Cells) -> Array:
    """The rows that their names alone made controls, though they have a short code, or a place or depth of their own."""
    places = tidy.xy[:, 0] + 1j * tidy.xy[:, 1]
    is_nowhere = _is_nowhere(tidy)
    has_own_place = ~is_nowhere & ~np.isin(places, places[~kinds.filled])
    is_coded = tidy.names().map(
        lambda name: bool(_leading_code(name) or _names_a_class(name)) and not control_named(name)
    )
    is_no_sample = kinds.map(lambda kind: kind in (GUIDELINES, STATISTICS))
    return np.asarray(has_own_place | (is_nowhere & is_coded) | (is_no_sample & ~np.isnan(tidy.depths[:, 0])))


def _by_name(tidy: Tidy) -> Cells:
    """A code counts after another sample's name, or in a row that has no place."""
    names = tidy.stated_names()
    every = set(names.distinct)
    is_nowhere = _is_nowhere(tidy)
    has_places = not is_nowhere.all()

    def anywhere(name: str) -> str:
        found = _CODE_AT_THE_END.fullmatch(name)
        code = found[2] if found and found[1] in every else ""
        return control_named(name) or _CODES.get(code.lower(), "")

    def without_a_place(name: str) -> str:
        if has_places and _leading_code(name):
            return _leading_code(name)
        if GUIDELINE.search(name) or (has_places and _names_a_class(name)):
            return GUIDELINES
        return STATISTICS if _STATISTIC.search(name) else ""

    # Most names are a code and a number, which a cheap test rules out.
    kinds = Cells.repeated("", len(names)).replaced(names.matching(_HAS_A_WORD), names).changed(anywhere)
    if 2 * kinds.filled.sum() > len(kinds):  # the site is called so
        kinds = Cells.repeated("", len(kinds))
    if is_nowhere.any():
        # QC01 is the usual name of a blind duplicate.
        is_blind = tidy.about[Role.PARENT].filled & names.map(lambda name: name.lower().startswith("qc"))
        kinds = kinds.replaced(is_nowhere & ~kinds.filled & ~is_blind, names.changed(without_a_place))
        # A guideline's label may stand in any column.
        is_unnamed = is_nowhere & ~names.filled
        if is_unnamed.any():
            for cells in tidy.fields.values():
                kinds = kinds.with_text(is_unnamed & cells.matching(GUIDELINE), GUIDELINES)
    return kinds


def without_controls(tidy: Tidy, feedback: Feedback) -> Tidy:
    """Set aside blanks, spikes, standards, surrogates, laboratory duplicates, guidelines and statistics."""
    types = tidy.about[Role.KIND]
    is_ordinary = types.map(lambda text: bool(_ORDINARY.fullmatch(text)) and not control_named(text))
    kinds = _by_type(types)
    is_stated = kinds.filled
    kinds = kinds.replaced(~is_stated & ~is_ordinary, _by_name(tidy))
    may_be_soil = kinds.equal_to(REPEATS)
    if (kinds.filled & ~is_stated).any():
        may_be_soil |= ~is_stated & _may_be_samples(tidy, kinds)
    for kind in kinds.counts():
        dropped = kinds.equal_to(kind)
        feedback.info(f"Left out as {kind}: {first_few(tidy.names().take(dropped).distinct)}.")
        tidy = tidy.without_rows(dropped, kind, may_be_soil)
        kinds = kinds.take(~dropped)
        may_be_soil = may_be_soil[~dropped]
    names = tidy.about[Role.SAMPLE]
    is_suspect = names.map(_leading_code) & ~tidy.about[Role.KIND].filled
    is_suspect &= ~tidy.about[Role.PARENT].filled
    if 0 < 4 * is_suspect.sum() < len(tidy):
        cause = f"{first_few(names.take(is_suspect).distinct)}: named like quality control, but kept, as nothing else says so."
        feedback.doubt(Doubt(cause, "Delete any that is a blank, a spike or a standard."))
    results = tidy.results
    kinds = results[Role.RESULT_KIND].as_text().changed(_control_of)
    is_surrogate = results[Role.ANALYTE].matching(_SURROGATE) | results[Role.UNIT].matching(_RECOVERY)
    kinds = kinds.with_text(is_surrogate & ~kinds.filled, SURROGATES)
    for kind in kinds.counts():
        dropped = kinds.equal_to(kind)
        analytes = tidy.results[Role.ANALYTE].take(dropped).distinct
        feedback.info(f"Left out as {kind}: results for {first_few(analytes)}.")
        tidy = tidy.without_results(dropped, kind, kind == REPEATS)
        kinds = kinds.take(~dropped)
    return tidy


def only_reportable(tidy: Tidy, feedback: Feedback) -> Tidy:
    """A laboratory marks the results that another run replaced. Some leave that mark at "no" throughout."""
    results = tidy.results
    answers = results[Role.REPORTABLE].changed(answer)
    if NO not in answers.distinct:
        return tidy
    is_withdrawn = answers.equal_to(NO)
    samples = tidy.names().codes[results.row]
    counts = np.bincount(samples)
    is_stuck = ((np.bincount(samples, is_withdrawn) == counts) & (counts >= _FEWEST_STUCK))[samples]
    is_stuck |= YES not in answers.distinct
    if (is_stuck & is_withdrawn).any():
        feedback.warn(
            f"No result of {counted(len(np.unique(samples[is_stuck])), 'sample')} is marked as reportable, so that mark is ignored there."
        )
    is_withdrawn &= ~is_stuck
    # A censored value says nothing against the run that replaced it, but a number does.
    pairs = groups_of(samples, results[Role.ANALYTE].codes)
    is_unmeasured = ~results.written_as("") | results[Role.DETECTED].equal_to(NO)
    is_unmeasured |= results.qualified_as(BELOW, ABOVE)
    is_settled = is_unmeasured & np.isin(pairs, pairs[~is_withdrawn])
    return tidy.without_results(is_withdrawn, "results that are not reportable", ~is_settled)


def parents_of(tidy: Tidy) -> Array:
    """For each row of a field duplicate, a row of the sample that it repeats. Otherwise -1."""
    names = tidy.stated_names()
    parents = np.full(len(tidy), -1)
    is_marked = tidy.about[Role.KIND].filled.any() or tidy.about[Role.PARENT].filled.any()
    if not (is_marked or _MAY_BE_A_DUPLICATE.search(" ".join(names.distinct).lower())):
        return parents
    stated = tidy.about[Role.PARENT].otherwise(names.changed(parent_in))
    is_duplicate = stated.filled | names.matching(_FIELD_DUPLICATE)
    is_duplicate |= tidy.about[Role.KIND].matching(_FIELD_DUPLICATE)
    if not is_duplicate.any():
        return parents
    originals = np.flatnonzero(~is_duplicate)[::-1].tolist()
    depths = np.nan_to_num(tidy.depths, nan=-1.0).tolist()
    by_place = {(*tidy.xy[row].tolist(), *depths[row]): row for row in originals}
    by_name: dict[tuple, int] = {}
    other_names = [cells.as_text() for name, cells in tidy.fields.items() if role_of(name) is Role.SAMPLE]
    for cells in (*other_names, names):
        for row in originals:
            if cells[row]:
                by_name[(cells[row],)] = by_name[(cells[row], *depths[row])] = row
    for row in np.flatnonzero(is_duplicate).tolist():
        name = stated[row] or names[row]
        candidates = (
            by_name.get((name, *depths[row])),
            by_place.get((*tidy.xy[row].tolist(), *depths[row])),
            by_name.get((name,)),
        )
        parents[row] = next((parent for parent in candidates if parent is not None), -1)
    return parents


def with_duplicates_placed(tidy: Tidy, feedback: Feedback) -> Tidy:
    """A duplicate is often sent blind, with no place or depth of its own."""
    parents = parents_of(tidy)
    has_parent = parents >= 0
    if not has_parent.any():
        return tidy
    is_nowhere = has_parent & np.isnan(tidy.xy[:, 0])
    if is_nowhere.any():
        names = first_few(tidy.names().take(is_nowhere).distinct)
        feedback.info(f"Placed with the sample that each repeats: {names}.")
    xy = np.where(is_nowhere[:, None], tidy.xy[parents], tidy.xy)
    lacks_depth = has_parent & np.isnan(tidy.depths[:, 0])
    depths = np.where(lacks_depth[:, None], tidy.depths[parents], tidy.depths)
    holes = tidy.about[Role.LOCATION]
    holes = holes.replaced(has_parent & (xy == tidy.xy[parents]).all(axis=1), holes.take(parents))
    return replace(tidy, xy=xy, depths=depths, about={**tidy.about, Role.LOCATION: holes})
