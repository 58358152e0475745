"""Writes files so that a run leaves either all of them whole, or what was there before."""

from __future__ import annotations

import contextlib
import re
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..runtime.errors import InputError, WriteError

# GDAL and QGIS keep statistics, overviews and indexes beside a file. They would describe the old one.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm")
_PARTS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".gfs", ".xsd"),
}
# A map that is still being drawn lets go of its file a moment after its layer does.
_PATIENCE = 1.5
_DRAFT_NAME = re.compile(r"(?P<stem>.+)_[0-9a-f]{8}\.partial")
# The drafts of all runs in this process. Any other is left over from one that was killed.
_live: set[Path] = set()


@contextlib.contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """Explain a failure to write a file."""
    try:
        yield
    except OSError as error:
        raise WriteError(
            f"{path} could not be written ({error.strerror or error}): check the folder and its free space, "
            "and close the file if it is open."
        ) from None


class Readers:
    """Whoever in this process may have files open, as QGIS has its layers. This one has none."""

    def release(self, paths: Sequence[Path]) -> bool:
        """Close these files, and say whether any was open."""
        return False

    def reopen(self) -> None:
        """Open them again, as they were not replaced."""


class Drafts:
    """Drafts named ``*.partial``, which take their places when the ``with`` block ends without an error."""

    def __init__(self, readers: Readers | None = None) -> None:
        self.pending: dict[Path, Path] = {}
        self.inputs: set[Path] = set()
        self.obsolete: list[Path] = []
        self.readers = readers or Readers()
        self._checked: set[Path] = set()

    def check(self, paths: Iterable[Path | str]) -> None:
        """Refuse now, before the work, if one of these files could not be replaced after it."""
        fresh = [path for path in (Path(path).absolute() for path in paths) if path not in self._checked]
        self._checked.update(fresh)
        for path in fresh:
            with writing(path):
                _check_folder(path)
        held = [path for path in fresh if not all(map(_can_move, _whole(path)))]
        if held:
            try:
                _put_back(_set_aside(held, self.readers.release(held)))
            finally:
                self.readers.reopen()

    def file(self, path: Path | str) -> Path:
        """Where to write a file."""
        path = Path(path).absolute()
        if path in self.inputs:
            raise InputError(
                f"{path} is an input of this run, and writing to it would destroy it: choose another file."
            )
        if path in self.pending:
            raise InputError(f"Two outputs would both be written to {path}: give each its own file.")
        self.check([path])
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        self.remove_leftovers(path.parent, path)
        self.pending[path] = _beside(path, "partial")
        _live.add(self.pending[path])
        return self.pending[path]

    def remove_leftovers(self, folder: Path, of: Path | None = None) -> None:
        """Delete the drafts that a killed run left of one file, or of any in a folder of results."""
        with contextlib.suppress(OSError):
            for path in folder.absolute().glob("*.partial"):
                found = _DRAFT_NAME.fullmatch(path.name)
                if found and path not in _live and (of is None or found["stem"] == _stem(of)):
                    _delete(path)

    def files(self, path: Path | str) -> Path:
        """Where to write a data set that needs its true name, or has several files like a shapefile."""
        folder = self.file(path)
        with writing(path):
            folder.mkdir()
        return folder / Path(path).name

    def text(self, path: Path | str, text: str) -> None:
        """Draft a text file."""
        draft = self.file(path)
        with writing(path):
            draft.write_text(text, encoding="utf-8")

    def remove(self, path: Path) -> None:
        """Delete an earlier run's file, along with the rest. An input of this run stays."""
        if path.absolute() not in {*self.inputs, *self.pending}:
            self.obsolete.append(path.absolute())

    def discard(self, path: Path | None) -> None:
        """Give up the draft of one file."""
        draft = self.pending.pop(path, None) if path else None
        if draft:
            _delete(draft)
            _live.discard(draft)

    def __enter__(self) -> Drafts:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                self._commit()
        finally:
            for path in list(self.pending):
                self.discard(path)

    def _commit(self) -> None:
        """The old files step aside first, so that all can come back if one new file cannot take its place."""
        moves = {}
        for path, draft in self.pending.items():
            with writing(path):
                parts = draft.iterdir() if draft.is_dir() else ()
                moves.update({part: path.with_name(part.name) for part in parts} or {draft: path})
        replaced = dict.fromkeys([*self.pending, *moves.values(), *self.obsolete])
        old = [path for path in replaced if path.exists()]
        aside: dict[Path, Path] = {}
        placed = []
        try:
            aside = _set_aside([*old, *self.pending], bool(old) and self.readers.release(old))
            for source, target in moves.items():
                with writing(target):
                    source.replace(target)
                placed.append(target)
        except BaseException:
            for target in placed:
                _delete(target)
            _put_back(aside)
            self.readers.reopen()
            raise
        for path in aside.values():
            _delete(path)


def _stem(path: Path) -> str:
    # GDAL takes a path to end at the first ".xlsx" in it, so a draft's name keeps no suffix.
    return path.name.replace(".", "_")[:80]


def _beside(path: Path, state: str) -> Path:
    return path.with_name(f"{_stem(path)}_{uuid.uuid4().hex[:8]}.{state}")


def _whole(path: Path) -> list[Path]:
    """The files that there are of a data set."""
    parts = [path.with_suffix(suffix) for suffix in _PARTS.get(path.suffix.lower(), ())]
    sidecars = [path.with_name(path.name + end) for end in _SIDECARS]
    return [item for item in (path, *parts, *sidecars) if item.exists()]


def _check_folder(path: Path) -> None:
    if path.is_dir() and path.suffix.lower() != ".gdb":
        raise OSError("it is a folder")
    probe = _beside(next(folder for folder in path.parents if folder.exists()) / path.name, "partial")
    probe.touch()
    probe.unlink(missing_ok=True)


def _can_move(path: Path) -> bool:
    """Windows lets no open file be renamed, and that is the only sure test."""
    try:
        other = path.replace(_beside(path, "previous"))
    except OSError:
        return False
    _put_back({path: other})
    return True


def _set_aside(paths: Iterable[Path], was_open: bool) -> dict[Path, Path]:
    """Rename all of these data sets, or none. Returns each file's new name."""
    aside: dict[Path, Path] = {}
    deadline = time.monotonic() + (_PATIENCE if was_open else 0)
    try:
        for path in dict.fromkeys(part for whole in paths for part in _whole(whole)):
            with writing(path):
                aside[path] = _moved(path, deadline)
    except BaseException:
        _put_back(aside)
        raise
    return aside


def _moved(path: Path, deadline: float) -> Path:
    while True:
        try:
            return path.replace(_beside(path, "previous"))
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.1)


def _put_back(aside: dict[Path, Path]) -> None:
    stuck = []
    for path, other in aside.items():
        try:
            other.replace(path)
        except OSError:
            stuck.append(f"{other} as {path.name}")
    if stuck:
        raise WriteError(f"Earlier results could not be given their names back: rename {', '.join(stuck)}.")


def _delete(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with contextlib.suppress(OSError):
        path.unlink()
