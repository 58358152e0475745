"""Loads an assessment's files as one tidy group."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsRasterLayer, QgsVectorLayer

from ...geostat import RasterFile
from ...geostat.assessment.assess import Assessment
from .compat import tr
from .job import Job
from .loading import post_process
from .open_layers import Presentation, as_own
from .raster_styles import layer_title, show_raster
from .styling import style_pits, style_planned_samples, style_point_sources

# From the top of each metal's group down.
_ORDER = (
    "sites",
    "any_depth",
    "clean_depth",
    "probability",
    "classes",
    "kriged",
    "quantiles",
    "diffuse",
    "components",
    "realizations",
)
_PLANS = {"next_samples": ("Next samples", style_planned_samples), "dig_plan": ("Dig plan", style_pits)}
_STACKS = {
    "clean_depth": "{}: depth to clean ground",
    "quantiles": "{}: quantiles",
    "components": "{}: components",
    "realizations": "{}: realizations",
}


def load_assessment(job: Job, assessment: Assessment) -> None:
    """QGIS loads one layer when the run ends, and that one brings the rest."""
    files = {found.field: found.files for found in assessment.findings if "kriged" in found.files}
    plans = assessment.next_steps.files
    job.shown.update(
        {path: Presentation("", None, True) for own in (*files.values(), plans) for path in own.values()}
    )
    details = QgsProcessingContext.LayerDetails(tr("Assessment"), job.context.project(), "OUTPUT")
    path = str(next(iter(files.values()))["kriged"])
    job.context.addLayerToLoadOnCompletion(path, details)
    post_process(job.context.layerToLoadOnCompletionDetails(path), partial(_build_group, files, plans))


def _build_group(files: Mapping[str, Mapping[str, Path]], plans: Mapping[str, Path], first: Any) -> None:
    project = first.project()
    root = project.layerTreeRoot()
    placeholder = root.findLayer(first.id())
    top = as_own(root.insertGroup(0, tr("Soil assessment")))
    for product, path in plans.items():
        title, style = _PLANS[product]
        layer = as_own(QgsVectorLayer(str(path), tr(title)))
        layer.setCrs(first.crs())
        project.addMapLayer(layer, False)
        # The plan would hide the map that it comes from.
        top.addLayer(layer).setItemVisibilityChecked(product == "next_samples")
        style(layer)
    for number, (field, products) in enumerate(files.items()):
        group = as_own(top.addGroup(field))
        for product in filter(products.__contains__, _ORDER):
            if product == "sites":
                layer = QgsVectorLayer(str(products[product]), tr("{}: point sources").format(field))
                layer.setCrs(first.crs())
            else:
                layer = (
                    first if number == 0 and product == "kriged" else QgsRasterLayer(str(products[product]))
                )
                with RasterFile(products[product]) as raster:
                    layer.setName(
                        tr(_STACKS[product]).format(field)
                        if product in _STACKS
                        else layer_title(raster.bands, field)
                    )
            project.addMapLayer(as_own(layer), False)
            group.addLayer(layer)
            (style_point_sources if product == "sites" else show_raster)(layer)
        shown = 1 + ("sites" in products)
        for index, node in enumerate(group.children()):
            node.setItemVisibilityChecked(index < shown)
            node.setExpanded(index < shown)
        group.setItemVisibilityChecked(number == 0)
        group.setExpanded(number == 0)
    placeholder.parent().removeChildNode(placeholder)
