"""Writes resources/models. Run it with the oldest supported QGIS, whose files all later ones open."""

from __future__ import annotations

from typing import Any

from headless import ROOT, start_qgis
from qgis import core
from qgis.PyQt.QtCore import QPointF

Source = core.QgsProcessingModelChildParameterSource
given, result = Source.fromModelParameter, Source.fromChildOutput


def chain(file: str, title: str, inputs: list[Any], steps: list[tuple[str, dict, dict]]) -> None:
    """Each step is an algorithm's id, its parameters, and the titles of the outputs to keep."""
    from soiltrace.algorithms.shared.framework.compat import OPTIONAL

    model = core.QgsProcessingModelAlgorithm(title, "Example models")
    model.setHelpContent(
        {
            "ALG_DESC": f"{title}: {', then '.join(step[0] for step in steps)}. Open it in the model builder to adapt it."
        }
    )
    for index, definition in enumerate(inputs):
        component = core.QgsProcessingModelParameter(definition.name())
        component.setPosition(QPointF(130 + 230 * index, 50))
        model.addModelParameter(definition, component)
    for index, (name, parameters, kept) in enumerate(steps):
        child = core.QgsProcessingModelChildAlgorithm(f"soiltrace:{name}")
        child.setChildId(name)
        child.setDescription(child.algorithm().displayName())
        child.setPosition(QPointF(160 + 280 * index, 200 + 60 * index))
        # The model builder marks a step red if a required parameter is left to its default.
        required = (item for item in child.algorithm().parameterDefinitions() if not item.flags() & OPTIONAL)
        defaults = {item.name(): item.defaultValue() for item in required if not item.isDestination()}
        for key, value in {**defaults, **parameters}.items():
            child.addParameterSources(
                key, [value if isinstance(value, Source) else Source.fromStaticValue(value)]
            )
        outputs = {}
        for row, (key, label) in enumerate(kept.items()):
            output = outputs[label] = core.QgsProcessingModelOutput(label, label)
            output.setChildId(name)
            output.setChildOutputName(key)
            output.setPosition(child.position() + QPointF(40, 130 + 45 * row))
        child.setModelOutputs(outputs)
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    if not model.toFile(str(ROOT / "resources" / "models" / f"{file}.model3")):
        raise OSError(file)


def main() -> None:
    from soiltrace.algorithms.shared.framework import parameters as p

    cell = {"CELL_SIZE": given("CELL_SIZE")}
    one = {"INPUT": given("INPUT"), "FIELD": given("FIELD")}
    several = {"INPUT": given("INPUT"), "FIELDS": given("FIELDS")}
    logs = {**several, "TRANSFORM": 1}
    shared_model = {**logs, **cell, "MODEL": result("fitcoregionalization", "OUTPUT")}
    campaigns = {**one, "GROUP": given("GROUP")}
    chain(
        "zawadzki",
        "Spatial correlation between metals (Zawadzki)",
        [*p.samples(several=True), p.grid()[0]],
        [
            ("describe", several, {"REPORT": "Statistics"}),
            ("variogram", logs, {"REPORT": "Variograms and codispersion"}),
            ("fitcoregionalization", logs, {}),
            ("cokrige", shared_model, {"OUTPUT": "Cokriged maps"}),
        ],
    )
    chain(
        "nanos",
        "Sources by scale (Nanos and Rodriguez Martin)",
        [*p.samples(several=True), p.grid()[0]],
        [
            ("fitcoregionalization", logs, {}),
            ("regionalizedfactors", shared_model, {"OUTPUT": "Factors", "REPORT": "Report"}),
        ],
    )
    reference = [
        p.layer("REFERENCE", "Clean reference samples"),
        p.field("INDICATORS", "Indicators, such as Fe", several=True, optional=True),
    ]
    chain(
        "marchant",
        "Natural, diffuse and point sources (Marchant)",
        [*p.samples(), *reference, p.grid()[0]],
        [
            (
                "background",
                {
                    "INPUT": given("REFERENCE"),
                    "FIELDS": given("FIELD"),
                    "INDICATORS": given("INDICATORS"),
                    "STUDY": given("INPUT"),
                },
                {},
            ),
            (
                "pollutionsplit",
                {**one, **cell, "BACKGROUND_TABLE": result("background", "OUTPUT")},
                {"DIFFUSE": "Diffuse part", "SITES": "Point sources", "REPORT": "Report"},
            ),
        ],
    )
    limit = [p.campaign("", optional=False), p.number("THRESHOLD", "Limit", "", 0, minimum=None), p.side()]
    chain(
        "vanderlinden",
        "Several campaigns (Vanderlinden)",
        [*p.samples(), *limit, p.grid()[0]],
        [
            ("fitvariogram", {**campaigns, "TRANSFORM": 2}, {}),
            (
                "campaignkriging",
                {
                    **campaigns,
                    **cell,
                    "MODEL": result("fitvariogram", "OUTPUT"),
                    "THRESHOLD": given("THRESHOLD"),
                    "SIDE": given("SIDE"),
                },
                {"CAMPAIGNS": "Campaigns", "ZONE": "Zone to exclude", "REPORT": "Report"},
            ),
        ],
    )
    limits = core.QgsProcessingParameterString("THRESHOLD", "Limits, such as Cd=0.8, Pb=50")
    chain(
        "sakizadeh",
        "Joint risk (Sakizadeh)",
        [*p.samples(several=True), limits, p.realizations(), p.grid()[0]],
        [
            (
                "jointsimulate",
                {**several, **cell, "REALIZATIONS": given("REALIZATIONS")},
                {"REPORT": "Validation"},
            ),
            (
                "summarize",
                {"INPUT": result("jointsimulate", "OUTPUT"), "THRESHOLD": given("THRESHOLD")},
                {"PROBABILITY": "Risk"},
            ),
            ("classify", {"INPUT": result("summarize", "PROBABILITY")}, {"OUTPUT": "Risk classes"}),
        ],
    )
    delivery = [
        p.file("FILE", "Laboratory's file", "All files (*.*)"),
        core.QgsProcessingParameterCrs("CRS", "Its CRS", None, True),
        core.QgsProcessingParameterString("FIELD", "Analyte, such as Lead"),
        core.QgsProcessingParameterString("THRESHOLD", "Limit"),
        p.grid()[2],
        p.grid()[0],
        p.number("UNIT_SIZE", "Dig unit"),
    ]
    passed = {name: given(name) for name in ("FIELD", "MASK", "CELL_SIZE")}
    drawn = {"INPUT": result("simulate", "OUTPUT"), "THRESHOLD": given("THRESHOLD")}
    chain(
        "digging",
        "From a laboratory's file to a dig plan",
        delivery,
        [
            ("importsamples", {"FILE": given("FILE"), "CRS": given("CRS")}, {"OUTPUT": "Samples"}),
            ("simulate", {"INPUT": result("importsamples", "OUTPUT"), "FIND_DEPTHS": True, **passed}, {}),
            (
                "digplan",
                {**drawn, "UNIT_SIZE": given("UNIT_SIZE")},
                {"OUTPUT": "Dig plan", "REPORT": "Dig plan report"},
            ),
        ],
    )


if __name__ == "__main__":
    with start_qgis():
        main()
