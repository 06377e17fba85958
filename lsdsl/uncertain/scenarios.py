"""The two-stage model: a formulation for each scenario, tied together in what is decided now."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.lots import lot_table
from lsdsl.plan.model import Lot, Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import Ledger
from lsdsl_backends.program import Axis, Flags, Floats, Rows


def setups_that_matter(plant: Plant) -> Flags:
    """By process: whether its setups are decided now, since they matter in some scenario and period."""
    matters = np.zeros(len(plant.processes), dtype=bool)
    for scenario in plant.scenarios if plant.decide_now else ():
        facts = Facts(scenario.plant)
        matters |= facts.needs_setup.any(axis=1) | facts.processes.series("min_lot").any(axis=1)
    return matters


def join(plant: Plant, models: list[Formulation], decided: Ledger | None) -> Formulation:
    """One formulation of the expected cost. `decided` is a plan whose first stage is kept."""
    first = models[0]
    whole = Formulation(first.facts, first.recipe, first.builder, np.max([each.lot_limit for each in models], axis=0))
    whole.scenarios = {scenario.name: model for scenario, model in zip(plant.scenarios, models, strict=True)}
    for model, scenario in zip(whole.scoped_futures(), plant.scenarios, strict=True):
        whole.released += model.released * scenario.probability
        whole.setups += model.setups * scenario.probability
        whole.gated = whole.gated | model.gated
        whole.encoders += [partial(_encode_scenario, scenario.name, encode) for encode in model.encoders]
        whole.hints += [partial(_encode_scenario, scenario.name, encode) for encode in model.hints]
        for term, cost in model.costs.items():
            whole.pay(term, cost * scenario.probability)
        if plant.decide_now:
            _commit_minimum_lots(model)
            _tie(plant.decide_now, model, decided or first)
            model.decoders.append(partial(_decode_empty_lots, model))
    whole.decoders.append(partial(_decode_scenarios, plant, whole.scenarios))
    if any(model.lazy_rows for model in models):
        whole.lazy_rows = partial(_lazy_rows, models)
    return whole


def _commit_minimum_lots(model: Formulation) -> None:
    facts = model.facts
    axes = (facts.process_axis, facts.period_axis)
    least = facts.processes.series("min_lot") * ~facts.on_timeline[:, None]
    committed = model.released >= least * model.setups
    model.builder.require("committed_lot", axes, "A setup brings its minimum lot.", committed, where=least > 0)


def _tie(decide_now: tuple[str, ...], model: Formulation, first: Formulation | Ledger) -> None:
    if model is first:
        return
    builder, facts = model.builder, model.facts
    axes, meaning = (facts.process_axis, facts.period_axis), "What is decided now is the same in all scenarios."
    tied = np.where(facts.on_timeline[:, None], "setups" in decide_now, facts.needs_setup)
    builder.require("setup_decided_now", axes, meaning, model.setups == first.setups, where=tied)
    if "quantities" in decide_now:
        builder.require("quantity_decided_now", axes, meaning, model.released == first.released)
        routes = Axis("route", [route.label for route in model.plant.routes])
        same = model.route_released == first.route_released
        builder.require("release_decided_now", (routes, facts.period_axis), meaning, same)


def _decode_empty_lots(model: Formulation, values: Floats, plan: Plan) -> Plan:
    """A setup that is decided now is made, and paid, even where this scenario leaves it unused."""
    unused = (model.setups.value(values) > 0.5) & (lot_table(model.plant, plan, "setups") == 0)
    processes = model.plant.processes
    empty = [Lot(processes[i].item, now + 1, 0.0, *processes[i].key[1:]) for i, now in np.argwhere(unused).tolist()]
    return replace(plan, lots=tuple(sorted([*plan.lots, *empty], key=lambda lot: lot.period)))


def _encode_scenario(name: str, encode: Callable[[Plan], tuple[Linear, Floats]], plan: Plan) -> tuple[Linear, Floats]:
    """A plan without a part for the scenario is followed in it as it stands."""
    return encode(plan.scenarios.get(name, plan))


def _decode_scenarios(plant: Plant, models: dict[str, Formulation], values: Floats, plan: Plan) -> Plan:
    parts = {name: model.decode(values) for name, model in models.items()}
    expected: dict[tuple[object, ...], Lot] = {}
    for scenario, part in zip(plant.scenarios, parts.values(), strict=True):
        for lot in part.lots:
            so_far = expected.setdefault(
                (lot.period, lot.key), replace(lot, quantity=0.0, time=None, work=None, patterns=None)
            )
            expected[lot.period, lot.key] = replace(
                so_far, quantity=so_far.quantity + scenario.probability * lot.quantity
            )
    lots = (replace(lot, quantity=round(lot.quantity, 10)) for lot in expected.values())
    return replace(plan, lots=tuple(sorted(lots, key=lambda lot: lot.period)), scenarios=parts)


def _lazy_rows(models: list[Formulation], values: Floats) -> Rows | None:
    found = [rows for model in models if model.lazy_rows and (rows := model.lazy_rows(values)) is not None]
    return Rows.stack(found, len(values)) if found else None
