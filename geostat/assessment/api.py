"""The assessment in one call, for scripts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..bayesian.covariates import Covariate
from ..data.grid import Grid
from ..data.samples import Samples
from ..data.transforms import Transform
from ..reports.document.letterhead import Letterhead
from ..risk.volumes import DEFAULT_DENSITY
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, Relay, Transcript
from ..screening.matching import Limits, labels_of, limits_for
from ..storage.atomic import Drafts
from .outcome import Assessment
from .settings import Brief, Settings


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
        Whether each realization draws its own model from the posterior. Without that, intervals are too narrow.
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
    log = feedback if isinstance(feedback, Transcript) else Relay(feedback)
    settings = Settings.of(
        samples,
        backgrounds or {},
        record={},
        limits=limits_for(labels_of(samples.fields, samples.value_units), limits, log),
        realizations=realizations,
        seed=seed,
        uncertainty=uncertainty,
        covariates=covariates,
        density=density,
        letterhead=Letterhead.of(site_name, author, logo),
    )
    with Drafts() as drafts:
        return write_assessment(
            Brief(samples, grid or Grid.around(samples), settings, Path(folder)), drafts, log
        )
