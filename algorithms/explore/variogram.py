from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.variography.experimental import variogram_table
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import shared_values
from ..shared.inputs.survey import read_survey
from ..shared.outputs import files
from ..shared.outputs.sinks import write_table


class VariogramAlgorithm(Algorithm):
    """Measures how samples differ with distance: the experimental variogram.

    A variogram that starts low and rises shows spatial structure. Its start is the nugget, and the
    distance at which it levels off is the range. A flat one means that a map can show little.

    With several fields you also get each pair's cross-variogram and codispersion. With azimuths you get
    one variogram per direction. If a few very high values make it erratic, take logs or a robust
    estimator.

    The table has a row for each lag with pairs. Lag k holds the distances above k lag widths, up to
    k + 1.

    With top and bottom fields, samples pair up within a layer for the variogram across the site, and within
    a hole for the one down the holes. The table's field direction tells them apart.
    """

    ID = "variogram"
    TITLE = "Variogram"
    TAGS = "semivariogram, cross-variogram, covariance, correlogram, codispersion, autocorrelation"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(several=True),
            *p.depth(),
            p.transform(),
            *p.lags(),
            p.estimator(),
            p.text(
                "AZIMUTH",
                "Azimuths",
                "Degrees clockwise from north, such as 0, 45, 90, 135. Empty: all directions.",
            ),
            *p.advanced(
                p.number(
                    "TOLERANCE", "Angle tolerance", "Degrees to each side of an azimuth.", 22.5, maximum=90
                ),
                p.number(
                    "BANDWIDTH",
                    "Bandwidth",
                    "How far a pair may stray from the azimuth's axis. Unset: no limit.",
                ),
                p.campaign("Only samples of one campaign pair up, and normal scores are taken within each."),
                p.flag("POOLED", "Pair samples across campaigns too"),
                p.flag("STANDARDIZE", "Standardize", "Divides each field by its standard deviation."),
                p.share("QUANTILE", "Leave out values above this quantile", "Such as 0.95."),
            ),
            *p.decluster(),
            *p.reading(),
            p.layer_output("OUTPUT", "Variogram table", TABLES),
            p.report_output(),
        ]

    def execute(self, job: Job) -> None:
        samples = read_survey(job).samples
        quantile = job.number("QUANTILE")
        if quantile is not None:
            samples = geostat.without_top(samples, quantile, job.feedback)
        samples = shared_values.transformed(job, samples)
        sector = job.read("Double", "TOLERANCE"), job.number("BANDWIDTH")
        estimators = [job.choice("ESTIMATOR", geostat.Estimator)]
        options = {"stratified": not job.flag("POOLED"), "standardize": job.flag("STANDARDIZE")}
        variograms = geostat.variograms(
            samples,
            shared_values.read_lags(job, samples),
            estimators,
            directions=[geostat.Direction(azimuth, *sector) for azimuth in job.numbers("AZIMUTH")],
            feedback=job.feedback.stage(0, 0.8),
            **options,
        )
        variograms += geostat.downhole_variograms(
            samples, estimators, feedback=job.feedback.stage(0.8, 0.9), **options
        )
        fields = ", ".join(samples.fields)
        write_table(job, "OUTPUT", variogram_table(variograms), tr("Variogram of {}").format(fields))
        if page := files.new_report(job, fields):
            from ...geostat.reports.sections.variograms import add_variograms

            add_variograms(page, samples, variograms)
            files.write_report(job, page)
