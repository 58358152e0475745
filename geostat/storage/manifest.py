"""Records which files of a folder a run wrote, so that the next run may delete those and no others."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

from ..runtime.feedback import Feedback
from ..runtime.labels import first_few
from .atomic import Drafts, writing

NAME, VERSION = ".soiltrace-files", 1
_END = 1 << 20
_PRODUCTS = ("*_probability.tif", "*_classes.tif", "*_kriged.tif", "*_realizations.tif")


def _fingerprint(path: Path) -> str:
    """Of a file's size and its two ends. Unlike a date, it survives a copy."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(_END)
        file.seek(max(size - _END, len(start)))
        return hashlib.sha256(b"%d %b%b" % (size, start, file.read())).hexdigest()[:32]


def recorded(folder: Path) -> dict[Path, str]:
    """The files of the last run that are still there, with their fingerprints. A damaged record holds none."""
    try:
        content = json.loads((folder / NAME).read_bytes())
        files = content["files"].items() if content["version"] == VERSION else ()
        # Only names that the folder lists count, so that a record cannot point outside it.
        present = {path.name: path for path in folder.absolute().iterdir() if path.is_file()}
        return {present[name]: mark for name, mark in files if name in present}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return {}


def holds_results(folder: Path) -> bool:
    """Whether a run into this folder would replace or delete anything."""
    return bool(recorded(folder)) or any(
        any(folder.glob(pattern)) for pattern in ("report.*", "tables.xlsx", *_PRODUCTS)
    )


def renew_record(folder: Path, drafts: Drafts, feedback: Feedback) -> None:
    """Have the last run's other files deleted, unless someone changed them, and record this run's."""
    folder, earlier = folder.absolute(), recorded(folder)
    with writing(folder):
        others = [path for path in earlier if path not in drafts.pending]
        stale = [path for path in others if _fingerprint(path) == earlier[path]]
        files = {
            path.name: _fingerprint(draft) for path, draft in drafts.pending.items() if path.parent == folder
        }
        look_alike = [path for pattern in _PRODUCTS for path in folder.glob(pattern)]
    for path in stale:
        drafts.remove(path)
    if drafts.obsolete:
        feedback.info(f"Removing the last run's {first_few(path.name for path in drafts.obsolete)}.")
    handled = {*drafts.pending, *drafts.obsolete}
    left = [path.name for path in (*earlier, *look_alike) if path not in handled]
    if left:
        feedback.warn(
            f"These files in the folder are not from this run, and are left as they are: {first_few(sorted(left))}."
        )
    drafts.text(folder / NAME, json.dumps({"version": VERSION, "files": files}, indent=1))
