"""The vector layers of an assessment, as GeoJSON."""

from __future__ import annotations

import numpy as np

from ..data.limit import Limit
from ..data.raster import ClassTally
from ..data.samples import Samples
from ..risk.classes import area_table
from ..runtime.labels import label_text
from ..screening.undecided import statuses
from ..storage.geojson import features_text, points_text
from ..storage.raster_access import library


def worst_of_each_hole(samples: Samples, limit: Limit | None) -> tuple[np.ndarray, np.ndarray]:
    """The sample that stands for each place on a map, and how it stands to the limit."""
    standing = statuses(samples, limit)
    concern = np.select([standing == "exceeds", standing == "cannot tell"], [2, 1], 0)
    values = samples.measured[:, 0] * (-1 if limit and limit.passed_by(np.array(-np.inf)) else 1)
    order = np.lexsort((-values, -concern))
    rows = order[np.unique(samples.holes.of_sample[order], return_index=True)[1]]
    return rows, standing[rows]


def samples_text(samples: Samples, limit: Limit | None) -> str:
    """A point for each place, with its worst result."""
    rows, standing = worst_of_each_hole(samples, limit)
    names = [""] * len(rows) if samples.names is None else list(map(label_text, samples.names[rows]))
    results = [samples.result_text(row) for row in rows.tolist()]
    depths = (
        {} if samples.depths is None else {"top": samples.depths[rows, 0], "bottom": samples.depths[rows, 1]}
    )
    columns = {
        "name": names,
        "result": results,
        "unit": [samples.value_unit] * len(rows),
        "status": standing,
        **depths,
        "label": [f"{name}: {result}" if name else result for name, result in zip(names, results)],
    }
    return points_text(samples.xy[rows], columns, samples.crs)


def classes_text(tally: ClassTally, samples: Samples) -> str:
    """One multipolygon for each class that a computed raster holds."""
    parts: dict[int, list] = {}
    for value, polygon in library().outlines(tally.last, tally.grid):
        parts.setdefault(value, []).append(polygon["coordinates"])
    present = np.array(sorted(parts), dtype=int)
    table = area_table(tally, 0, samples.area_unit)
    columns = {name: np.asarray(column)[present - 1] for name, column in table.items()}
    geometries = [{"type": "MultiPolygon", "coordinates": parts[value]} for value in present]
    return features_text(geometries, columns, samples.crs)
