"""Limit tables as one action level for each analyte, with their source and conditions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...about import RESOURCES
from ..chemistry.analytes import analyte_of, spelling_of, words_of
from ..chemistry.units import PER_MASS, conversion, unit_of
from ..laboratory.sheets.coded import Sheet
from ..laboratory.sheets.opening import as_sheets, read_contents
from ..laboratory.tables.batches import tables_in
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Doubt, Feedback, Weight
from ..runtime.labels import listed
from .limit_rows import Level, levels_in

FOLDER = RESOURCES / "limits"


class Standard(Choice):
    """The tables that ship. Each but the first has a file named after it."""

    NONE = "none"
    DE_TRIGGER = "Germany: trigger values, by land use"
    DE_PRECAUTIONARY = "Germany: precautionary values, by soil"
    NL_INTERVENTION = "the Netherlands: intervention values"
    EU_SLUDGE = "European Union: farmland that takes sludge"
    IUNG_1993 = "Poland, 1993: natural contents, by soil"


@dataclass(frozen=True)
class ActionLevels:
    """A limit table. Get one with `limit_table`.

    Attributes
    ----------
    title : str
        Its name, which reports give as each limit's source.
    conditions : sequence of str
        Its source, and what its figures depend on.
    levels : sequence of Level
        A limit for each analyte and land use.
    group : str
        The land use or soil group that was chosen.
    classes : tuple of str
        The names of its classes, if it has any.
    """

    title: str
    conditions: Sequence[str]
    levels: Sequence[Level]
    group: str = ""
    classes: tuple[str, ...] = ()

    @classmethod
    def read(cls, table: Standard | Path | str, feedback: Feedback = LOGGING) -> ActionLevels:
        """A table that ships, by its name, or a file.

        A file has a column of analytes and one of limits, or one for each land use, or is a table for Classify.
        """
        if isinstance(table, Standard) or str(table).upper() in Standard.__members__:
            standard = Standard.named(table)  # type: ignore[arg-type]
            path = FOLDER / f"{standard.name.lower()}.csv"
            title = standard.value[0].upper() + standard.value[1:]
        else:
            path = Path(table)
            title = path.name
        contents = read_contents(path, "", feedback.muted())
        lines = contents.splitlines() if isinstance(contents, str) else []
        comments = [line.lstrip("# ").rstrip(",;") for line in lines if line.startswith("# ")]
        levels, classes = _in_sheets(as_sheets(contents, path.name, feedback.muted()), path.name, feedback)
        if not levels:
            raise InputError(f"{path.name} holds no limit: give columns such as analyte, limit and unit.")
        return cls(title, comments, _one_of_each(levels, path.name, feedback), classes=classes)

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(level.group for level in self.levels if level.group))

    def for_group(self, wanted: str) -> ActionLevels:
        """The limits of one land use or soil group, by its whole name."""
        if not wanted.strip() and len(self.groups) <= 1:
            return replace(self, group="".join(self.groups))
        words = words_of(wanted)
        matches = [group for group in self.groups if group == wanted.strip()]
        matches = matches or [group for group in self.groups if words and _is_named(group, wanted)]
        if len(matches) != 1:
            cause = "depends on the land use or soil group"
            if words:
                cause = f"has no land use or soil group '{wanted}'"
            remedy = f"give one of {', '.join(self.groups)}" if self.groups else "leave that empty"
            raise InputError(f"The limit table ({self.title}) {cause}: {remedy}.")
        own = {
            level.identity: level for group in ("", *matches) for level in self.levels if level.group == group
        }
        return replace(self, levels=list(own.values()), group=matches[0])

    def for_screening(self, wanted: str, feedback: Feedback) -> ActionLevels:
        """The same, or each analyte's lowest limit for a first look, while the land use is not yet known."""
        if wanted.strip() or len(self.groups) <= 1:
            return self.for_group(wanted)
        cause = "No land use or soil group was given, so each analyte is held against its strictest limit."
        feedback.doubt(Doubt(cause, f"Give one of {listed(self.groups)}.", Weight.CAUTION))
        falling = sorted(
            self.levels, key=lambda own: (unit_of(own.unit).is_liquid, _in_milligrams(own)), reverse=True
        )
        strictest = {level.identity: level for level in falling}
        return replace(self, levels=list(strictest.values()), group="the strictest")

    def __str__(self) -> str:
        return f"{self.title} ({self.group})" if self.group else self.title


def _in_sheets(
    sheets: Sequence[Sheet], source: str, feedback: Feedback
) -> tuple[list[Level], tuple[str, ...]]:
    """The limits of every sheet that shows any. Where two have the same analytes, each is a land use."""
    found: dict[str, tuple[list[Level], tuple[str, ...]]] = {}
    for sheet in (sheet for sheet in sheets if len(sheet) and not sheet.is_hidden):
        try:
            levels, classes = levels_in(tables_in(sheet, source, (), feedback.muted())[0], feedback)
        except InputError:
            if len(sheets) == 1:
                raise
            continue  # a cover page, or notes
        is_for_soil = any(analyte_of(level.name) and not unit_of(level.unit).is_liquid for level in levels)
        if is_for_soil or (levels and not found):
            found[sheet.name] = levels, classes
    keys = [key for own, _ in found.values() for key in {(level.identity, level.group) for level in own}]
    overlap = len(set(keys)) < len(keys)
    every = [
        level._replace(group=f"{name} {level.group}".strip()) if overlap else level
        for name, (levels, _) in found.items()
        for level in levels
    ]
    return every, next((classes for _, classes in found.values()), ())


def _in_milligrams(level: Level) -> float:
    return level.value * (conversion(level.unit, PER_MASS) or 1)


def _one_of_each(levels: Sequence[Level], source: str, feedback: Feedback) -> list[Level]:
    """Two forms of an analyte may share a CAS number. Then the stricter limit holds."""
    kept: dict[tuple[str, str], Level] = {}
    for level in levels:
        key = level.identity, level.group
        first = kept.setdefault(key, level)
        if (first.value, first.unit, first.tops) == (level.value, level.unit, level.tops):
            continue
        if level.cas == "" or spelling_of(first.name) == spelling_of(level.name):
            raise InputError(
                f"{source} has two limits for {level.name}: keep one, or give each its own group."
            )
        kept[key] = min(first, level, key=_in_milligrams)
        feedback.warn(
            f"{first.name} and {level.name} have one CAS number in {source}, so the lower limit holds."
        )
    return list(kept.values())


def _is_named(group: str, wanted: str) -> bool:
    """Case and plurals do not count, and "Loam or silt" answers to either."""

    def key(name: str) -> list[str]:
        words = words_of(name.replace("<", " under ").replace(">", " over "))
        return [word.removesuffix("s") if len(word) > 3 else word for word in words]

    alternatives = group.split(" or ")
    return key(wanted) in map(key, [group, *(alternatives if " " not in "".join(alternatives) else ())])


def limit_table(table: Path | str, land_use: str = "", feedback: Feedback = LOGGING) -> ActionLevels:
    """Read a limit table, to give in place of typed limits.

    Parameters
    ----------
    table : Path or str
        The name of a table that ships, or the path of your own.
    land_use : str
        One of its land uses or soil groups, if it has several.
    feedback : Feedback
        Receives messages. By default, they go to the ``soiltrace`` logger.

    Returns
    -------
    ActionLevels
        For `assess`, `summarize`, `zonal_risk` and `dig_plan`.

    Examples
    --------
    >>> str(limit_table("de_trigger", "housing"))
    'Germany: trigger values, by land use (Housing)'
    """
    return ActionLevels.read(table, feedback).for_group(land_use)
