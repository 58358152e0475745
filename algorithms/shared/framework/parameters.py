"""Factories for parameters and outputs, and the parameters that many algorithms have."""

from __future__ import annotations

from typing import Any

from qgis import core

from ....geostat import Estimator, Side, Transform
from ....geostat.laboratory.values.numbers import NonDetects
from ....geostat.risk.volumes import DEFAULT_DENSITY
from ....geostat.runtime.choices import Choice
from . import compat
from .compat import tr

TEMPORARY = "TEMPORARY_OUTPUT"


def described(parameter: Any, help_text: str = "") -> Any:
    """The parameter, with its title translated and its help set."""
    parameter.setDescription(tr(parameter.description()))
    parameter.setHelp(tr(help_text) if help_text else "")
    return parameter


def advanced(*parameters: Any) -> list[Any]:
    """The parameters, folded away in the dialog."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    return list(parameters)


def number(
    name: str,
    title: str,
    help_text: str = "",
    default: float | None = None,
    *,
    minimum: float | None = 0,
    maximum: float | None = None,
    kind: Any = compat.DOUBLE,
) -> Any:
    """A number, which is optional if it has no default."""
    parameter = core.QgsProcessingParameterNumber(name, title, kind, default, default is None)
    if minimum is not None:
        parameter.setMinimum(minimum)
    if maximum is not None:
        parameter.setMaximum(maximum)
    return described(parameter, help_text)


def count(
    name: str,
    title: str,
    help_text: str = "",
    default: int | None = None,
    *,
    minimum: int = 1,
    maximum: int | None = None,
) -> Any:
    """A whole number, which is optional if it has no default."""
    return number(name, title, help_text, default, minimum=minimum, maximum=maximum, kind=compat.INTEGER)


def share(name: str, title: str, help_text: str = "", default: float | None = None) -> Any:
    """A number from 0 to 1."""
    return number(name, title, help_text, default, maximum=1)


def azimuth(name: str, title: str, help_text: str = "Degrees clockwise from north.") -> Any:
    """A direction, which is north by default."""
    return number(name, title, help_text, 0, minimum=None)


def flag(name: str, title: str, help_text: str = "", default: bool = False) -> Any:
    """A tick box."""
    return described(core.QgsProcessingParameterBoolean(name, title, default), help_text)


def choice(name: str, title: str, default: Choice, help_text: str = "") -> Any:
    """One of an engine option's members, by position."""
    members = list(type(default))
    labels = [tr(member.value[0].upper() + member.value[1:]) for member in members]
    return described(
        core.QgsProcessingParameterEnum(name, title, labels, False, members.index(default)), help_text
    )


def text(name: str, title: str, help_text: str = "", default: str | None = None) -> Any:
    """A line of text, which may be left empty."""
    return described(core.QgsProcessingParameterString(name, title, default, False, True), help_text)


def layer(
    name: str, title: str, kind: Any = compat.POINTS, help_text: str = "", *, optional: bool = False
) -> Any:
    """A vector layer, or its selection."""
    return described(core.QgsProcessingParameterFeatureSource(name, title, [kind], None, optional), help_text)


def raster(name: str, title: str, help_text: str = "", *, optional: bool = False) -> Any:
    """A raster layer."""
    return described(core.QgsProcessingParameterRasterLayer(name, title, None, optional), help_text)


def field(
    name: str,
    title: str,
    help_text: str = "",
    *,
    of: str = "INPUT",
    several: bool = False,
    optional: bool = False,
) -> Any:
    """A field of the layer in the parameter ``of``."""
    parameter = core.QgsProcessingParameterField(
        name, title, None, of, allowMultiple=several, optional=optional
    )
    return described(parameter, help_text)


def file(name: str, title: str, file_filter: str, help_text: str = "", *, optional: bool = False) -> Any:
    """A file to read."""
    return described(
        core.QgsProcessingParameterFile(name, title, optional=optional, fileFilter=tr(file_filter)), help_text
    )


def raster_output(
    name: str, title: str, help_text: str = "", *, optional: bool = False, shown: bool = True
) -> Any:
    """``shown`` says whether the dialog makes an optional output unless told otherwise."""
    default = None if optional else TEMPORARY
    return described(
        core.QgsProcessingParameterRasterDestination(name, title, default, optional, shown), help_text
    )


def layer_output(
    name: str, title: str, kind: Any, help_text: str = "", *, optional: bool = False, shown: bool = True
) -> Any:
    """A vector layer or a table. ``shown`` is as in `raster_output`."""
    default = None if optional else TEMPORARY
    return described(
        core.QgsProcessingParameterFeatureSink(name, title, kind, default, optional, shown), help_text
    )


