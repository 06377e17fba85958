"""From CSV to MPS, against the same model in linopy; and the whole-command time of a small solve.

python -m benchmarks.scale [--items 1000 10000] [--repeats 3] [--keep FOLDER]
"""

from __future__ import annotations

import argparse
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

WEEKS = 52
LINES = 20
CHECK_ITEMS = 6
LSDSL = str(Path(sys.executable).with_name("lsdsl"))
MODEL = f"""\
table lines = "lines.csv"
table products = "products.csv"
table orders = "orders.csv"
horizon {WEEKS}

for l in lines {{ resource l.line {{ capacity = l.capacity }} }}
for p in products {{
  item p.sku {{ holding_cost = p.holding_cost; demand = series(orders[sku = p.sku], "week", "quantity") }}
  make p.sku on p.line {{ time = p.time; setup_time = p.setup_time; setup_cost = p.setup_cost }}
}}
"""
SMALL_MODEL = """\
horizon 4
resource line { capacity = 80 }
item cola { holding_cost = 0.5; demand = [20, 25, 30, 35] }
item soda { holding_cost = 0.5; demand = [0, 25, 30, 35] }
for drink in [cola, soda] { make drink on line { time = 1; setup_time = 10; setup_cost = 10 } }
"""


class Usage(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} | {self.processor_seconds:.2f} | {self.megabytes:.0f}"


def write_plant(folder: Path, items: int, lines: int = LINES) -> None:
    """Seeded tables with an order for each item and week. Capacity is 1.6 times the load of making each order alone."""
    folder.mkdir(parents=True, exist_ok=True)
    draw = random.Random(items)
    loads = [0.0] * min(lines, items)
    with (folder / "products.csv").open("w") as products, (folder / "orders.csv").open("w") as orders:
        products.write("sku,line,time,setup_time,setup_cost,holding_cost\n")
        orders.write("sku,week,quantity\n")
        for item in range(items):
            sku, line, mean = f"SKU{item:06}", item % lines, draw.randint(20, 200)
            unit_time, setup_time = draw.randint(50, 150) / 100, draw.randint(10, 50)
            costs = f"{draw.randint(50, 200)},{draw.randint(50, 300) / 100}"
            products.write(f"{sku},L{line + 1},{unit_time},{setup_time},{costs}\n")
            orders.writelines(f"{sku},{week + 1},{round(mean * draw.uniform(0.5, 1.5))}\n" for week in range(WEEKS))
            loads[line] += unit_time * mean + setup_time
    capacities = "".join(f"L{line},{round(1.6 * load)}\n" for line, load in enumerate(loads, 1))
    (folder / "lines.csv").write_text("line,capacity\n" + capacities)
    (folder / "plant.lsm").write_text(MODEL)


def commands(folder: Path) -> dict[str, list[str]]:
    """Each writes NAME.mps into the folder."""
    baseline = Path(__file__).with_name("scale_linopy.py")
    return {
        "lsdsl": [LSDSL, "compile", str(folder / "plant.lsm"), "-O0", "-o", str(folder / "lsdsl.mps")],
        "linopy": [sys.executable, "-P", str(baseline), str(folder), str(folder / "linopy.mps")],
    }


def run(command: list[str]) -> Usage:
    """The whole process, start-up included. A child's peak memory starts at ours, so this process stays small."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def measure(named: dict[str, list[str]], repeats: int) -> dict[str, Usage]:
    """Medians. The commands take turns, so that a busy spell hits them alike."""
    rounds = [{name: run(command) for name, command in named.items()} for _ in range(repeats)]
    return {
        name: Usage(*map(statistics.median, zip(*(usages[name] for usages in rounds), strict=True))) for name in named
    }


def optimum(path: Path) -> float:
    import highspy

    solver = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 1e-7)):
        solver.setOptionValue(option, value)
    solver.readModel(str(path))
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise SystemExit(f"{path} has no optimum")
    return solver.getObjectiveValue()


def compare(folder: Path, sizes: list[int], repeats: int) -> None:
    write_plant(folder / "check", CHECK_ITEMS, lines=3)
    measure(commands(folder / "check"), 1)  # also warms the caches
    print("| items | tool | seconds | CPU seconds | peak MB | MPS MB | time / linopy | memory / linopy | ms per item |")
    print("|---" * 9 + "|")
    for items in sizes:
        plant = folder / str(items)
        write_plant(plant, items)
        usages = measure(commands(plant), repeats)
        for name, usage in usages.items():
            size = (plant / f"{name}.mps").stat().st_size / 1e6
            ratios = (
                f"{usage.seconds / usages['linopy'].seconds:.2f} | {usage.megabytes / usages['linopy'].megabytes:.2f}"
            )
            print(f"| {items} | {name} | {usage} | {size:.0f} | {ratios} | {1000 * usage.seconds / items:.2f} |")
    (folder / "small.lsm").write_text(SMALL_MODEL)
    small = measure({"solve": [LSDSL, "solve", str(folder / "small.lsm")]}, 2 * repeats + 1)["solve"]
    print(f"\nSmall solve, whole command: {small.seconds:.2f} s ({small.processor_seconds:.2f} s of CPU)")
    ours, theirs = (optimum(folder / "check" / f"{name}.mps") for name in ("lsdsl", "linopy"))
    print(f"Optimum of the two files at {CHECK_ITEMS} items: {ours:.2f} and {theirs:.2f}")
    if not math.isclose(ours, theirs, rel_tol=1e-6):
        raise SystemExit("the two files are not the same model")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="where to leave the tables and MPS files")
    arguments = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its byte code, so a checkout gets it too
    with tempfile.TemporaryDirectory() as scratch:
        compare(arguments.keep or Path(scratch), arguments.items, arguments.repeats)


if __name__ == "__main__":
    main()
