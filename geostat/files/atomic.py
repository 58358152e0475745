"""Writes files so that a run leaves either all of them whole, or what was there before."""

from __future__ import annotations

import contextlib
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError, WriteError

# GDAL and QGIS keep statistics, overviews and indexes beside a file. They would describe the old one.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm")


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


class Drafts:
    """Drafts named ``*.partial``, which take their places when the ``with`` block ends without an error."""

    def __init__(self) -> None:
        self.pending: dict[Path, Path] = {}
        self.inputs: set[Path] = set()

    def file(self, path: Path | str) -> Path:
        """Where to write a file."""
        path = Path(path).absolute()
        if path in self.inputs:
            raise InputError(
                f"{path} is an input of this run, and writing to it would destroy it: choose another file."
            )
        if path in self.pending:
            raise InputError(f"Two outputs would both be written to {path}: give each its own file.")
        with writing(path):
            if path.is_dir():
                raise OSError("it is a folder")
            path.parent.mkdir(parents=True, exist_ok=True)
        self.pending[path] = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.partial")
        return self.pending[path]

    def files(self, path: Path | str) -> Path:
        """Where to write a data set that needs its true name, or has several files like a shapefile."""
        folder = self.file(path)
        with writing(path):
            folder.mkdir()
        return folder / Path(path).name

    def text(self, path: Path | str, text: str) -> None:
        draft = self.file(path)
        with writing(path):
            draft.write_text(text, encoding="utf-8")

    def discard(self, path: Path | None) -> None:
        draft = self.pending.pop(path, None) if path else None
        if draft:
            shutil.rmtree(draft, ignore_errors=True)
            with contextlib.suppress(OSError):
                draft.unlink()

    def __enter__(self) -> Drafts:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            for path, draft in self.pending.items() if failure is None else ():
                with writing(path):
                    moves = (
                        {item: path.with_name(item.name) for item in draft.iterdir()}
                        if draft.is_dir()
                        else {draft: path}
                    )
                    stale = [path.with_name(path.name + suffix) for suffix in _SIDECARS]
                    for item in stale + [path.with_suffix(".qix")] * (path.suffix == ".shp"):
                        item.unlink(missing_ok=True)
                    for source, target in moves.items():
                        source.replace(target)
        finally:
            for path in list(self.pending):
                self.discard(path)


def write_text(path: Path | str, text: str) -> None:
    with Drafts() as drafts:
        drafts.text(path, text)
