"""Reads model text, such as ``nugget(0.05) + spherical(?, 900)``."""

from __future__ import annotations

import re
from typing import Any, NoReturn

from ..runtime.errors import InputError
from .model import Model
from .shapes import SHAPES
from .structure import UNKNOWN, Structure, usage

MAX_TEXT_LENGTH = 200_000

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?\b)")
_NAME = re.compile(r"[a-z_]+")
_KEYWORD = re.compile(r"([a-z_]+)\s*=")
_SPACE = re.compile(r"\s*")


def parse_model(text: str) -> Model:
    """Read a variogram model from text.

    Parameters
    ----------
    text : str
        Structures joined by +. Each ``?`` is a parameter left to fit.

    Returns
    -------
    Model
        It may have unknowns.

    Examples
    --------
    >>> model = parse_model("Nugget(.1) + spherical(0.9, 2e3)")
    >>> model, model.gamma([1000, 5000]).round(5).tolist()
    (<Model nugget(0.1) + spherical(0.9, 2000)>, [0.71875, 1.0])
    """
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"The model text has {len(text):,} characters: keep it to {MAX_TEXT_LENGTH:,}.")
    return _Parser(text).model()


def as_model(model: Model | str) -> Model:
    """A model as it is, or read from its text."""
    return parse_model(model) if isinstance(model, str) else model


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text.lower().replace("é", "e").replace("−", "-").replace("∞", "inf")
        self.position = 0

    def model(self) -> Model:
        structures = [self.structure()]
        while self.accept("+"):
            structures.append(self.structure())
        if self.text[self.position :].strip():
            self.fail("'+'")
        return Model.of(structures)

    def structure(self) -> Structure:
        name = self.match(_NAME) or self.fail("a shape")
        shape = name.group()
        if shape not in SHAPES:
            return Structure.of(shape, {})
        self.expect("(")
        positional = list(SHAPES[shape].positional)
        parameters: dict[str, Any] = {}
        while not parameters or self.accept(","):
            keyword = self.match(_KEYWORD)
            if not keyword and not positional:
                raise InputError(
                    f"{shape} has too many values: write it as {usage(shape)}, with a point for decimals."
                )
            key = keyword.group(1) if keyword else positional.pop(0)
            if key in parameters:
                raise InputError(f"The {key} of {shape} is given twice: write it as {usage(shape)}.")
            parameters[key] = self.value(depth=0)
        self.expect(")")
        return Structure.of(shape, parameters)

    def value(self, depth: int) -> Any:
        if self.accept("?"):
            return UNKNOWN
        if depth < 2 and self.accept("["):
            items = [self.value(depth + 1)]
            while self.accept(","):
                items.append(self.value(depth + 1))
            self.expect("]")
            if len({len(item) if isinstance(item, list) else 0 for item in items}) > 1:
                raise InputError("The rows of a sill matrix differ in length: give a value for each field.")
            return items
        return float((self.match(_NUMBER) or self.fail("a number or '?'")).group())

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        space = _SPACE.match(self.text, self.position)
        self.position = space.end() if space else self.position
        found = pattern.match(self.text, self.position)
        self.position = found.end() if found else self.position
        return found

    def accept(self, symbol: str) -> bool:
        return self.match(re.compile(re.escape(symbol))) is not None

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            self.fail(f"'{symbol}'")

    def fail(self, wanted: str) -> NoReturn:
        rest = self.text[self.position :].strip()
        place = f"at '{rest[:20]}'" if rest else "at its end"
        raise InputError(
            f"The model text needs {wanted} {place}: write it like nugget(0.1) + spherical(0.9, 500)."
        )
