"""Lots: what each process releases, its setups, and the goods and capacity that follow."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.facts import Links
from lsdsl.formulate.families import JOINT_SETUPS, add_families, add_joint_setups, sole_families
from lsdsl.formulate.formulation import Formulation, tidy
from lsdsl.formulate.limits import physical_limits
from lsdsl.plan.model import Lot, Plan
from lsdsl.plant.model import Plant
from lsdsl_backends.program import Flags, Floats, Indices


def add_releases(model: Formulation) -> None:
    facts, limit = model.facts, model.lot_limit
    axes = (facts.process_axis, facts.period_axis)
    step = facts.lot_step[:, None]
    stepped = step > 0
    model.released = model.builder.variables(
        "released", axes, "Quantity released.", upper=limit, where=(limit > 0) & ~stepped
    )
    if stepped.any():
        most = np.round(limit / np.where(stepped, step, 1))
        batches = model.builder.variables(
            "batches", axes, "Whole batches or units released.", upper=most, integer=True, where=(limit > 0) & stepped
        )
        model.released += step * batches
    shipped = np.array([process.kind == "ship" for process in model.plant.processes], dtype=bool)[:, None]
    model.pay("production", facts.processes.series("unit_cost") * ~shipped * model.released)
    if shipped.any():
        model.pay("transport", facts.processes.series("unit_cost") * shipped * model.released)
    model.decoders.append(partial(_decode_lots, model))
    model.encoders.append(lambda plan: (model.released, lot_table(model.plant, plan, "quantity")))


def add_setups(model: Formulation) -> None:
    """On a timeline the binary only says whether anything is released, for minimum lots and families."""
    facts, builder, limit = model.facts, model.builder, model.lot_limit
    axes = (facts.process_axis, facts.period_axis)
    wanted, rewarded = model.may_set_up.copy(), facts.ruled("setup", -1)[:, None]
    if rewarded.any():  # a lot can be as small as it likes, so a rule can have a setup where no output is of use
        wanted |= rewarded & (facts.least_lot == 0) & (physical_limits(facts) > 0)
    if (as_work := (facts.setup_is_work & ~facts.on_timeline)[:, None]).any():
        wanted |= as_work & (facts.least_lot <= facts.lot_step[:, None]) & (physical_limits(facts) > 0)
    needed = facts.needs_setup & wanted
    family = sole_families(facts) if model.recipe.has(JOINT_SETUPS) else np.full(len(needed), -1)
    cut = _cuts_followed(model)
    own = needed & ((family < 0) & (cut < 0))[:, None]
    setup: Linear = builder.binaries("setup", axes, "Whether a lot is released.", where=own)
    if (cut >= 0).any():
        setup += setup[cut] * (needed & (cut >= 0)[:, None])
    add_joint_setups(model)
    if (family >= 0).any():
        setup += model.joint_setups[family] * (needed & (family >= 0)[:, None])
    linked = needed & np.isfinite(limit)
    big_m = np.where(linked, limit, 0)
    builder.require("needs_setup", axes, "No lot without its setup.", model.released <= big_m * setup, where=linked)
    # A rule that rewards setups must not get one without the smallest lot that could be released.
    binding = (facts.least_lot > facts.lot_step[:, None]) | (rewarded & (facts.least_lot > 0))
    if (needed & binding).any():
        least = model.released >= facts.least_lot * setup
        builder.require("minimum_lot", axes, "A lot is at least its minimum.", least, where=needed & binding)
    per_period = ~facts.on_timeline[:, None]
    model.setups = model.gate = setup if per_period.all() else setup * per_period
    model.gated = needed & per_period
    model.pay("setup", facts.processes.series("setup_cost") * model.setups)
    add_families(model, setup)
    _add_slowdown(model, wanted)


def add_goods(model: Formulation) -> None:
    facts, count = model.facts, len(model.plant.items)

    def moved(links: Links, amounts: Linear = model.released) -> Linear:
        return (amounts[links.process] * links.table).delayed(links.delay).group(links.item, count)

    open_output, open_components, _ = facts.open_orders
    output = (model.released * facts.yields[:, None]).delayed(facts.lead_time).group(facts.process_item, count)
    model.made += output + moved(facts.co_products) + open_output
    model.used += moved(facts.components) + open_components
    if len(facts.setup_components.item):
        model.used += moved(facts.setup_components, model.setups)


def add_load(model: Formulation) -> None:
    """All but bounded profiles, and the setups that lie on the resource's own timeline."""
    facts, count = model.facts, len(model.plant.resources)
    released = model.released[facts.use_process]
    spread = facts.uses.have("max_profile")[:, None]
    own_timeline = (facts.use_is_main & facts.on_timeline[facts.use_process])[:, None]
    load = facts.uses.series("time") * ~spread * released
    load += facts.uses.series("setup_time") * ~own_timeline * model.setups[facts.use_process]
    profiles = [use.profile or () for use in facts.use_list]
    for delay in range(max(map(len, profiles), default=0)):
        work = np.array([profile[delay] if delay < len(profile) else 0.0 for profile in profiles])
        load += (work[:, None] * released).delayed(delay)
    model.load += load.group(facts.use_resource, count) + facts.open_orders[2]
    if model.slowdown.matrix.nnz:
        model.load += model.slowdown.group(facts.process_resource, count)
        _gate_slowdown(model)


