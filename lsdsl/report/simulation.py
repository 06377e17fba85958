"""The tables and the JSON of a simulation."""

from __future__ import annotations

from dataclasses import astuple
from typing import Any

import msgspec
import numpy as np

from lsdsl.diagnostics import printable
from lsdsl.report.outputs import Output, Report, writing
from lsdsl.report.saved import FORMAT, message_of
from lsdsl.report.tables.table import Kind, ResultTable, rows_by_period
from lsdsl.report.text import table_lines
from lsdsl.report.wording import figure
from lsdsl.simulate.estimates import CONFIDENCE
from lsdsl.simulate.fixed import Simulation
from lsdsl.solving.outcome import Outcome
from lsdsl_backends.files import atomic_write

MOST_SERVICE_ROWS = 24


class SimulationReport(Report):
    """The report of a plan, with what its simulation found."""

    def __init__(self, outcome: Outcome, simulation: Simulation) -> None:
        super().__init__(outcome)
        self.simulation, self.own = simulation, _tables(simulation)
        self.tables = {table.name: table.dated(outcome.plant.horizon) for table in self.own} | self.tables

    def document(self) -> dict[str, Any]:
        simulation = self.simulation
        return {
            "format": FORMAT,
            "model": printable(self.outcome.plant.name),
            "runs": simulation.runs,
            "seed": simulation.seed,
            "confidence": CONFIDENCE,
            "verified": self.outcome.verified,
            "objective": self.outcome.objective,
            "cost": simulation.cost,
            "costs": simulation.costs,
            "service": simulation.service,
            "replanning": simulation.replanning or None,
            "messages": [message_of(diagnostic) for diagnostic in self.outcome.warnings],
        }

    def text(self) -> str:
        simulation, cost = self.simulation, self.simulation.cost
        how = "with replanning in each period" if simulation.replanning else "of the plan"
        heading = [
            f"{printable(self.outcome.plant.name)}: {simulation.runs:,} runs {how}, seed {simulation.seed}",
            f"cost {figure(cost.mean)}, from {figure(cost.low)} to {figure(cost.high)} at {CONFIDENCE:.0%} confidence; "
            f"planned {figure(self.outcome.objective or 0)}",
        ]
        shown = (table_lines(table, MOST_SERVICE_ROWS) for table in self.own if table.summary)
        return "\n\n".join(map("\n".join, [heading, *shown]))

    def write(self, output: Output) -> None:
        if output.kind != ".json":
            super().write(output)
            return
        with writing(output.path), atomic_write(output.path) as file:
            file.write(msgspec.json.format(msgspec.json.encode(self.document())) + b"\n")


def _tables(simulation: Simulation) -> list[ResultTable]:
    def interval(kind: Kind) -> dict[str, Kind]:
        return dict.fromkeys(("mean", "low", "high"), kind)

    costs = [(term, *astuple(cost)) for term, cost in simulation.costs.items() if cost.mean]
    costs.append(("total", *astuple(simulation.cost)))
    ranked = sorted(simulation.service, key=lambda each: each.target is None)
    service = [(each.name, each.measure, each.within, each.target, *astuple(each.level)) for each in ranked]
    subject: dict[str, Kind] = {"name": "text", "measure": "text", "within": "count", "target": "share"}
    replanning = [(name, *astuple(share)) for name, share in simulation.replanning.items()]
    fans = np.transpose(list(simulation.fans.values()), (1, 0, 2)) if simulation.fans else np.zeros((3, 0, 0))
    band: dict[str, Kind] = {"item": "text", "period": "period", "low": "number", "median": "number", "high": "number"}
    found = [
        ResultTable("simulated_costs", "Simulated costs", {"term": "text", **interval("money")}, costs, True),
        ResultTable("simulated_service", "Simulated service", subject | interval("share"), service, True),
        ResultTable("replanning", "Replanning", {"measure": "text", **interval("share")}, replanning, True),
        ResultTable("stock_fan", "Net stock in 90% of runs", band, rows_by_period(list(simulation.fans), *fans)),
    ]
    return [table for table in found if table.rows]
