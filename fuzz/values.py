"""The values that each numeric property is drawn from, and its unit. A period's demand is about 10."""

from __future__ import annotations

from typing import NamedTuple


class Unit(NamedTuple):
    """Exponents, or the factors by which a twin's numbers differ."""

    goods: float = 0
    time: float = 0
    money: float = 0

    def factor(self, scale: Unit) -> float:
        return float(scale.goods**self.goods * scale.time**self.time * scale.money**self.money)


PURE, GOODS, TIME, MONEY = Unit(), Unit(goods=1), Unit(time=1), Unit(money=1)
PRICE, PACE, RATE, WAGE, BULK = Unit(-1, 0, 1), Unit(-1, 1, 0), Unit(1, -1, 0), Unit(0, -1, 1), Unit(goods=-1)
UNSCALED = Unit(1, 1, 1)

Choices = dict[str, tuple[Unit, tuple[float, ...]]]

USE: Choices = {
    "time": (PACE, (0.5, 1, 1, 1, 1.5)),
    "setup_time": (TIME, (0, 2, 4, 7)),
    "profile": (PACE, (0, 0.5, 0.5, 1)),
    "min_profile": (PACE, (0, 0.1, 0.15)),
    "max_profile": (PACE, (0.4, 0.75, 1, 1.5)),
}
LOT: Choices = {
    "unit_cost": (PRICE, (0, 1, 2, 3.5)),
    "setup_cost": (MONEY, (0, 8, 20, 35, 60, 110)),
    "yield": (PURE, (0.5, 0.8, 0.9, 1.25, 2)),
    "min_lot": (GOODS, (0, 4, 9, 14, 17)),
    "max_lot": (GOODS, (17, 20, 26, 40)),
    "batch": (GOODS, (2.5, 4, 6, 15)),
}
VALIDITY: Choices = {"valid_from": (PURE, (0, 2, 2)), "valid_until": (PURE, (2, 3, 4))}
MAKE: Choices = (
    USE
    | LOT
    | VALIDITY
    | {
        "lead_time": (PURE, (1, 1, 1, 2)),
        "occupies": (PURE, (1, 1, 2)),
        "min_rate": (RATE, (0, 0.25, 0.5, 0.8)),
        "max_rate": (RATE, (0.8, 1, 2)),
        "time_deviation": (PACE, (0, 0.1, 0.3)),
        "setup_time_sd": (TIME, (0.5, 1, 3)),
        "yield_sd": (PURE, (0.02, 0.1)),
    }
)
MACHINE: Choices = {
    "time": (PACE, (0.25, 0.5, 0.5, 1)),
    "lead_time": (PURE, (0, 1, 1)),
    "unit_cost": (PRICE, (0.5, 1, 2)),
    "duration": (PURE, (0.3, 0.5, 0.6, 1)),
}
SPACE: Choices = {"space": (BULK, (0, 0.5, 1, 2))}
CARGO: Choices = SPACE | {"handling_cost": (MONEY, (1, 4, 15))}

