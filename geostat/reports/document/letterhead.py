"""Whose report it is."""

from __future__ import annotations

import io
from pathlib import Path
from typing import NamedTuple

from ...runtime.errors import InputError

_LOGO_PIXELS = (900, 240)


class Letterhead(NamedTuple):
    """All are optional. ``logo`` is a small PNG."""

    site: str = ""
    author: str = ""
    logo: bytes = b""

    @classmethod
    def of(cls, site: str, author: str, logo: Path | str | None) -> Letterhead:
        """With the logo read from its file."""
        return cls(site, author, _read_logo(logo) if logo else b"")


def _read_logo(path: Path | str) -> bytes:
    """A picture file as a small PNG, without its metadata."""
    from PIL import Image  # matplotlib brings it

    try:
        with Image.open(path) as image:
            logo = image.convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError):
        raise InputError(f"The logo {path} cannot be read as a picture: give a PNG or JPEG file.") from None
    logo.thumbnail(_LOGO_PIXELS)
    logo.info.clear()
    png = io.BytesIO()
    logo.save(png, "PNG")
    return png.getvalue()
