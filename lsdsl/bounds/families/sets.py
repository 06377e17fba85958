"""The convex hull of a resource's family setups in each period.

Each set of families that can be set up together gets a share of the period, and the capacity that its setup times
leave. Every lot is split among the sets, so an (l,S) inequality can tell a long run alone from a short one in company.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from lsdsl.bounds.families.backlog_cuts import BacklogSeparator
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Axis, Indices

MOST_FAMILIES, MOST_COLUMNS = 6, 6000


def families_on(facts: Facts, resource: int) -> list[int]:
    """Those that take setup time there."""
    name, families = facts.plant.resources[resource].name, enumerate(facts.plant.families)
    return [index for index, family in families if family.resource == name and np.any(family.setup_time)]


def setup_share(facts: Facts, resource: int) -> float:
    """Of its capacity, if all its families were set up in every period."""
    time = sum(facts.plant.families[index].setup_time.sum() for index in families_on(facts, resource))
    return float(time / max(facts.resources.series("full_capacity")[resource].sum(), 1e-9))


def contested(facts: Facts) -> list[int]:
    """The resources on which a few families compete for setup time, as far as their columns stay few.

    Where some of them make what is sold, only those count: upstream, stock is cheap and hides what the sets would show.
    """
    columns, sells = {}, set()
    limited = np.isfinite(facts.resources.series("full_capacity")).all(axis=1) & ~facts.resources.have("timeline")
    for resource in np.flatnonzero(limited).tolist():
        if 2 <= len(families := families_on(facts, resource)) <= MOST_FAMILIES:
            uses, _ = _member_uses(facts, resource, families)
            if 0 < (count := len(uses) * 2 ** (len(families) - 1) * facts.periods) <= MOST_COLUMNS:
                columns[resource] = count
                if facts.demand[facts.process_item[facts.use_process[uses]]].any():
                    sells.add(resource)
    chosen = sorted(sells or columns, key=columns.__getitem__)
    return chosen[: np.searchsorted(np.cumsum([columns[each] for each in chosen]), MOST_COLUMNS, side="right")]


def add_family_sets(echelons: Echelons, resource: int) -> BacklogSeparator:
    model, facts, builder = echelons.model, echelons.model.facts, echelons.model.builder
    families = families_on(facts, resource)
    sets = np.array(list(product((False, True), repeat=len(families))))
    setup_time = np.array([facts.plant.families[index].setup_time for index in families])
    names = ["+".join(facts.plant.families[index].name for index in np.compress(each, families)) for each in sets]
    axes = (Axis("set", [name or "none" for name in names]), facts.period_axis)
    fits = sets @ setup_time <= facts.available[resource] * (1 + 1e-9) + 1e-9
    share = builder.variables("family_set", axes, "Whether just these families are set up.", upper=1.0, where=fits)
    builder.require("one_family_set", axes[1:], "Each period has one set of families.", share.sum(0) == 1)
    holder, held = np.nonzero(sets)
    joint = model.joint_setups[families]
    agrees = share[holder].group(held, len(families)) == joint
    family_axis = Axis("family", [facts.plant.families[index].name for index in families])
    builder.require("family_in_set", (family_axis, axes[1]), "The set holds the families that are set up.", agrees)

    uses, family = _member_uses(facts, resource, families)
    process, time = facts.use_process[uses], facts.uses.series("time")[uses]
    lot, within = np.nonzero(sets.T[family])
    lot_axis = facts.process_axis.take(process)
    part_axis = Axis("part", [f"{lot_axis.labels[k]} in {names[s]}" for k, s in np.c_[lot, within].tolist()])
    part = builder.variables("set_lot", (part_axis, axes[1]), "What is released in a set.", where=fits[within])
    whole = part.group(lot, len(uses)) == model.released[process]
    builder.require("lot_in_sets", (lot_axis, axes[1]), "A lot lies in a set that holds its family.", whole)

    load = (part * time[lot]).group(within, len(sets)) + share * (sets @ setup_time)
    _add_capacity(model, resource, axes, share, load)
    # A part that takes no time could lie in another set. The cuts hold with each lot in the set that is set up.
    lead, source = facts.lead_time[process[lot]], process[lot]
    output = (part * facts.yields[source, None]).delayed(lead)
    return BacklogSeparator(echelons, facts.process_item[source], output, share[within].delayed(lead))


def _add_capacity(model: Formulation, resource: int, axes: tuple[Axis, Axis], share: Linear, load: Linear) -> None:
    builder, resources = model.builder, model.facts.resources
    most = resources.series("full_overtime")[resource]
    over = builder.variables("set_overtime", axes, "Overtime in a set.", where=most > 0)
    builder.require(
        "overtime_in_sets", axes[1:], "The sets share the overtime.", over.sum(0) <= model.overtime[resource]
    )
    limited = np.isfinite(most) & (most > 0)
    within = over <= share * np.where(limited, most, 0)
    builder.require("set_max_overtime", axes, "A set has its share of the overtime allowed.", within, where=limited)
    fits = load - over <= share * resources.series("full_capacity")[resource]
    builder.require("set_capacity", axes, "A set's lots fit in what its setups leave.", fits)


def _member_uses(facts: Facts, resource: int, families: list[int]) -> tuple[Indices, Indices]:
    """The uses of the resource, within one period, by the members of these families; and a family for each."""
    family = np.full(len(facts.plant.processes), -1)
    for place, index in enumerate(families):
        family[facts.family_members[index]] = place
    plain = ~facts.uses.have("max_profile") & ~facts.on_timeline[facts.use_process]
    uses = np.flatnonzero((facts.use_resource == resource) & plain & (family[facts.use_process] >= 0))
    return uses, family[facts.use_process[uses]]