CHOICES: dict[str, Choices] = {
    "item": {
        "demand": (GOODS, (0, 0, 3, 6, 7.5, 10, 12, 16)),
        "holding_cost": (PRICE, (0, 0.5, 1, 1, 2, 5)),
        "initial_stock": (GOODS, (2, 7, 15, 40)),
        "final_stock": (GOODS, (0, 0, 4, 11)),
        "receipts": (GOODS, (0, 0, 0, 4, 13, 25)),
        "backlog_cost": (PRICE, (0, 1, 3, 6, 15)),
        "initial_backlog": (GOODS, (2, 5, 12)),
        "max_backlog": (GOODS, (0, 5, 12, 25)),
        "lost_sale_cost": (PRICE, (0, 3, 8, 25)),
        "optional_demand": (GOODS, (0, 4, 9, 20)),
        "price": (PRICE, (1, 5, 12)),
        "min_stock": (GOODS, (0, 0, 2, 6)),
        "max_stock": (GOODS, (6, 12, 20, 45)),
        "safety_stock": (GOODS, (0, 4, 9, 20)),
        "safety_cost": (PRICE, (0.5, 3, 9)),
        "disposal_cost": (PRICE, (0, 0.5, 4)),
        "shelf_life": (PURE, (0, 1, 1, 2)),
        "decay": (PURE, (0.05, 0.2, 0.5, 1)),
        "demand_sd": (GOODS, (0, 1, 2, 4)),
        "demand_deviation": (GOODS, (0, 1, 3)),
    },
    "on_hand": {"quantity": (GOODS, (4, 9, 25)), "usable_through": (PURE, (1, 2, 3, 5))},
    "order": {
        "quantity": (GOODS, (2, 5, 5, 7.5, 13)),
        "due": (PURE, (0, 1, 2, 2, 3, 4)),
        "late_cost": (PRICE, (0, 1, 1, 6)),
        "max_late": (PURE, (0, 1, 1, 2)),
        "lost_cost": (PRICE, (0, 3, 8, 25)),
        "priority": (PURE, (1, 2)),
    },
    "units": {
        "initial": (PURE, (1, 2, 2.5)),
        "min": (PURE, (0, 0.5, 1)),
        "max": (PURE, (1, 2, 2.5)),
        "cost": (MONEY, (0, 5, 20, 45)),
        "add_cost": (MONEY, (0, 8, 30)),
        "remove_cost": (MONEY, (0, 8, 30)),
    },
    "maintenance": {"duration": (TIME, (0, 4, 9, 14)), "first": (PURE, (1, 2)), "last": (PURE, (2, 3, 6))},
    "service": {
        "no_stockout": (PURE, (0.4, 0.8, 0.95)),
        "fill_rate": (PURE, (0.8, 0.95)),
        "delta": (PURE, (0.8, 0.95)),
        "within": (PURE, (1, 2)),
    },
    "resource": {
        "capacity": (TIME, (14, 18, 22, 30, 45)),
        "overtime_cost": (WAGE, (0, 1, 4, 12)),
        "max_overtime": (TIME, (0, 4, 10, 25)),
        "initial_quantity": (GOODS, (2, 5, 11)),
        "initial_run_time": (TIME, (2, 5, 11)),
        "max_setups": (PURE, (1, 1, 2)),
        "setups_per_item": (PURE, (2,)),
        "max_products": (PURE, (1, 2)),
    },
    "changeover": {"time": (TIME, (0, 1, 3, 9)), "cost": (MONEY, (0, 5, 25, 90))},
    "outage": {"duration": (TIME, (0, 3, 8, 15)), "earliest": (TIME, (2, 10, 16)), "latest": (TIME, (32, 45, 70))},
    "make": MAKE,
    "buy": MAKE,
    "consumes": {
        "quantity": (PURE, (0, 0.5, 1, 1, 1.5, 2)),
        "setup_quantity": (GOODS, (1, 3, 8)),
        "after": (PURE, (1, 1, 2)),
    },
    "yields": {"quantity": (PURE, (0, 0.2, 0.5, 1)), "after": (PURE, (0, 1, 2))},
    "cut": {
        "length": (PURE, (9, 10, 12.5)),
        **{key: MAKE[key] for key in ("time", "setup_time", "unit_cost", "setup_cost")},
    },
    "into": {"length": (PURE, (2, 3, 3.5, 4, 6))},
    "uses": USE,
    "alternative": {"speed": (PURE, (0.5, 1, 2)), "cost": (WAGE, (0.5, 3))},
    "in_progress": {"quantity": (GOODS, (2, 6, 13)), "released": (PURE, (0, -1))},
    "campaign": {
        "min": (GOODS, (4, 9, 15)),
        "max": (GOODS, (15, 22, 35)),
        "batch": (GOODS, (3, 5, 12)),
        "min_time": (TIME, (3, 8, 14)),
        "max_time": (TIME, (14, 22, 40)),
    },
    "family": {"setup_cost": LOT["setup_cost"], "setup_time": USE["setup_time"]},
    "route": {
        **VALIDITY,
        "unit_cost": LOT["unit_cost"],
        "yield": LOT["yield"],
        "wip_cost": (PRICE, (0.2, 1, 3)),
        "min_cycle_time": (PURE, (1, 2, 2)),
        "max_cycle_time": (PURE, (2, 3, 4)),
        "target_cycle_time": (PURE, (1, 2, 3)),
        "cycle_time_cost": (PRICE, (0.5, 4)),
        "early_cost": (PRICE, (0, 6)),
    },
    "window": {"min": (PURE, (0, 1)), "max": (PURE, (1, 2))},
    "step": MACHINE | {"max_wait": (PURE, (0, 1, 2)), "wip_cost": (PRICE, (0, 0.5, 4)), "wip": (GOODS, (3, 8, 20))},
    "on": MACHINE,
    "lane": {
        "lead_time": (PURE, (1,)),
        "vehicle_size": (PURE, (7, 12, 30)),
        "vehicle_cost": (MONEY, (0, 6, 25)),
        "max_vehicles": (PURE, (1, 2, 3, 4)),
    },
    "ship": LOT | CARGO,
    "carries": CARGO,
    "fleet": {
        "vehicle_size": (PURE, (20, 35, 80)),
        "vehicle_cost": (MONEY, (0, 6, 25)),
        "max_vehicles": (PURE, (1, 2, 2)),
    },
    "road": {"cost": (MONEY, (0, 2, 5, 14))},
    "storage": {"capacity": (PURE, (5, 15, 40)), "overflow_cost": (MONEY, (0, 1, 6))},
    "holds": SPACE,
    "scenario": {"probability": (PURE, (0.5,))},
    "robust": {"budget": (PURE, (0, 0.5, 1, 2.5))},
}

# The unit of each plan quantity in a rule, and a typical size.
QUANTITIES: dict[str, tuple[Unit, float]] = {
    "stock": (GOODS, 8), "backlog": (GOODS, 4), "made": (GOODS, 14), "lost": (GOODS, 3), "sold": (GOODS, 4),
    "disposed": (GOODS, 3), "released": (GOODS, 14), "setup": (PURE, 1), "load": (TIME, 18), "overtime": (TIME, 3),
    "units": (PURE, 1), "vehicles": (PURE, 1),
}  # fmt: skip
