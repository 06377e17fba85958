"""High-tech low-volume planning: the default against -O0, and the two formulations of bounded profiles.

    python -m benchmarks.high_tech [--instances 12] [--seconds 120] [--variants textbook default] [--jobs 2]

Every run is the whole command on one thread. With --results, runs that the file already holds are not repeated.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean, mean

from benchmarks.high_tech_plants import DESIGN, EXTRA_WEEKS, SAMPLE, Case, model_text
from benchmarks.suites.runs import Run

BASELINE = "textbook"
VARIANTS = {
    BASELINE: ["-O0"],  # the paper's first formulation: explicit assignment
    "cuts": ["-O0", "--enable", "benders"],  # its second: two-phase Benders, and nothing else
    "default": [],
    "core-explicit": ["--disable", "benders"],
    "core-cuts": ["--enable", "benders"],  # differs from the default only without modes
}


def solve(case: Case, variant: str, arguments: argparse.Namespace) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, f"{case.name}.lsm")
        model.write_text(model_text(case, tuple(arguments.modes)), encoding="utf-8")
        options = ["--json", "--threads", "1", "--solver", arguments.solver, "--time-limit", str(arguments.seconds)]
        started = time.monotonic()
        done = subprocess.run(
            [sys.executable, "-m", "lsdsl", "solve", str(model), *options, *VARIANTS[variant]],
            capture_output=True,
            text=True,
        )
    if done.returncode not in (0, 4):
        raise SystemExit(f"{case.name} {variant} ended with status {done.returncode}: {done.stderr}")
    result = json.loads(done.stdout)
    optimal = result["status"] == "optimal"
    seconds = time.monotonic() - started if optimal else arguments.seconds
    return Run(seconds, result["objective"], result["bound"], optimal, [])


def measure(case: Case, variant: str, arguments: argparse.Namespace) -> Run:
    key = [case.name, variant, arguments.solver, arguments.seconds, arguments.modes]
    results: Path | None = arguments.results
    lines = results.read_text().splitlines() if results and results.exists() else []
    run = next((Run(*entry) for known, entry in map(json.loads, lines) if known == key), None)
    if run is None:
        run = solve(case, variant, arguments)
        if results:
            with results.open("a") as file:
                file.write(json.dumps([key, run]) + "\n")
    cost = "no plan" if run.objective is None else f"{run.objective:.0f}"
    print(f"{case.name:14} {variant:14} {run.seconds:6.1f} s {cost:>9} {run.gap:8.2%}", flush=True)
    return run


def summarise(variant: str, runs: list[Run], baseline: list[Run]) -> str:
    """A run that proves nothing counts as the time limit, and one without a plan as a gap of 100%."""
    pairs = list(zip(runs, baseline, strict=True))
    solved = [(run.seconds, other.seconds) for run, other in pairs if run.optimal or other.optimal]
    gaps = [(run.gap, other.gap) for run, other in pairs if not (run.optimal or other.optimal)]
    parts = [f"{variant} proves {sum(run.optimal for run in runs)} optima, -O0 {sum(run.optimal for run in baseline)}"]
    if solved:
        own, other = map(geometric_mean, zip(*solved, strict=True))
        parts.append(f"on the {len(solved)} that either solves, {own:.1f} s against {other:.1f} s ({own / other:.2f})")
    if gaps:
        own, other = map(mean, zip(*gaps, strict=True))
        parts.append(f"on the other {len(gaps)}, a mean gap of {own:.2%} against {other:.2%} ({own / other:.2f})")
    return "; ".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help="instances such as k2-3150-1575: resources, capacity, in holidays")
    parser.add_argument("--instances", type=int, default=len(SAMPLE), help=f"how many, up to {len(DESIGN)}")
    parser.add_argument("--seconds", type=float, default=120.0)
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=[BASELINE, "cuts", "default"])
    parser.add_argument("--jobs", type=int, default=2, help="runs at once")
    parser.add_argument("--solver", default="highs")
    parser.add_argument("--modes", nargs="+", type=int, default=list(EXTRA_WEEKS), help="extra weeks of each mode")
    parser.add_argument("--results", type=Path, help="a file that keeps each run as a line of JSON")
    arguments = parser.parse_args()
    known = {case.name: case for case in (*SAMPLE, *DESIGN)}
    if unknown := [name for name in arguments.names if name not in known]:
        parser.error(f"there is no instance {unknown[0]}; choose from {', '.join(known)}")
    cases = [known[name] for name in arguments.names or list(known)[: arguments.instances]]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        pending = [{name: pool.submit(measure, case, name, arguments) for name in arguments.variants} for case in cases]
    runs = {name: [each[name].result() for each in pending] for name in arguments.variants}
    for name in runs if BASELINE in runs else ():
        if name != BASELINE:
            print(summarise(name, runs[name], runs[BASELINE]))


if __name__ == "__main__":
    main()
