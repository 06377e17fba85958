"""Small plants whose costs swing between periods, so that the best plan makes, waits and loses in odd places."""

import numpy as np


def spiky_model(seed):
    random = np.random.default_rng(seed)
    periods = int(random.integers(3, 8))

    def series(*values):
        return random.choice(values, periods).tolist()

    def some(*rules):
        return "\n".join(rule for rule in rules if random.random() < 0.4)

    lines = [f"horizon {periods}"]
    for machine in "mn":
        carried = some("setups = carry_over") or some("setups = carry_over", "overtime_cost = 1\nmax_overtime = 9")
        lines.append(f"resource {machine} {{ capacity = {series(0, 40, 99, 99, 99, 99)}\n{carried} }}")
    names = ["a", "b", "part"][: random.integers(1, 4)]
    for name in names:
        rules = some(
            f"backlog_cost = {series(0.1, 0.3, 5)}",
            f"lost_sale_cost = {series(1, 8, 20)}",
            f"safety_stock = {series(0, 5, 15)}\nsafety_cost = {series(0.2, 3)}",
            "initial_stock = 12",
        )
        lines.append(f"item {name} {{ demand = {series(0, 0, 10, 17)}\nholding_cost = {series(0.1, 1, 9)}\n{rules} }}")
        for machine in random.permutation(["m", "n"])[: random.integers(1, 3)]:
            costs = f"setup_cost = {series(3, 20, 90, 90)}\nunit_cost = {series(0, 2, 5, 5)}"
            rules = some("consumes part" * (name != "part" and "part" in names), some("batch = 7", "lead_time = 1"))
            lines.append(f"make {name} on {machine} {{ time = 1\n{costs}\n{rules} }}")
        lines.append(some(some(f"buy {name} {{ unit_cost = {series(1, 6, 30)}\n{some('setup_cost = 15')} }}")))
    return "\n".join(lines)
