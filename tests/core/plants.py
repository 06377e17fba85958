"""Random small plants, as model text."""

import random


def random_model(seed, items=2, periods=3, alternatives=True):
    dice = random.Random(seed)

    def series(*choices):
        return [dice.choice(choices) for _ in range(periods)]

    def some(*chances):
        return "; ".join(text for chance, text in chances if dice.random() < chance)

    lines = [f"horizon {periods}"]
    overtime = some((0.4, f"overtime_cost = 3; max_overtime = {series(0, 20)}"))
    lines.append(f"resource line {{ capacity = {series(30, 60, 60, 120)}; {overtime} }}")
    for index in range(items):
        properties = some(
            (1, f"holding_cost = {dice.choice([0.5, 1, 5, series(0.1, 1, 4)])}"),
            (1 if index == 0 else 0.3, f"demand = {series(0, 0, 7, 12, 20)}"),
            (0.4, f"initial_stock = {dice.choice([5, 30, 45])}"),
            (0.15, f"receipts = {series(0, 0, 15)}"),
            (
                0.4,
                f"backlog_cost = {dice.choice([1, 6])}; "
                + some((0.3, "initial_backlog = 6"), (0.2, "max_backlog = 15")),
            ),
            (0.25, f"lost_sale_cost = {dice.choice([3, 20])}"),
            (0.15, f"optional_demand = 10; price = {series(1, 9)}"),
            (0.15, f"min_stock = {series(0, 0, 8)}"),
            (0.15, "max_stock = 50"),
            (0.15, f"safety_stock = {series(0, 10)}; safety_cost = 4"),
        )
        lines.append(f"item P{index} {{ {properties} }}")
        for way in range(1 + (alternatives and index == seed % (3 * items))):
            on_line = dice.random() < 0.5
            properties = some(
                (1, f"setup_cost = {series(10, 40, 90)}"),
                (on_line, f"time = {dice.choice([0.5, 1])}; setup_time = {dice.choice([0, 8])}"),
                (0.4, f"unit_cost = {series(0, 1, 4)}"),
                (0.25, "lead_time = 1"),
                (0.2, "yield = 0.8"),
                (0.2, f"min_lot = {dice.choice([9, 25])}"),
                (0.15, "max_lot = 35"),
                (0.2, f"batch = {dice.choice([4, 7, 15])}"),
                *(
                    (0.7, f"consumes P{below} {{ quantity = {dice.choice([0.5, 1, 2])} }}")
                    for below in range(index + 1, items)
                ),
            )
            lines.append(f"make P{index} {'on line' if on_line else ''} as way{way} {{ {properties} }}")
    rules = (
        "sum(made[P0, t] for t in periods) >= 60",
        f"made[P0, {periods}] >= made[P{items - 1}, 1] + 5",
        "made[P0, 1] <= 9",
    )
    if dice.random() < 0.25:
        lines.append(f"constraint rule: {dice.choice(rules)}")
    return "\n".join(lines)


def classic_model(seed, items, periods, capacity=None, extra=""):
    """Single-level lot sizing; `extra` goes into each item."""
    dice = random.Random(seed)
    lines = [f"horizon {periods}", f"resource line {{ capacity = {capacity or 1e6} }}"]
    for index in range(items):
        demand = [dice.choice([0, *range(20, 90, 7)]) for _ in range(periods)]
        lines.append(f"item P{index} {{ holding_cost = {dice.randint(1, 4)}; demand = {demand}; {extra} }}")
        costs = f"setup_cost = {dice.choice([200, 400, 700])}; unit_cost = {[dice.randint(1, 6) for _ in demand]}"
        lines.append(f"make P{index} on line {{ time = 1; setup_time = {dice.randint(5, 20)}; {costs} }}")
    return "\n".join(lines)


def path_model(seed, items=3, periods=5):
    """Everything that branch-and-price takes: one source for each item, and demand met in time."""
    dice = random.Random(seed)
    unit = dice.choice([1, 1, 1, 0.01, 1000])

    def series(*choices):
        return [dice.choice(choices) for _ in range(periods)]

    def amounts(*choices):
        return [unit * amount for amount in series(*choices)]

    def some(*chances):
        return "; ".join(text for chance, text in chances if dice.random() < chance)

    lines, linked, room = [f"horizon {periods}"], dice.choice([0, 0.3, 0.6]), 22 * items
    for name in ("line", "other"):
        capacity = [unit * 2 * room, *amounts(0, *[room] * 4, *[2 * room] * 3)[1:]]
        overtime = some((0.4, f"overtime_cost = {3 / unit}; " + some((0.5, f"max_overtime = {amounts(0, 20)}"))))
        lines.append(f"resource {name} {{ capacity = {capacity}; {overtime} }}")
    for index in range(items):
        lead = dice.choice([0, 0, 0, 1, 2])
        properties = some(
            (1, f"holding_cost = {[cost / unit for cost in dice.choice([[1] * periods, series(0, 0.1, 1, 6)])]}"),
            (0.7 if index else 1, f"demand = {amounts(0, 7, 12, 20)}"),
            (1 if lead else 0.3, f"initial_stock = {unit * dice.choice([30, 45, 90] if lead else [5, 30])}"),
            (0.15, f"receipts = {amounts(0, 0, 15)}"),
            (0.15, f"min_stock = {amounts(0, 0, 8)}"),
            (0.15, f"max_stock = {unit * 95}"),
            (0.15, f"safety_stock = {amounts(0, 10)}; safety_cost = {4 / unit}"),
        )
        lines.append(f"item P{index} {{ {properties} }}")
        if index and dice.random() < 0.05:
            continue
        resource = dice.choice(["on line", "on line", "on other", ""])
        properties = some(
            (0.9, f"setup_cost = {series(0, 10, 40, 40, 90)}"),
            (bool(resource), f"time = {dice.choice([0.5, 1])}; setup_time = {unit * dice.choice([0, 8])}"),
            (0.15 * (resource == "on line"), f"uses other {{ time = 0.5; setup_time = {unit * 3} }}"),
            (0.4, f"unit_cost = {[cost / unit for cost in series(0, 1, 4)]}"),
            (1, f"lead_time = {lead}"),
            (0.2, "yield = 0.8"),
            (0.15, f"min_lot = {unit * dice.choice([9, 25])}"),
            (0.2, f"max_lot = {unit * 35}"),
            *(
                (linked, f"consumes P{below} {{ quantity = {dice.choice([0.5, 1])} }}")
                for below in range(index + 1, items)
            ),
        )
        lines.append(f"make P{index} {resource} {{ {properties} }}")
    rules = (
        f"constraint quota: sum(made[P0, t] for t in periods) >= {unit * 16 * periods}",
        "constraint often: sum(setup[P0, t] for t in periods) >= 3",
        "constraint seldom: sum(setup[P0, t] for t in periods) <= 2",
        f"constraint pinned: stock[P0, 2] == {unit * 31}",
        "cost bonus = -55 * setup[P0, 3]",
    )
    return "\n".join([*lines, *(rule for rule in rules if dice.random() < 0.08)])
