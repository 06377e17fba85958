"""Small random models that mix every rule of a timeline."""

import random

from tests.support import plant_of
from tests.timelines.oracle import all_sequences


class Dice(random.Random):
    def maybe(self, chance, text):
        return text if self.random() < chance else ""

    def series(self, choices, periods):
        return [self.choice(choices) for _ in range(periods)]


def block(head, *lines):
    return f"{head} {{ {'; '.join(filter(None, lines))} }}"


def resource(dice, name, items, capacity, crew):
    has_outage = dice.random() < 0.2
    initial = dice.choice(["idle", "any", *items])
    earliest, duration = dice.randrange(sum(capacity) // 2 + 1), dice.choice([0, 3, 6, 14])
    latest = dice.maybe(0.6, f"latest = {earliest + duration + dice.choice([1, 4, 12])}")
    ends = [*items, *items, "*", "idle"]
    pairs = [(dice.choice(ends), dice.choice(ends)) for _ in range(dice.choice([0, 0, 2, 5, 9]))]
    changeovers = [
        block(
            f"changeover {a} -> {b}", f"time = {dice.choice([0, 0, 1, 3, 10])}", f"cost = {dice.choice([0, 1, 5, 30])}"
        )
        for a, b in pairs
        if (a, b) != ("idle", "idle")
    ]
    return block(
        f"resource {name}",
        f"capacity = {capacity}; setups = carry_over; initial_setup = {initial}",
        dice.maybe(0.3 * (initial != "idle"), f"initial_quantity = {dice.choice([2, 5])}; initial_run_time = 3"),
        dice.maybe(0.5, f"max_setups = {dice.choice([1, 1, 2, 3])}"),
        dice.maybe(0.4, f"setups_per_item = {dice.choice([2, 2, 3])}"),
        dice.maybe(0.25, f"max_products = {dice.choice([1, 1, 2])}"),
        dice.maybe(0.2, "all_or_nothing = true"),
        dice.maybe(0.35, "split_setups = true"),
        dice.maybe(0.4, f"idle = {dice.choice(['loses_setup', 'forbidden'])}"),
        dice.maybe(has_outage, block("outage repair", f"duration = {duration}; earliest = {earliest}", latest)),
        dice.maybe(0.2 * (not has_outage and not crew), "overtime_cost = 2; max_overtime = 4"),
        dice.maybe(crew, "setup_crew = fitters"),
        *changeovers,
    )


def make(dice, head, periods, component):
    batch = dice.maybe(0.35, f"batch = {dice.choice([3, 4])}" + dice.maybe(0.5, "; available = by_batch"))
    campaign = block(
        "campaign",
        dice.maybe(0.4, f"min = {dice.choice([3, 5, 7])}"),
        dice.maybe(0.35, f"max = {dice.choice([8, 9, 13])}"),
        batch,
        dice.maybe(0.2, f"min_time = {dice.choice([2, 6])}"),
        dice.maybe(0.15, f"max_time = {dice.choice([7, 12])}"),
        dice.maybe(0.3, "finish = true"),
    )
    rates = ["min_rate = 0.5; max_rate = 1.5", "min_rate = 0; max_rate = 2"]
    return block(
        head,
        dice.choice(["time = 1", "time = 1", "time = 0.5", f"time = {dice.series([1, 2], periods)}", *rates]),
        dice.maybe(0.7, f"setup_time = {dice.choice([1, 2, 4, 10, 13, dice.series([0, 2, 6], periods)])}"),
        dice.maybe(0.9, f"setup_cost = {dice.choice([2, 9, dice.series([1, 6, 20], periods)])}"),
        dice.maybe(0.2, "unit_cost = 1"),
        dice.maybe(0.1, "lead_time = 1"),
        dice.maybe(0.1, "yield = 0.8"),
        dice.maybe(0.08, "min_lot = 4"),
        dice.maybe(0.15 * bool(component), f"consumes {component}"),
        dice.maybe(0.5, campaign),
    )


def model_text(seed, sizes=((1, 3), (1, 4), (2, 2), (2, 3), (2, 3), (3, 1), (3, 2), (3, 3))):
    """`sizes` holds pairs of a number of items and of periods."""
    dice = Dice(seed)
    count, periods = dice.choice(sizes)
    items, capacity = list("ABCDEF"[:count]), dice.series([10, 10, 10, 10, 16, 16, 6, 0], periods)
    lines = [f"horizon {periods}"]
    for item in items:
        demand = f"demand = {dice.series([0, 0, 2, 3, 5, 9], periods)}; holding_cost = {dice.choice([0, 1, 1, 3])}"
        late = dice.maybe(0.7, f"backlog_cost = {dice.choice([4, 15])}")
        lines.append(block(f"item {item}", demand, late, dice.maybe(0.3, f"initial_stock = {dice.choice([2, 6])}")))
    made_on = {"left": items[:2], "right": items[-1:]} if dice.random() < 0.25 else {"left": items}
    crew = len(made_on) > 1 and dice.random() < 0.7
    for name, made in made_on.items():
        lines.append(resource(dice, name, made, capacity, crew))
        heads = [(item, f"make {item} on {name}") for item in made]
        heads += [(made[0], f"make {made[0]} on {name} as other")] * (dice.random() < 0.15)
        lines += [make(dice, head, periods, items[-1] if item != items[-1] else "") for item, head in heads]
    period = dice.randint(1, periods)
    lines.append(dice.maybe(0.08, f"constraint wanted: setup[A, left, {period}] >= {dice.choice([1, 1, 2])}"))
    lines.append(dice.maybe(0.12, f"constraint used: load[left, {period}] {dice.choice(['>= 6', '<= 5'])}"))
    return "\n".join(lines) + "\n"


def small_enough(seed, most_sequences):
    """The first model from this seed on that the oracle can take: its text, its plant and its sequences."""
    for attempt in range(1000):
        text = model_text(seed * 1000 + attempt)
        plant = plant_of(text)
        if (candidates := all_sequences(plant, most_sequences)) is not None:
            return text, plant, candidates
    raise AssertionError("no model is small enough")


def matrix(dice, items, times):
    """Changeovers that seldom obey the triangle inequality."""
    return [
        block(f"changeover {a} -> {b}", f"time = {dice.choice(times)}", f"cost = {dice.choice([1, 2, 8, 40, 60])}")
        for a in [*items, "idle"]
        for b in items
        if dice.random() < 0.9
    ]


def changeover_text(seed):
    """Changeovers with no rules on campaigns or pauses, among the features of the rest of the language."""
    dice, items, periods = Dice(seed), list("ABC"), 4
    rules = (
        f"capacity = {dice.series([14, 20, 20, 30, 0], periods)}; setups = carry_over",
        f"initial_setup = {dice.choice(['any', 'idle', 'A'])}; setups_per_item = {dice.choice([1, 1, 2, 5])}",
        dice.maybe(0.3, f"max_setups = {dice.choice([1, 2])}"),
        dice.maybe(0.3, "overtime_cost = 3" + dice.maybe(0.5, "; max_overtime = 5")),
    )
    lines = [f"horizon {periods}", block("resource line", *rules, *matrix(dice, items, [0, 1, 3]) * (seed % 4 > 0))]
    for item in items:
        stock = (
            f"demand = {dice.series([0, 2, 4, 7], periods)}; holding_cost = {dice.choice([1, 3, 6])}",
            dice.choice(["backlog_cost = 9", "lost_sale_cost = 20", "initial_stock = 14"]),
            dice.maybe(0.2, "optional_demand = 2; price = 4"),
            dice.maybe(0.2, "decay = 0.1"),
            dice.maybe(0.2, "safety_stock = 2; safety_cost = 5"),
        )
        way = (
            f"time = {dice.choice([1, 1, 0.5, 0])}; setup_time = 2; setup_cost = {dice.choice([5, 15])}",
            dice.maybe(0.15, "lead_time = 1"),
            dice.maybe(0.2 * (item != "C"), dice.choice(["consumes C", "yields C { quantity = 0.5 }"])),
        )
        lines += [block(f"item {item}", *stock), block(f"make {item} on line", *way)]
    lines.append(dice.maybe(0.3, "buy B { unit_cost = 7 }"))
    lines.append(
        dice.maybe(0.3, "item D { demand = 2; lost_sale_cost = 9 }\nmake D { uses line { time = 1 } }")
        * (seed % 3 == 2)
    )
    return "\n".join(lines) + "\n"


def discrete_text(seed):
    dice = Dice(seed)
    items, periods = list("ABCD"[: dice.choice([1, 2, 3, 3, 4])]), dice.choice([6, 8, 9])
    rules = "capacity = 4; setups = carry_over; max_products = 1; all_or_nothing = true"
    initial = f"initial_setup = {dice.choice(['any', 'idle', 'A'])}"
    lines = [f"horizon {periods}", block("resource mixer", rules, initial, *matrix(dice, items, [0]) * (seed % 5 > 0))]
    for item in items:
        demand = [0, 0, *dice.series([0] * 2 * len(items) + [1, 3, 4, 7], periods - 2)]
        stock = (
            f"demand = {demand}; holding_cost = {dice.choice([0, 0.25, 1, dice.series([0, 1, 2], periods)])}",
            dice.maybe(0.3, "initial_stock = 3" + dice.maybe(0.5, "; min_stock = 2")),
            dice.maybe(0.2, f"receipts = {dice.series([0, 0, 2], periods)}"),
        )
        way = (
            f"time = {dice.choice([1, 1, 0.5])}; setup_cost = 9",
            dice.maybe(0.3, f"unit_cost = {dice.series([0, 1, 3], periods)}"),
            dice.maybe(0.2, "yield = 0.9"),
        )
        lines += [block(f"item {item}", *stock), block(f"make {item} on mixer", *way)]
    return "\n".join(lines) + "\n"
