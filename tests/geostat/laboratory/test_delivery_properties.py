"""One survey, written in every shape and unit, reads back the same. Damaged files give samples or a clear error."""

import io
import zipfile

import numpy as np
import pytest

from generated_deliveries import NAMES, SHAPES, UNITS, Survey, written
from soiltrace import geostat
from soiltrace.geostat.screening.action_levels import FOLDER, ActionLevels
from support import CASES, Log


@pytest.mark.parametrize("shape", SHAPES)
def test_one_survey_reads_back_from_every_shape(shape, tmp_path):
    for seed in range(25):
        survey = Survey(seed)
        delivery = geostat.read_delivery(
            written(shape, survey, tmp_path / "lab"), "EPSG:32631", feedback=Log()
        )
        order = np.lexsort([delivery.depths[:, 0], delivery.xy[:, 0]])
        expected = [(*survey.holes[hole], top, bottom) for hole, top, bottom in survey.samples]
        np.testing.assert_allclose(
            np.hstack([delivery.xy, delivery.depths])[order], expected, atol=1e-6, rtol=0, err_msg=seed
        )
        for index, analyte in enumerate(NAMES):
            column = delivery.column(delivery.named(analyte))
            values = np.where(survey.below[:, index], 0.5, 1) * survey.values[:, index]
            np.testing.assert_allclose(column.values[order] / UNITS[column.unit], values, err_msg=seed)
            assert ((column.flags == "<")[order] == survey.below[:, index]).all(), seed


PIECES = [
    *',;\n\t "#<>-/%°\0é0',
    *(
        "x",
        "y",
        "Pb",
        "lon",
        "2.5",
        "1e999",
        "mg/kg",
        "mg/l",
        "sep=",
        "\n\n",
        ",,",
        "Sample",
        "Analyte",
        "Result",
        "Unit",
    ),
    *(
        "Depth",
        "LOR",
        "Units",
        "blank",
        "DUP",
        "U",
        "N",
        '"GROUP",',
        '"DATA"',
        "Well",
        "Matrix",
        "-9999",
        "Total",
    ),
]


def damaged(data, random):
    lines = data.split(b"\n")
    for _ in range(random.integers(3)):
        line = lines.pop(random.integers(len(lines))) if len(lines) > 1 else b""
        lines.insert(random.integers(len(lines) + 1), random.choice([line, line + b"\n" + line, b""]).item())
    data = b"\n".join(lines)
    for _ in range(random.integers(4)):
        start = int(len(data) * random.random() ** 3)  # most often in the header
        data = (
            data[:start] + PIECES[random.integers(len(PIECES))].encode() + data[start + random.integers(12) :]
        )
    return data if random.random() < 0.9 else data[: random.integers(len(data) + 1)]


def damaged_file(data, random):
    if not data.startswith(b"PK"):
        return damaged(data, random)
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(
                name, damaged(source.read(name), random) if random.random() < 0.1 else source.read(name)
            )
    return result.getvalue()


def fuzz(seeds, folder):
    """The number of files that still gave samples."""
    cases, read = sorted(path for path in CASES.iterdir() if path.suffix != ".md"), 0
    for seed in seeds:
        random = np.random.default_rng([seed, 13])
        shape = SHAPES[seed // 2 % len(SHAPES)]
        source = cases[seed // 2 % len(cases)] if seed % 2 else written(shape, Survey(seed), folder / "whole")
        (folder / "lab").write_bytes(damaged_file(source.read_bytes(), random))
        (folder / "places").write_bytes(damaged((CASES / "separate_locations.csv").read_bytes(), random))
        crs, locations = "EPSG:32631" if seed % 11 else "EPSG:4326", None if seed % 7 else folder / "places"
        try:
            delivery = geostat.read_delivery(folder / "lab", crs, locations=locations, feedback=Log())
            assert {len(cells) for cells in delivery.table().values()} == {len(delivery)}
            geostat.screen(delivery).table()
            read += 1
        except geostat.InputError as error:
            assert str(error).endswith("."), seed
    return read


def test_a_damaged_delivery_gives_samples_or_a_clear_error(tmp_path):
    assert 150 < fuzz(range(600), tmp_path) < 550


def test_a_damaged_limit_table_gives_limits_or_a_clear_error(tmp_path):
    tables, random = sorted(FOLDER.iterdir()), np.random.default_rng(14)
    for number in range(200):
        (tmp_path / "limits").write_bytes(damaged(tables[number % len(tables)].read_bytes(), random))
        try:
            assert ActionLevels.read(tmp_path / "limits").for_screening("", Log()).levels
        except geostat.InputError as error:
            assert str(error).endswith(".")
