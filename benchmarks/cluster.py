"""The command's assessment of two Jura metals, alone and on local Dask clusters."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from measuring import HERE, PEER_PYTHON, measure, print_table


def _rows(folder: Path) -> Iterator[tuple]:
    alone, one, two = (
        measure(PEER_PYTHON, HERE / "on_cluster.py", workers, folder / str(workers)).seconds
        for workers in range(3)
    )
    yield "None", f"{alone:.1f} s"
    yield "One single-threaded worker", f"{one:.1f} s"
    yield "Two", f"{two:.1f} s, or {one / two:.2f}× as fast"


def main(folder: Path) -> None:
    print_table("Cluster", ["Cluster", "`soiltrace assess`, two Jura metals"], _rows(folder))
