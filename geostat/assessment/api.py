"""The assessment in one call, for scripts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from ..bayesian.covariates import Covariate
from ..data.grid import Grid
from ..data.samples import Samples
from ..data.transforms import Transform
from ..planning.field_sheet import ToDegrees
from ..reports.document.letterhead import Letterhead, read_logo
from ..risk.volumes import DEFAULT_DENSITY
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, Relay, Transcript
from ..screening.matching import Limits, labels_of, limits_for
from ..storage.atomic import Drafts
from ..storage.raster_access import library
from .outcome import Assessment
from .settings import Settings


def assess(
    samples: Samples,
    folder: Path | str,
    limits: Limits = "",
    *,
    grid: Grid | None = None,
    backgrounds: Mapping[str, float] | None = None,
    covariates: Sequence[Covariate] = (),
    realizations: int = 100,
    seed: int = 0,
    uncertainty: bool = True,
    density: float = DEFAULT_DENSITY,
    site_name: str = "",
    author: str = "",
    logo: Path | str | None = None,
    feedback: Feedback = LOGGING,
) -> Assessment:
    """Map each field, count what is past its limit, plan what to do next, and write it all up.

    This is what Assess contamination does in QGIS, but for the project file. The files appear together, or not at all.

    Parameters
    ----------
    samples : Samples
        The fields to assess, in data units. With depths, the answer is in cubic metres and tonnes.
    folder : Path or str
        Where the rasters, the reports and the workbook go.
    limits : dict or str or ActionLevels
        By any name of each field, or as text such as "Cd=0.8, Pb=50 mg/kg", or a `limit_table`.
    grid : Grid, optional
        The cells to map. By default they surround the samples.
    backgrounds : dict, optional
        The natural level of each field that has one.
    covariates : sequence of Covariate
        Rasters and strata that may explain the mean. Cross-validation decides which stay.
    realizations : int
        How many maps to draw.
    seed : int
        The same seed gives the same result.
    uncertainty : bool
        Whether each realization has a plausible model of its own. Without that, intervals are too narrow.
    density : float
        The soil's density, in t/m³.
    site_name, author : str
        Shown on the reports.
    logo : Path or str, optional
        A PNG or JPEG file, for the reports.
    feedback : Feedback
        Receives messages and progress. Give the `Transcript` that `read_samples` had, and the report tells of the
        reading too.

    Returns
    -------
    Assessment
        Its `summary` has the headlines.

    Examples
    --------
    >>> import tempfile
    >>> from soiltrace.geostat import read_samples, sample_file
    >>> samples = read_samples(sample_file("meuse.csv"), "zinc", "EPSG:28992")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     done = assess(samples, folder, "zinc=500", grid=Grid.around(samples, 200), realizations=20)
    ...     done.files["pdf"].exists()
    True
    >>> hectares = done.findings[0].area_past
    >>> 0 < hectares.low < hectares.mean < hectares.high < done.findings[0].area
    True
    """
    from .whole_job import write_assessment  # it needs matplotlib, which is slow to import

    if samples.transform is not Transform.NONE:
        raise InputError("An assessment chooses its own transforms: give it the samples in data units.")
    folder = Path(folder)
    log = feedback if isinstance(feedback, Transcript) else Relay(feedback)
    for name in backgrounds or {}:
        if name not in samples.fields:
            raise InputError(f"The samples have no field '{name}': choose from {', '.join(samples.fields)}.")
    settings = Settings(
        limits=limits_for(labels_of(samples.fields, samples.value_units), limits, log),
        backgrounds=backgrounds or {},
        realizations=realizations,
        seed=seed,
        uncertainty=uncertainty,
        covariates=covariates,
        density=density,
        to_degrees=to_degrees(samples),
        letterhead=Letterhead(site_name, author, read_logo(logo) if logo else b""),
    )
    with Drafts() as drafts:
        return write_assessment(
            samples, grid or Grid.around(samples), settings, folder, folder / "report.html", drafts, log
        )


def to_degrees(samples: Samples) -> ToDegrees:
    if not samples.crs:
        return None
    projector = library().projector()
    return partial(projector.transform, source=projector.crs(samples.crs), target=projector.crs("EPSG:4326"))