def lot_table(plant: Plant, plan: Plan, field: str) -> Floats:
    """A field of a plan's lots by process and period, without the lots that this plant does not know."""
    table = np.zeros((len(plant.processes), plant.periods))
    for lot in plan.lots:
        if lot.key in plant.process_index and 1 <= lot.period <= plant.periods:
            table[plant.process_index[lot.key], lot.period - 1] += getattr(lot, field)
    return table


def _cuts_followed(model: Formulation) -> Indices:
    """By process: for a piece, the cut whose setup is all that its lots need; or -1."""
    facts = model.facts
    cut = np.where(facts.needs_own_setup.any(axis=1), -1, facts.cutters.cut_of)
    for members in facts.family_members:
        cut[members] = -1
    return cut


def _add_slowdown(model: Formulation, wanted: Flags) -> None:
    """Off a timeline, running below max_rate only uses up capacity, so it matters only where a rule rewards load."""
    facts = model.facts
    rewarded = np.append(facts.load_is_rewarded, False)[facts.process_resource]
    variable = facts.processes.have("max_rate") & rewarded & ~facts.on_timeline
    if not variable.any():
        return
    axes = (facts.process_axis, facts.period_axis)
    where = variable[:, None] & wanted
    slowdown = model.builder.variables("slowdown", axes, "Running time beyond that at max_rate.", where=where)
    slowest, fastest = facts.processes.numbers("min_rate")[:, None], facts.processes.numbers("max_rate", 1)[:, None]
    rate = slowest * (slowdown + model.released / fastest) <= model.released
    model.builder.require("minimum_rate", axes, "A lot runs at min_rate or faster.", rate, where=where & (slowest > 0))
    model.slowdown += slowdown


def _gate_slowdown(model: Formulation) -> None:
    """Without a min_rate no quantity ties running time to a setup. Unlimited overtime makes this a relaxation."""
    facts, resource = model.facts, model.facts.process_resource
    slow = np.diff(model.slowdown.matrix.indptr).reshape(model.slowdown.shape) > 0
    where = slow & model.gated & (facts.processes.numbers("min_rate") == 0)[:, None]
    unlimited = np.isinf(facts.available[resource])
    room = np.where(unlimited, facts.resources.series("full_capacity")[resource], facts.available[resource])
    for index in np.flatnonzero((where & np.isinf(room)).any(axis=1)):
        process = model.plant.processes[index]
        message = f"a rule rewards load, and nothing limits how long `{process.label}` can run"
        raise refusal(message, process.position, "give it a `min_rate` above 0, or the resource's `units` a `max`")
    running = model.slowdown <= np.where(where, room, 0) * model.gate + model.overtime[resource] * unlimited
    axes = (facts.process_axis, facts.period_axis)
    model.builder.require("running_needs_setup", axes, "No running time without a setup.", running, where=where)


def _decode_lots(model: Formulation, values: Floats, plan: Plan) -> Plan:
    facts = model.facts
    quantities, slowdown = tidy(model.released.value(values)), tidy(model.slowdown.value(values))
    setups = np.round(model.setups.value(values)).astype(int)
    # What slips through a closed gate is the solver's tolerance, not a lot.
    quantities[model.gated & (model.gate.value(values) < 0.5)] = 0
    pushed = np.append(facts.load_is_rewarded, False)
    matters = facts.on_timeline | facts.ruled("setup")
    matters[facts.setup_components.process] = True
    np.logical_or.at(matters, facts.use_process, pushed[facts.use_resource])
    for family, members in zip(model.plant.families, facts.family_members, strict=True):
        matters[members] |= pushed[model.plant.resource_index.get(family.resource or "", -1)]
    listed = (quantities > 0) | (slowdown > 0) | ((setups > 0) & matters[:, None])
    lots = []
    for period, index in np.argwhere(listed.T).tolist():
        process, quantity = model.plant.processes[index], float(quantities[index, period])
        count = int(setups[index, period]) if facts.on_timeline[index] else 1
        time = quantity / process.max_rate + float(slowdown[index, period]) if process.max_rate else None
        lots.append(Lot(process.item, period + 1, quantity, *process.key[1:], setups=count, time=time))
    return replace(plan, lots=tuple(lots))
