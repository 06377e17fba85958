"""Capacity and overtime."""

from __future__ import annotations

import numpy as np

from lsdsl.diagnostics import Diagnostic
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Flags


def add_overtime(model: Formulation) -> None:
    resources = model.facts.resources
    axes = (model.facts.resource_axis, model.facts.period_axis)
    most = resources.series("max_overtime", np.inf)
    allowed = resources.have("overtime_cost")[:, None] & (most > 0)
    if allowed.any():
        model.overtime = model.builder.variables("overtime", axes, "Load beyond capacity.", upper=most, where=allowed)
        model.pay("overtime", resources.series("overtime_cost") * model.overtime)


def add_capacity(model: Formulation) -> None:
    facts = model.facts
    axes = (facts.resource_axis, facts.period_axis)
    fits = model.load - model.overtime <= facts.resources.series("capacity")
    model.capacity_rows = model.builder.require("capacity", axes, "Load fits in capacity and overtime.", fits)
    if (pinned := _rewarded(facts) & facts.resources.have("max_overtime")).any():
        _pin_overtime(model, pinned)


def loose_overtime(facts: Facts) -> Diagnostic | None:
    """Without a limit no binary can pin rewarded overtime, so the program is a relaxation. It is often enough."""
    for index in np.flatnonzero(_rewarded(facts) & ~facts.resources.have("max_overtime")):
        resource = facts.plant.resources[index]
        message = f"a rule rewards overtime on `{resource.name}`, so a solver may count more of it than is worked"
        return Diagnostic(message, resource.position, "give the resource a `max_overtime`; a generous one will do")
    return None


def _rewarded(facts: Facts) -> Flags:
    return facts.ruled("overtime", -1) & facts.resources.have("overtime_cost")


def _pin_overtime(model: Formulation, rewarded: Flags) -> None:
    """Where a rule rewards overtime, cost no longer keeps it at the load beyond capacity, so a binary does."""
    facts, builder = model.facts, model.builder
    axes = (facts.resource_axis, facts.period_axis)
    where, capacity = rewarded[:, None], facts.resources.series("capacity")
    full = builder.binaries("full", axes, "Whether all regular capacity is used.", where=where)
    only_if_full = model.overtime <= facts.resources.series("max_overtime") * full
    builder.require("overtime_if_full", axes, "Overtime comes only in a full period.", only_if_full, where=where)
    worked = model.load - model.overtime >= capacity * full
    builder.require("overtime_worked", axes, "In a full period, overtime is all worked.", worked, where=where)
