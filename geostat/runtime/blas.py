"""Keeps OpenBLAS's threads from competing with ours, for the length of a run only.

threadpoolctl does this job, but stock QGIS does not ship it.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import itertools
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg

# On smaller matrices, waking OpenBLAS's threads takes longer than the work, and they then spin beside ours.
_WORTH_THREADS = 1000

_lock = threading.Lock()
_users = 0
_original: list[int] = []


def _library_paths() -> list[str]:
    # On Linux and macOS a lookup in an extension module also searches the BLAS that it links.
    modules = (sys.modules.get(name) for name in ("numpy.linalg._umath_linalg", "scipy.linalg._fblas"))
    paths = [str(module.__file__) for module in modules if module]
    if sys.platform == "win32":
        for package in (np, scipy):
            folder = Path(str(package.__file__)).parent
            for libraries in (folder / ".libs", folder.with_name(folder.name + ".libs")):
                paths += map(str, libraries.glob("*openblas*.dll"))
        paths += ["openblas.dll", "libopenblas.dll"]
    return paths


@functools.cache
def _controls() -> list[tuple[Any, Any]]:
    """The getter and setter of the thread count, for each OpenBLAS in use."""
    found = []
    for path, prefix, suffix in itertools.product(_library_paths(), ("", "scipy_"), ("", "64_")):
        with contextlib.suppress(OSError, AttributeError):
            library = ctypes.CDLL(path)
            get, put = (library[f"{prefix}openblas_{verb}_num_threads{suffix}"] for verb in ("get", "set"))
            found.append((get, put))
    return found


def thread_counts() -> list[int]:
    """The current number of threads of each OpenBLAS in use."""
    return [get() for get, _ in _controls()]


def blas_suited_to(size: int) -> contextlib.AbstractContextManager:
    """For work on matrices with so many rows."""
    return single_threaded_blas() if size < _WORTH_THREADS else contextlib.nullcontext()


@contextlib.contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread. The last of several overlapping runs restores it."""
    global _users, _original
    with _lock:
        if _users == 0:
            _original = thread_counts()
            for _, put in _controls():
                put(1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                for (_, put), count in zip(_controls(), _original):
                    put(count)
