"""A simulation as text, as JSON and among the tables of its plan."""

from __future__ import annotations

from typing import Any

import msgspec

from lsdsl.diagnostics import printable
from lsdsl.outcome import Outcome
from lsdsl.outputs.files import Output, Report, writing
from lsdsl.report.tables.simulation import simulation_tables
from lsdsl.report.text import table_lines
from lsdsl.report.wording import figure
from lsdsl.saved.format import FORMAT, message_of
from lsdsl.simulate.estimates import CONFIDENCE
from lsdsl.simulate.fixed import Simulation
from lsdsl_backends.files import atomic_write

MOST_SERVICE_ROWS = 24


class SimulationReport(Report):
    """The report of a plan, with what its simulation found."""

    def __init__(self, outcome: Outcome, simulation: Simulation) -> None:
        super().__init__(outcome)
        self.simulation, self.own = simulation, simulation_tables(simulation)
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
