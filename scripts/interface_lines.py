"""The Python names and the command's flags as lines of tests/reference/interface.json, and whether such a line holds."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from enum import Enum
from typing import Any


def of_python(geostat: Any) -> Iterator[str]:
    """Each exported name and its public members, with lines such as "geostat.fit(samples, model=, *, mean=)"."""
    for name in geostat.__all__:
        item = getattr(geostat, name)
        yield f"geostat.{name}"
        if not (inspect.isclass(item) and issubclass(item, (Enum, Exception))):
            yield f"geostat.{name}({_signature(item)})"
        for member in dir(item) if inspect.isclass(item) else ():
            owner = next((base for base in item.__mro__ if member in vars(base)), object)
            if not member.startswith("_") and owner.__module__.startswith(geostat.__name__):
                value = getattr(item, member)
                is_method = inspect.isfunction(value) or inspect.ismethod(value)
                yield f"geostat.{name}.{member}" + (f"({_signature(value)})" if is_method else "")


def _signature(function: Any) -> str:
    parts: list[str] = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        is_optional = parameter.default is not parameter.empty or parameter.kind.name.startswith("VAR")
        parts += [] if parameter.name == "self" else [f"{parameter.name}=" if is_optional else parameter.name]
    return ", ".join(parts)


def of_command() -> Iterator[str]:
    """Each flag of each command, with its choices and its shortest abbreviation."""
    for command, flags in _flags().items():
        for flag, action in flags.items():
            yield from (f"soiltrace {command} {flag} {choice}" for choice in action.choices or ())
            starts = (flag[:length] for length in range(3, len(flag) + 1))
            shortest = next(start for start in starts if _means(command, start, flags) == flag)
            yield f"soiltrace {command} {shortest} is {flag}"


def _flags() -> dict[str, dict[str, Any]]:
    from soiltrace.command.options import command_parser

    commands = next(action for action in command_parser()._actions if action.dest == "command").choices
    return {
        name: {flag: action for action in parser._actions for flag in action.option_strings if flag[1] == "-"}
        for name, parser in commands.items()
    }


def _means(command: str, start: str, flags: dict[str, Any]) -> str:
    from soiltrace.command.options import spelled_out

    whole = spelled_out([command, start])[1]
    return whole if whole in flags else " or ".join(flag for flag in flags if flag.startswith(whole))


def holds(released: str, current: set[str]) -> bool:
    """Whether every call that a released line allowed still works."""
    if released in current:
        return True
    if released.startswith("soiltrace ") and " is " in released:
        _, command, shortest, _, flag = released.split()
        flags, lengths = _flags().get(command, {}), range(len(shortest), len(flag) + 1)
        return all(_means(command, flag[:length], flags) == flag for length in lengths)
    name, is_signature, before = released.removesuffix(")").partition("(")
    now = next((line[len(name) + 1 : -1] for line in current if line.startswith(f"{name}(")), None)
    return bool(is_signature and name.startswith("geostat.")) and now is not None and _accepts(now, before)


def _accepts(now: str, before: str) -> bool:
    """The same positions, every name, and nothing needed that was not."""
    new, old = ([part for part in text.split(", ") if part] for text in (now, before))
    new_names, old_names = ([part.rstrip("=") for part in parts] for parts in (new, old))
    by_position = old_names[: old_names.index("*")] if "*" in old_names else old_names
    needed = {part for part in new if not part.endswith(("=", "*"))}
    return (
        new_names[: len(by_position)] == by_position
        and set(old_names) <= {"*", *new_names}
        and needed <= set(old)
    )
