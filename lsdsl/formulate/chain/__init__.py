"""Bounded profiles, shelf life, storage and vehicles."""

from lsdsl.formulate.chain.assignment import add_assignment
from lsdsl.formulate.chain.logistics import add_storage, add_vehicles
from lsdsl.formulate.chain.orders import Orders, spread_resources
from lsdsl.formulate.chain.period_sets import add_period_sets, needs_assignment
from lsdsl.formulate.chain.shelf_life import add_shelf_life
from lsdsl.formulate.formulation import Formulation

# Names in a Recipe.
WORK_CUTS = "benders"
FORCED_WORK = "forced_work"


def add_spread_work(model: Formulation) -> None:
    spread = spread_resources(model.facts)
    if not spread.any():
        return
    by_cuts = spread & ~needs_assignment(model.facts) & model.recipe.has(WORK_CUTS)
    if (spread & ~by_cuts).any():
        orders = Orders.of(model, spread & ~by_cuts)
        add_assignment(model, orders.tightened() if model.recipe.has(FORCED_WORK) else orders)
    if by_cuts.any():
        add_period_sets(model, Orders.of(model, by_cuts).tightened())


def add_chain_limits(model: Formulation) -> None:
    add_shelf_life(model)
    add_storage(model)
    add_vehicles(model)
