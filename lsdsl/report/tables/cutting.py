"""The result tables of cutting."""

from __future__ import annotations

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.plant.cutting import PREFIX
from lsdsl.verify.ledger import Ledger

WHICH: dict[str, Kind] = {"item": "text", "resource": "text", "mode": "text", "period": "period", "number": "count"}
PATTERNS: dict[str, Kind] = WHICH | {"units": "count", "pattern": "text", "trim": "number", "fill": "share"}
PIECES: dict[str, Kind] = WHICH | {"piece": "text", "per_unit": "count", "length": "number"}


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    if not outcome.plant.cuts:
        return []
    patterns: list[Row] = []
    pieces: list[Row] = []
    for scenario, part in getattr(ledger, "scenarios", {}).items() or [(None, ledger)]:
        own = _rows(part)
        for rows, more in zip((patterns, pieces), own, strict=True):
            rows += more if scenario is None else [(*row, scenario) for row in more]
    extra: dict[str, Kind] = {"scenario": "text"} if outcome.plant.scenarios else {}
    return [
        ResultTable("patterns", "Cutting patterns", PATTERNS | extra, patterns, summary=True),
        ResultTable("pattern_pieces", "Pieces of each pattern", PIECES | extra, pieces),
    ]


def _rows(ledger: Ledger) -> tuple[list[Row], list[Row]]:
    processes = ledger.plant.processes
    lengths = {cut.process: {processes[i].item: processes[i].length for i in cut.pieces} for cut in ledger.plant.cuts}
    patterns: list[Row] = []
    pieces: list[Row] = []
    for index, lot in sorted(ledger.lots, key=lambda entry: (entry[0], entry[1].period)):
        for number, pattern in enumerate(lot.patterns or (), 1) if index in lengths else ():
            which, whole = (lot.item.removeprefix(PREFIX), lot.resource, lot.mode, lot.period, number), processes[index]
            parts = [(name, count, lengths[index].get(name, 0.0)) for name, count in pattern.pieces.items()]
            used = sum(count * length for _, count, length in parts)
            figures = round(whole.length - used, 9) + 0.0, round(used / whole.length, 9)
            patterns.append((*which, pattern.count, pattern.text, *figures))
            pieces += [(*which, *part) for part in parts]
    return patterns, pieces
