"""How long a cancel can go unheard with a million samples."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from measuring import ours, print_table, square, uniform_survey

# By then each has read and indexed its samples, and is in the loop that fills the rest of its time.
SECONDS = 40


def _rows(folder: Path) -> Iterator[tuple]:
    layer = uniform_survey(folder, 10**6).with_suffix(".gpkg")
    for algorithm in ("describe", "variogram", "krige", "crossvalidate", "simulate"):
        wait = ours(
            f"cancel {algorithm}",
            SECONDS,
            INPUT=layer,
            FIELD="z",
            FIELDS=["z"],
            **square(1000),
            OUTPUT="TEMPORARY_OUTPUT",
        )
        yield algorithm, f"{wait.seconds:.2f} s"


def main(folder: Path) -> None:
    print_table("Cancel", ["Algorithm", "Longest wait"], _rows(folder))
