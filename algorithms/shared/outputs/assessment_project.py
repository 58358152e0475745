"""Writes an assessment's QGIS project, and a style beside each of its vector layers."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree  # nosec B405

from qgis import core

from ....geostat.assessment.outcome import Assessment
from ....geostat.storage.atomic import Drafts, writing
from ..display.assessment_layers import AssessmentLayers
from ..display.print_layout import add_layout
from ..framework.compat import tr
from ..framework.job import Job
from ..framework.main_thread import in_main_thread
from .open_layers import OWN

NAME = "assessment.qgs"
# Whoever saved it, and a store of styles that is not kept.
_PRIVATE = ("saveUser", "saveUserFull", "projectStyleId")


def write_project(job: Job, assessment: Assessment, crs: core.QgsCoordinateReferenceSystem) -> None:
    """The layers are still drafts. The project names them as they will be, relative to itself."""
    path = assessment.files["pdf"].with_name(NAME)
    with writing(path):
        texts = in_main_thread(lambda: _texts(assessment, path, crs, job.drafts))
    if texts is None:
        job.feedback.warn(
            tr("QGIS was too busy to make the project and its layouts: run it again from the toolbox.")
        )
    for target, text in (texts or {}).items():
        job.drafts.text(target, text)


def _texts(
    assessment: Assessment, path: Path, crs: core.QgsCoordinateReferenceSystem, drafts: Drafts
) -> dict[Path, str]:
    project = core.QgsProject()
    try:
        project.setCrs(crs)
        project.setTitle(assessment.title)
        metadata = project.metadata()
        metadata.setAuthor(assessment.settings.letterhead.author)
        project.setMetadata(metadata)
        extent = core.QgsRectangle(*assessment.grid.extent)
        project.viewSettings().setDefaultViewExtent(core.QgsReferencedRectangle(extent, crs))
        shown = AssessmentLayers(assessment, project, crs, drafts.pending.__getitem__)
        shown.fill(project.layerTreeRoot())
        for found in assessment.modelled:
            add_layout(project, assessment, found, shown.layers, extent)
        styles = {
            file.with_suffix(".qml"): _style_text(layer)
            for file, layer in shown.layers.items()
            if file.suffix == ".geojson"
        }
        with tempfile.TemporaryDirectory() as scratch:
            if not project.write(str(Path(scratch) / NAME)):
                raise OSError(project.error())
            return {**styles, path: _with_final_names(Path(scratch) / NAME, drafts.pending)}
    finally:
        # Windows would not let the drafts be renamed while they are open.
        for layer in project.mapLayers().values():
            layer.reload()
        project.clear()
        for draft in drafts.pending.values():
            draft.with_name(f"{draft.name}.aux.xml").unlink(missing_ok=True)


def _style_text(layer: core.QgsMapLayer) -> str:
    """A layer that a user adds with this style is the user's own, so a rerun does not take it away."""
    style = core.QgsMapLayerStyle()
    layer.removeCustomProperty(OWN)
    style.readFromLayer(layer)
    layer.setCustomProperty(OWN, True)
    return str(style.xmlData())


def _with_final_names(project: Path, pending: Mapping[Path, Path]) -> str:
    names = {draft.name: f"./{final.name}" for final, draft in pending.items()}

    def final(text: str) -> str:
        return names.get(text.replace("\\", "/").rpartition("/")[2], text)

    # QGIS has just written it.
    root = ElementTree.parse(project).getroot()  # noqa: S314  # nosec B314
    for element in root.iter():
        element.text = element.text and final(element.text)
        element.attrib = {key: final(value) for key, value in element.attrib.items() if key not in _PRIVATE}
    for setting in root.findall("properties/Paths/Absolute"):
        setting.text = "false"
    return ElementTree.tostring(root, encoding="unicode")
