"""Bounded profiles by explicit assignment: a column for each order's work in each period."""

from __future__ import annotations

from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.profiles.sharing import share_work
from lsdsl.formulate.profiles.work import SpreadWork
from lsdsl_backends.program import Axis


def add_assignment(model: Formulation, orders: SpreadWork) -> None:
    builder, quantity = model.builder, orders.quantity
    axes = (orders.axis, Axis("after", [str(delay) for delay in range(orders.room.shape[1])]))
    free = orders.room > 0
    extra = builder.variables("work", axes, "Work on an order in a period, beyond its min_profile.", where=free)
    within = extra <= quantity.reshape(-1, 1) * orders.room
    builder.require("max_profile", axes, "Work in a period keeps within max_profile.", within, where=free)
    finished = extra.sum(1) == quantity * orders.flexible
    builder.require("work_done", axes[:1], "All of an order's work is done within its lead time.", finished)
    work = share_work(model, orders, orders.least_work() + extra)
    model.load += orders.load(work)
    model.decoders.append(lambda values, plan: orders.record(work.value(values), plan))
