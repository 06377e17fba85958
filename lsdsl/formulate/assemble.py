"""Puts the parts of a formulation together."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from lsdsl.formulate.batches import add_occupancy
from lsdsl.formulate.builder import Builder
from lsdsl.formulate.capacity import add_capacity, add_overtime
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.families import add_route_families
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.limits import lot_limits
from lsdsl.formulate.logistics import add_storage, add_vehicles
from lsdsl.formulate.lots import add_goods, add_load, add_releases, add_setups
from lsdsl.formulate.orders import add_orders
from lsdsl.formulate.packing import add_packing
from lsdsl.formulate.patterns import add_cutting
from lsdsl.formulate.profiles import add_spread_work
from lsdsl.formulate.recipe import Recipe
from lsdsl.formulate.resources import add_maintenance, add_units
from lsdsl.formulate.routes import add_routes
from lsdsl.formulate.rules import add_rules
from lsdsl.formulate.shelf_life import add_shelf_life
from lsdsl.formulate.stocks import add_stock_balance, add_stocks
from lsdsl.formulate.timelines import add_timelines
from lsdsl.formulate.tours import add_tours
from lsdsl.formulate.whole_demands import add_whole_demands
from lsdsl_backends.program import Axis, Floats

PARTS = (
    add_releases,
    add_setups,
    add_stocks,
    add_orders,
    add_units,
    add_maintenance,
    add_overtime,
    add_timelines,
    add_cutting,
    add_goods,
    add_load,
    add_spread_work,
    add_routes,
    add_route_families,
    add_stock_balance,
    add_shelf_life,
    add_whole_demands,
    add_storage,
    add_vehicles,
    add_packing,
    add_tours,
    add_occupancy,
    add_capacity,
    add_rules,
)


def assemble(
    facts: Facts,
    recipe: Recipe,
    builder: Builder | None = None,
    *,
    limit: Floats | None = None,
    parts: Sequence[Callable[[Formulation], None]] = PARTS,
) -> Formulation:
    model = Formulation(facts, recipe, builder or Builder(), lot_limits(facts, recipe) if limit is None else limit)
    for part in parts:
        part(model)
    _freeze(model)
    return model


def _freeze(model: Formulation) -> None:
    frozen = model.recipe.frozen
    if frozen is None:
        return
    for encode in model.encoders:
        expressions, values = encode(frozen.plan)
        kept = (expressions - values)[..., : frozen.periods].reshape(-1)
        axis = Axis("decision", [str(model.builder.height + row) for row in range(kept.constant.size)])
        model.builder.require("frozen", [axis], "The first periods stay as they were planned.", kept == 0)
