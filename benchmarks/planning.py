"""Whether the plans do what they promise, on sites whose whole truth is known, and what they cost."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import ground
import numpy as np
import planning_trials as trials
from calibration import one_thread
from measuring import ours, print_table, square, uniform_survey
from truths import TRUTHS

# For each truth.
SITES = range(100, 100 + int(os.environ.get("SOILTRACE_SURVEYS", "30")))


def hotspot_rows() -> Iterator[tuple]:
    for pattern in ("square", "triangular", "even"):
        cases = ((shape, count) for shape in (1.0, 0.4) for count in (None, 25))
        yield (
            pattern.capitalize(),
            *("{:.1%}, {:.1%}".format(*trials.hotspot_hits(pattern, *case)) for case in cases),
        )


def next_sample_rows(pool: Pool) -> Iterator[tuple]:
    def row(name: str, results: np.ndarray) -> tuple:
        own, *others, forecast = results.mean(axis=0)
        return name, f"{own:.1%}", *(f"{own / other:.2f}×" for other in others), f"{forecast / own - 1:+.0%}"

    everything = []
    for name in TRUTHS:
        everything.append(np.array(pool.map(partial(trials.next_samples, name), SITES)))
        yield row(name, everything[-1])
    yield row("**All**", np.vstack(everything))


def dig_rows(pool: Pool) -> Iterator[tuple]:
    def row(name: str, results: np.ndarray) -> tuple:
        kept, dug, usually_kept, usually_dug = results.mean(axis=0)
        return name, f"{kept:.0%}", f"{dug:.1f}×", f"{usually_kept:.0%}", f"{usually_dug:.1f}×"

    everything = []
    for name in (*TRUTHS, *ground.TRUTHS):
        sizes = (30, 60, 150) if name in TRUTHS else (15, 40)
        everything.append(
            np.array(
                pool.starmap(trials.dig_plan, [(name, sizes[site // 3 % len(sizes)], site) for site in SITES])
            )
        )
        yield row(name, everything[-1])
    yield row("**All**", np.vstack(everything))


def speed_rows(folder: Path) -> Iterator[tuple]:
    survey = {"INPUT": uniform_survey(folder, 500).with_suffix(".gpkg"), "FIELD": "z"}
    asked = {**survey, "THRESHOLD": "10.8", "COUNT": 25, "OUTPUT": folder / "next.gpkg"}
    drawn = ours("simulate", 3, **survey, **square(250), OUTPUT=folder / "drawn.tif")
    small, large = (ours("nextsamples", 3, **asked, **square(cells)) for cells in (250, 790))
    yield "Simulate, 250² cells", drawn
    yield "25 next samples, 250² cells", f"{small}, or {small.seconds / drawn.seconds:.2f}× the time"
    yield "With ten times the cells", f"{large}, or {large.seconds / small.seconds:.2f}× as long"
    yield (
        "A dig plan from those realizations",
        ours("digplan", 3, INPUT=folder / "drawn.tif", THRESHOLD="10.8", OUTPUT=folder / "dig.gpkg"),
    )


def main(folder: Path) -> None:
    print_table("Plans for 500 samples", ["Job", "Cost"], speed_rows(folder))
    header = ["Pattern", "Round, for 90%", "Round, 25 samples", "Ellipse, for 90%", "Ellipse, 25 samples"]
    print_table("Hotspots: the stated chance, and the share hit", header, hotspot_rows())
    with Pool(initializer=one_thread) as pool:
        header = [
            "Reference field",
            "Misclassification removed",
            *(f"Against {rule}" for rule in trials.RULES[1:]),
            "Forecast's error",
        ]
        print_table("25 next samples after 50", header, next_sample_rows(pool))
        header = ["Reference field", "Goal met", "Excavated", "Usual practice: goal met", "Excavated"]
        print_table("Dig plans that promise 90% with 90%", header, dig_rows(pool))
