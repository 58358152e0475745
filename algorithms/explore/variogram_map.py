from __future__ import annotations

from typing import Any

from ... import geostat
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.job import Job
from ..shared.inputs import shared_values
from ..shared.inputs.survey import read_survey
from ..shared.outputs import files


class VariogramMap(Algorithm):
    """Shows the variogram in every direction at once, to reveal anisotropy.

    Each cell is a lag: its offset from the centre is the offset between two samples. If the low values
    around the centre form a circle, the field is isotropic. If they form an ellipse, its long axis is the
    direction in which the field is most continuous.

    The raster is centred on the survey, so you can hold it against roads, rivers and geology. Its second
    band counts the pairs.
    """

    ID = "variogrammap"
    TITLE = "Variogram map"
    TAGS = "anisotropy, variogram surface, direction"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.transform(),
            p.lags()[0],
            p.count("LAGS", "Lags to each side", "", 10),
            p.estimator(),
            *p.advanced(p.count("MIN_PAIRS", "Fewest pairs in a cell", "Cells with fewer are no-data.", 5)),
            *p.reading(),
            p.raster_output("OUTPUT", "Variogram map"),
        ]

    def execute(self, job: Job) -> None:
        samples = shared_values.transformed(job, read_survey(job).samples)
        x, y = (samples.footprint.min(axis=0) + samples.footprint.max(axis=0)) / 2
        raster = geostat.variogram_map(
            samples,
            shared_values.read_lags(job, samples),
            job.choice("ESTIMATOR", geostat.Estimator),
            min_pairs=job.count("MIN_PAIRS"),
            centre=(x, y),
            feedback=job.feedback,
        )
        files.write_raster(job, raster, samples.crs, title=raster.bands[0].name)
