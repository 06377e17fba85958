"""Customer orders."""

from __future__ import annotations

from collections.abc import Sequence

from lsdsl.language.elaboration.catalogue import Catalogue
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.plant.orders import Order, priority_term

REPEATED = 'give each line a name of its own, as in `order (row.number + "/" + row.line) of row.item`'


def build_orders(catalogue: Catalogue) -> tuple[Order, ...]:
    drafts: dict[str, Draft] = {}
    for draft in catalogue.drafts["order"]:
        if (earlier := drafts.setdefault(draft.name, draft)) is not draft:
            catalogue.twice(draft, earlier, REPEATED, f"order {draft.name}")
    return tuple(filter(None, catalogue.build(drafts.values(), _order)))


def ranking(orders: Sequence[Order]) -> tuple[str, ...]:
    """The cost terms of the priorities that can cost anything, in their order."""
    priorities = {order.priority for order in orders if order.priority and (order.late_cost or order.lost_cost)}
    return tuple(map(priority_term, sorted(priorities)))


def _order(catalogue: Catalogue, draft: Draft) -> Order | None:
    values = draft.values
    catalogue.refer_in_head("item", draft, "of")
    if values["due"] > catalogue.periods:
        message = f"order `{draft.name}` is due after the horizon, so it is left out"
        catalogue.warn(draft, message, draft.positions["due"], "lengthen the horizon to plan for it")
        return None
    values["due"] = max(values["due"], 1)
    if "max_late" in values:
        values.setdefault("late_cost", 0.0)
    return Order(draft.name, draft.names["of"], draft.position, **values)
