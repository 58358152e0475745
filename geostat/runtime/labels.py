"""Names of groups and fields, as users see them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

_NAMING = re.compile(
    r"(?:sample|site|station|point|location|loca?|(?:bore)?hole|bh|lab|probe)[_ .-]?(?:id|no|nr|name|code|ref)?|id|label|name",
    re.IGNORECASE,
)
# The brackets in "Benzo [a] pyrene" are followed by more of its name.
_UNIT = re.compile(r" \[([^\[\]]+)\](?! ?[a-z]{5})")
# A folder's name may hold spaces, but no end of a sentence.
_FOLDERS = re.compile(
    r"(?<![\w/\\.])(?:(?:\w+://)+|[A-Za-z]:)?[/\\]{1,2}(?:\S(?:(?![.,:;] )[^/\\\n]){0,80}?(?<![ :])[/\\])+"
)


def label_text(value: object) -> str:
    """A campaign, class or site as text. 2001.0 and 2001 are one label, and "" is none."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value).strip()


def naming_column(columns: Iterable[str]) -> str:
    """The first column whose name says that it names the samples, or ""."""
    return next(filter(_NAMING.fullmatch, columns), "")


def in_natural_order(labels: Iterable[str]) -> list[str]:
    """The distinct labels, with 9 before 10."""

    def key(label: str) -> list[object]:
        return [
            int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]{1,18})", label))
        ]

    return sorted(sorted(set(map(str, labels))), key=key)


def with_unit(field: str, units: Mapping[str, str]) -> str:
    """A name such as "Pb [mg/kg]", or the bare name if its unit is not known."""
    unit = units.get(field)
    is_in_name = field.endswith((f"({unit})", f"[{unit}]", f" {unit}"))
    return f"{field} [{unit}]" if unit and not is_in_name else field


def split_unit(title: str) -> tuple[str, str]:
    """The field and the unit in what `with_unit` wrote."""
    found = re.fullmatch(rf"(.+){_UNIT.pattern}", title)
    return (found[1], found[2]) if found else (title, "")


def mentions(text: str, metal: str) -> bool:
    """Whether a band's name holds a field's as a whole word, outside its unit."""
    return not metal or bool(
        re.search(rf"(?<![^\W_]){re.escape(metal)}(?![^\W_])", _UNIT.sub("", text), re.IGNORECASE)
    )


def without_paths(text: str) -> str:
    """With only the last name of each absolute path.

    >>> without_paths(r"Read /home/me/lab/a.csv and C:\\Users\\me\\b.xlsx, in mg/kg.")
    'Read a.csv and b.xlsx, in mg/kg.'
    """
    return _FOLDERS.sub(lambda found: "" if _is_local_folder(found[0]) else found[0], text)


def _is_local_folder(text: str) -> bool:
    """A web address is none, and neither is the middle of "5 mg /kg or 9 mg/kg"."""
    if re.match(r"[A-Za-z]:[/\\]|\\\\|(?:\w+://)*file://", text):
        return True
    return "://" not in text and Path("/", *re.split(r"[/\\]+", text)[:2]).is_dir()


def unit_in(name: str) -> str:
    """The unit in a band's name, such as "Pb [mg/kg] (median)", or ""."""
    found = _UNIT.search(name)
    return found[1] if found else ""


def listed(names: Sequence[str]) -> str:
    """Names for prose.

    >>> listed(["Co", "Cr", "Ni"])
    'Co, Cr and Ni'
    """
    gap = "; " if any(", " in re.sub(r"\(.*?\)", "", name) for name in names) else ", "
    return " and ".join(filter(None, [gap.join(names[:-1]), *names[-1:]]))


def first_few(names: Iterable[str], most: int = 8) -> str:
    """Distinct names for prose, and how many more there are.

    >>> first_few("ABCAD", 2)
    'A, B and 2 more'
    """
    distinct = list(dict.fromkeys(names))
    return listed(distinct if len(distinct) <= most else [*distinct[:most], f"{len(distinct) - most:,} more"])


def unique_name(name: str, taken: Iterable[str]) -> str:
    """The name, numbered if it is taken. Many formats ignore case."""
    used = {item.casefold() for item in taken}
    candidates = (f"{name}_{number}" if number > 1 else name for number in range(1, len(used) + 2))
    return next(candidate for candidate in candidates if candidate.casefold() not in used)
