"""Writes the simulated former works in resources/data, and prints the true volumes that an assessment should find."""

from __future__ import annotations

import csv
import json
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

DATA = Path(__file__).parents[1] / "resources" / "data"
# The site lies in the North Sea, so that no real land seems contaminated.
EPSG, LEFT, BOTTOM = 32631, 500_000, 6_100_000
WIDTH, HEIGHT, CUT_CORNER = 180, 120, 40
CELL, STEP, STEPS = 2.0, 0.5, 8
ACTION_LEVELS = {"Lead": 400, "Arsenic": 50, "Benzo(a)pyrene": 1}
REPORTING_LIMITS = {"Lead": 10, "Arsenic": 5, "Benzo(a)pyrene": 0.05}
DEPTH, NORTH, EAST = np.meshgrid(
    (np.arange(STEPS) + 0.5) * STEP,
    np.arange(CELL / 2, HEIGHT, CELL),
    np.arange(CELL / 2, WIDTH, CELL),
    indexing="ij",
)
ON_SITE = (WIDTH - EAST) + (HEIGHT - NORTH) > CUT_CORNER
HEADER = [
    "Project",
    "Lab ref",
    "Location",
    "Easting",
    "Northing",
    "Depth from (m)",
    "Depth to (m)",
    "Sample type",
]


def true_values() -> dict[str, np.ndarray]:
    """In mg/kg. Ash fill thickens towards an old pit in the west, and tar has sunk under a tank in the east."""
    generator = np.random.default_rng(14)

    def pattern(across: float, down: float, noise: float = 0.0) -> np.ndarray:
        values = gaussian_filter(
            generator.normal(size=DEPTH.shape), (down / STEP, across / CELL, across / CELL)
        )
        return (values - values.mean()) / values.std() + generator.normal(0, noise, DEPTH.shape)

    def around(east: float, north: float, radius: float) -> np.ndarray:
        return np.exp(-((EAST - east) ** 2 + (NORTH - north) ** 2) / (2 * radius**2))

    is_fill = 0.7 + 2.2 * around(50, 55, 28) + 0.2 * pattern(12, 9) > DEPTH
    ash = pattern(10, 0.4, 0.45)
    lead = np.where(
        is_fill, np.exp(5.2 + 1.5 * around(50, 55, 35) + 0.65 * ash), np.exp(2.9 + 0.5 * pattern(15, 1, 0.6))
    )
    arsenic = np.where(
        is_fill,
        np.exp(3.1 + 0.4 * ash + 0.35 * pattern(12, 0.5, 0.7)),
        np.exp(1.8 + 0.4 * pattern(20, 1, 0.6)),
    )
    tar = 40 * around(135, 45, 13) * np.exp(-(((DEPTH - 1.6) / 1.2) ** 2))
    pyrene = (tar + np.where(is_fill, 0.15, 0.02)) * np.exp(0.6 * pattern(8, 0.4, 0.6))
    return {"Lead": lead, "Arsenic": arsenic, "Benzo(a)pyrene": pyrene}


def true_volumes() -> dict[str, float]:
    """The cubic metres over each action level."""
    over = {name: (values > ACTION_LEVELS[name]) & ON_SITE for name, values in true_values().items()}
    return {name: float(cells.sum()) * CELL**2 * STEP for name, cells in over.items()}


def _holes(generator: np.random.Generator) -> list[tuple[int, int]]:
    """A rough grid, and a few more around the pit and the tank."""
    places = [(east, north) for north in range(12, HEIGHT, 24) for east in range(11, WIDTH, 22)]
    places += [(44, 48), (62, 70), (128, 47), (143, 52), (138, 28)]
    cells = ((np.array(places) + generator.uniform(-5, 5, (len(places), 2))) // CELL).astype(int)
    return [(row, column) for column, row in cells.tolist() if ON_SITE[0, row, column]]


def _result_rows() -> list[list[object]]:
    generator, truth, rows = np.random.default_rng(15), true_values(), []

    def report(about: list[object], values: dict[str, float]) -> None:
        reference = f"S{len(rows) // len(truth) + 1:04}"
        # Tar must be diluted, which raises the limits of the metals too.
        dilution = 5 if values["Benzo(a)pyrene"] > 10 else 1
        for name, value in values.items():
            limit = REPORTING_LIMITS[name] * dilution
            result = f"<{limit:g}" if value < limit else f"{float(f'{value:.2g}'):g}"
            rows.append(["SIMULATED former works", reference, *about, name, result, "mg/kg", f"{limit:g}"])

    for number, (row, column) in enumerate(_holes(generator), start=1):
        place = [
            f"BH{number:02}",
            *np.round(
                (LEFT + EAST[0, row, column], BOTTOM + NORTH[0, row, column])
                + generator.uniform(-0.9, 0.9, 2),
                1,
            ),
        ]
        # Every fourth hole goes all the way. The others stop in clean ground, or early on an obstruction.
        obstruction = generator.integers(2, 4) if generator.random() < 0.15 else STEPS
        for step in range(obstruction):
            values = {name: own[step, row, column] for name, own in truth.items()}
            depths = [f"{step * STEP:.1f}", f"{(step + 1) * STEP:.1f}"]
            report([*place, *depths, "Soil"], values)
            if generator.random() < 0.06:
                repeated = {name: value * generator.lognormal(0, 0.2) for name, value in values.items()}
                report([*place, *depths, "Field duplicate"], repeated)
            if number % 4 and step >= 3 and all(values[name] < ACTION_LEVELS[name] / 4 for name in values):
                break
        if number % 15 == 0:
            report(["", "", "", "", "", "Method blank"], dict.fromkeys(truth, 0.0))
    return rows


def _write_outline() -> None:
    corners = [
        (0, 0),
        (WIDTH, 0),
        (WIDTH, HEIGHT - CUT_CORNER),
        (WIDTH - CUT_CORNER, HEIGHT),
        (0, HEIGHT),
        (0, 0),
    ]
    polygon = {"type": "Polygon", "coordinates": [[[LEFT + east, BOTTOM + north] for east, north in corners]]}
    outline = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}},
        "features": [
            {"type": "Feature", "properties": {"name": "Simulated former works"}, "geometry": polygon}
        ],
    }
    (DATA / "works_site.geojson").write_text(json.dumps(outline) + "\n", encoding="utf-8")


def main() -> None:
    with (DATA / "works_results.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows([[*HEADER, "Determinand", "Result", "Units", "Reporting limit"], *_result_rows()])
    _write_outline()
    for name, volume in true_volumes().items():
        print(f"{name} over {ACTION_LEVELS[name]} mg/kg: {volume:,.0f} m³")


if __name__ == "__main__":
    main()
