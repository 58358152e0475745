"""Usage: without_blas.py PYTHON PYTHON, to compare two of them, or with no argument to time this one."""

from __future__ import annotations

import json
import subprocess
import sys
import timeit
from typing import Callable

import numpy as np
from headless import import_checkout

import_checkout()

from soiltrace import geostat  # noqa: E402

MODEL = "nugget(0.1) + spherical(0.9, 2000)"
QUIET = geostat.Feedback().muted()


def _survey(count: int) -> geostat.Samples:
    generator = np.random.default_rng(count)
    xy = generator.uniform(0, 10_000, (count, 2))
    return geostat.Samples.of(
        xy, np.sin(xy[:, 0] / 900) + np.cos(xy[:, 1] / 700) + generator.normal(0, 0.4, count)
    )


def _jobs() -> dict[str, Callable[[], object]]:
    few, many, most = _survey(500), _survey(2000), _survey(20_000)
    fine, coarse = (geostat.Grid.covering((0, 0, 10_000, 10_000), size) for size in (20, 40))
    everything, near = geostat.Neighbourhood(0), geostat.Neighbourhood(32)

    def krige(
        samples: geostat.Samples, model: str, grid: geostat.Grid, neighbourhood: geostat.Neighbourhood
    ) -> object:
        return geostat.krige(samples, model, grid, neighbourhood=neighbourhood, feedback=QUIET).values

    return {
        "Global kriging, 500 points, 500² cells": lambda: krige(few, MODEL, fine, everything),
        "The same with an exponential model": lambda: krige(
            few, "nugget(0.1) + exponential(0.9, 2000)", fine, everything
        ),
        "Global kriging, 2,000 points, 250² cells": lambda: krige(many, MODEL, coarse, everything),
        "Local kriging, 2,000 points, 500² cells": lambda: krige(many, MODEL, fine, near),
        "Leave-one-out, 2,000 points": lambda: geostat.cross_validate(
            many, MODEL, neighbourhood=everything, feedback=QUIET
        ),
        "Variogram, 20,000 points": lambda: geostat.variogram(most, feedback=QUIET),
        "Automatic fit, 500 points": lambda: geostat.fit(few, feedback=QUIET),
        "100 realizations under a given model, 250² cells": lambda: (
            geostat.simulate(few, MODEL, coarse, 100, feedback=QUIET).values
        ),
        "The same with model uncertainty": lambda: (
            geostat.plausible_models(few, feedback=QUIET).simulate(coarse, feedback=QUIET).values
        ),
    }


def main() -> None:
    if len(sys.argv) == 1:
        print(
            json.dumps({title: min(timeit.repeat(job, number=1, repeat=3)) for title, job in _jobs().items()})
        )
        return
    usual, bare = (json.loads(subprocess.check_output([python, __file__])) for python in sys.argv[1:])
    print("| Job | Usual numpy | Without BLAS | Ratio |\n|---|---|---|---|")
    for title, seconds in usual.items():
        print(f"| {title} | {seconds:.3g} s | {bare[title]:.3g} s | {bare[title] / seconds:.2f}× |")


if __name__ == "__main__":
    main()
