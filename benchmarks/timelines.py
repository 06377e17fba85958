"""Timelines: the default against -O0 on the pigment files, the chemical site, and Suerie's campaigns and split setups.

    python -m benchmarks.timelines DATA [pigment] [site] [tc1] [ts1] [ts2] [post2] [targets] [--limit 60]

DATA holds pigment/, with the files of CSPLib problem 58, and campaigns/, with models named after their set.
`targets` runs only the default on tc1, ts1 and ts2, and counts the proofs within the time allowed for each set.
Times are those of the whole command.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from lsdsl.diagnostics import ModelError
from lsdsl.importers import pigment_model
from lsdsl.kernels.library import LIBRARIES

SITE = Path(__file__).parent.parent / "examples" / "chemical_site" / "site.lsm"
TARGET_SECONDS = {"tc1": 30, "ts1": 3, "ts2": 30}
COMMAND = (sys.executable, "-c", "from lsdsl.cli import main; main()")


def compare(
    name: str, model: Path, limit: float, *options: str, levels: tuple[str, ...] = ("-O2", "-O0")
) -> list[float]:
    """The seconds at each level. A run that proves nothing counts as the limit."""
    seconds, cells = [], []
    for level in levels:
        started = time.monotonic()
        arguments = ("solve", str(model), "--json", *level.split(), "--time-limit", str(limit), *options)
        result = json.loads(subprocess.run([*COMMAND, *arguments], capture_output=True, check=False).stdout)
        seconds.append(time.monotonic() - started if result["status"] in ("optimal", "infeasible") else limit)
        found = result["status"] if result["gap"] is None else f"{result['objective']:12.3f} {result['gap']:7.2%}"
        cells.append(f"{level} {seconds[-1]:6.2f} s {found}")
    print(f"{name:16}", *cells, sep="   ", flush=True)
    return seconds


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


def campaigns(name: str, data: Path, limit: float) -> None:
    times = [compare(model.stem, model, limit) for model in sorted((data / "campaigns").glob(f"{name}_*.lsm"))]
    default, textbook = (sum(seconds < limit for seconds in each) for each in zip(*times, strict=True))
    ratio = geometric_mean(plain / ours for ours, plain in times)
    print(f"{name}: {default} of {len(times)} proven by default, and {textbook} at -O0; {ratio:.1f} times as fast")


def targets(data: Path, limit: float) -> None:
    for name, allowed in TARGET_SECONDS.items():
        models, most = sorted((data / "campaigns").glob(f"{name}_*.lsm")), min(limit, max(TARGET_SECONDS.values()))
        times = [compare(model.stem, model, most, levels=("-O2",))[0] for model in models]
        proven = sum(seconds < min(allowed, most) for seconds in times)
        print(f"{name}: {proven} of {len(times)} proven within {min(allowed, most):g} s each")


def post2(data: Path, limit: float) -> None:
    models = sorted((data / "campaigns").glob("ts1_*.lsm"))
    times = [compare(model.stem, model, limit, levels=("-O1 --enable post2", "-O1")) for model in models]
    print(f"post2: {geometric_mean(plain / shares for shares, plain in times):.2f} times as fast as -O1 without it")


def main() -> None:
    suites = {"pigment": pigment, "site": site, "post2": post2, "targets": targets} | {
        name: partial(campaigns, name) for name in ("tc1", "ts1", "ts2")
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"{', '.join(suites)}; all by default")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"no suite {', '.join(sorted(unknown))}")
    for library in LIBRARIES.values():  # once for each installation, so no part of a run
        library.compile()
    for name in arguments.suites or suites:
        suites[name](arguments.data, arguments.limit)


if __name__ == "__main__":
    main()
