"""How often the stated intervals, probabilities and point sources are right, on sites whose whole truth is known."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import trials
from measuring import print_table
from truths import TRUTHS

SURVEYS = int(os.environ.get("SOILTRACE_SURVEYS", "100"))
SIZES = (30, 60, 150, 500)
COLUMNS = [
    "Coverage: area",
    "Coverage: site mean",
    "Coverage: parcel mean",
    "Area's width",
    "Area's bias",
    "Mean's bias",
]


def one_thread() -> None:
    os.environ["SOILTRACE_THREADS"] = "1"


def _interval_rows(pool: Pool, sizes: tuple[int, ...], names: list[str], censored: bool) -> Iterator[tuple]:
    def row(size: int, name: str, results: np.ndarray) -> tuple:
        *held, width, bias, mean_bias = results.mean(axis=0)
        return (
            size,
            name,
            *(f"{share:.0%}" for share in held),
            f"{width:.3f}",
            f"{bias:+.3f}",
            f"{mean_bias:+.0%}",
        )

    for size in sizes:
        everything = []
        for name in names:
            everything.append(
                np.array(pool.map(partial(trials.intervals, name, size, censored), range(SURVEYS)))
            )
            yield row(size, name, everything[-1])
        yield row(size, "**All**", np.vstack(everything))


def _source_rows(pool: Pool) -> Iterator[tuple]:
    found, false = np.sum(pool.map(partial(trials.sources, 400, 16), range(SURVEYS)), axis=0)
    yield (
        "16 planted among 400",
        f"{found / (16 * SURVEYS):.1%} confirmed, and {false / (found + false):.1%} of those confirmed false",
    )
    for size in (30, 60, 150, 400):
        false = np.array(pool.map(partial(trials.sources, size, 0), range(SURVEYS)))[:, 1]
        yield f"None among {size}", f"{np.mean(false > 0):.0%} of surveys get one"
    for name in list(TRUTHS)[:4]:
        yield (
            f"{name}, 60 samples",
            f"{np.mean(pool.map(partial(trials.any_source, name, 60), range(SURVEYS))):.0%} of surveys get one",
        )


def _covariate_rows(pool: Pool) -> Iterator[tuple]:
    for size in (30, 100):
        none, strong, useless = np.mean(pool.map(partial(trials.brier_scores, size), range(SURVEYS)), axis=0)
        yield size, f"{strong / none:.2f}", f"{useless / none:.3f}"


def _bound_rows(pool: Pool) -> Iterator[tuple]:
    for name in TRUTHS:
        cases = ((size, censored) for censored in (False, True) for size in (30, 150))
        held = (pool.map(partial(trials.mean_is_bounded, name, *case), range(4 * SURVEYS)) for case in cases)
        yield name, *(f"{np.mean(item):.0%}" for item in held)


def main(folder: Path) -> None:
    with Pool(initializer=one_thread) as pool:
        header, tuned, unseen = ["Samples", "Reference field", *COLUMNS], list(TRUTHS)[:4], list(TRUTHS)[4:]
        print_table("90% intervals", header, _interval_rows(pool, SIZES, tuned, False))
        print_table("With non-detects", header, _interval_rows(pool, SIZES[:3], tuned, True))
        print_table("On independent reference fields", header, _interval_rows(pool, SIZES[:3], unseen, False))
        print_table("Confirmed point sources", ["Sources", "Result"], _source_rows(pool))
        print_table(
            "Brier score over that without a covariate",
            ["Samples", "Strong", "Useless"],
            _covariate_rows(pool),
        )
        header = ["Reference field", "30 samples", "150", "30, half non-detects", "150, half non-detects"]
        print_table("Coverage of the 95% upper confidence limit of the mean", header, _bound_rows(pool))