def skippable(parameter: Any) -> Any:
    """A parameter with a default, which calls may leave out.

    qgis_process asks for every other main output, and a saved chain is invalid without every other parameter.
    """
    parameter.setFlags(parameter.flags() | compat.OPTIONAL)
    return parameter


def file_output(name: str, title: str, file_filter: str, help_text: str = "", *, shown: bool = True) -> Any:
    """An optional file to write. ``shown`` is as in `raster_output`."""
    parameter = core.QgsProcessingParameterFileDestination(name, title, tr(file_filter), None, True, shown)
    return described(parameter, help_text)


def model_output() -> Any:
    """OUTPUT, as a model file."""
    parameter = core.QgsProcessingParameterFileDestination(
        "OUTPUT", "Model file", tr("Model files (*.json)"), TEMPORARY
    )
    return described(parameter, "Give its path as the model of another algorithm.")


def report_output(help_text: str = "One self-contained HTML page with plots.", *, shown: bool = True) -> Any:
    """REPORT, which is optional."""
    return file_output("REPORT", "Report", "HTML files (*.html)", help_text, shown=shown)


def number_results(**titles: str) -> list[Any]:
    """Numbers that a chain can go on with, from their titles by name."""
    return [core.QgsProcessingOutputNumber(name, tr(title)) for name, title in titles.items()]


def text_result(name: str = "MODEL_TEXT", title: str = "The model used, as text") -> Any:
    """Text that a chain can go on with."""
    return core.QgsProcessingOutputString(name, tr(title))


def samples(several: bool = False) -> list[Any]:
    """INPUT, with FIELD or FIELDS."""
    parsed = "Text fields are read as numbers, with decimal commas and non-detects such as <0.1."
    variables = (
        field("FIELDS", "Fields", parsed, several=True) if several else field("FIELD", "Field", parsed)
    )
    return [layer("INPUT", "Samples"), variables]


def depth_fields(unset: str = "the samples are taken as one layer", of: str = "INPUT") -> list[Any]:
    """TOP, BOTTOM and DEPTH_UNIT. ``unset`` says what happens without them."""
    usage = f"Depth below the ground. Alone, it is a point depth. Unset: {unset}."
    return [
        field("TOP", "Top field", usage, of=of, optional=True),
        field("BOTTOM", "Bottom field", "Depth below the ground.", of=of, optional=True),
        *advanced(depth_unit()),
    ]


def depth_unit() -> Any:
    """DEPTH_UNIT."""
    usage = "m, cm, mm, ft or in. Empty: as the table says. If it does not, metres, or feet in a CRS of feet."
    return text("DEPTH_UNIT", "Depth unit", usage)


def layers() -> Any:
    """LAYERS, the depths at which the ground is cut."""
    usage = (
        "Their boundaries in metres, such as 0, 0.5, 1, 2. Empty: round ones that suit the samples' depths."
    )
    return text("LAYERS", "Layers", usage)


def depth() -> list[Any]:
    """All that takes an algorithm into three dimensions."""
    return [*depth_fields(), layers()]


def density() -> Any:
    """DENSITY, for tonnes."""
    usage = "In t/m³, for tonnes and mass. Results per dry weight need the dry density."
    return skippable(number("DENSITY", "Soil density", usage, DEFAULT_DENSITY))


def below_samples() -> Any:
    """BELOW_SAMPLES, for volumes."""
    usage = "There is no evidence for layers under the deepest sample, so they are left out of volumes."
    return skippable(flag("BELOW_SAMPLES", "Count below the deepest sample", usage))


def non_detects() -> Any:
    """NON_DETECTS, which is half the detection limit by default."""
    usage = "For values such as <0.1 or n.d. The first choice keeps what Import samples set. Bounds get plausible values under their limits."
    return choice("NON_DETECTS", "Read non-detects as", NonDetects.HALF, usage)


def target_crs() -> Any:
    """TARGET_CRS."""
    return described(
        core.QgsProcessingParameterCrs("TARGET_CRS", "Target CRS", None, True),
        "The CRS of distances and results. Unset: the layer's own, or a metric one if that is in degrees.",
    )


def reading() -> list[Any]:
    """The advanced parameters of every algorithm that reads located samples."""
    return advanced(target_crs(), non_detects())


def transform(default: Transform = Transform.NONE) -> Any:
    """TRANSFORM."""
    usage = "Log suits skewed concentrations. The model describes the transformed values."
    return choice("TRANSFORM", "Transform", default, usage)


