"""Every block and property. Validation, suggestions, editor help and the manual's tables all come from here."""

from __future__ import annotations

from typing import Literal, NamedTuple

from lsdsl.tables import OPTIONS

Kind = Literal[
    "series", "number", "positive", "whole", "count", "past", "share", "probability", "boolean", "word", "name",
    "names", "profile", "option", "period", "varying", "text",
]  # fmt: skip

KINDS: dict[Kind, str] = {
    "series": "series",
    "number": "number",
    "positive": "number above 0",
    "whole": "whole number",
    "count": "whole number from 1",
    "past": "period or date, before the horizon",
    "share": "0 to 1",
    "probability": "0 to 1, below 1",
    "boolean": "`true` or `false`",
    "word": "word",
    "name": "name",
    "names": "list of names",
    "profile": "list of numbers",
    "option": "value",
    "period": "period or date",
    "varying": "series",  # one number stays a number
    "text": "text",
}


class Property(NamedTuple):
    kind: Kind
    help: str
    default: str = ""  # as the manual shows it; the Plant's classes hold the values
    words: tuple[str, ...] = ()
    required: bool = False

    @property
    def takes(self) -> str:
        return " or ".join(f"`{word}`" for word in self.words) or KINDS[self.kind]


class Block(NamedTuple):
    form: str
    help: str
    properties: dict[str, Property]
    children: tuple[str, ...] = ()


ITEM = {
    "demand": Property("series", "Due at the end of the period.", "0"),
    "split_demand": Property(
        "boolean", "With `false`, each period's `demand` comes from one lot, or all from initial stock.", "`true`"
    ),
    "holding_cost": Property("series", "Per unit of closing stock, the last period included.", "0"),
    "initial_stock": Property("number", "On hand at the start.", "0"),
    "final_stock": Property("number", "The least closing stock less backlog in the last period.", "no limit"),
    "receipts": Property("series", "Already ordered, and arriving in the period.", "0"),
    "backlog_cost": Property(
        "series", "Lets demand be late, per unit of closing backlog. A component is never late.", "no backlog"
    ),
    "initial_backlog": Property("number", "Demand that is already late at the start.", "0"),
    "max_backlog": Property(
        "series", "The most closing backlog. Without `backlog_cost`, that much is free.", "no limit"
    ),
    "lost_sale_cost": Property("series", "Lets up to the period's demand be dropped, per unit dropped.", "none lost"),
    "optional_demand": Property("series", "May be sold in that period on top of `demand`.", "0"),
    "price": Property("series", "Earned by each unit of `optional_demand` that is sold.", "0"),
    "min_stock": Property("series", "Hard lower bound on closing stock.", "0"),
    "max_stock": Property("series", "Hard upper bound on closing stock.", "no limit"),
    "safety_stock": Property("series", "Soft lower bound on closing stock.", "0"),
    "safety_cost": Property("series", "Per unit that closing stock is below `safety_stock`.", "0"),
    "disposal_cost": Property("series", "Lets stock be thrown away, per unit.", "no disposal"),
    "shelf_life": Property(
        "whole", "A unit entering in period t is usable through t + n, then thrown away. Allows disposal.", "for ever"
    ),
    "decay": Property("share", "Share of closing stock lost before the next period.", "0"),
    "demand_sd": Property("series", "Standard deviation of demand, which is normal and independent by period.", "0"),
    "replenishment": Property(
        "word",
        "Under `demand_sd`: fix the quantities now, or only the setups, with order-up-to levels.",
        "`static`",
        ("static", "static_dynamic"),
    ),
    "demand_deviation": Property("series", "How far demand may stray in a `robust` plan.", "0"),
}

USE = {
    "time": Property("series", "Capacity per unit released. With `max_profile`, the total to spread.", "0"),
    "setup_time": Property("series", "Capacity per setup.", "0"),
    "profile": Property("profile", "Instead of `time`: capacity per unit in t, t + 1, … up to t + `lead_time`."),
    "min_profile": Property("profile", "The least of `time` per unit in t, t + 1, ….", "0"),
    "max_profile": Property("profile", "The most of `time` per unit in t, t + 1, …; the plan spreads the work."),
}

