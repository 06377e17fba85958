"""The result tables of a cyclic schedule, which take the place of those by period."""

from __future__ import annotations

from collections import Counter

from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.verify.cycles import CyclicLedger


def tables(ledger: CyclicLedger) -> list[ResultTable]:
    return [_cycles(ledger), _items(ledger), _lots(ledger), _stock(ledger)]


def _cycles(ledger: CyclicLedger) -> ResultTable:
    columns: dict[str, Kind] = {
        "cycle": "count", "resource": "text", "length": "number", "lots": "count",
        "running": "share", "setups": "share", "idle": "share",
    }  # fmt: skip
    rows: list[Row] = []
    for number, (cycle, runs) in enumerate(ledger.runs, 1):
        running = sum(run.end - run.running for run in runs) / cycle.length
        setups = sum(run.running - run.start for run in runs) / cycle.length
        shares = (
            round(share, 9) + 0.0 if cycle.resource else None for share in (running, setups, 1 - running - setups)
        )
        rows.append((number, cycle.resource, cycle.length, len(runs), *shares))
    return ResultTable("cycles", "Cycles", columns, rows, summary=True)


def _items(ledger: CyclicLedger) -> ResultTable:
    columns: dict[str, Kind] = {"item": "text", "cycle": "count", "lots": "count"}
    columns |= dict.fromkeys(("every", "mean_lot", "opening_stock", "mean_stock", "peak_stock"), "number")
    columns["mean_backlog"] = "number"
    rows: list[Row] = []
    for number, (cycle, runs) in enumerate(ledger.runs, 1):
        for name, count in Counter(run.item for run in runs).items():
            index, every = ledger.plant.item_index[name], cycle.length / count
            levels = [level for _, level in _corners(ledger, name, cycle.length)]
            amounts = every, ledger.released[ledger.ways[name], 0] * every, levels[0], ledger.stock[index, 0]
            backlog = float(ledger.backlog[index, 0]) if ledger.plant.items[index].backlog_cost is not None else None
            rows.append((name, number, count, *map(float, amounts), max(levels), backlog))
    rows.sort(key=lambda row: ledger.plant.item_index[str(row[0])])
    return ResultTable("cycle_items", "Items in their cycles", columns, rows, summary=True)


def _lots(ledger: CyclicLedger) -> ResultTable:
    columns: dict[str, Kind] = {"cycle": "count", "resource": "text", "item": "text"}
    columns |= dict.fromkeys(("start", "run_start", "end", "quantity"), "number")
    rows = [(number, cycle.resource, *run) for number, (cycle, runs) in enumerate(ledger.runs, 1) for run in runs]
    return ResultTable("cycle_lots", "Lots in sequence", columns, rows, summary=True)


def _stock(ledger: CyclicLedger) -> ResultTable:
    lengths = {run.item: cycle.length for cycle, runs in ledger.runs for run in runs}
    names = [item.name for item in ledger.plant.items if item.name in lengths]
    rows = [(name, *corner) for name in names for corner in _corners(ledger, name, lengths[name])]
    columns: dict[str, Kind] = {"item": "text", "time": "number", "stock": "number"}
    return ResultTable("cycle_stock", "Stock less backlog over the cycle", columns, rows)


def _corners(ledger: CyclicLedger, item: str, length: float) -> list[tuple[float, float]]:
    """The stock's path from time 0 to the end of the cycle."""
    times, levels = (series[:-1].tolist() for series in ledger.paths[item])
    points = sorted(((time % length, level) for time, level in zip(times, levels, strict=True)), key=lambda at: at[0])
    (first, after), (last, before) = points[0], points[-1]
    opening = after + (before - after) * first / (first + length - last)
    return [(time, round(level, 9) + 0.0) for time, level in [(0.0, opening), *points, (length, opening)]]
