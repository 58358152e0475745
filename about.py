"""The version and the bundled files, for the plugin and the command alike."""

from __future__ import annotations

import configparser
from pathlib import Path

ROOT = Path(__file__).parent
RESOURCES = ROOT / "resources"


def version() -> str:
    """As metadata.txt states it."""
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
