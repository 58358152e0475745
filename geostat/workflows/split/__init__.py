"""Natural, diffuse and point-source parts of a concentration (Marchant, Tye and Rawlins 2011)."""

from .result import Split
from .steps import split_pollution
from .trials import Trial

__all__ = ["Split", "Trial", "split_pollution"]
