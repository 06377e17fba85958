"""Wafer fabs: the whole `lsdsl solve` command against HiGHS on the compact LP.

The baseline runs dual simplex and interior point at once, one core each, and counts the first to finish. Its time is
HiGHS alone, on a program already built. When it is cut off, the ratio is a lower bound.
"""

from __future__ import annotations

import argparse
import json
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.route_designs import DEMAND_LEVELS, RULES, wafer_fab
from lsdsl.driver import compile_job, new_job
from lsdsl.language import load
from lsdsl.solving.settings import Settings
from lsdsl_backends.interface import LpMethod, Options
from lsdsl_backends.solvers import solve

METHODS: tuple[LpMethod, ...] = ("simplex", "interior")
Params = dict[str, Any]


def run_command(model: Path, params: Params, options: argparse.Namespace) -> tuple[dict[str, Any], float, float]:
    """The answer, the seconds and the peak memory in GB."""
    command = [sys.executable, "-c", "from lsdsl.cli import main; main()", "solve", str(model), "--json"]
    command += ["--gap", str(options.gap), "--time-limit", str(options.time_limit), "--threads", "1"]
    command += [word for name, value in params.items() for word in ("--set", f"{name}={value}")]
    started = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    if not printed:
        raise SystemExit(f"no answer from: lsdsl {' '.join(command[3:])}")
    return json.loads(printed), time.monotonic() - started, usage.ru_maxrss / 2**20


def solve_compact(model: Path, params: Params, cap: float, method: LpMethod) -> tuple[LpMethod, float, float]:
    """The method, its seconds and its optimum, which is not a number if it was cut off."""
    program = compile_job(new_job(load(model, params).plant, Settings(level=0))).program
    started = time.monotonic()
    result = solve(program, "highs", Options(deadline=started + cap, lp_method=method))
    return method, time.monotonic() - started, result.objective if result.status == "optimal" else math.nan


def baseline(model: Path, params: Params, cap: float, ours: float, objective: float, gap: float) -> str:
    with multiprocessing.get_context("spawn").Pool(len(METHODS)) as pool:
        for method, seconds, optimum in pool.imap_unordered(partial(solve_compact, model, params, cap), METHODS):
            if math.isnan(optimum):
                continue
            if not math.isclose(optimum, objective, rel_tol=gap + 1e-6):
                raise SystemExit(f"the optima differ: {objective} and {optimum}")
            return f"{seconds:.0f} ({method}) | {seconds / ours:.1f}"
    return f"over {cap:.0f} | at least {cap / ours:.1f}"


def measure(name: str, model: Path, params: Params, options: argparse.Namespace) -> None:
    answer, seconds, memory = run_command(model, params, options)
    objective, gap = (math.nan if answer[key] is None else answer[key] for key in ("objective", "gap"))
    cap = min(options.cap, options.enough * seconds)
    compared = "– | –"
    if cap > 0 and answer["status"] == "optimal":
        compared = baseline(model, params, cap, seconds, objective, options.gap)
    print(f"| {name} | {objective:,.3f} | {gap:.4%} | {seconds:.1f} | {memory:.2f} | {compared} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="holds fab.lsm; without it, a fab is generated")
    parser.add_argument("--fab", default="hvlm")
    parser.add_argument("--days", type=int, default=91)
    parser.add_argument("--rules", nargs="+", choices=RULES, default=RULES[:2])
    parser.add_argument("--gap", type=float, default=1e-4)
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--cap", type=float, default=1800, help="seconds for the baseline; 0 leaves it out")
    parser.add_argument("--enough", type=float, default=math.inf, help="cut the baseline off at this ratio")
    parser.add_argument("--products", type=int, default=15, help="of a generated fab")
    parser.add_argument("--demand", choices=DEMAND_LEVELS, default="medium", help="of a generated fab")
    parser.add_argument("--seed", type=int, default=1, help="of a generated fab")
    options = parser.parse_args()
    print("| fab | cost | gap | lsdsl s | GB | compact LP s | times as fast |\n" + "|---" * 7 + "|")
    for rule in options.rules:
        if options.folder:
            params = {"fab": options.fab, "days": options.days, "rule": rule}
            measure(f"{options.fab}, {options.days} days, {rule}", options.folder / "fab.lsm", params, options)
            continue
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder, "generated.lsm")
            model.write_text(wafer_fab(options.products, options.days, options.demand, rule, options.seed))
            measure(f"{options.products} products, {options.demand}, {options.days} days, {rule}", model, {}, options)


if __name__ == "__main__":
    main()
