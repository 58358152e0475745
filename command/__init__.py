"""The ``soiltrace`` command: import, screening and assessment without QGIS."""

from __future__ import annotations

import io
import shlex
import sys
from collections.abc import Sequence

from .. import geostat
from ..about import RESOURCES
from ..geostat.runtime.errors import OUT_OF_MEMORY
from .assessing import run_assess
from .options import command_parser, spelled_out
from .tables import run_import, run_screen

DATA = RESOURCES / "data"
_DEMO_FLAGS = "--fields Cd Pb --crs EPSG:2056 --limits 'Cd=0.8, Pb=50' --label site --cell-size 25"
DEMO = [str(DATA / "jura.csv"), *shlex.split(_DEMO_FLAGS), "--mask", str(DATA / "jura_area.geojson")]


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # redirected on Windows, it lacks many letters
            stream.reconfigure(errors="backslashreplace")
    parser = command_parser()
    options = parser.parse_args(spelled_out(sys.argv[1:] if arguments is None else arguments))
    if options.command == "demo":
        options = parser.parse_args(["assess", *DEMO, "--output", options.output])
    try:
        {"assess": run_assess, "import": run_import, "screen": run_screen}[options.command](options)
    except geostat.InputError as error:
        print(f"soiltrace: {error}", file=sys.stderr)
    except OSError as error:
        name = error.filename or "A file"
        print(
            f"soiltrace: {name} cannot be used ({error.strerror}): check it and its folder.", file=sys.stderr
        )
    except MemoryError:
        print(f"soiltrace: {OUT_OF_MEMORY}", file=sys.stderr)
    except KeyboardInterrupt:
        print("\nsoiltrace: Stopped. Nothing was written.", file=sys.stderr)
        return 130
    else:
        return 0
    return 1
