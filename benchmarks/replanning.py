"""Replanning the factory after a small change in demand, beside a fresh solve of the same model.

python -m benchmarks.replanning [--seconds 5] [--fresh-seconds 60] [--old plan.json] [--elapsed 0|1] [--switch ...]

Last week's plan is solved first, or read from --old if that file exists. Then a fifth of the products sell up to 10%
more or less in each week. The calendar either stays, or moves on by a week in which the old plan was carried out.
"""

from __future__ import annotations

import argparse
import json
import random
import tempfile
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from benchmarks.factory import MODEL, SWITCHES, Tables, factory, write
from benchmarks.suites.runs import Run, solve_default
from lsdsl.kernels.library import LIBRARIES

WEEKS, FIRST_DAY = 26, date(2027, 1, 4)
SHARE_CHANGED, MOST_CHANGE = 0.2, 0.1
# What the example needs in order to open in the middle of things.
ADDITIONS = {
    "horizon weeks\n": 'horizon weeks weeks from FIRST_DAY\ntable under_way = data + "/under_way.csv"\n',
    "  buy p.name {\n": "    for o in under_way[name = p.name] { in_progress { quantity = o.quantity } }\n",
    "    capacity = m.hours\n": "    if carry_over { initial_setup = m.setup }\n",
}


def model_text(first_day: date) -> str:
    text = MODEL.read_text(encoding="utf-8")
    for line, addition in ADDITIONS.items():
        assert line in text
        text = text.replace(line, addition if line.startswith("horizon") else line + addition)
    return text.replace("FIRST_DAY", first_day.isoformat())


def with_new_demand(tables: Tables, seed: int) -> Tables:
    draw, (header, *orders) = random.Random(seed), tables["orders"]
    names = sorted({name for name, _, _ in orders})
    changed = set(draw.sample(names, max(1, round(SHARE_CHANGED * len(names)))))
    factors = (1 + draw.uniform(-MOST_CHANGE, MOST_CHANGE) * (name in changed) for name, _, _ in orders)
    rows = [(name, week, round(units * factor)) for (name, week, units), factor in zip(orders, factors, strict=True)]
    return tables | {"orders": [header, *rows]}


def a_week_later(tables: Tables, plan: dict[str, Any]) -> Tables:
    """The new last week sells what the first one did, and what was late by then is dropped."""
    items, orders, machines = (tables[name] for name in ("items", "orders", "machines"))
    column, lead_weeks = items[0].index("stock"), {row[0]: row[1] for row in tables["purchases"][1:]}
    bought = [lot for lot in plan["lots"] if lot["period"] == 1 and lot["item"] in lead_weeks]

    def setup(machine: str) -> str:
        activities = plan["timelines"].get(machine, {}).get("activities", [])
        return next((each["name"] for each in reversed(activities) if each["period"] == 1), "idle")

    return tables | {
        "items": [
            items[0],
            *((*row[:column], plan["items"][row[0]]["stock"][0], *row[column + 1 :]) for row in items[1:]),
        ],
        "orders": [orders[0], *((name, week - 1 or WEEKS, units) for name, week, units in orders[1:])],
        "machines": [machines[0], *((name, hours, setup(name)) for name, hours, _ in machines[1:])],
        "under_way": [("name", "quantity"), *((lot["item"], lot["quantity"]) for lot in bought)],
    }


def lots_changed(old: Path, new: Path, elapsed: int) -> float:
    """Of the lots in either plan, the share that is in only one, in the weeks that both cover."""

    def setups(path: Path, shift: int) -> set[tuple[Any, ...]]:
        lots = json.loads(path.read_text(encoding="utf-8"))["plan"]["lots"]
        found = {(lot["item"], lot["resource"], lot["period"] - shift) for lot in lots if lot["quantity"]}
        return {each for each in found if 1 <= each[2] <= WEEKS - elapsed}

    before, after = setups(old, elapsed), setups(new, 0)
    return len(before ^ after) / len(before | after)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1, help="of the factory and of the change")
    parser.add_argument("--switch", action="append", default=[], choices=[*SWITCHES, "all"])
    parser.add_argument("--seconds", type=float, default=5, help="for a replan")
    parser.add_argument("--fresh-seconds", type=float, default=60, help="for a fresh solve, and for the old plan")
    parser.add_argument("--change-cost", type=float, default=0.02, help="for a further, calm replan; 0 leaves it out")
    parser.add_argument("--elapsed", type=int, choices=(0, 1), help="only with the calendar moved by so many weeks")
    parser.add_argument("--old", type=Path, help="keeps the old plan between runs")
    parser.add_argument("--old-only", action="store_true", help="ends once the old plan is solved")
    arguments = parser.parse_args()
    for library in LIBRARIES.values():  # once for each installation, so no part of a run
        library.compile()
    tables = factory(arguments.products, arguments.seed, WEEKS)
    tables["machines"] = [(*row, "idle" if number else "setup") for number, row in enumerate(tables["machines"])]
    tables["under_way"] = [("name", "quantity")]
    with tempfile.TemporaryDirectory() as scratch:
        model, old, new = (
            Path(scratch, "factory.lsm"),
            arguments.old or Path(scratch, "old.json"),
            Path(scratch, "new.json"),
        )

        def solve(tables: Tables, elapsed: int, seconds: float, options: Sequence[object]) -> Run:
            write(Path(scratch, "tables"), tables)
            model.write_text(model_text(FIRST_DAY + timedelta(weeks=elapsed)), encoding="utf-8")
            return solve_default(model, dict.fromkeys(arguments.switch, "true"), seconds, list(map(str, options)))

        if not old.exists():
            solve(tables, 0, arguments.fresh_seconds, ["-o", old])
        if arguments.old_only:
            return
        later = a_week_later(tables, json.loads(old.read_text(encoding="utf-8"))["plan"])
        runs: dict[str, tuple[float, list[object]]] = {
            "fresh": (arguments.fresh_seconds, []),
            "fresh, briefly": (arguments.seconds, []),
            "replan": (arguments.seconds, ["--start", old]),
        }
        if arguments.change_cost:
            runs["calm replan"] = (arguments.seconds, ["--start", old, "--change-cost", arguments.change_cost])
        print("| calendar | run | seconds | first (s) | its cost | cost less change | above fresh | setups changed |")
        print("|---" * 8 + "|")
        for elapsed, (calendar, case) in enumerate({"the same": tables, "a week later": later}.items()):
            if arguments.elapsed not in (None, elapsed):
                continue
            fresh = None
            for name, (seconds, options) in runs.items():
                run = solve(with_new_demand(case, arguments.seed), elapsed, seconds, [*options, "-o", new])
                if run.objective is None:
                    raise SystemExit(f"{calendar}, {name}: no plan")
                cost = run.objective - json.loads(new.read_text(encoding="utf-8"))["costs"].get("change", 0)
                fresh = fresh or cost
                at, first = next((at, first) for at, first, _ in run.history if first is not None)
                figures = f"{run.seconds:.1f} | {at:.1f} | {first:,.0f} | {cost:,.0f} | {cost / fresh - 1:+.2%}"
                print(f"| {calendar} | {name} | {figures} | {lots_changed(old, new, elapsed):.0%} |", flush=True)


if __name__ == "__main__":
    main()
