"""Features by subject, from which a method makes up the set that it handles.

They are spelt out, so that no method takes on a new property until someone has checked that it can.
"""

from lsdsl.plant.features import block

# Items that are made or bought on resources, with demand that is met in time.
LOT_SIZING = (
    block("item", "demand holding_cost initial_stock initial_backlog receipts min_stock")
    | block("resource", "capacity overtime_cost max_overtime")
    | block("make", "time setup_time unit_cost setup_cost yield lead_time")
    | {"buy", "uses"}
)
COMPONENTS = block("consumes", "quantity after") | {"ship"}
CO_PRODUCTS = block("yields", "quantity")
BACKLOG = block("item", "backlog_cost max_backlog")
SALES = block("item", "lost_sale_cost optional_demand price")
STOCK_LIMITS = block("item", "max_stock safety_stock safety_cost")
WASTE = block("item", "disposal_cost shelf_life decay")
LOT_LIMITS = block("make", "min_lot max_lot")
WHOLE_LOTS = block("make", "batch integer")
RATES = block("make", "min_rate max_rate")
PROFILES = block("make", "profile") | block("in_progress", "quantity released")
SPREAD_WORK = block("make", "min_profile max_profile") | block("alternative", "speed cost") | {"in_progress.done"}
FAMILIES = block("family", "members setup_cost setup_time")
STORAGE = block("storage", "capacity overflow_cost") | {"holds"}
VEHICLES = block("lane", "vehicle_size vehicle_cost max_vehicles") | {"carries"}
PACKING = {"lane.split_lots", "make.handling_cost"}
FLEETS = block("fleet", "cargo vehicle_size vehicle_cost max_vehicles") | block("road", "cost")
SEQUENCES = block("changeover", "time cost") | block(
    "resource",
    "setups initial_setup initial_quantity initial_run_time max_setups setups_per_item max_products all_or_nothing "
    "split_setups idle setup_crew",
)
OUTAGES = block("outage", "duration earliest latest")
CAMPAIGNS = block("campaign", "min max batch min_time max_time available finish constant_rate")
ORDERS = block("order", "quantity due late_cost max_late lost_cost in_full customer")
UNITS = block("units", "initial min max cost add_cost remove_cost integer") | {"rule.units"}
MAINTENANCE = block("maintenance", "duration first last")
DATED_STOCK = block("on_hand", "quantity usable_through") | {"item.final_stock"}
DATED_RECIPES = {"make.valid_from", "make.valid_until", "consumes.by_period", "yields.by_period"}
ROUTES = (
    block("route", "unit_cost yield waiting min_cycle_time max_cycle_time target_cycle_time cycle_time_cost early_cost")
    | block("window", "min max")
    | block("step", "time lead_time unit_cost duration max_wait wip_cost wip")
    | {"on"}
)
CUTTING = frozenset({"cut", "into", "make.length"})
WHOLE_DEMANDS = frozenset({"item.split_demand"})
TANKS = frozenset({"storage.exclusive"})
BATCH_PLANTS = frozenset({"make.occupies", "yields.after"})
RULES = {"constraint", "cost"} | block("rule", "stock backlog made lost sold disposed released setup load") - {"rule"}
OWN_UNKNOWNS = block("var", "domain") | {"rule.var", "rule.overtime"}

# For methods that work on the compiled program: all but timelines, routes, priorities and uncertainty.
PERIOD_PLANNING = LOT_SIZING.union(
    COMPONENTS, CO_PRODUCTS, BACKLOG, SALES, STOCK_LIMITS, WASTE, LOT_LIMITS, WHOLE_LOTS, RATES, PROFILES, SPREAD_WORK,
    FAMILIES, STORAGE, VEHICLES, RULES, OWN_UNKNOWNS,
)  # fmt: skip
CERTAIN = PERIOD_PLANNING | SEQUENCES | OUTAGES | CAMPAIGNS | ROUTES
