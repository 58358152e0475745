"""Whole jobs as users run them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import (
    CORNER,
    DATA,
    MODEL,
    SIDE,
    field,
    gstat,
    ours,
    print_table,
    square,
    uniform_survey,
    write_survey,
)

METALS = ["Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"]


def _rows(folder: Path) -> Iterator[tuple]:
    yield (
        "Automatic fit, 500 samples",
        ours("fitvariogram", 3, INPUT=uniform_survey(folder, 500).with_suffix(".gpkg"), FIELD="z"),
    )
    drawing = {"INPUT": uniform_survey(folder, 500).with_suffix(".gpkg"), "FIELD": "z", **square(250)}
    fixed, plausible = (
        ours("simulate", 5, OUTPUT=folder / "s.tif", **drawing, **more) for more in ({"MODEL": MODEL}, {})
    )
    yield "100 realizations, 500 samples, 250² cells, under a given model", fixed
    yield (
        "The same with model uncertainty, as by default",
        f"{plausible}, or {plausible.seconds / fixed.seconds:.1f}× the time",
    )
    for title, count, cells in (("samples", 5000, 250), ("cells", 500, 791)):
        larger = {**drawing, "INPUT": uniform_survey(folder, count).with_suffix(".gpkg"), **square(cells)}
        cost = ours("simulate", OUTPUT=folder / "s.tif", **larger)
        yield f"With ten times the {title}", f"{cost}, or {cost.seconds / plausible.seconds:.1f}× as long"
    edit = ours("dialog", 60, INPUT=uniform_survey(folder, 2000).with_suffix(".gpkg"))
    yield "An edit in the dialog, 2,000 samples (95th percentile)", f"{1000 * edit.seconds:.0f} ms"
    jura = f"delimitedtext://{(DATA / 'jura.csv').as_uri()}?xField=x&yField=y&crs=EPSG:2056"
    limits = "Cd=0.8, Co=25, Cr=75, Cu=50, Ni=50, Pb=50, Zn=200"
    assessed = {"INPUT": jura, "FIELDS": METALS, "LIMITS": limits, "CELL_SIZE": 20}
    yield (
        "`assess`, Jura's seven metals, 100 realizations, 222 × 258 cells",
        ours("assess", OUTPUT=folder / "assessment", **assessed),
    )

    generator = np.random.default_rng(7)
    xy = generator.uniform(0, SIDE, (700, 2))
    sources = np.column_stack([field(xy, generator, reach) for reach in (600, 600, 3000, 3000)])
    values = sources @ generator.normal(size=(4, 7)) + generator.normal(0, 0.6, (700, 7))
    survey = write_survey(folder, xy + CORNER, dict(zip(METALS, values.T)))
    model = "nugget(?) + spherical(?, 600) + spherical(?, 3000)"
    own = ours(
        "regionalizedfactors",
        INPUT=survey.with_suffix(".gpkg"),
        FIELDS=METALS,
        MODEL=model,
        OUTPUT=folder / "f.tif",
        **square(500),
    )
    yield "Regionalized factors, 7 metals, 700 sites, 500² cells, with the fit", own
    few, more = (gstat("cokriging", survey, folder / "result.bin", cells).seconds for cells in (4, 20))
    scaled = few + (more - few) * (500**2 - 4**2) / (20**2 - 4**2)
    yield (
        "The same metals cokriged by gstat, scaled from 4² and 20² cells",
        f"{scaled:,.0f} s, or {scaled / own.seconds:,.0f}×",
    )


def main(folder: Path) -> None:
    print_table("Whole jobs", ["Job", "Cost"], _rows(folder))
