"""Names of groups and fields, as users see them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence

_NAMING = re.compile(
    r"(?:sample|site|station|point|location|loca?|(?:bore)?hole|bh|lab|probe)[_ .-]?(?:id|no|nr|name|code|ref)?|id|label|name",
    re.IGNORECASE,
)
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
    return f"{field} [{units[field]}]" if units.get(field) else field


def split_unit(title: str) -> tuple[str, str]:
    """The field and the unit in what `with_unit` wrote."""
    found = re.fullmatch(r"(.+) \[([^\[\]]+)\]", title)
    return (found[1], found[2]) if found else (title, "")


def mentions(text: str, metal: str) -> bool:
    """Whether a band's name holds a field's as a whole word, outside its unit."""
    return not metal or bool(
        re.search(rf"(?<![^\W_]){re.escape(metal)}(?![^\W_])", re.sub(r"\[.*?\]", "", text), re.IGNORECASE)
    )


def without_paths(text: str) -> str:
    """With only the last name of each absolute path.

    >>> without_paths(r"Read /home/me/lab/a.csv and C:\\Users\\me\\b.xlsx, in mg/kg.")
    'Read a.csv and b.xlsx, in mg/kg.'
    """
    return _FOLDERS.sub("", text)


def unit_in(name: str) -> str:
    """The unit in a band's name, such as "Pb [mg/kg] (median)", or ""."""
    found = re.search(r" \[([^\[\]]+)\]", name)
    return found[1] if found else ""


def listed(names: Sequence[str]) -> str:
    """Names for prose.

    >>> listed(["Co", "Cr", "Ni"])
    'Co, Cr and Ni'
    """
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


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
