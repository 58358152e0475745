"""Variogram models: their shapes, their structures and their text form."""

from .model import Model
from .shapes import SHAPES
from .structure import UNKNOWN, Structure
from .text import as_model, parse_model

__all__ = ["SHAPES", "UNKNOWN", "Model", "Structure", "as_model", "parse_model"]
