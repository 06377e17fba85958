"""Draws whole models: a skeleton that suits some strategy, and features of the schema on top of it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from random import Random
from typing import NamedTuple

from fuzz.drawing import Drawing
from fuzz.rules import STATEMENTS, add_statement
from fuzz.settling import settle
from fuzz.sketch import Sketch
from lsdsl.language.schema import BLOCKS, QUANTITIES
from lsdsl.plant import feature_sets as sets

# A table's options say how a file is read, and leave no trace in the plant.
DRAWN = {name: block for name, block in BLOCKS.items() if name not in ("model", "table")}
# These lead to methods of their own, the same at every level, which their tests try on drawn plants.
NONLINEAR = {
    "resource.slack", "resource.max_cycle_time", "resource.congestion",
    "make.wip_cost", "make.initial_wip", "buy.wip_cost", "buy.initial_wip",
}  # fmt: skip
FEATURES = (
    *DRAWN,
    *(f"{name}.{key}" for name, block in DRAWN.items() for key in block.properties if f"{name}.{key}" not in NONLINEAR),
    *STATEMENTS,
    *(f"rule.{name}" for name in QUANTITIES),
)
SCENARIOS = frozenset({"scenario", "scenario.probability", "decide_now"})
ROBUST = frozenset(each for each in FEATURES if each.startswith("robust") or each.endswith("_deviation"))
RANDOM = frozenset(each for each in FEATURES if each.startswith("service") or each.endswith(("_sd", "replenishment")))
UNCERTAIN = SCENARIOS | ROBUST | RANDOM
RANKED = frozenset({"priorities", "order.priority"})
# No model has a feature of each side.
EXCLUSIVE = ((UNCERTAIN, RANKED), (SCENARIOS, ROBUST))
CERTAIN = frozenset(FEATURES) - UNCERTAIN
ONE_SOURCE = frozenset({"item", "resource", "make", "buy", "ship"})  # as blocks, these would add items or sources


class Shape(NamedTuple):
    weight: float
    items: tuple[int, int]
    periods: tuple[int, int]
    features: tuple[int, int]
    pool: Collection[str]
    skeleton: Callable[[Drawing], None] = lambda _: None


def _discrete(drawing: Drawing) -> None:
    (line,), items = drawing.root.all("resource"), drawing.root.all("item")
    line.values = {"capacity": 10, "setups": "carry_over", "all_or_nothing": "true", "max_products": 1}
    for item, make in zip(items, drawing.root.all("make"), strict=True):
        amounts = (*[0] * (2 * len(items)), 10, 10, 6)
        item.values["demand"] = [0, *(drawing.random.choice(amounts) for _ in range(drawing.sketch.periods - 1))]
        make.values |= {"time": 1, "setup_cost": drawing.random.choice((10, 40))}
    _changeovers(drawing)


def _campaigns(drawing: Drawing) -> None:
    """One setup a period, at times and costs that do not vary."""
    (line,), choose = drawing.root.all("resource"), drawing.random.choice
    line.values = {"capacity": choose((20, 30, 45)), "setups": "carry_over", "max_setups": 1}
    line.values["split_setups"] = choose(("true", "false"))
    for item, make in zip(drawing.root.all("item"), drawing.root.all("make"), strict=True):
        item.values["demand"] = [0, 0, *(choose((0, 3, 7, 12)) for _ in range(drawing.sketch.periods - 2))]
        make.values |= {"time": choose((0.5, 1)), "setup_time": choose((0, 4, 15)), "setup_cost": choose((10, 40))}


def _changeovers(drawing: Drawing) -> None:
    for _ in range(drawing.random.randint(0, 2 * len(drawing.root.all("item")))):
        drawing.want("changeover")
    drawing.want("resource.setups")


def _levels(drawing: Drawing) -> None:
    for _ in range(drawing.random.randint(0, 3)):
        drawing.want("consumes")


def _batches(drawing: Drawing) -> None:
    _levels(drawing)
    for feature in ("make.occupies", "make.occupies", "yields.after"):
        drawing.want(feature)


def _cutting(drawing: Drawing) -> None:
    for key in ("time", "setup_cost"):
        drawing.want(f"cut.{key}")


def _assigned(drawing: Drawing) -> None:
    _levels(drawing)
    for _ in range(drawing.random.randint(0, 2)):
        drawing.set(drawing.new("storage"), "exclusive")
    if drawing.chance(0.7):
        drawing.want("item.split_demand")


def _returns(drawing: Drawing) -> None:
    returned = drawing.root.add("item", drawing.name("i"))
    for key in ("holding_cost", "receipts"):
        drawing.set(returned, key)
    drawing.new("make").add("consumes", returned.name)


def _families(drawing: Drawing) -> None:
    line = drawing.host("resource").name
    for item in drawing.root.all("item"):
        family = drawing.root.add("family", drawing.name("f"), {"on": line})
        family.values["members"] = [item.name]
        drawing.set(family, "setup_time")


def _low_volume(drawing: Drawing) -> None:
    drawing.want("make")
    for make in drawing.root.all("make"):
        make.values.pop("setup_cost", None)
        for key in ("integer", "max_profile", "unit_cost"):
            drawing.set(make, key)


def _fab(drawing: Drawing) -> None:
    """Steps choose among the same two machines, often at times in proportion."""
    machines = [drawing.host("resource").name, drawing.new("resource").name]
    for make in drawing.root.all("make"):
        drawing.root.children.remove(make)
        route = drawing.root.add("route", make.name)
        for _ in range(drawing.random.randint(1, 3)):
            step, time = route.add("step", drawing.name("k")), drawing.random.choice((0.5, 1))
            for name, pace in zip(machines, (1, drawing.random.choice((2, 2, 1.5))), strict=True):
                step.add("on", name).values["time"] = time * pace
    drawing.product()


_PLAIN = sets.LOT_SIZING | sets.RATES | {"item.backlog_cost", "buy.lead_time", "buy.yield", "uses.setup_time"}
_PATHS = sets.LOT_SIZING.union(
    sets.COMPONENTS, sets.STOCK_LIMITS, sets.LOT_LIMITS, sets.PROFILES, sets.STORAGE, sets.RULES
) - {"rule.backlog", "rule.lost", "rule.sold", "rule.disposed", *ONE_SOURCE}
_DISCRETE = {"item.initial_stock", "item.receipts", "item.min_stock", "item.initial_backlog", "make.yield"}
_DISCRETE |= {"make.unit_cost", "resource.max_overtime"} | sets.SEQUENCES - {"resource.setup_crew", "changeover.time"}
_CAMPAIGNS = sets.CAMPAIGNS | {"item.initial_stock", "item.min_stock", "make.yield", "resource.initial_setup"}
_TIMELINES = sets.SEQUENCES | sets.CAMPAIGNS | sets.OUTAGES | sets.RATES | sets.LOT_SIZING | sets.BACKLOG
_PLANNING = sets.ORDERS.union(
    sets.UNITS, sets.MAINTENANCE, sets.DATED_STOCK, sets.DATED_RECIPES, sets.COMPONENTS, sets.CO_PRODUCTS, sets.BACKLOG,
    sets.WASTE, sets.LOT_LIMITS, {"order.priority", "consumes.setup_quantity", "changeover.allowed", "rule.vehicles"},
)  # fmt: skip

SHAPES = {
    "planning": Shape(14, (1, 2), (3, 5), (3, 9), _PLANNING, _levels),
    "batches": Shape(5, (1, 2), (3, 5), (2, 7), sets.PERIOD_PLANNING | sets.BATCH_PLANTS, _batches),
    "cutting": Shape(4, (2, 3), (2, 3), (1, 6), sets.PERIOD_PLANNING | sets.CUTTING, _cutting),
    "assigned": Shape(5, (2, 2), (3, 4), (2, 7), sets.PERIOD_PLANNING | sets.ORDERS, _assigned),
    "mixed": Shape(30, (1, 2), (2, 4), (3, 10), CERTAIN),
    "dense": Shape(6, (1, 1), (2, 3), (14, 24), CERTAIN),
    "items": Shape(12, (1, 2), (3, 5), (3, 9), sets.PERIOD_PLANNING, _levels),
    "plain": Shape(6, (1, 3), (3, 7), (1, 6), _PLAIN),
    "paths": Shape(10, (1, 3), (3, 6), (1, 7), _PATHS, _levels),
    "timelines": Shape(8, (2, 3), (2, 3), (2, 6), _TIMELINES - ONE_SOURCE, _changeovers),
    "campaigns": Shape(3, (2, 3), (4, 5), (0, 4), _CAMPAIGNS, _campaigns),
    "discrete": Shape(4, (2, 3), (4, 7), (0, 3), _DISCRETE, _discrete),
    "routes": Shape(5, (1, 2), (3, 5), (2, 8), sets.ROUTES | sets.BACKLOG | sets.LOT_SIZING, _fab),
    "low_volume": Shape(4, (1, 2), (4, 6), (1, 5), sets.PERIOD_PLANNING, _low_volume),
    "returns": Shape(3, (1, 2), (3, 5), (1, 6), CERTAIN, _returns),
    "families": Shape(3, (2, 3), (3, 4), (1, 6), CERTAIN, _families),
    # From 40 setups on, the default turns to its strategies.
    "large_paths": Shape(0.7, (5, 6), (8, 9), (1, 5), _PATHS),
    "large": Shape(0.7, (5, 6), (8, 9), (1, 4), sets.PERIOD_PLANNING - sets.WHOLE_LOTS - sets.VEHICLES),
}
UNCERTAIN_SHARE, STRAY_SHARE = 0.25, 0.3


def draw(random: Random, *, uncertain: bool = True) -> tuple[str, Sketch]:
    (name,) = random.choices(list(SHAPES), [shape.weight for shape in SHAPES.values()])
    shape = SHAPES[name]
    pool = [feature for feature in FEATURES if feature in shape.pool]
    wanted = random.sample(pool, random.randint(*shape.features))
    if random.random() < STRAY_SHARE:  # one that the shape's strategy may have to stand down for
        wanted.append(random.choice(sorted(CERTAIN)))
    if random.random() < UNCERTAIN_SHARE * (2 if name == "dense" else 1) and uncertain:
        kinds = random.choice((SCENARIOS, SCENARIOS, ROBUST, RANDOM, RANDOM, SCENARIOS | RANDOM, ROBUST | RANDOM))
        wanted = random.sample(sorted(kinds), random.randint(1, 3)) + [each for each in wanted if each not in RANKED]
    return name, build(random, shape, wanted)


def build(random: Random, shape: Shape, wanted: Sequence[str]) -> Sketch:
    drawing = Drawing(random, random.randint(*shape.periods))
    drawing.sketch.calendar = random.choice(("", "", " weeks from 2027-01-04"))
    line = drawing.new("resource")
    for _ in range(random.randint(*shape.items)):
        drawing.product(line)
    shape.skeleton(drawing)
    quantities = [name for name in QUANTITIES if f"rule.{name}" in shape.pool] or ["stock"]
    for feature in wanted:
        if feature in STATEMENTS or feature.startswith("rule."):
            add_statement(drawing, feature, quantities)
        else:
            drawing.want(feature)
    settle(drawing)
    return drawing.sketch
