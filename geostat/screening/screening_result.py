"""What a screening found, as tables and as sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..chemistry.analytes import identity_of, is_asbestos, is_concentration
from ..data.limit import Side
from ..laboratory.checks.account import LeftOut
from ..laboratory.values.names import is_composite
from ..laboratory.values.notation import ABOVE, BELOW, MISSING, REJECTED, UNREADABLE
from ..laboratory.values.numbers import Column
from ..laboratory.values.words import Finding
from ..runtime.arrays import Array
from ..runtime.feedback import counted, plain
from ..runtime.labels import first_few, listed
from .action_levels import ActionLevels
from .verdicts import Screened, Status, Unscreened, result_text

SCREENED = "screened"
NO_LIMIT = "without a limit"
IN_WORDS = "in words"
NOT_CHOSEN = "in fields that were not chosen"
UNUSED = {MISSING: "marked as not tested", UNREADABLE: "unreadable", REJECTED: "rejected"}
_MOST_NAMED = 12
_SOIL_PROPERTY = re.compile(
    r"(?i)moist|stone|dry (?:matter|ratio)|organic (?:matter|carbon)|ignition|alkalin|neutrali|\b(?:ph|loi|toc|f\.?o\.?c|anc|mass|clay|sand|silt)\b"
)


@dataclass(frozen=True, eq=False)
class Screening:
    """What `screen` found.

    Attributes
    ----------
    analytes : sequence of Screened
        Those that have a limit, in order of concern.
    others : dict
        The fields that have none.
    names : sequence of str
        The name of each sample.
    levels : ActionLevels or None
        The limit table, if one was used.
    account : dict
        The number of the source's result cells that were screened, had no limit, or were left out for each reason.
    left_out : sequence of LeftOut
        The last of those, by analyte.
    findings : sequence of Finding
        Asbestos, and other results that say in words that something was found.
    in_words : dict
        The analytes whose results are no numbers, each with its commonest.
    unscreened : dict
        For each analyte with a limit but no field, the results that were left out and could pass it.
    is_placed : ndarray
        Which samples have coordinates.
    """

    analytes: Sequence[Screened]
    others: Mapping[str, Column]
    names: Sequence[str]
    levels: ActionLevels | None
    account: Mapping[str, int] = field(default_factory=dict)
    left_out: Sequence[LeftOut] = ()
    findings: Sequence[Finding] = ()
    in_words: Mapping[str, str] = field(default_factory=dict)
    unscreened: Mapping[str, Sequence[Unscreened]] = field(default_factory=dict)
    is_placed: Array | None = None

    @property
    def statuses(self) -> Array:
        """Each sample's worst."""
        return np.max([item.statuses for item in self.analytes], axis=0)

    def table(self) -> dict[str, Any]:
        """Columns with a row for each analyte."""
        worst = [
            None if np.isnan(item.highest_ratio) else int(np.nanargmax(item.ratios)) for item in self.analytes
        ]
        return {
            "rank": np.arange(1, len(self.analytes) + 1),
            "analyte": [item.name for item in self.analytes],
            "status": [str(item.status) for item in self.analytes],
            "unit": [item.column.unit or item.match.limit.unit for item in self.analytes],
            "limit": [item.match.limit.value for item in self.analytes],
            "results": [int(np.count_nonzero(item.statuses)) for item in self.analytes],
            "non_detects": [int((item.column.flags == BELOW).sum()) for item in self.analytes],
            "exceeding": [item.count(Status.EXCEEDS) for item in self.analytes],
            "cannot_tell": [item.count(Status.CANNOT_TELL) for item in self.analytes],
            "worst_value": [
                math.nan if row is None else float(item.column.values[row])
                for item, row in zip(self.analytes, worst)
            ],
            "worst_ratio": [
                item.highest_ratio if math.isfinite(item.highest_ratio) else math.nan
                for item in self.analytes
            ],
            "worst_sample": ["" if row is None else self.names[row] for row in worst],
            "note": [" ".join(filter(None, [item.match.note, *_remarks(item)])) for item in self.analytes],
            "source": [item.match.limit.origin for item in self.analytes],
            "wet": [int(item.results.is_wet.sum()) for item in self.analytes],
        }

    def by_sample(self) -> dict[str, Any]:
        """Columns with a row for each sample."""
        statuses = np.column_stack([item.statuses for item in self.analytes])
        ratios = np.nan_to_num(
            np.column_stack([item.ratios for item in self.analytes]), nan=-1, posinf=np.inf
        )
        names = np.array([item.name for item in self.analytes], dtype=object)
        is_known = ratios.max(axis=1) >= 0
        return {
            "status": [str(Status(status)) for status in self.statuses],
            "exceeded": ["; ".join(names[row == Status.EXCEEDS]) or None for row in statuses],
            "undecided": ["; ".join(names[row == Status.CANNOT_TELL]) or None for row in statuses],
            "worst": np.where(is_known, names[ratios.argmax(axis=1)], None),
            "ratio": np.where(is_known & np.isfinite(ratios.max(axis=1)), ratios.max(axis=1), np.nan),
        }

    def headlines(self) -> list[str]:
        """The findings in sentences, the gravest first."""
        lines = [self.verdict_on(item) for item in self.analytes if item.status > Status.WITHIN]
        lines += self.beyond_limits()
        # Lead is not cleared by one method while another finds it over the limit.
        doubted = {identity_of(item.name) for item in self.analytes if item.status > Status.WITHIN}
        within = [
            item.name
            for item in self.analytes
            if item.status == Status.WITHIN and identity_of(item.name) not in doubted
        ]
        lines += [f"Within limits in every sample: {listed(within)}."] if within else []
        return [*lines, self.account_in_words()]

    def verdict_on(self, item: Screened) -> str:
        """The sentences on an analyte that is not within its limit."""
        over = item.count(Status.EXCEEDS)
        unsure = item.count(Status.CANNOT_TELL)
        limit = item.match.limit
        line = f"{item.name}: {over:,} of {counted(np.count_nonzero(item.statuses), 'result')} {limit.text(item.column.unit)}"
        line += " or the limit for acid soil" if not math.isnan(item.match.acid_ph) else ""
        if over and limit.side is Side.UPPER and math.isfinite(item.highest_ratio):
            line += f", up to {_times(item.highest_ratio)} times the limit"
        line += f", and {unsure:,} cannot tell." if unsure else "."
        sentences = [line, *_remarks(item)]
        rows = np.flatnonzero(item.statuses == Status.EXCEEDS).tolist()
        if composites := [self.names[row] for row in rows if is_composite(self.names[row])]:
            sentences.append(f"Among those over it is the composite {first_few(composites, 4)}.")
        if (
            (unplaced := self.unplaced_exceedances(item))
            and self.is_placed is not None
            and self.is_placed.any()
        ):
            sentences.append(f"No place is known for {first_few(unplaced, 4)}.")
        return " ".join([*sentences, f"Limit: {limit.origin}."])

    def unplaced_exceedances(self, item: Screened) -> list[str]:
        """The samples that pass an analyte's limit and have no coordinates, each with its result."""
        rows = (
            []
            if self.is_placed is None
            else np.flatnonzero((item.statuses == Status.EXCEEDS) & ~self.is_placed).tolist()
        )
        return [
            f"{self.names[row]} ({result_text(item.results, row)} {item.column.unit})".replace(" )", ")")
            for row in rows
        ]

    def beyond_limits(self) -> list[str]:
        """Sentences on what no limit has judged: results in words, and what was detected and has no limit."""
        lines = [
            f"{name} was not screened, but could exceed: {first_few(map(str, own), 3)}."
            for name, own in self.unscreened.items()
        ]
        for name in dict.fromkeys(finding.analyte for finding in self.findings):
            by_text: dict[str, list[str]] = {}
            for finding in (finding for finding in self.findings if finding.analyte == name):
                by_text.setdefault(finding.text, []).append(finding.sample)
            own = (f"{text} in {first_few(samples, _MOST_NAMED)}" for text, samples in by_text.items())
            lines.append(f"{name}: {first_few(own, _MOST_NAMED)}.")
        detected = self.detected_without_limit()
        lines += [f"Detected, with no limit to judge by: {listed(detected)}."] if detected else []
        if rest := [name for name in self.others if name not in detected]:
            lines.append(
                f"No limit was applied to {counted(len(rest), 'further field' if detected else 'field')}: {first_few(rest, 4)}."
            )
        found = {finding.analyte for finding in self.findings}
        if words := [
            f"{name} ({text})" for name, text in self.in_words.items() if text and name not in found
        ]:
            lines.append(f"Further results in words: {first_few(words, 6)}.")
        return lines

    def detected_without_limit(self) -> list[str]:
        """The substances among the other fields that were detected, those with the most hits first."""
        hits = {
            name: int((np.isin(column.flags, ("", ABOVE)) & (column.values > 0)).sum())
            for name, column in self.others.items()
            if is_concentration(name, column.unit) is not False
            and not is_asbestos(name)
            and not _SOIL_PROPERTY.search(name)
        }
        return sorted(filter(hits.get, hits), key=lambda name: -hits[name])

    def highest_hit(self, name: str) -> float:
        """Of one of the other fields."""
        values, flags, _, _ = self.others[name]
        return float(values[np.isin(flags, ("", ABOVE))].max())

    def account_in_words(self) -> str:
        """Where every result cell of the source went."""
        parts = [
            f"{count:,} {fate}"
            if fate in (SCREENED, NO_LIMIT, IN_WORDS, NOT_CHOSEN, *UNUSED.values())
            else f"{count:,} left out as {fate}"
            for fate, count in self.account.items()
        ]
        return f"Of {counted(sum(self.account.values()), 'result')} in the source: {listed(parts)}."


def _times(ratio: float) -> str:
    """With enough digits to show that it is over 1."""
    return next((text for digits in (2, 3, 4) if (text := plain(ratio, digits)) != "1"), "1")


def _remarks(item: Screened) -> Iterator[str]:
    if wet := int(item.results.is_wet.sum()):
        over = int((item.results.is_wet & (item.statuses == Status.EXCEEDS)).sum())
        among = f", with {over:,} of those past the limit" if over else ""
        yield f"{counted(wet, 'result')} {'is' if wet == 1 else 'are'} on a wet basis{among}."
    if item.unscreened:
        yield f"Not screened, but could exceed: {first_few(map(str, item.unscreened), 3)}."