LOT = {
    "unit_cost": Property("series", "Per unit released.", "0"),
    "setup_cost": Property("series", "Per setup.", "0"),
    "yield": Property("positive", "Good output per unit released.", "1"),
    "min_lot": Property("series", "The least released in one period, if any is.", "0"),
    "max_lot": Property("series", "The most released in one period.", "no limit"),
    "batch": Property("positive", "A period's release is a whole multiple of this."),
    "integer": Property("boolean", "A period's release is a whole number.", "`false`"),
}

LEAD_TIME = {"lead_time": Property("whole", "Periods from release until the output enters stock.", "0")}

VALIDITY = {
    "valid_from": Property("period", "The first period of release.", "no limit"),
    "valid_until": Property("period", "The last period of release.", "no limit"),
}
MAKE = (
    USE
    | LOT
    | LEAD_TIME
    | VALIDITY
    | {
        "occupies": Property(
            "count", "Instead of `time`: periods for which a lot has its resource to itself, however full it is."
        ),
        "min_rate": Property(
            "number", "With `max_rate`, instead of `time`: the slowest speed, in units per unit of capacity.", "0"
        ),
        "max_rate": Property("positive", "Instead of `time`: the fastest speed; the plan picks the speed."),
        "time_deviation": Property("series", "How far `time` may overrun in a `robust` plan.", "0"),
        "setup_time_sd": Property(
            "series", "Standard deviation of a gamma setup time, priced as expected overtime.", "0"
        ),
        "yield_sd": Property("number", "Standard deviation of `yield`.", "0"),
        "wip_cost": Property("series", "On a resource with `congestion = queue`: per unit of closing WIP.", "0"),
        "initial_wip": Property("number", "On a resource with `congestion = queue`: waiting at the start.", "0"),
    }
)

TIMELINE = {
    "initial_setup": Property("name", "The item set up at the start, `idle`, or `any` for a free choice.", "`idle`"),
    "initial_quantity": Property("number", "Made so far in the campaign under way at the start.", "0"),
    "initial_run_time": Property("number", "Running time so far of the campaign under way at the start.", "0"),
    "max_setups": Property("whole", "Setups finished in one period.", "no limit"),
    "setups_per_item": Property("count", "Setups to the same item finished in one period.", "1"),
    "max_products": Property("whole", "Items produced in one period.", "no limit"),
    "all_or_nothing": Property(
        "boolean",
        "A period that produces is full, and a setup comes only in a period that produces its item.",
        "`false`",
    ),
    "split_setups": Property(
        "boolean", "A setup may span period ends; it counts and is paid where it finishes.", "`false`"
    ),
    "idle": Property(
        "word",
        "What a pause does: nothing, a changeover to `idle`, or there may be none.",
        "`keeps_setup`",
        ("keeps_setup", "loses_setup", "forbidden"),
    ),
    "setup_crew": Property(
        "name", "Resources with the same crew never set up at the same time. Their capacities must be equal."
    ),
}

RESOURCE = {
    "capacity": Property("series", "Time available.", required=True),
    "overtime_cost": Property("series", "Lets capacity be exceeded, per unit of time.", "no overtime"),
    "max_overtime": Property("series", "The most overtime. Without `overtime_cost`, that much is free.", "no limit"),
    "setups": Property(
        "word",
        "Each period that releases a lot pays its setup, or a setup lasts until the next one.",
        "`per_period`",
        ("per_period", "carry_over"),
    ),
    "congestion": Property(
        "word",
        "With `queue`, releases wait in an M/G/1 queue, and the plan sizes the lots.",
        "`none`",
        ("none", "queue"),
    ),
    "slack": Property("probability", "Under `horizon cyclic`: the least share of the time that stays idle.", "0"),
    "max_cycle_time": Property("positive", "Under `horizon cyclic`: the longest that a cycle may be.", "no limit"),
} | TIMELINE

