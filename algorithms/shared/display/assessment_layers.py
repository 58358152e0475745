"""An assessment's files as one tidy group of layers."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingContext, QgsRasterLayer, QgsVectorLayer

from ....geostat import RasterFile
from ....geostat.assessment.one_field import Findings
from ....geostat.assessment.outcome import Assessment
from ....geostat.data.raster import Band, Quantity
from ....geostat.risk.distance_mask import far_label
from ..framework.compat import tr
from ..framework.job import Job
from ..outputs.open_layers import Presentation, as_own
from . import styling
from .loading import post_process
from .raster_styles import layer_title, show_raster

# From the top of each field's group down.
_ORDER = (
    "samples",
    "sites",
    "any_depth",
    "clean_depth",
    "probability",
    "class_polygons",
    "kriged",
    "quantiles",
    "diffuse",
    "components",
    "realizations",
)
_TITLES = {
    "samples": "{}: samples",
    "sites": "{}: point sources",
    "class_polygons": "{}: passing the limit is",
    "clean_depth": "{}: depth to clean ground",
    "quantiles": "{}: 90% interval",
    "components": "{}: components",
    "realizations": "{}: realizations",
}
# The kriged map is the best estimate. A second median beside it would seem to contradict it.
_MEDIAN = "50% quantile"

Source = Callable[[Path], Path]
# More labels than this would hide the map.
_MOST_LABELLED = 60


def load_assessment(job: Job, assessment: Assessment) -> None:
    """QGIS loads one layer when the run ends, and that one brings the rest."""
    every = (assessment.files, *(found.files for found in assessment.findings))
    job.shown.update({path: Presentation("", None, True) for files in every for path in files.values()})
    details = QgsProcessingContext.LayerDetails(tr("Assessment"), job.context.project(), "OUTPUT")
    path = str(assessment.modelled[0].files["kriged"])
    job.context.addLayerToLoadOnCompletion(path, details)
    post_process(job.context.layerToLoadOnCompletionDetails(path), partial(_load_the_rest, assessment))


def _load_the_rest(assessment: Assessment, first: Any) -> None:
    project = first.project()
    placeholder = project.layerTreeRoot().findLayer(first.id())
    top = as_own(project.layerTreeRoot().insertGroup(0, tr("Soil assessment")))
    AssessmentLayers(assessment, project, first.crs(), loaded=first).fill(top)
    placeholder.parent().removeChildNode(placeholder)
    for is_expanded in (False, True):  # the panel folded it while it was empty, and hears only of a change
        top.setExpanded(is_expanded)


class AssessmentLayers:
    """``source`` says where a file is just now, and ``loaded`` is a raster that the project has already.

    ``layers`` holds the layer of each file.
    """

    def __init__(
        self, assessment: Assessment, project: Any, crs: Any, source: Source = Path, loaded: Any = None
    ) -> None:
        self.assessment = assessment
        self.project = project
        self.crs = crs
        self.source = source
        self.loaded = loaded
        self.layers: dict[Path, Any] = {}

    def fill(self, top: Any) -> None:
        """Put the plans and a group for each field into the group ``top``."""
        assessment = self.assessment
        shared = {
            "next_samples": (tr("Next samples"), styling.style_planned_samples),
            "far": (far_label(assessment.grid, assessment.samples), styling.style_far),
            "dig_plan": (tr("Dig plan"), styling.style_pits),
        }
        for product in filter(assessment.files.__contains__, shared):
            node = self._add_vector(top, assessment.files[product], *shared[product])
            # The plan would hide the map that it comes from.
            node.setItemVisibilityChecked(product != "dig_plan")
            node.setExpanded(product != "dig_plan")
        for found in assessment.modelled:
            group = as_own(top.addGroup(found.field))
            self._fill_field(group, found)
            group.setItemVisibilityChecked(found is assessment.worst)
            group.setExpanded(found is assessment.worst)

    def _fill_field(self, group: Any, found: Findings) -> None:
        limit, unit = self.assessment.settings.limits.get(found.field), found.samples.value_unit
        classes = Band("", Quantity.CLASS, tuple(found.classes["name"]) if found.classes else ())
        styles = {
            "samples": partial(
                styling.style_results,
                passing=limit.text(unit) if limit else "",
                labelled=len(found.samples.holes) <= _MOST_LABELLED,
            ),
            "sites": partial(styling.style_point_sources, unit=unit),
            "class_polygons": partial(styling.style_classes, band=classes),
        }
        products = [product for product in _ORDER if product in found.files]
        for product in products:
            title = tr(_TITLES.get(product, "{}")).format(found.field)
            if product == "samples" and found.samples.depths is not None:
                title = tr("{}: worst result in each hole").format(found.field)
            if product in styles:
                self._add_vector(group, found.files[product], title, styles[product])
            else:
                self._add_raster(group, found.files[product], title, product)
        main = next(product for product in products if product not in ("samples", "sites"))
        has_sources = bool(found.split and found.split.confirmed.any())
        for product, node in zip(products, group.children()):
            is_shown = product in ("samples", main) or (product == "sites" and has_sources)
            node.setItemVisibilityChecked(is_shown)
            node.setExpanded(is_shown)

    def _add_vector(self, group: Any, path: Path, title: str, style: Callable[[Any], None]) -> Any:
        layer = self.layers[path] = QgsVectorLayer(str(self.source(path)), title)
        layer.setCrs(self.crs)
        style(layer)
        self.project.addMapLayer(as_own(layer), False)
        return group.addLayer(layer)

    def _add_raster(self, group: Any, path: Path, title: str, product: str) -> None:
        is_loaded = self.loaded is not None and Path(self.loaded.source()) == path
        layer = self.layers[path] = self.loaded if is_loaded else QgsRasterLayer(str(self.source(path)))
        with RasterFile(self.source(path)) as raster:
            layer.setName(title if product in _TITLES else layer_title(raster.bands, title))
        self.project.addMapLayer(as_own(layer), False)
        group.addLayer(layer)
        show_raster(layer, without=_MEDIAN)
