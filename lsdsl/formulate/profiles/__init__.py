"""Work that the plan spreads over periods, within bounded profiles."""

from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.profiles.assignment import add_assignment
from lsdsl.formulate.profiles.period_sets import add_period_sets, needs_assignment
from lsdsl.formulate.profiles.work import SpreadWork, spread_resources

# Names in a Recipe.
WORK_CUTS = "benders"
FORCED_WORK = "forced_work"


def add_spread_work(model: Formulation) -> None:
    spread = spread_resources(model.facts)
    if not spread.any():
        return
    by_cuts = spread & ~needs_assignment(model.facts) & model.recipe.has(WORK_CUTS)
    if (spread & ~by_cuts).any():
        orders = SpreadWork.of(model, spread & ~by_cuts)
        add_assignment(model, orders.tightened() if model.recipe.has(FORCED_WORK) else orders)
    if by_cuts.any():
        add_period_sets(model, SpreadWork.of(model, by_cuts).tightened())