CAMPAIGN = {
    "min": Property("number", "The least quantity.", "0"),
    "max": Property("number", "The greatest quantity.", "no limit"),
    "batch": Property("positive", "The quantity is a whole multiple of this."),
    "min_time": Property("number", "The shortest running time.", "0"),
    "max_time": Property("number", "The longest running time.", "no limit"),
    "available": Property(
        "word",
        "With `by_batch`, output can be used only when its batch is complete.",
        "`continuous`",
        ("continuous", "by_batch"),
    ),
    "finish": Property(
        "boolean", "`min`, `min_time` and `batch` also bind the campaign still open at the horizon.", "`false`"
    ),
    "constant_rate": Property("boolean", "A campaign runs at one rate between `min_rate` and `max_rate`.", "`false`"),
}

ROUTE = {
    "unit_cost": LOT["unit_cost"],
    "yield": LOT["yield"],
    "waiting": Property(
        "word",
        "Each step comes exactly its lead time after the last, or at least that.",
        "`fixed`",
        ("fixed", "flexible"),
    ),
    "wip_cost": Property("number", "Per unit and period end passed on the way to a step or waiting for it.", "0"),
    "min_cycle_time": Property("whole", "The fewest periods from release to the last step, both included.", "no limit"),
    "max_cycle_time": Property("count", "The most periods from release to the last step, both included.", "no limit"),
    "target_cycle_time": Property("count", "The cycle time that costs nothing.", "none"),
    "cycle_time_cost": Property("number", "Per unit and period over or under `target_cycle_time`.", "0"),
    "early_cost": Property("number", "Replaces `cycle_time_cost` for periods under the target.", "`cycle_time_cost`"),
} | VALIDITY

MACHINE = {
    "time": Property("number", "Capacity per unit, in the period of the step.", "0"),
    "lead_time": Property("whole", "Periods since the step before, or since release.", "0"),
    "unit_cost": Property("number", "Per unit that passes.", "0"),
    "duration": Property(
        "share", "Share of a period; the steps that a unit passes in one period add up to at most 1.", "0"
    ),
}

STEP = MACHINE | {
    "max_wait": Property("whole", "With `waiting = flexible`: the most periods beyond the lead time.", "no limit"),
    "wip_cost": Property("number", "Replaces the route's `wip_cost` before this step.", "the route's"),
    "wip": Property("number", "Units ready for this step in period 1.", "0"),
}

ORDER = {
    "quantity": Property("number", "Units ordered.", required=True),
    "due": Property("period", "It is due at the end of this period.", required=True),
    "late_cost": Property("number", "Lets it be late, per unit and period end from `due` on.", "on time"),
    "max_late": Property("whole", "The most periods late. Without `late_cost`, that much is free.", "no limit"),
    "lost_cost": Property(
        "number", "Lets units go undelivered. They pay this, and no `late_cost`.", "all is delivered in the horizon"
    ),
    "in_full": Property("boolean", "All is delivered in one period or, with `lost_cost`, none at all.", "`false`"),
    "priority": Property(
        "count", "The late and lost costs of each priority are minimised in turn, from 1, before all else.", "unranked"
    ),
    "customer": Property("text", "Shown in the reports."),
}

UNITS = {
    "initial": Property("number", "The number before the first period.", "0"),
    "min": Property("series", "The least number.", "0"),
    "max": Property("series", "The greatest number.", "no limit"),
    "cost": Property("series", "Per unit and period.", "0"),
    "add_cost": Property("series", "Per unit more than in the period before.", "0"),
    "remove_cost": Property("series", "Per unit fewer than in the period before.", "0"),
    "integer": Property("boolean", "The number is whole.", "`false`"),
}

SPACE = {"space": Property("number", "Taken by one unit.", "1")}
CARGO = SPACE | {"handling_cost": Property("series", "On a lane: per vehicle that holds some of the lot.", "0")}
PROCESS_PARTS = ("consumes", "yields", "uses", "in_progress", "campaign", "alternative")

