"""The lot-sizing problems that every plan solves, with the program's expressions for their decisions.

An item has its echelon, with any safety stock as a requirement. It may have two more: without the safety stock, where
the requirement then rounds up to batches, and with its cluster's setups.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsdsl.bounds.lagrangian.recursion import Recursion
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons, Explosion
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.shifting import delayed, remaining
from lsdsl.formulate.timelines import tracks_of
from lsdsl.rewrites.timelines.clusters import by_cluster
from lsdsl_backends.program import Flags, Floats, Indices

NEAR_WHOLE, ROUNDING = 1e-6, 1e-9


class _View(NamedTuple):
    echelons: Echelons
    items: Flags
    cumulative: Floats
    late: Linear
    overdue: Linear
    grace: Indices
    deadline: Indices


class Views:
    """Expressions are by source or echelon, and then by period. Quantities are in units of the mean requirement."""

    def __init__(self, own: Echelons) -> None:
        model, facts = own.model, own.model.facts
        output = (model.released * facts.yields[:, None]).delayed(facts.lead_time)
        carries = np.bincount(own.item, facts.on_timeline, len(own.requirement)) > 0
        # A source without a gate costs no setup. Beside a timeline it counts as free supply.
        ungated = output * (~own.gated & ~carries[own.item, None])
        free = own.free - ungated.group(own.item, len(carries))
        free.matrix.data[np.abs(free.matrix.data) < 1e-12] = 0
        free.matrix.eliminate_zeros()
        output = own.output + ungated
        views = _views(model, own, np.asarray(has_terms(free).any(axis=1)))
        self.item = np.concatenate([np.flatnonzero(view.items) for view in views])
        due = np.diff(np.concatenate([view.cumulative[view.items] for view in views]), prepend=0)
        due[due < ROUNDING * (1 + due.sum(axis=1, keepdims=True))] = 0
        self.unit = np.maximum(due.sum(axis=1), ROUNDING) / np.maximum(np.count_nonzero(due, axis=1), 1)

        processes: list[list[int]] = [[] for _ in carries]
        for index, item in enumerate(own.item.tolist()):
            processes[item].append(index)
        sources = [processes[item] for item in self.item.tolist()]
        self.owner = owner = np.repeat(np.arange(len(sources)), list(map(len, sources)))
        process = np.array([each for listed in sources for each in listed], dtype=np.intp)
        view_of = np.repeat(np.arange(len(views)), [view.items.sum() for view in views])

        def by_echelon(parts: list[Linear]) -> Linear:
            return Linear.concatenate(
                [part[np.flatnonzero(view.items)] for part, view in zip(parts, views, strict=True)]
            )

        on_line, unit = facts.on_timeline[:, None], self.unit[:, None]
        gates = [view.echelons.setups * on_line + view.echelons.gate * ~on_line for view in views]
        self.output = output[process] / unit[owner]
        self.setups = Linear.concatenate(gates)[view_of[owner] * len(own.item) + process]
        self.gated: Flags = own.gated[process]
        self.carried = by_echelon([view.echelons.carried.group(own.item, len(carries)) for view in views])
        self.late = by_echelon([view.late for view in views]) / unit
        self.overdue = by_echelon([view.overdue for view in views]) / unit
        self.free = by_echelon([free] * len(views)) / unit
        grace = np.concatenate([view.grace[view.items] for view in views])
        deadline = np.concatenate([view.deadline[view.items] for view in views])
        self.recursion = Recursion(due / unit, owner, grace, deadline, carries[self.item])


def has_terms(expressions: Linear) -> Flags:
    return (np.diff(expressions.matrix.indptr).reshape(expressions.shape) > 0) | (expressions.constant != 0)


def _views(model: Formulation, own: Echelons, has_free: Flags) -> list[_View]:
    facts, explosion = model.facts, own.explosion
    supplied = np.isin(np.arange(len(has_free)), own.item)
    size = facts.lot_step * facts.yields
    least, most = np.full(len(has_free), np.inf), np.zeros(len(has_free))
    np.minimum.at(least, own.item, size)
    np.maximum.at(most, own.item, size)
    batch = most * ((least == most) & ~explosion.may_be_late & ~has_free)
    cumulative = _exploded(explosion, 0.0, explosion.may_be_late, batch)
    firm = cumulative * ~explosion.may_be_late[:, None]
    deadline, nothing = _deadlines(cumulative, firm), Linear.zeros(*own.late.shape)
    views = [_View(own, supplied & cumulative.any(axis=1), cumulative, own.late, nothing, deadline, deadline)]
    if (guarded := has_terms(model.shortfall)).any():
        # A shortfall is like backlog, until the safety stock is used up. From then on there is real backlog.
        shortfall = own.passed_down(model.shortfall)
        affected = has_terms(shortfall).any(axis=1)
        more = np.maximum(facts.items.series("safety_stock") - facts.min_stock, 0) * guarded
        late = explosion.may_be_late | affected
        cumulative = _exploded(explosion, more, late, batch * ~affected)
        items = supplied & affected & cumulative.any(axis=1)
        grace, deadline = _deadlines(cumulative, views[0].cumulative), _deadlines(cumulative, firm)
        views[0] = views[0]._replace(items=views[0].items & ~(items & (batch == 0)))
        views.append(_View(own, items, cumulative, own.late + shortfall, own.late, grace, deadline))
    if (clusters := by_cluster(model, list(tracks_of(model)))) is not None:
        differs = abs((clusters.setups - own.setups).group(own.item, len(batch)).sum(1).matrix).sum(axis=1) > 0
        views.append(views[-1]._replace(echelons=clusters, items=supplied & differs & cumulative.any(axis=1)))
    return views


def _deadlines(cumulative: Floats, firm: Floats) -> Indices:
    """By item and period: the period by which the requirement so far has become part of the `firm` one."""
    reached = [np.searchsorted(hard, due * (1 - ROUNDING)) for hard, due in zip(firm, cumulative, strict=True)]
    return np.maximum(np.reshape(reached, firm.shape), np.arange(firm.shape[1]))


def _exploded(explosion: Explosion, more: Floats | float, may_be_late: Flags, batch: Floats) -> Floats:
    """The requirement so far, with `more` of each item. Where all supply comes in batches, it rounds up."""
    gross, size = explosion.gross + more, np.where(batch > 0, batch, 1)[:, None]

    def cumulative(items: Indices) -> Floats:
        due = gross[items]
        due = np.where(may_be_late[items, None], remaining(due, np.minimum), np.maximum.accumulate(due, axis=1))
        whole = np.ceil(due / size[items] * (1 - 1e-9) - NEAR_WHOLE) * size[items]
        return np.maximum(np.where(batch[items, None] > 0, whole, due), 0)

    for wave in explosion.waves:
        added = cumulative(explosion.parent[wave]) - explosion.cumulative[explosion.parent[wave]]
        added = explosion.quantity[wave] * delayed(added, -explosion.lead[wave], hold=True)
        np.add.at(gross, explosion.component[wave], added)
    return cumulative(np.arange(len(gross)))
