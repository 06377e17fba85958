"""Whole plants: the time to the first plan, and its cost at a limit, beside -O0 and the best known.

python -m benchmarks.plants DATA [SUITE or NAME ...] [--seconds 60] [--no-baseline]
"""

from __future__ import annotations

import argparse
import csv
import math
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks.factory import MODEL, SWITCHES, factory, write
from benchmarks.suites.instances import Instance
from benchmarks.suites.runs import Run, solve_default
from lsdsl.kernels.library import LIBRARIES


def instances(data: Path, scratch: Path, seed: int) -> Iterator[tuple[str, Instance]]:
    """Each with its suite."""

    def made_up(products: int, weeks: int, switch: str | None) -> Instance:
        folder = scratch / f"{products}_{weeks}"
        if not folder.exists():
            write(folder, factory(products, seed, weeks))
        params = {"data": str(folder), "weeks": str(weeks)} | ({switch: "true"} if switch else {})
        return Instance(f"{products}x{weeks}_{switch or 'plain'}", MODEL, params)

    yield from (("factory", made_up(100, 26, switch)) for switch in (None, *SWITCHES, "all"))
    yield from (("scale", made_up(*size, "all")) for size in ((100, 104), (300, 26), (1000, 26)))
    yield "scale", made_up(1000, 26, "backlog")
    if (known := data / "plants" / "known.csv").exists():
        for row in csv.DictReader(known.read_text(encoding="utf-8").splitlines()):
            model = known.parent / row["set"] / f"{row['name']}.lsm"
            yield row["set"], Instance(row["name"], model, published=float(row["best"]) if row["best"] else None)


def _cost(run: Run) -> float:
    return math.inf if run.objective is None else run.objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds plants/known.csv and a folder for each set")
    parser.add_argument("chosen", nargs="*", metavar="SUITE or NAME", help="all by default")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1, help="of the factory")
    parser.add_argument("--no-baseline", action="store_true", help="leaves out -O0")
    arguments = parser.parse_args()
    for library in LIBRARIES.values():  # once for each installation, so no part of a run
        library.compile()
    above = defaultdict(list)
    print("| suite | plant | first plan (s) | cost | gap | above the best known | cost of -O0 |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for suite, (name, model, params, published) in instances(arguments.data, Path(scratch), arguments.seed):
            if arguments.chosen and not {suite, name} & set(arguments.chosen):
                continue
            run = solve_default(model, params, arguments.seconds)
            first = next((seconds for seconds, cost, _ in run.history if cost is not None), math.inf)
            cells = [suite, name, f"{first:.1f}", f"{_cost(run):,.0f}", f"{run.gap:.1%}", "", ""]
            if published:
                above[suite].append(_cost(run) / published - 1)
                cells[5] = f"{above[suite][-1]:+.1%}" + " INVALID BOUND" * ((run.bound or 0) > 1.0002 * published)
            if not arguments.no_baseline:
                cells[6] = f"{_cost(solve_default(model, params, arguments.seconds, ['-O0'])):,.0f}"
            print("| " + " | ".join(cells) + " |", flush=True)
    for suite, shares in above.items():
        print(f"{suite}: {statistics.mean(shares):+.1%} on average, {max(shares):+.1%} at most")


if __name__ == "__main__":
    main()
