"""Runs the chosen benchmarks. benchmarks/run prepares and starts it."""

import os
import platform
import re
import sys
import tempfile
from pathlib import Path

from headless import import_checkout

import_checkout()

import calibration  # noqa: E402
import cancel  # noqa: E402
import cluster  # noqa: E402
import depth  # noqa: E402
import fitting  # noqa: E402
import jobs  # noqa: E402
import planning  # noqa: E402
import quality  # noqa: E402
import reading  # noqa: E402
import scale  # noqa: E402
import speed  # noqa: E402

SECTIONS = {
    "speed": speed,
    "fitting": fitting,
    "jobs": jobs,
    "cluster": cluster,
    "cancel": cancel,
    "scale": scale,
    "reading": reading,
    "quality": quality,
    "calibration": calibration,
    "depth": depth,
    "planning": planning,
}

if __name__ == "__main__":
    quality.MORE.extend(Path(argument) for argument in sys.argv[1:] if argument not in SECTIONS)
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(
        f"{os.cpu_count()} cores, {processor[1] if processor else platform.machine()}, Python {platform.python_version()}"
    )
    for name in [argument for argument in sys.argv[1:] if argument in SECTIONS] or SECTIONS:
        with tempfile.TemporaryDirectory() as folder:
            SECTIONS[name].main(Path(folder))