BLOCKS = {
    "model": Block(
        "",
        "",
        {},
        (
            "item",
            "resource",
            "make",
            "buy",
            "cut",
            "family",
            "route",
            "lane",
            "fleet",
            "storage",
            "scenario",
            "robust",
            "order",
        ),
    ),
    "table": Block(
        'table NAME = "FILE" [sheet "SHEET"]',
        "Rows from a CSV file, a workbook, a Parquet file or a database.",
        {name: Property("option", sentence) for name, sentence in OPTIONS.items()},
    ),
    "item": Block("item NAME", "Something that is demanded, stocked, made or bought.", ITEM, ("service", "on_hand")),
    "on_hand": Block(
        "on_hand",
        "A lot in stock at the start, beside `initial_stock`. An item may have several.",
        {
            "quantity": Property("number", "Units in the lot.", required=True),
            "usable_through": Property(
                "period", "Its last period; what is left is then thrown away. Allows disposal.", "as `initial_stock`"
            ),
        },
    ),
    "order": Block("order NAME of ITEM", "A customer's order, on top of the item's `demand`.", ORDER),
    "service": Block(
        "service",
        "Service targets for an item with `demand_sd` or `yield_sd`. An item may have several.",
        {
            "no_stockout": Property("probability", "Chance of no backlog at each period end."),
            "fill_rate": Property(
                "probability", "Expected share of demand met from stock, from one lot's arrival to the next."
            ),
            "delta": Property("probability", "One less the expected backlog as a share of the greatest possible."),
            "within": Property("whole", "Periods that demand may wait and still count as served.", "0"),
        },
    ),
    "resource": Block(
        "resource NAME",
        "A machine, line or crew with limited time.",
        RESOURCE,
        ("changeover", "outage", "units", "maintenance"),
    ),
    "units": Block(
        "units",
        "The plan picks the number of people, shifts or machines in each period. "
        "`capacity` and `max_overtime` are then per unit.",
        UNITS,
    ),
    "maintenance": Block(
        "maintenance NAME",
        "Work that takes capacity in one period, which the plan picks.",
        {
            "duration": Property("number", "Capacity taken.", required=True),
            "first": Property("period", "The earliest period.", "1"),
            "last": Property("period", "The latest period.", "the horizon"),
        },
    ),
    "changeover": Block(
        "changeover FROM -> TO",
        "Replaces the setup time and cost of TO when it follows FROM. "
        "`*` is any item, `idle` is not set up, and the last match wins.",
        {
            "time": Property("number", "Taken by the changeover.", "0"),
            "cost": Property("number", "Paid for the changeover.", "0"),
            "allowed": Property("boolean", "With `false`, this changeover is never made.", "`true`"),
        },
    ),
    "outage": Block(
        "outage NAME",
        "An unbroken stop that the plan places on the timeline. The resource is `idle` afterwards.",
        {
            "duration": Property("number", "Length of the stop, in units of capacity.", required=True),
            "earliest": Property("number", "It starts at or after this time on the timeline.", "0"),
            "latest": Property("number", "It ends by this time on the timeline.", "the horizon"),
        },
    ),
    "make": Block("make ITEM [on RESOURCE] [as MODE]", "One way to make an item.", MAKE, PROCESS_PARTS),
    "buy": Block(
        "buy ITEM [from SUPPLIER] [as MODE]",
        "One way to buy an item: a `make` without a resource.",
        MAKE,
        PROCESS_PARTS,
    ),
    "cut": Block(
        "cut ITEM [on RESOURCE] [as MODE]",
        "Cuts whole units of an item into pieces, to any pattern that fits.",
        {
            "length": Property("positive", "Of one unit.", required=True),
            "time": Property("series", "Capacity per unit cut.", "0"),
            "setup_time": Property("series", "Capacity per period in which anything is cut.", "0"),
            "unit_cost": Property("series", "Per unit cut.", "0"),
            "setup_cost": Property("series", "Per period in which anything is cut.", "0"),
        },
        ("into",),
    ),
    "into": Block(
        "into PIECE",
        "An item that may be cut from it, and enters stock at once.",
        {"length": Property("positive", "Of one piece.", required=True)},
    ),
    "consumes": Block(
        "consumes ITEM",
        "A component.",
        {
            "quantity": Property("varying", "Per unit released, by period of release.", "1"),
            "setup_quantity": Property("number", "Taken once for each setup, beside `quantity`.", "0"),
            "after": Property("whole", "Periods after the release at which it is taken, at most `lead_time`.", "0"),
        },
    ),
    "yields": Block(
        "yields ITEM",
        "A co-product.",
        {
            "quantity": Property("varying", "Per unit released, by period of release.", "1"),
            "after": Property("whole", "Periods after the release at which it enters stock.", "`lead_time`"),
        },
    ),
    "uses": Block("uses RESOURCE", "A further resource, needed as well.", USE, ("alternative",)),
    "alternative": Block(
        "alternative RESOURCE",
        "In a `make` or `uses` with `max_profile`: a resource that may take any share of that work.",
        {
            "speed": Property("positive", "Work done per unit of its capacity.", "1"),
            "cost": Property("number", "Per unit of its capacity taken.", "0"),
        },
    ),
    "in_progress": Block(
        "in_progress",
        "An order released before the horizon. "
        "`done RESOURCE = x` gives the work per unit already finished on a resource with `max_profile`.",
        {
            "quantity": Property("number", "Units released.", required=True),
            "released": Property("past", "The period of its release.", "0"),
        },
    ),
    "campaign": Block(
        "campaign", "Rules for all production between one setup and the next, on a `carry_over` resource.", CAMPAIGN
    ),
    "family": Block(
        "family NAME [on RESOURCE]",
        "A joint setup, paid once in each period that releases any member.",
        {
            "members": Property("names", "The items that share the setup.", required=True),
            "setup_cost": Property("series", "Per period with a release.", "0"),
            "setup_time": Property("series", "Capacity of the resource, per period with a release.", "0"),
        },
    ),
    "route": Block("route ITEM [as MODE]", "One way to make an item, in steps.", ROUTE, ("consumes", "step", "window")),
    "window": Block(
        "window STEP -> STEP",
        "Bounds on the periods from one step of a route to a later one.",
        {
            "min": Property("whole", "The fewest periods.", "no limit"),
            "max": Property("whole", "The most periods; 0 is the same period.", "no limit"),
        },
    ),
    "step": Block("step NAME [on RESOURCE]", "A step of a route, in the order written.", STEP, ("on",)),
    "on": Block(
        "on RESOURCE", "An alternative machine for a step. What it leaves out is taken from the step.", MACHINE
    ),
    "lane": Block(
        "lane FROM -> TO [as MODE]",
        "Transport from one site to another.",
        {
            "lead_time": Property("whole", "Periods in transit.", "0"),
            "vehicle_size": Property(
                "positive", "Space in one vehicle. All cargo of a period shares whole vehicles.", "no vehicles"
            ),
            "vehicle_cost": Property("series", "Per vehicle sent.", "0"),
            "max_vehicles": Property("series", "The most vehicles sent in one period.", "no limit"),
            "split_lots": Property("boolean", "With `false`, each lot travels whole, in one vehicle.", "`true`"),
        },
        ("ship", "carries"),
    ),
    "ship": Block(
        "ship ITEM",
        "Turns `ITEM at FROM` into `ITEM at TO`. A fleet ships to each site that has the item.",
        LOT | CARGO,
    ),
    "carries": Block("carries ITEM", "Puts an item bought from the lane's FROM into the lane's vehicles.", CARGO),
    "fleet": Block(
        "fleet NAME from SITE",
        "Vehicles that leave a site, deliver to others and return. They visit a site at most once a period.",
        {
            "vehicle_size": Property("positive", "Space in one vehicle.", required=True),
            "vehicle_cost": Property("series", "Per tour.", "0"),
            "max_vehicles": Property("series", "The most tours in one period.", "no limit"),
        },
        ("road", "ship"),
    ),
    "road": Block(
        "road FROM -> TO",
        "A way between two sites of a fleet. It goes both ways unless its reverse is declared.",
        {"cost": Property("varying", "Paid each time that it is driven.", "0")},
    ),
    "storage": Block(
        "storage NAME",
        "Space that the closing stocks of several items share.",
        {
            "capacity": Property("series", "Space available.", required=True),
            "overflow_cost": Property(
                "series", "Lets the capacity be exceeded, per unit of space and period.", "no overflow"
            ),
            "exclusive": Property("boolean", "It holds one of its items at a time.", "`false`"),
        },
        ("holds",),
    ),
    "holds": Block("holds ITEM", "An item kept in this storage.", SPACE),
    "scenario": Block(
        "scenario NAME",
        "One possible future. `PARAM = value` gives a param its value in it.",
        {
            "probability": Property("share", "The probabilities of all scenarios add up to 1.", required=True),
        },
    ),
    "robust": Block(
        "robust",
        "Asks for a plan that holds when some deviations are at their worst.",
        {
            "budget": Property("number", "How many deviations may be at their worst together.", required=True),
        },
    ),
}

