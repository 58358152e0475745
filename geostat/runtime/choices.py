"""Named options."""

from __future__ import annotations

from enum import Enum
from typing import TypeVar

from .errors import InputError

Self = TypeVar("Self", bound="Choice")


class Choice(Enum):
    """An option that can be given by name. Members are only ever appended: QGIS stores positions."""

    @classmethod
    def named(cls: type[Self], name: Self | str) -> Self:
        """The member that a script or the command names."""
        if isinstance(name, cls):
            return name
        wanted = str(name).strip().lower().replace("_", " ")
        for member in cls:
            if wanted in (member.value.lower(), member.name.lower().replace("_", " ")):
                return member
        known = ", ".join(f"'{member.value}'" for member in cls)
        raise InputError(f"'{name}' is not a known {cls.__name__.lower()}: choose from {known}.")
