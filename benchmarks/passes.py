"""What single passes are worth: the whole command with each, and without it.

python -m benchmarks.passes DATA [PASS ...] [--seconds 10]
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from benchmarks import plants
from benchmarks.suites.instances import SUITES
from benchmarks.suites.runs import Run, solve_default
from lsdsl.kernels.library import LIBRARIES

# For each pass: the other options, and plants of the kind that it is meant for.
TRIALS = {
    "lagrangian": ([], ["100x26_plain", "100x26_backlog"]),
    "first_setups": ([], ["continuous"]),
    "commodities": ([], ["AAA00_12_4_60"]),
    "lot_counts": ([], ["N200T15P1W5DD_SF8-unbal-2"]),
    "returns": ([], ["c52_1", "c52_22", "c52_47"]),
    "family_sets": ([], ["SET1_21", "SET3_10", "SET4_01"]),
    "covers": (["-O1"], ["F1", "F4", "G51", "X11117A", "X12128A", "X12418A"]),
    "partitions": (["-O1"], ["F4", "X12128A"]),
    "intervals": ([], ["G51", "X12418A"]),
    "product_structure": ([], ["b16", "SET1_21"]),
}


def _cell(run: Run) -> str:
    return f"proven in {run.seconds:.1f} s" if run.optimal else f"a gap of {run.gap:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds plants/, trigeiro/ and multilevel/")
    parser.add_argument("passes", nargs="*", metavar="PASS", help=f"of {', '.join(TRIALS)}; all by default")
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    if unknown := set(arguments.passes) - set(TRIALS):
        parser.error(f"no trial of {', '.join(sorted(unknown))}")
    for library in LIBRARIES.values():
        library.compile()
    print("| pass | plant | with it | without it |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        known = [instance for _, instance in plants.instances(arguments.data, Path(scratch), 1)]
        for suite in ("trigeiro", "multilevel"):
            known += SUITES[suite].instances(arguments.data, Path(scratch))
        by_name = {each.name: each for each in known}
        for name in arguments.passes or TRIALS:
            options, chosen = TRIALS[name]
            for plant, model, params, _ in map(by_name.__getitem__, chosen):
                runs = (
                    solve_default(model, params, arguments.seconds, [*options, switch, name])
                    for switch in ("--enable", "--disable")
                )
                print(f"| `{name}` | {plant} | {' | '.join(map(_cell, runs))} |", flush=True)


if __name__ == "__main__":
    main()