def decluster(default: bool = False) -> list[Any]:
    """DECLUSTER and DECLUSTER_SIZE."""
    usage = "Gives clustered samples less weight in normal scores."
    return advanced(
        flag("DECLUSTER", "Decluster the histogram", usage, default),
        number("DECLUSTER_SIZE", "Declustering cell size", "Unset: the survey's spacing."),
    )


def model(automatic: str = "an automatic fit") -> Any:
    """MODEL. ``automatic`` says what an empty one gives."""
    return text(
        "MODEL",
        "Variogram model",
        f"A model file's path, or text such as nugget(0.1) + spherical(0.9, 500): partial sill, then range. Each ? is fitted. Empty: {automatic}.",
    )


def lags() -> list[Any]:
    """LAG and LAGS."""
    return [
        number("LAG", "Lag width", "In CRS units. Unset: the lags reach a third of the survey's diagonal."),
        count("LAGS", "Number of lags", "Unset: 15, or fewer for a small survey."),
    ]


def estimator() -> Any:
    """ESTIMATOR, of the experimental variogram."""
    return choice("ESTIMATOR", "Estimator", Estimator.MATHERON, "The last three resist outliers.")


def grid() -> list[Any]:
    """CELL_SIZE, EXTENT and MASK."""
    extent = core.QgsProcessingParameterExtent("EXTENT", "Extent", None, True)
    return [
        number(
            "CELL_SIZE",
            "Cell size",
            "In CRS units, or metres for a layer in degrees. Unset: about 250 cells across, or 100 with layers.",
        ),
        described(extent, "Unset: that of the mask, or else of the samples."),
        layer(
            "MASK",
            "Mask",
            compat.POLYGONS,
            "Only cells whose centres lie in these polygons are mapped.",
            optional=True,
        ),
    ]


def neighbourhood(unset: str = "all for a small survey, else 48") -> list[Any]:
    """MAX_POINTS and RADIUS. ``unset`` says how many neighbours are the default."""
    return advanced(
        count("MAX_POINTS", "Number of neighbours", f"0: all samples. Unset: {unset}.", minimum=0),
        number("RADIUS", "Search radius", "Samples farther away are not used. Unset: no limit."),
    )


def search_shape() -> list[Any]:
    """The parameters that make a neighbourhood an ellipse, or part it into sectors."""
    ellipse = "Makes the search an ellipse, with the radius as its long axis."
    return advanced(
        number("MINOR_RADIUS", "Minor search radius", ellipse),
        azimuth("SEARCH_AZIMUTH", "Azimuth of the search ellipse"),
        count(
            "SECTORS",
            "Search sectors",
            "4 or 8 take an equal share of neighbours from each side.",
            1,
            minimum=0,
        ),
    )


def campaign(help_text: str, *, optional: bool = True) -> Any:
    """GROUP, the field that tells sampling campaigns apart."""
    return field("GROUP", "Campaign field", f"Text, a number or a date. {help_text}", optional=optional)


def limits(name: str, help_text: str) -> list[Any]:
    """Limits as text, and the side that holds for those that name none."""
    return [text(name, "Limits" if name == "LIMITS" else "Limit", help_text), *advanced(side())]


def side() -> Any:
    """SIDE, of an action level."""
    return choice(
        "SIDE", "The limit is", Side.UPPER, "A lower limit is passed by values below it, as with pH."
    )


def tails() -> list[Any]:
    """MINIMUM and MAXIMUM, the ends of a normal-score transform."""
    return advanced(
        number("MINIMUM", "Lower tail limit", "The lowest possible value, for normal scores.", minimum=None),
        number("MAXIMUM", "Upper tail limit", "The highest possible value, for normal scores.", minimum=None),
    )


def hermite() -> list[Any]:
    """HERMITE and TERMS."""
    return advanced(
        flag("HERMITE", "Hermite anamorphosis", "A smooth curve through the normal scores."),
        count("TERMS", "Hermite terms", "Unset: enough to keep 99% of the variance.", minimum=2),
    )


def realizations() -> Any:
    """REALIZATIONS."""
    return count("REALIZATIONS", "Realizations", "100 or more make probabilities steady.", 100)


def rasters(name: str, title: str, help_text: str) -> Any:
    """Any number of raster layers."""
    return described(
        core.QgsProcessingParameterMultipleLayers(name, title, compat.RASTERS, None, True), help_text
    )


def coregionalization() -> Any:
    """MODEL, for several fields."""
    usage = "A model file's path, or text such as nugget(?) + spherical(?, 200) + spherical(?, ?), where a sill is a matrix. Empty: one or two scales."
    return text("MODEL", "Coregionalization model", usage)


def seed() -> Any:
    """SEED."""
    return count("SEED", "Random seed", "The same seed gives the same result.", 0, minimum=0)
