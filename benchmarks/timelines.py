"""Timelines: the default against -O0 on the pigment files, and the five areas of the chemical site.

    python -m benchmarks.timelines DATA [pigment] [site] [--limit 60]

DATA holds pigment/, with the files of CSPLib problem 58. Times are those of the whole command.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from lsdsl.diagnostics import ModelError
from lsdsl.importers import pigment_model

SITE = Path(__file__).parent.parent / "examples" / "chemical_site" / "site.lsm"
COMMAND = (sys.executable, "-c", "from lsdsl.cli import main; main()")


def compare(name: str, model: Path, limit: float, *options: str) -> tuple[float, float]:
    """The seconds by default and at -O0. A run that proves nothing counts as the limit."""
    seconds, cells = [], []
    for level in ("-O2", "-O0"):
        started = time.monotonic()
        arguments = ("solve", str(model), "--json", level, "--time-limit", str(limit), *options)
        result = json.loads(subprocess.run([*COMMAND, *arguments], capture_output=True, check=False).stdout)
        seconds.append(time.monotonic() - started if result["status"] == "optimal" else limit)
        found = "no plan" if result["gap"] is None else f"{result['objective']:12.3f} {result['gap']:7.2%}"
        cells.append(f"{level} {seconds[-1]:6.2f} s {found}")
    print(f"{name:12}", *cells, sep="   ", flush=True)
    return seconds[0], seconds[1]


def pigment(data: Path, limit: float) -> None:
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for file in sorted((data / "pigment").glob("pigment*.psp")):
            model = Path(scratch) / f"{file.stem}.lsm"
            try:
                model.write_text(pigment_model(file), encoding="utf-8")
            except ModelError as error:
                print(f"{file.stem:12}   refused: {error.diagnostics[0].message}")
                continue
            default, textbook = compare(file.stem, model, limit)
            ratios.append(textbook / default)
    print(f"pigment: the default is {geometric_mean(ratios):.1f} times as fast as -O0, in geometric mean")


def site(data: Path, limit: float) -> None:
    times = [compare(f"area {area}", SITE, limit, "--set", f"area={area}") for area in range(1, 6)]
    default, textbook = map(sum, zip(*times, strict=True))
    print(f"site: {default:.1f} s in all by default, and {textbook:.1f} s at -O0")


def main() -> None:
    suites = {"pigment": pigment, "site": site}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="pigment or site; both by default")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"no suite {', '.join(sorted(unknown))}")
    for name in arguments.suites or suites:
        suites[name](arguments.data, arguments.limit)


if __name__ == "__main__":
    main()
