"""The best values of users' own variables, once all else in a plan is settled."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.formulate.formulation import tidy
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify import verify
from lsdsl.verify.rules import RuleReader
from lsdsl_backends.interface import Options
from lsdsl_backends.program import Program, Rows
from lsdsl_backends.solvers import solve

MOST_NODES = 200


def with_variables(plant: Plant, plan: Plan) -> Plan:
    """The plan as it is, if no values keep the rules."""
    rules = plant.rules
    if not rules.variables:
        return plan
    bare = replace(plan, variables={})
    reader = RuleReader(plant, bare, verify(plant, bare))
    columns = {variable.label: column for column, variable in enumerate(rules.variables)}
    forms = [each.form for each in rules.constraints] + [each.form for each in rules.costs]
    terms = [
        (row, columns[quantity.name], weight)
        for row, form in enumerate(forms)
        for quantity, weight in form.terms.items()
        if quantity.kind == "var"
    ]
    row, column, weight = np.array(terms, dtype=float).reshape(-1, 3).T
    matrix = sparse.csr_array((weight, (row.astype(int), column.astype(int))), shape=(len(forms), len(columns)))
    count = len(rules.constraints)
    live = np.flatnonzero(np.diff(matrix.indptr)[:count])
    rest = np.array([sum(reader.parts(forms[index])) for index in live], dtype=float)
    senses = np.array([rules.constraints[index].sense for index in live], dtype=str)
    domains = np.array([variable.domain for variable in rules.variables])
    program = Program(
        matrix[count:].sum(axis=0),
        np.zeros(len(columns)),
        np.where(domains == "binary", 1, np.inf),
        domains != "continuous",
        Rows(matrix[live], np.where(senses == "<=", -np.inf, -rest), np.where(senses == ">=", np.inf, -rest)),
    )
    values = solve(program, "highs", Options(node_limit=MOST_NODES)).values
    if values is None:
        return plan
    values = tidy(np.where(program.integer, np.round(values), values))
    return replace(plan, variables=dict(zip(columns, values.tolist(), strict=True)))
