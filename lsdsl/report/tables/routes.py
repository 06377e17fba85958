"""The result tables of routes."""

from __future__ import annotations

import numpy as np

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row, rows_by_period
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.routes import Replay, replays

FULL = 1 - 1e-6
TRACE = 1e-7


def summaries(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    """Without the tables by step, which can have a million rows."""
    return tables(outcome, plan, ledger, brief=True)


def tables(outcome: Outcome, plan: Plan, ledger: Ledger, *, brief: bool = False) -> list[ResultTable]:
    plant = outcome.plant
    if not plant.routes:
        return []
    flows = [_Flow(replay) for replay in replays(plant, plan, Ledger(plant))]
    found = [
        ResultTable(
            name,
            title,
            {"route": "text", **columns},
            [(flow.route.label, *row) for flow in flows for row in rows(flow)],
            summary=name == "routes",
        )
        for name, title, columns, rows in BY_ROUTE
        if name in SHOWN or not brief
    ]
    return [table for table in (*found, _bottlenecks(outcome, ledger)) if table.rows or table.name in ALWAYS]


class _Flow:
    """One route's timed routes, summed in several ways."""

    def __init__(self, replay: Replay) -> None:
        self.replay, self.route = replay, replay.route
        steps = self.route.steps
        self.first_machine = np.cumsum([0, *(len(step.machines) for step in steps)])
        self.units = replay.units()
        self.processed = np.add.reduceat(self.units, self.first_machine[:-1])
        self.released = replay.by_period(replay.released)
        self.initial = np.array([step.wip for step in steps])
        self.wip = self.initial[:, None] + np.cumsum(
            np.vstack([self.released, self.processed[:-1]]) - self.processed, 1
        )
        whole = replay.passed[:, -1] & (replay.released > 0)
        self.cycle_time = np.where(whole, replay.period[:, -1] - replay.released + 1, 0).clip(0)
        self.by_cycle_time = np.bincount(self.cycle_time, replay.quantity * whole)

    def totals(self) -> list[Row]:
        timed = self.by_cycle_time
        mean = _tidy(timed @ np.arange(len(timed)) / timed.sum()) if timed.sum() > 0 else None
        amounts = (self.released, self.initial, self.processed[-1], self.wip[:, -1])
        return [(*(_tidy(amount.sum()) for amount in amounts), mean)]

    def releases(self) -> list[Row]:
        series = (self.released, self.processed[-1], self.wip.sum(axis=0))
        return [row[1:] for row in rows_by_period([""], *(each[None] for each in series))]

    def timed_routes(self) -> list[Row]:
        steps, rows = self.route.steps, list[Row]()
        choices = [place for place, step in enumerate(steps) if len(step.machines) > 1]
        for way, cycle_time in zip(self.replay.ways, self.cycle_time.tolist(), strict=True):
            passed = range(way.first_step - 1, way.first_step - 1 + len(way.periods))
            chosen = (f"{steps[at].name}: {way.machines[at - passed.start]}" for at in choices if at in passed)
            finished = way.periods[-1] if passed.stop == len(steps) else None
            dates = (way.released, steps[passed.start].name, finished, cycle_time or None)
            rows.append((_tidy(way.quantity), *dates, " ".join(map(str, way.periods)), ", ".join(chosen)))
        return rows

    def by_step(self) -> list[Row]:
        keep = (self.processed > TRACE) | (self.wip > TRACE)
        return rows_by_period([step.name for step in self.route.steps], self.processed, self.wip, keep=keep)

    def by_machine(self) -> list[Row]:
        rows: list[Row] = []
        for step, units in zip(self.route.steps, np.split(self.units, self.first_machine[1:-1]), strict=True):
            if len(step.machines) > 1:
                names = [machine.resource or "" for machine in step.machines]
                rows += [(step.name, *row) for row in rows_by_period(names, units, keep=units > TRACE)]
        return rows

    def cycle_times(self) -> list[Row]:
        return [(periods, _tidy(units)) for periods, units in enumerate(self.by_cycle_time) if units > TRACE]

    def windows(self) -> list[Row]:
        replay, rows = self.replay, list[Row]()
        for first, last, window in self.route.spans:
            through = replay.passed[:, first] & replay.passed[:, last] & (replay.quantity > TRACE)
            taken, units = (replay.period[:, last] - replay.period[:, first])[through], replay.quantity[through]
            seen = (
                (int(taken.min()), _tidy(taken @ units / units.sum()), int(taken.max())) if len(taken) else [None] * 3
            )
            rows.append((window.label, window.min, window.max, _tidy(units.sum()), *seen))
        return rows


def _numbers(*names: str) -> dict[str, Kind]:
    return dict.fromkeys(names, "number")


TIMED: dict[str, Kind] = {
    "quantity": "number", "released": "count", "first_step": "text", "finished": "count", "cycle_time": "count",
    "periods": "text", "machines": "text",
}  # fmt: skip
WINDOW: dict[str, Kind] = {
    "window": "text", "min": "count", "max": "count", "quantity": "number", "shortest": "count", "mean": "number",
    "longest": "count",
}  # fmt: skip
PERIOD: dict[str, Kind] = {"period": "period"}
STEP: dict[str, Kind] = {"step": "text"}
RESOURCE: dict[str, Kind] = {"resource": "text"}
CYCLE: dict[str, Kind] = {"cycle_time": "count"}
BY_ROUTE = (
    (
        "routes",
        "Routes",
        _numbers("released", "initial_wip", "finished", "unfinished", "mean_cycle_time"),
        _Flow.totals,
    ),
    ("releases", "Releases and output of routes", PERIOD | _numbers("released", "finished", "wip"), _Flow.releases),
    ("timed_routes", "Timed routes", TIMED, _Flow.timed_routes),
    ("route_flow", "Flow through the steps", STEP | PERIOD | _numbers("quantity", "wip"), _Flow.by_step),
    ("route_machines", "Choice of machines", STEP | RESOURCE | PERIOD | _numbers("quantity"), _Flow.by_machine),
    ("cycle_times", "Cycle times", CYCLE | _numbers("quantity"), _Flow.cycle_times),
    ("windows", "Time windows", WINDOW, _Flow.windows),
)
ALWAYS = ("routes", "releases", "timed_routes", "route_flow", "cycle_times")
SHOWN = ("routes", "releases")  # on the terminal


def _bottlenecks(outcome: Outcome, ledger: Ledger) -> ResultTable:
    """Resources that are full in some period. The price is that of one more unit of capacity in every period."""
    found = []
    for resource, load in zip(outcome.plant.resources, ledger.load, strict=True):
        full = int(np.count_nonzero((load >= FULL * resource.capacity) & (load > 0)))
        price = _tidy(sum(outcome.shadow_prices[resource.name])) if outcome.shadow_prices else None
        if full:
            total = resource.capacity.sum()
            found.append((resource.name, _tidy(load.sum() / total) if total else None, full, price))
    found.sort(key=lambda row: (-(row[3] or 0), -row[2]))
    columns: dict[str, Kind] = RESOURCE | {"utilisation": "share", "full_periods": "count", "shadow_price": "money"}
    return ResultTable("bottlenecks", "Bottlenecks", columns, found, summary=True)


def _tidy(amount: float) -> float:
    return round(float(amount), 9) + 0.0
