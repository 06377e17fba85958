"""Flow shops with alternative machines: the default against the full path formulation.

Our time runs from the model's text to a verified plan. The baseline's is HiGHS alone, on a program already built.
"""

from __future__ import annotations

import argparse
import math
import time
from itertools import product

from benchmarks.route_designs import flow_shop
from lsdsl.driver import compile_job, new_job, run_job
from lsdsl.language import load_text
from lsdsl.solving.settings import Settings
from lsdsl_backends.interface import Options
from lsdsl_backends.solvers import solve


def compare(text: str, cap: float) -> str:
    started = time.monotonic()
    job = new_job(load_text(text).plant, Settings(threads=1))
    run_job(job)
    ours, outcome = time.monotonic() - started, job.board.outcome()
    if outcome.status != "optimal" or outcome.objective is None:
        raise SystemExit(f"the default ended as {outcome.status}")
    paths = compile_job(new_job(job.plant, Settings(level=0, enable=("timed_routes",)))).program
    started = time.monotonic()
    result = solve(paths, "highs", Options(deadline=started + cap))
    theirs, solved = time.monotonic() - started, result.status == "optimal"
    if solved and not math.isclose(result.objective, outcome.objective, rel_tol=1e-4):
        raise SystemExit(f"the optima differ: {outcome.objective} and {result.objective}")
    ratio = f"{'' if solved else 'at least '}{theirs / ours:.0f}"
    return f"{outcome.objective:,.1f} | {paths.width:,} | {ours:.3f} | {theirs:.1f} | {ratio}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stages", type=int, default=6)
    parser.add_argument("--machines", type=int, default=6)
    parser.add_argument("--periods", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cap", type=float, default=60, help="seconds for each baseline")
    parser.add_argument("--settings", type=int, default=8, help="how many of the design's 8 settings to run")
    options = parser.parse_args()
    print(
        "| times | lead times | load | optimum | path columns | lsdsl s | paths s | times as fast |\n"
        + "|---" * 8
        + "|"
    )
    design = list(product((0.25, 0.1), (0.9, 0.7), (True, False)))
    for variability, utilisation, varied in design[: options.settings]:
        text = flow_shop(
            options.stages, options.machines, variability, varied, utilisation, options.seed, options.periods
        )
        setting = f"±{variability:.0%} | {'1 to 3' if varied else '1'} | {utilisation:.0%}"
        print(f"| {setting} | {compare(text, options.cap)} |", flush=True)


if __name__ == "__main__":
    main()
