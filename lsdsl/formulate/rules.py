"""Users' own variables, constraints and costs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear, Relation
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.formulation import Formulation, tidy
from lsdsl.plan.model import Plan
from lsdsl.plant.rules import Form, Quantity
from lsdsl_backends.program import Axis, Floats


def add_rules(model: Formulation) -> None:
    rules = model.plant.rules
    if not (rules.variables or rules.constraints or rules.costs):
        return
    quantities = _Quantities(model, _add_variables(model))
    senses = np.array([constraint.sense for constraint in rules.constraints], dtype=str)
    model.builder.require(
        "rule",
        [Axis("constraint", [constraint.label for constraint in rules.constraints])],
        "The model's own constraints.",
        Relation(
            quantities.expressions([constraint.form for constraint in rules.constraints]),
            np.where(senses == "<=", -np.inf, 0.0),
            np.where(senses == ">=", np.inf, 0.0),
        ),
    )
    costs = quantities.expressions([cost.form for cost in rules.costs])
    for index, cost in enumerate(rules.costs):
        model.pay(cost.name, costs[index])


def _add_variables(model: Formulation) -> Linear:
    declared = model.plant.rules.variables
    labels = [variable.label for variable in declared]
    domains = np.array([variable.domain for variable in declared], dtype=str)
    variables = model.builder.variables(
        "var",
        [PlantAxis("variable", labels)],
        "The model's own variables.",
        upper=np.where(domains == "binary", 1, np.inf),
        integer=domains != "continuous",
    )

    def decode(values: Floats, plan: Plan) -> Plan:
        return replace(plan, variables=dict(zip(labels, tidy(variables.value(values)).tolist(), strict=True)))

    model.decoders.append(decode)
    return variables


class _Quantities:
    """Lays all plan quantities end to end, so that forms become one sparse product."""

    def __init__(self, model: Formulation, variables: Linear) -> None:
        self.model = model
        parts = {kind: getattr(model, kind) for kind in ("stock", "backlog", "made", "lost", "sold", "disposed")}
        parts |= {"released": model.released, "setup": model.setups, "route": model.route_released}
        parts |= {"load": model.load, "overtime": model.overtime, "units": model.units}
        parts |= {"vehicles": model.vehicles, "var": variables}
        sizes = [part.constant.size for part in parts.values()]
        self.starts = dict(zip(parts, np.cumsum([0, *sizes[:-1]]).tolist(), strict=True))
        self.all = Linear.concatenate([part.reshape(-1) for part in parts.values()])
        self.variables = {variable.label: index for index, variable in enumerate(model.plant.rules.variables)}
        self.routes = defaultdict(list)
        for index, route in enumerate(model.plant.routes):
            for mode in {None, route.mode}:
                self.routes[route.item, mode].append(index)
        self.lanes = {lane.name: index for index, lane in enumerate(model.plant.lanes)}

    def expressions(self, forms: Sequence[Form]) -> Linear:
        entries = [
            (row, place, weight)
            for row, form in enumerate(forms)
            for quantity, weight in form.terms.items()
            for place in self._places(quantity)
        ]
        rows, places, weights = np.array(entries, dtype=float).reshape(-1, 3).T
        shape = (len(forms), self.all.constant.size)
        matrix = sparse.csr_array((weights, (rows.astype(np.intp), places.astype(np.intp))), shape=shape)
        return self.all.combine(matrix, (len(forms),)) + np.array([form.constant for form in forms])

    def _places(self, quantity: Quantity) -> list[int]:
        plant, kind = self.model.plant, quantity.kind
        if kind == "var":
            return [self.starts[kind] + self.variables[quantity.name]]
        rows: list[tuple[str, int]]
        if kind in ("released", "setup"):
            rows = [
                (kind, index) for index in self.model.facts.processes_of(quantity.name, quantity.source, quantity.mode)
            ]
            if kind == "released" and quantity.source is None:
                rows += [("route", index) for index in self.routes[quantity.name, quantity.mode]]
        elif kind in ("load", "overtime", "units"):
            rows = [(kind, plant.resource_index[quantity.name])]
        else:
            rows = [(kind, (self.lanes if kind == "vehicles" else plant.item_index)[quantity.name])]
        return [self.starts[part] + row * plant.periods + quantity.period - 1 for part, row in rows]
