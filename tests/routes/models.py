"""Seeded small models that mix every rule of routes."""

import random

MACHINES = ("m1", "m2", "m3")


def random_model(seed, windows=False):
    draw = _Draw(seed)
    horizon = draw.randint(1, 6)
    lines = [f"horizon {horizon}"]
    for name in MACHINES:
        overtime = draw.maybe(0.2, "overtime_cost = 1.5; max_overtime = 10")
        lines.append(f"resource {name} {{ capacity = {draw.choices([0, 10, 25, 40, 60], k=horizon)}; {overtime} }}")
    for name in "AB":
        extras = [
            draw.maybe(0.9, f"backlog_cost = {draw.randint(3, 12)}"),
            draw.maybe(0.3, f"optional_demand = 6; price = {draw.randint(1, 9)}"),
            draw.maybe(0.2, "max_stock = 14"),
            draw.maybe(0.3, "initial_stock = 12"),
        ]
        demand = draw.choices([0, 0, 4, 9, 20], k=horizon)
        lines.append(
            f"item {name} {{ holding_cost = {draw.choice([0, 1, 3])}; demand = {demand}; {'; '.join(extras)} }}"
        )
    lines.append(f"item raw {{ holding_cost = {draw.choice([0.1, 4])}; initial_stock = {draw.choice([0, 30])} }}")
    lines.append(f"buy raw {{ unit_cost = 0.5; max_lot = 40; {draw.maybe(0.25, 'setup_cost = 9')} }}")
    lines.append(draw.maybe(0.15, "make A on m1 { time = 2; setup_time = 3; setup_cost = 7; max_lot = 15 }"))
    lines.append(draw.maybe(0.15, "buy B { unit_cost = 8; lead_time = 1; max_lot = 6 }"))
    for head in ("A", "B", "A as other")[: draw.randint(1, 3)]:
        lines.append(_route(draw, head, horizon, windows))
    period = draw.randint(1, horizon)
    lines.append(draw.maybe(0.1, f"constraint cap: made[A, {period}] + load[m1, {period}] <= 17"))
    lines.append(draw.maybe(0.1, "constraint busy: sum(load[m2, t] for t in periods) >= 12"))
    lines.append(draw.maybe(0.1, f"constraint start: released[A, {period}] == 3"))
    return "\n".join(lines)


class _Draw(random.Random):
    def maybe(self, chance, text):
        return text if self.random() < chance else ""


def _route(draw, head, horizon, windows):
    shortest = draw.randint(1, 4)
    # Styles make it likely that pooling and first-in-first-out apply, which need all steps to agree.
    style, limits, timed = (
        draw.choice(["free", "free", "uniform", "speeds"]),
        draw.choice([0, 0.4]),
        draw.choice([0, 1]),
    )
    lines = [
        draw.maybe(0.6, "waiting = flexible"),
        f"wip_cost = {draw.choice([0, 0.2, 1, 5])}",
        draw.maybe(0.3, f"unit_cost = {draw.choices([0, 1, 3], k=horizon)}"),
        draw.maybe(0.3, "yield = 0.8"),
        draw.maybe(0.4, "consumes raw { quantity = 1.5 }"),
        draw.maybe(0.3 * (head != "B"), "consumes B"),
        draw.maybe(limits, f"min_cycle_time = {shortest}"),
        draw.maybe(limits, f"max_cycle_time = {shortest + draw.randint(0, 3)}"),
    ]

    def timing():
        lead_time = draw.maybe(0.4, f"lead_time = {draw.randint(1, 2)}")
        duration = draw.maybe(0.8 * timed, f"duration = {draw.choice([0.3, 0.5, 0.7, 1])}")
        return f"{lead_time}; {duration}; {draw.maybe(0.3, f'unit_cost = {draw.randint(1, 2)}')}"

    steps = draw.randint(1 + windows, 4)
    for index in range(steps):
        parts = [
            draw.maybe(0.3, f"wip = {draw.randint(1, 12)}"),
            draw.maybe(limits, f"max_wait = {draw.randint(0, 2)}"),
            draw.maybe(0.3, f"wip_cost = {draw.choice([0, 0.5, 6])}"),
            timing(),
        ]
        work = draw.randint(1, 2)
        for name in draw.sample(MACHINES, draw.choice([0, 1, 1, 1, 2, 2, 3])):
            time = work * (1 + MACHINES.index(name)) if style == "uniform" else draw.randint(0, 4)
            parts.append(f"on {name} {{ time = {time}; {timing() if style == 'free' else ''} }}")
        lines.append(f"step s{index} {{ {'; '.join(parts)} }}")
    if windows:
        for first, last in sorted({tuple(sorted(draw.sample(range(steps), 2))) for _ in range(draw.randint(0, 3))}):
            least = draw.choice([0, 0, 1, 2])
            most = draw.maybe(0.7, f"max = {least + draw.randint(0, 2)}")
            lines.append(f"window s{first} -> s{last} {{ min = {least}; {most} }}")
        target = f"target_cycle_time = {draw.randint(1, 4)}; cycle_time_cost = {draw.choice([0.5, 4])}"
        lines.append(draw.maybe(0.5, f"{target}; {draw.maybe(0.4, f'early_cost = {draw.choice([0, 7])}')}"))
    return f"route {head} {{\n" + "\n".join(filter(None, lines)) + "\n}"
