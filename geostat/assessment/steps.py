"""Takes one metal through every method, each by the call that its own algorithm makes."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..arrays import Array
from ..decision.classes import LOW_RISK, area_table, classify_risk
from ..decision.ensemble import Interval, summarize
from ..decision.undecided import bounds_tags
from ..declustering import Declustering
from ..errors import InputError, WriteError
from ..feedback import Doubt, Feedback, Relay, Transcript, Weight
from ..files.atomic import Drafts
from ..files.geojson import points_text
from ..files.geotiff import write_bands
from ..files.model_file import StoredModel
from ..files.raster_file import RasterFile
from ..fitting.extremes import extremes_named
from ..fitting.fit import fit, fit_scales
from ..grid import Grid
from ..kriging.factorial import factorial_krige
from ..kriging.folds import Scheme, assign_folds, is_clustered
from ..kriging.maps import krige
from ..kriging.validation import Validation, cross_validate
from ..model import Model
from ..plausible.ensemble import Ensemble, fill_bounds, plausible_models
from ..raster import Raster, tally_classes
from ..samples import Samples
from ..scores import Scoring
from ..simulation.realizations import simulate
from ..transforms import Transform
from ..workflows.split import Split, split_pollution
from .settings import Settings, choose_transform

_RASTERS = (
    "kriged",
    "diffuse",
    "point_source",
    "components",
    "realizations",
    "mean",
    "stddev",
    "quantiles",
    "probability",
    "classes",
)
PRODUCT_FILES = ("model.json", "sites.geojson", *(f"{product}.tif" for product in _RASTERS))


@dataclass
class Findings:
    """What was found for one metal. A step that failed leaves its part unset, and a line in ``failures``.

    ``files`` holds the final path of each product, and ``uncertainty`` the validation of the simulated model.
    ``between_clusters`` is the same by spatial folds, for a clustered survey.
    """

    field: str
    samples: Samples
    log: Transcript
    files: dict[str, Path] = dataclasses.field(default_factory=dict)
    failures: list[str] = dataclasses.field(default_factory=list)
    validation: Validation | None = None
    uncertainty: Validation | None = None
    between_clusters: Validation | None = None
    remarks: list[str] = dataclasses.field(default_factory=list)
    split: Split | None = None
    scales: Model | None = None
    area: float = 0.0
    mean: Interval | None = None
    area_past: Interval | None = None
    classes: Mapping[str, Any] | None = None
    risk_in_clean: float = 0.0


class MetalRun:
    def __init__(
        self,
        samples: Samples,
        grid: Grid,
        settings: Settings,
        stem: Path,
        labels: Array | None,
        drafts: Drafts,
        feedback: Feedback,
    ) -> None:
        self.samples, self.grid, self.settings, self.stem, self.drafts = samples, grid, settings, stem, drafts
        self.field, self.labels = samples.fields[0], labels
        self.log = Relay(feedback.about(self.field))
        self.found = Findings(self.field, samples, self.log)
        self.transformed = samples
        self.ensemble: Ensemble | None = None

    def run(self) -> Findings:
        if self._attempt("could not be modelled", self._model, 0, 0.4):
            self._attempt("could not be split into sources", self._split, 0.4, 0.55)
            self._attempt("could not be separated into scales", self._separate, 0.55, 0.6)
            self._attempt("could not be simulated", self._simulate, 0.6, 1)
        return self.found

    def _attempt(self, failure: str, step: Callable[[Feedback], None], start: float, end: float) -> bool:
        try:
            step(self.log.stage(start, end))
        except InputError as error:
            if isinstance(error, WriteError):
                raise
            self.found.failures.append(f"{self.field} {failure}. {error}")
            return False
        return True

    def _path(self, product: str, suffix: str) -> Path:
        self.found.files[product] = self.stem.with_name(f"{self.stem.name}_{product}{suffix}")
        return self.found.files[product]

    def _write(self, raster: Raster, model: Model, products: Mapping[str, Sequence[int]]) -> None:
        tags = {
            **self.settings.record,
            **(bounds_tags(self.samples) if "realizations" in products else {}),
            "SOILTRACE_MODEL": str(model),
            "SOILTRACE_SEED": str(self.settings.seed),
        }
        files = {self._path(product, ".tif"): bands for product, bands in products.items() if bands}
        try:
            write_bands(raster, files, self.samples.crs, tags, self.drafts)
        except InputError:
            for product in products:
                self.drafts.discard(self.found.files.pop(product, None))
            raise

    def _open(self, product: str) -> RasterFile:
        return RasterFile(self.drafts.pending[self.found.files[product]])

    def _model(self, feedback: Feedback) -> None:
        if self.settings.uncertainty:
            self.ensemble = plausible_models(
                self.samples, covariates=self.settings.covariates, feedback=feedback.stage(0, 0.5)
            )
            self.samples = self.ensemble.samples
            self.found.remarks += self.ensemble.findings
            for doubt in self.ensemble.doubts:
                self.log.doubt(Doubt(doubt, weight=Weight.CAUTION))
        else:
            self.samples = fill_bounds(self.samples, feedback)
        self.found.samples = self.samples
        self._map(feedback.stage(0.5, 1))

    def _map(self, feedback: Feedback) -> None:
        self.samples.require()
        drawn = self.samples.as_drawn()
        transform = choose_transform(drawn, feedback)
        if transform is Transform.NORMAL_SCORES:
            named = extremes_named(drawn) or extremes_named(
                drawn.transformed(Transform.LOG, feedback=feedback.muted())
            )
            cause = f"{named} The maps are made so that it does not, but the mean rests on it."
            feedback.doubt(Doubt(cause, "Check the result with the laboratory."))
        self.transformed = samples = self.samples.transformed(transform, feedback=feedback)
        model = fit(samples, feedback=feedback.stage(0, 0.7))
        self.drafts.text(self._path("model", ".json"), StoredModel.of(model, samples).to_json())
        self.found.validation = cross_validate(samples.as_drawn(), model, feedback=feedback.stage(0.7, 0.75))
        self._write(
            krige(samples, model, self.grid, variance=False, feedback=feedback.stage(0.75, 1)),
            model,
            {"kriged": [0]},
        )

    def _split(self, feedback: Feedback) -> None:
        background = self.settings.backgrounds.get(self.field, 0.0)
        explanation = self.ensemble and self.ensemble.explanation
        trend = explanation.mean if explanation and not explanation.unused else None
        split = split_pollution(
            self.samples, background, test_trend=trend, feedback=feedback.stage(0, 0.6).about("Split")
        )
        self._write(split.diffuse_raster(self.grid, feedback.stage(0.6, 1)), split.model, {"diffuse": [0]})
        self._write(
            split.point_source_raster(self.grid, feedback=feedback.stage(1, 1)),
            split.model,
            {"point_source": [0]},
        )
        labels = {} if self.labels is None else {"label": self.labels[split.samples.rows]}
        self.drafts.text(
            self._path("sites", ".geojson"),
            points_text(split.samples.xy, {**labels, **split.table()}, self.samples.crs),
        )
        self.found.split = split

    def _separate(self, feedback: Feedback) -> None:
        model = fit_scales(self.transformed, feedback=feedback.stage(0, 0.6).muted())
        if len(model.spatial) > 1:
            components = factorial_krige(self.transformed, model, self.grid, feedback=feedback.stage(0.6, 1))
            self._write(components, model, {"components": range(len(components.bands))})
        self.found.scales = model

    def _with_plausible_models(
        self, ensemble: Ensemble, feedback: Feedback
    ) -> tuple[Raster, Model, Validation]:
        samples, settings = self.samples, self.settings
        if is_clustered(samples):
            folds = assign_folds(samples, Scheme.SPATIAL, count=min(10, len(samples.sites)))
            with contextlib.suppress(InputError):  # too little is left without some cluster
                self.found.between_clusters = ensemble.validate(folds, feedback)
        drawn = ensemble.simulate(self.grid, settings.realizations, seed=settings.seed, feedback=feedback)
        return drawn, ensemble.model, ensemble.validate(feedback=feedback)

    def _with_one_model(self, feedback: Feedback) -> tuple[Raster, Model, Validation]:
        scores = self.samples.transformed(Transform.NORMAL_SCORES, Scoring(Declustering()), feedback=feedback)
        model = fit(scores, feedback=feedback.stage(0, 0.2))
        drawn = simulate(
            scores,
            model,
            self.grid,
            self.settings.realizations,
            seed=self.settings.seed,
            bounds=self.samples.censoring,
            feedback=feedback.stage(0.2, 1),
        )
        return drawn, model, cross_validate(scores, model, mean=0.0, feedback=feedback.muted())

    def _simulate(self, feedback: Feedback) -> None:
        settings, found, unit = self.settings, self.found, self.samples.unit
        stage = feedback.stage(0, 0.8)
        drawn, model, uncertainty = (
            self._with_plausible_models(self.ensemble, stage)
            if self.ensemble
            else self._with_one_model(stage)
        )
        self._write(drawn, model, {"realizations": range(settings.realizations)})
        limits = {name: limit for name, limit in settings.limits.items() if name == self.field}
        with self._open("realizations") as stack:
            summary = summarize(stack, limits, feedback=feedback.stage(0.8, 1))
            self._write(summary.raster, model, summary.parts)
        found.uncertainty, found.area, found.mean = uncertainty, summary.area(unit), summary.mean(self.field)
        if limits:
            found.area_past = summary.area_past(self.field, unit)
            with self._open("probability") as probability:
                classes, tally = tally_classes(classify_risk(probability, 0, feedback=feedback.muted()), [0])
                self._write(classes, model, {"classes": [0]})
                chances = probability.overview(0)
            called_clean = chances[chances <= np.float32(LOW_RISK)]
            found.risk_in_clean = float(called_clean.mean()) if len(called_clean) else 0.0
            found.classes = area_table(tally, 0, unit)