STATEMENTS = {
    "horizon": "`horizon 12` gives periods 1 to 12; `horizon 52 weeks from 2027-01-04` adds a calendar. "
    "`horizon cyclic` asks for a sequence of lots that repeats for ever.",
    "param": "`param NAME = VALUE` is a constant that `--set NAME=VALUE` overrides.",
    "table": '`table NAME = "FILE" [sheet "SHEET"]` reads rows from a file, or from a database with `query`.',
    "include": '`include "FILE"` reads another .lsm file in this place.',
    "for": "`for NAME in LIST { … }` repeats statements for each element or row.",
    "if": "`if CONDITION { … } else { … }` chooses between statements.",
    "var": "`var NAME[t in periods] integer` is your own unknown: at least 0, and continuous, `integer` or `binary`.",
    "constraint": "`constraint NAME[t in periods]: LEFT <= RIGHT` is your own linear rule.",
    "cost": "`cost NAME = EXPRESSION` adds your own linear term to the total cost.",
    "priorities": "`priorities [backlog, total]` minimises cost terms in this order.",
    "decide_now": "`decide_now [setups, quantities]` says what is the same in all scenarios.",
}
TOP_LEVEL_WORDS = (*STATEMENTS, *BLOCKS["model"].children)

FUNCTIONS = {
    "sum": "The sum of a list, a generator or several arguments.",
    "min": "The least of a list, a generator or several arguments.",
    "max": "The greatest of a list, a generator or several arguments.",
    "ceil": "Rounds a number, or each number of a list, up.",
    "floor": "Rounds a number, or each number of a list, down.",
    "abs": "A number, or each number of a list, without its sign.",
    "series": '`series(rows, "when", "value")` sums rows by period or date; `series(row)` reads a wide row.',
    "distinct": '`distinct(rows, "column")` lists the values of a column, each once, in file order.',
    "period_of": "The number of the period that holds a date, also outside the horizon.",
}

LISTS = {
    "periods": "The periods, from 1.",
    "items": "Every item, in the order declared.",
    "resources": "Every resource, in the order declared.",
}


class PlanQuantity(NamedTuple):
    subscripts: str
    help: str


QUANTITIES = {
    "stock": PlanQuantity("item, period", "Closing stock. Period 0 is the initial stock."),
    "backlog": PlanQuantity("item, period", "Closing backlog. Period 0 is the initial backlog."),
    "made": PlanQuantity("item, period", "All output that enters stock."),
    "lost": PlanQuantity("item, period", "Demand that is dropped."),
    "sold": PlanQuantity("item, period", "Optional demand that is served."),
    "disposed": PlanQuantity("item, period", "Stock that is thrown away."),
    "released": PlanQuantity("item, resource, period", "Quantity released."),
    "setup": PlanQuantity("item, resource, period", "Number of setups."),
    "load": PlanQuantity("resource, period", "Capacity used."),
    "overtime": PlanQuantity("resource, period", "Capacity used beyond `capacity`."),
    "units": PlanQuantity("resource, period", "Number of units of a resource that has `units`."),
    "vehicles": PlanQuantity("from, to, period", "Vehicles sent on the lanes from one site to another."),
}
