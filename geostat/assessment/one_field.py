"""Takes one field through every method, each by the call that its own algorithm makes."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..bayesian.ensemble import Ensemble, fill_bounds, plausible_models
from ..data.declustering import Declustering
from ..data.depth.layers import Layer
from ..data.raster import Raster, tally_classes
from ..data.samples import Samples
from ..data.scores import Scoring
from ..data.transforms import Transform
from ..fitting.extremes import extremes_named
from ..fitting.fit import Fit, fit, fit_details, fit_scales, warn_if_weak
from ..kriging.factorial import factorial_krige
from ..kriging.folds import Scheme, assign_folds, is_clustered
from ..kriging.kriged_maps import krige
from ..kriging.validation import Validation, cross_validate
from ..model import Model
from ..planning.point_posterior import Field
from ..risk.classes import HIGH_RISK, LOW_RISK, area_table, classify_risk
from ..risk.quantiles import Interval
from ..risk.summarizing import PARTS, summarize
from ..risk.volumes import Amounts
from ..runtime.arrays import Array
from ..runtime.errors import InputError, WriteError
from ..runtime.feedback import Doubt, Feedback, Transcript, Weight
from ..screening.undecided import censoring_tags
from ..simulation.realizations import simulate
from ..storage.atomic import Drafts
from ..storage.geojson import points_text
from ..storage.geotiff import write_bands
from ..storage.model_file import StoredModel
from ..storage.raster_file import RasterFile
from ..workflows.split import Split, split_pollution
from .map_layers import classes_text, samples_text
from .settings import Brief, choose_transform

_RASTERS = ("kriged", "diffuse", "point_source", "components", "realizations", "classes", *PARTS)
# "Contaminated" would seem to contradict the far larger area that is expected past the limit.
_CLASSES = ("Unlikely", "Uncertain", "Likely")
PRODUCT_FILES = (
    "model.json",
    "sites.geojson",
    "samples.geojson",
    "class_polygons.geojson",
    *(f"{product}.tif" for product in _RASTERS),
)


@dataclass
class Findings:
    """What was found for one field. A step that failed leaves its part unset, and a doubt in ``failures``.

    ``files`` holds the final path of each product, and ``uncertainty`` the validation of the simulated model.
    ``between_clusters`` is the same by spatial folds, for a clustered survey. With depth, ``profile`` holds each
    layer's mean, ``span`` is the depth counted, and ``layer`` is the one on which the two-dimensional methods ran.
    """

    field: str
    samples: Samples
    files: dict[str, Path] = dataclasses.field(default_factory=dict)
    failures: list[Doubt] = dataclasses.field(default_factory=list)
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
    past_by_class: Sequence[float] = ()
    amounts: Amounts | None = None
    profile: list[Interval] = dataclasses.field(default_factory=list)
    span: Layer | None = None
    layer: Layer | None = None
    for_planning: Field | None = None


@contextlib.contextmanager
def attempt(failure: str, failures: list[Doubt], weight: Weight = Weight.SERIOUS) -> Iterator[None]:
    """Let the run go on if the data defeat a step, with a doubt in ``failures``. ``weight`` says how much it matters."""
    try:
        yield
    except WriteError:
        raise
    except InputError as error:
        failures.append(Doubt(f"{failure}. {error}", weight=weight))


def doubts_of(found: Findings) -> list[Doubt]:
    """What a reader must know before trusting a field's figures: the steps that failed, and its model's weaknesses."""
    causes = []
    checked = found.uncertainty or found.validation
    if checked and checked.lacks_structure:
        causes.append(
            f"{found.field} shows little or no spatial structure. The samples tell how much of the site is affected, "
            "but hardly where, so the maps are flat. Only closer samples can show a pattern."
        )
    for validation, subject in ((checked, ""), (found.between_clusters, "With whole clusters left out: ")):
        if validation and not validation.verdict().valid:
            causes.append(f"{found.field}: {subject}{validation.verdict().finding}")
    if found.validation:
        log = Transcript()
        warn_if_weak(found.samples, log)
        if found.split:
            warn_if_weak(found.split.samples, log.about("Split"))
        causes += [f"{found.field}: {line}" for line in log.warnings[:1]]
    return [*found.failures, *(Doubt(cause, weight=Weight.CAUTION) for cause in causes)]


class FieldRun:
    """The brief's samples have one field. The names of its files begin with ``stem``."""

    def __init__(self, brief: Brief, stem: str, drafts: Drafts, feedback: Feedback) -> None:
        self.samples, self.grid, self.settings, folder, self.labels = brief
        self.stem = folder / stem
        self.drafts = drafts
        self.field = self.samples.fields[0]
        self.log = feedback.about(self.field)
        self.found = Findings(field=self.field, samples=self.samples)
        self.transformed = self.samples
        self.ensemble: Ensemble | None = None
        self.fitted: Fit | None = None

    def run(self) -> Findings:
        """Model, simulate, split and separate. Only a failure to model stops the later steps."""
        failures = self.found.failures
        with attempt(f"{self.field} could not be modelled", failures):
            self._model(self.log.stage(0, 0.4))
        if failures:
            return self.found
        with attempt(f"{self.field} could not be simulated", failures):
            self._simulate(self.log.stage(0.4, 0.8))
        self.found.layer = self._worst_layer()
        with attempt(f"{self.field} could not be split into sources", failures, Weight.CAUTION):
            self._split(self.log.stage(0.8, 0.95))
        with attempt(f"{self.field} could not be separated into scales", failures, Weight.CAUTION):
            self._separate(self.log.stage(0.95, 1))
        return self.found

    def _worst_layer(self) -> Layer | None:
        """Of the layers that many holes sampled, the one with most ground past the limit, or with the highest mean."""
        layers, found = self.grid.layers, self.found
        if layers is None:
            return None
        holes = np.array([len(np.unique(self.samples.in_layer(layer).xy, axis=0)) for layer in layers])
        badness = np.array([mean.mean for mean in found.profile]) if found.profile else holes
        if found.amounts and found.amounts.drawn["volume"].any():
            badness = found.amounts.drawn["volume"].mean(axis=1) / layers.thicknesses
        return layers[int(np.argmax(np.where(holes >= holes.max() / 2, badness, -np.inf)))]

    def _flat(self, samples: Samples) -> Samples:
        return samples.in_layer(self.found.layer) if self.found.layer else samples

    def _write_flat(self, raster: Raster, model: Model, product: str) -> None:
        """Write what a two-dimensional method made, under its layer's name."""
        if layer := self.found.layer:
            bands = tuple(band._replace(name=f"{band.name} ({layer})") for band in raster.bands)
            raster = replace(raster, bands=bands)
        self._write(raster, model, {product: range(len(raster.bands))})

    def _path(self, product: str, suffix: str) -> Path:
        self.found.files[product] = self.stem.with_name(f"{self.stem.name}_{product}{suffix}")
        return self.found.files[product]

    def _write(self, raster: Raster, model: Model, products: Mapping[str, Sequence[int]]) -> None:
        tags = {
            **self.settings.record,
            **(censoring_tags(self.samples) if "realizations" in products else {}),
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
        self.fitted = fit_details(samples, feedback=feedback.stage(0, 0.7))
        model = self.fitted.model
        self.drafts.text(self._path("model", ".json"), StoredModel.of(model, samples).to_json())
        limit = self.settings.limits.get(self.field)
        self.drafts.text(self._path("samples", ".geojson"), samples_text(self.samples, limit))
        self.found.validation = cross_validate(samples.as_drawn(), model, feedback=feedback.stage(0.7, 0.75))
        kriged = krige(samples, model, self.grid, variance=False, feedback=feedback.stage(0.75, 1))
        self._write(kriged, model, {"kriged": range(len(self.grid.depths))})

    def _split(self, feedback: Feedback) -> None:
        background = self.settings.backgrounds.get(self.field, 0.0)
        explanation = self.ensemble and self.ensemble.explanation
        trend = explanation.mean if explanation and not explanation.unused and not self.found.layer else None
        stage = feedback.stage(0, 0.6).about("Split")
        split = split_pollution(self._flat(self.samples), background, test_trend=trend, feedback=stage)
        grid = replace(self.grid, layers=None)
        self._write_flat(split.diffuse_raster(grid, feedback.stage(0.6, 1)), split.model, "diffuse")
        point_source = split.point_source_raster(grid, feedback=feedback.stage(1, 1))
        self._write_flat(point_source, split.model, "point_source")
        labels = {} if self.labels is None else {"label": self.labels[split.samples.rows]}
        sites = points_text(split.samples.xy, {**labels, **split.table()}, self.samples.crs)
        self.drafts.text(self._path("sites", ".geojson"), sites)
        self.found.split = split

    def _separate(self, feedback: Feedback) -> None:
        samples = self._flat(self.transformed)
        grid = replace(self.grid, layers=None)
        earlier = self.fitted if samples is self.transformed else None
        model = fit_scales(samples, earlier=earlier, feedback=feedback.stage(0, 0.6).muted())
        if len(model.spatial) > 1:
            components = factorial_krige(samples, model, grid, feedback=feedback.stage(0.6, 1))
            self._write_flat(components, model, "components")
        self.found.scales = model

    def _with_posterior_models(
        self, ensemble: Ensemble, feedback: Feedback
    ) -> tuple[Raster, Model, Validation]:
        samples, settings = self.samples, self.settings
        if is_clustered(samples):
            folds = assign_folds(samples, Scheme.SPATIAL, count=min(10, len(samples.holes)))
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
        settings, found = self.settings, self.found
        crs_unit = self.samples.area_unit
        if self.ensemble:
            drawn, model, uncertainty = self._with_posterior_models(self.ensemble, feedback.stage(0, 0.8))
        else:
            drawn, model, uncertainty = self._with_one_model(feedback.stage(0, 0.8))
        self._write(drawn, model, {"realizations": range(len(drawn.bands))})
        limits = {name: limit for name, limit in settings.limits.items() if name == self.field}
        with self._open("realizations") as stack:
            summary = summarize(stack, limits, feedback=feedback.stage(0.8, 1), density=settings.density)
            self._write(summary.raster, model, summary.parts)
        found.uncertainty = uncertainty
        found.area = summary.area(crs_unit)
        found.mean = summary.mean(self.field)
        if summary.ground:
            found.profile, found.span = summary.profile(self.field), summary.ground.span
        if limits:
            found.area_past = summary.area_past(self.field, crs_unit)
            found.amounts = summary.amounts(self.field, crs_unit) if summary.ground else None
            with self._open("any_depth" if summary.ground else "probability") as probability:
                classes = classify_risk(probability, 0, feedback=feedback.muted())
                renamed = classes.bands[0]._replace(classes=_CLASSES)
                classes, tally = tally_classes(replace(classes, bands=(renamed,)), [0])
                self._write(classes, model, {"classes": [0]})
                found.past_by_class = _past_by_class(probability.overview(0))
            found.classes = area_table(tally, 0, crs_unit)
            self.drafts.text(self._path("class_polygons", ".geojson"), classes_text(tally, self.samples))
            scores, mean = uncertainty.samples, uncertainty.mean
            if self.ensemble:
                scores, model, mean = self.ensemble.likeliest(self.grid)
            found.for_planning = Field(scores, model, limits[self.field], mean)


def _past_by_class(chances: Array) -> list[float]:
    """The share of the ground past the limit that is expected in each class."""
    known = chances[~np.isnan(chances)]
    classes = (known > np.float32(LOW_RISK)).astype(int) + (known >= np.float32(HIGH_RISK))
    return list((np.bincount(classes, known, len(_CLASSES)) / max(known.sum(), 1e-9)).tolist())
