"""The data that comes with SoilTrace."""

from __future__ import annotations

from pathlib import Path

from ...about import RESOURCES
from ..runtime.errors import InputError

_FOLDER = RESOURCES / "data"


def sample_file(name: str) -> Path:
    """The path of a file of sample data.

    Parameters
    ----------
    name : str
        Such as "jura.csv" (EPSG:2056), "meuse.csv" (EPSG:28992) or "works_results.csv" (EPSG:32631).

    Returns
    -------
    Path
        Inside the installed package.

    Examples
    --------
    >>> sample_file("jura.csv").is_file()
    True
    """
    files = {path.name: path for path in sorted(_FOLDER.iterdir()) if path.suffix != ".md"}
    if name not in files:
        raise InputError(f"There is no sample file '{name}': choose from {', '.join(files)}.")
    return files[name]
