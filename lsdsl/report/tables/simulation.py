"""The result tables of a simulation."""

from __future__ import annotations

from dataclasses import astuple

import numpy as np

from lsdsl.plan.table import Kind, ResultTable, rows_by_period
from lsdsl.simulate.fixed import Simulation


def simulation_tables(simulation: Simulation) -> list[ResultTable]:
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
