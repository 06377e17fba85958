"""The two-stage model: a formulation for each scenario, tied together in what is decided now."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.lots import lot_table
from lsdsl.plan.model import Lot, Plan
from lsdsl.plant.model import Plant
from lsdsl.uncertain.future import Future
from lsdsl.verify.ledger import Ledger
from lsdsl_backends.program import Axis, Floats, Rows


def share_setups(futures: list[Future]) -> None:
    """A setup that matters in one scenario or period gets a binary in all, so that they can be tied."""
    matters = np.zeros(len(futures[0].plant.processes), dtype=bool)
    for future in futures:
        matters |= future.facts.needs_setup.any(axis=1) | future.facts.processes.series("min_lot").any(axis=1)
    for future in futures:
        future.facts.needs_setup = future.facts.needs_setup | (matters & ~future.facts.on_timeline)[:, None]


def join(plant: Plant, futures: list[Future], models: list[Formulation]) -> Formulation:
    """One formulation with the expected costs. Its lots are the sum of those of all scenarios."""
    first = models[0]
    whole = Formulation(first.facts, first.recipe, first.builder, first.lot_limit)
    for future, model in zip(futures, models, strict=True):
        whole.released += model.released
        whole.setups += model.setups * future.probability
        whole.gated = whole.gated | model.gated
        whole.encoders += [partial(_encode_scenario, future.name or "", encode) for encode in model.encoders]
        for term, cost in model.costs.items():
            whole.pay(term, cost * future.probability)
        if plant.decide_now:
            with whole.builder.scope("scenario", future.name or ""):
                _commit_minimum_lots(model)
                _tie(plant.decide_now, model, future.decided or first)
            model.decoders.append(partial(_decode_empty_lots, model))
    whole.decoders.append(partial(_decode_scenarios, futures, models))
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


def _decode_scenarios(futures: list[Future], models: list[Formulation], values: Floats, plan: Plan) -> Plan:
    parts = {future.name or "": model.decode(values) for future, model in zip(futures, models, strict=True)}
    expected: dict[tuple[object, ...], Lot] = {}
    for future, part in zip(futures, parts.values(), strict=True):
        for lot in part.lots:
            so_far = expected.setdefault((lot.period, lot.key), replace(lot, quantity=0.0, time=None, work=None))
            expected[lot.period, lot.key] = replace(
                so_far, quantity=so_far.quantity + future.probability * lot.quantity
            )
    lots = (replace(lot, quantity=round(lot.quantity, 10)) for lot in expected.values())
    return replace(plan, lots=tuple(sorted(lots, key=lambda lot: lot.period)), scenarios=parts)


def _lazy_rows(models: list[Formulation], values: Floats) -> Rows | None:
    found = [rows for model in models if model.lazy_rows and (rows := model.lazy_rows(values)) is not None]
    return Rows.stack(found, len(values)) if found else None
