"""The command's options."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Callable

from .. import geostat
from ..about import version
from ..geostat.laboratory.holes import HoleStatistic
from ..geostat.risk.volumes import DEFAULT_DENSITY
from ..geostat.runtime.choices import Choice
from ..geostat.screening.action_levels import Standard

Add = Callable[..., object]
# An abbreviation that suits just one of these flags of assess means that one.
_FIRST_FLAGS = (
    "--fields --crs --limits --backgrounds --output --cell-size --mask --realizations --seed --label --x --y "
    "--target-crs --non-detects --negative-limits --decimal --sheet --encoding --scheduler --verbose --help"
)


def _names(options: type[Choice]) -> list[str]:
    return [item.name.lower() for item in options]


def spelled_out(arguments: Sequence[str]) -> list[str]:
    """The arguments, with the abbreviations that scripts use and that newer flags would make ambiguous."""

    def whole(argument: str) -> str:
        flag, sign, value = argument.partition("=")
        meant = [old for old in _FIRST_FLAGS.split() if flag.startswith("--") and old.startswith(flag)]
        return meant[0] + sign + value if len(meant) == 1 else argument

    return list(map(whole, arguments) if "assess" in arguments[:1] else arguments)


def command_parser() -> argparse.ArgumentParser:
    """With a subparser for each command."""
    parser = argparse.ArgumentParser(
        "soiltrace", description="Maps soil contamination, its sources and its uncertainty."
    )
    parser.add_argument("--version", action="version", version=version())
    commands = parser.add_subparsers(dest="command", required=True)
    demo = commands.add_parser("demo", help="assess the bundled Jura survey")
    demo.add_argument("--output", default="soiltrace-demo", help="the folder for the results (%(default)s)")

    add = _delivery_command(commands, "import", "write a laboratory's delivery as one clean table")
    add("--output", default="samples.csv", help="a CSV or GeoJSON file (%(default)s)")

    add = _delivery_command(commands, "screen", "hold every analyte against a limit table")
    _limits(add, "de_trigger")
    add("--output", default="soiltrace-screening", help="the folder for the results (%(default)s)")

    add = _delivery_command(commands, "assess", "assess a table of samples")
    add("--fields", nargs="+", default=[], help="the columns to assess (those that have a limit)")
    _limits(add, "")
    add("--backgrounds", default="", help='natural levels, such as "Cd=0.3, Pb=20"')
    add("--output", default="soiltrace-assessment", help="the folder for the results (%(default)s)")
    add("--cell-size", type=float, help="in CRS units, or metres for degrees")
    add("--mask", help="a GeoJSON file of the area to assess")
    add("--realizations", type=int, default=100)
    add("--seed", type=int, default=0)
    add("--label", default="", help="the column that names the sites")
    add(
        "--layers",
        default="",
        help='boundaries in metres, such as "0, 0.5, 1, 2" (round ones, if depths differ)',
    )
    add("--density", type=float, default=DEFAULT_DENSITY, help="of the soil, in t/m3 (%(default)s)")
    add(
        "--from",
        dest="start",
        type=float,
        metavar="METRES",
        help="assess one value for each hole, from this depth",
    )
    add("--to", dest="end", type=float, metavar="METRES", help="and down to this one")
    add("--statistic", choices=_names(HoleStatistic), help="of each hole (mean)")
    add("--target-crs", default="", help="for distances and results")
    add(
        "--uncertainty",
        choices=_names(geostat.Uncertainty),
        default="automatic",
        help="off: all realizations share one model",
    )
    add("--covariates", nargs="+", default=[], help="rasters that may explain the mean")
    add("--strata", help="a GeoJSON file of polygons that may explain the mean, such as land use")
    add("--strata-field", default="", help="their class property")
    add("--site-name", default="", help="for the report's title")
    add("--author", default="", help="of the report")
    add("--logo", help="a PNG or JPEG file for the report")
    add("--scheduler", help="the address of a Dask scheduler to compute on")
    return parser


def _limits(add: Add, table: str) -> None:
    add("--limits", default="", help='such as "Cd=0.8, Pb=50 mg/kg, pH<4"')
    add("--limit-table", default=table, help=f"a file, or one of {', '.join(_names(Standard))}")
    add("--land-use", default="", help="or soil group, where the table depends on it")


def _delivery_command(commands: argparse._SubParsersAction, name: str, purpose: str) -> Add:
    """A command with the options for reading a delivery. Returns the way to add its own."""
    parser = commands.add_parser(name, help=purpose)
    parser.add_argument("file", help="CSV, text, GSLIB, Excel, ODS or AGS")
    parser.add_argument("--crs", default="", help="of the coordinates, such as EPSG:2056")
    parser.add_argument("--locations", help="a second file, with names and coordinates")
    parser.add_argument("--verbose", action="store_true", help="print every step")
    add = parser.add_argument_group("to overrule how the file is read").add_argument
    add("--x", default="", help="the column of eastings or longitudes")
    add("--y", default="", help="the column of northings or latitudes")
    add("--shape", choices=_names(geostat.Shape), default="automatic")
    for column in ("name", "analyte", "result", "unit", "top", "bottom"):
        add(f"--{column}-column", default="")
    add("--depth-unit", default="", help="m, cm, mm, ft or in")
    add(
        "--matrix",
        default="",
        help="to keep in place of soil: water, leachate, or a text of the matrix column",
    )
    add("--keep-controls", action="store_true", help="keep rows that look like blanks, spikes or standards")
    add("--sample-file", help="the file that describes the samples")
    add(
        "--non-detects",
        choices=_names(geostat.NonDetects),
        help="default: bounds, or half with --uncertainty off",
    )
    add("--negative-limits", action="store_true", help="read a concentration of -0.1 as <0.1")
    add("--missing", nargs="+", type=float, default=[], help="further codes for a missing value")
    add("--decimal", choices=_names(geostat.Decimal), default="automatic")
    add("--sheet", default="", help="of a workbook, or several with commas")
    add("--encoding", default="", help="of a text file that is not Unicode")
    return parser.add_argument
