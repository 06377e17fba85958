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
    most = resources.series("full_overtime")
    allowed = most > 0
    if allowed.any():
        model.overtime = model.builder.variables("overtime", axes, "Load beyond capacity.", upper=most, where=allowed)
        model.pay("overtime", resources.series("overtime_cost") * model.overtime)
        if (per_unit := (resources.have("units") & resources.have("max_overtime"))[:, None] & allowed).any():
            within = model.overtime <= resources.series("max_overtime") * model.units
            model.builder.require("max_overtime", axes, "Each unit has its max_overtime.", within, where=per_unit)


def add_capacity(model: Formulation) -> None:
    facts = model.facts
    axes = (facts.resource_axis, facts.period_axis)
    fits = model.load - model.overtime <= model.capacity
    model.capacity_rows = model.builder.require("capacity", axes, "Load fits in capacity and overtime.", fits)
    if (pinned := _rewarded(facts) & _limited(facts)).any():
        _pin_overtime(model, pinned)


def loose_overtime(facts: Facts) -> Diagnostic | None:
    """Without a limit no binary can pin rewarded overtime, so the program is a relaxation. It is often enough."""
    for index in np.flatnonzero(_rewarded(facts) & ~_limited(facts)):
        resource = facts.plant.resources[index]
        message = f"a rule rewards overtime on `{resource.name}`, so a solver may count more of it than is worked"
        missing = "its `units` a `max`" if resource.max_overtime is not None else "the resource a `max_overtime`"
        return Diagnostic(message, resource.position, f"give {missing}; a generous one will do")
    return None


def _limited(facts: Facts) -> Flags:
    return np.asarray(np.isfinite(facts.available).all(axis=1))


def _rewarded(facts: Facts) -> Flags:
    return facts.ruled("overtime", -1) & facts.resources.have("overtime_cost")


def _pin_overtime(model: Formulation, rewarded: Flags) -> None:
    """Where a rule rewards overtime, cost no longer keeps it at the load beyond capacity, so a binary does."""
    facts, builder = model.facts, model.builder
    axes = (facts.resource_axis, facts.period_axis)
    where = rewarded[:, None]
    capacity, most = (np.where(where, facts.resources.series(name), 0) for name in ("full_capacity", "full_overtime"))
    full = builder.binaries("full", axes, "Whether all regular capacity is used.", where=where)
    only_if_full = model.overtime <= most * full
    builder.require("overtime_if_full", axes, "Overtime comes only in a full period.", only_if_full, where=where)
    worked = model.load - model.overtime >= model.capacity - capacity * (1 - full)
    builder.require("overtime_worked", axes, "In a full period, overtime is all worked.", worked, where=where)
