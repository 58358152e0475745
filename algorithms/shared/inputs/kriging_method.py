"""The kriging method, which Krige and Cross-validate share."""

from __future__ import annotations

from typing import Any

from .... import geostat
from ....geostat import Ellipse, Grid, Model, Samples, Statistic
from ....geostat.kriging.kriged_maps import SMOOTHER
from ....geostat.kriging.mean import KnownMean, Mean
from ....geostat.runtime.choices import Choice
from ..framework import parameters as p
from ..framework.compat import tr
from ..framework.job import Job
from ..outputs.files import write_rasters
from .rasters import read_surfaces
from .shared_values import read_neighbourhood


class Method(Choice):
    ORDINARY = "ordinary kriging"
    SIMPLE = "simple kriging"
    LOCAL_MEANS = "simple kriging with local means"
    EXTERNAL_DRIFT = "kriging with external drift"
    TREND = "kriging with a polynomial trend"


_OWN_PARAMETERS = {
    Method.SIMPLE: ("MEAN",),
    Method.LOCAL_MEANS: ("LOCAL_MEANS", "MEAN_RADIUS", "MEAN_MINOR_RADIUS", "MEAN_AZIMUTH"),
    Method.EXTERNAL_DRIFT: ("DRIFT",),
    Method.TREND: ("DEGREE",),
}


def method_parameters() -> list[Any]:
    """METHOD, with what each kind of kriging needs besides."""
    kinds = "Ordinary kriging suits most surveys. With the last three, the model describes the residuals from the trend."
    return [
        p.choice("METHOD", "Method", Method.ORDINARY, kinds),
        *p.advanced(
            p.number(
                "MEAN",
                "Mean",
                "For simple kriging, in transformed units. Unset: the samples' mean.",
                minimum=None,
            ),
            p.rasters(
                "DRIFT",
                "Drift rasters",
                "For external drift. The first band is read, on any grid and in any CRS.",
            ),
            p.count("DEGREE", "Degree of the trend", "For a polynomial trend.", 1, maximum=3),
            *ellipse_parameters("MEAN_", "Local means: "),
            p.raster(
                "LOCAL_MEANS",
                "Local means: raster",
                "In transformed units, instead of the ellipse.",
                optional=True,
            ),
        ),
    ]


def ellipse_parameters(prefix: str = "", title: str = "") -> list[Any]:
    """The ellipse of a local mean. Their names begin with ``prefix``."""
    return [
        p.number(
            f"{prefix}RADIUS",
            f"{title}radius".capitalize(),
            "The averaging ellipse's long half-axis. Unset: three times the survey's spacing.",
        ),
        p.number(f"{prefix}MINOR_RADIUS", f"{title}minor radius".capitalize(), "Unset: a circle."),
        p.azimuth(
            f"{prefix}AZIMUTH",
            f"{title}azimuth".capitalize(),
            "Of the long axis, in degrees clockwise from north.",
        ),
    ]


def read_ellipse(job: Job, samples: Samples, prefix: str = "") -> Ellipse:
    """What `ellipse_parameters` give, with defaults that suit the samples."""
    radii = job.number(f"{prefix}RADIUS"), job.number(f"{prefix}MINOR_RADIUS")
    return Ellipse.for_samples(samples, *radii, job.read("Double", f"{prefix}AZIMUTH"))


def map_parameters() -> list[Any]:
    """What a kriged map estimates, such as a median or a block's mean."""
    statistic = "After a transform: the value as likely too high as too low, the expected value, or no back-transform."
    return p.advanced(
        p.choice("STATISTIC", "Back-transform to", Statistic.MEDIAN, statistic),
        p.count(
            "BLOCK",
            "Block points per side",
            "Above 1, each cell's average is estimated. 4 is usual.",
            1,
            minimum=0,
        ),
        p.flag(
            "FILTER_NUGGET",
            "Filter the nugget",
            "Treats it as noise: a cell centred on a sample is then no spike.",
        ),
    )


def read_mean(job: Job, samples: Samples) -> tuple[Samples, Mean]:
    """METHOD's mean, and the samples at which it is defined."""
    method = job.choice("METHOD", Method)
    mean = Mean()
    if method is Method.SIMPLE:
        mean = KnownMean.of(samples, job.numbers("MEAN"), job.feedback)
    elif method is Method.LOCAL_MEANS and job.is_set("LOCAL_MEANS"):
        mean = geostat.SurfaceMean(read_surfaces(job, "LOCAL_MEANS", samples)[0])
    elif method is Method.LOCAL_MEANS:
        mean = geostat.LocalMeans(samples, read_ellipse(job, samples, "MEAN_"))
    elif method is Method.EXTERNAL_DRIFT:
        mean = geostat.ExternalDrift.of(samples, read_surfaces(job, "DRIFT", samples))
    elif method is Method.TREND:
        mean = geostat.PolynomialTrend.of(samples, job.count("DEGREE"))
    for user, names in _OWN_PARAMETERS.items():
        if method is not user and not job.flag("COMPARE"):
            job.warn_unused(names, tr("the method is not {}").format(user.value))
    return mean.covered(samples, job.feedback), mean


def write_kriged(job: Job, samples: Samples, model: Model, grid: Grid, mean: Mean) -> None:
    """Krige every field into OUTPUT and VARIANCE."""
    raster = geostat.krige(
        samples,
        model,
        grid,
        mean=mean,
        neighbourhood=read_neighbourhood(job),
        block=job.count("BLOCK"),
        statistic=job.choice("STATISTIC", Statistic),
        variance=job.is_set("VARIANCE"),
        filter_nugget=job.flag("FILTER_NUGGET"),
        feedback=job.feedback.stage(0.2, 1),
    )
    count = len(samples.fields) * len(grid.depths)
    write_rasters(job, raster, samples.crs, {"OUTPUT": range(count), "VARIANCE": range(count, 2 * count)})
    job.feedback.info(tr(SMOOTHER))
