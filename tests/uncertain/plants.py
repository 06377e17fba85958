"""Small random plants that mix each kind of uncertainty with capacity, components, setups and lot rules."""

import random

KINDS = ("static", "dynamic", "yield", "gamma", "robust", "scenarios", "unlike_scenarios")


def random_model(kind, seed):
    dice = random.Random(f"{kind}{seed}")
    periods = dice.choice([2, 3, 4])
    unlike, kind = kind == "unlike_scenarios", kind.removeprefix("unlike_")

    def series(*choices):
        return [dice.choice(choices) for _ in range(periods)]

    def maybe(text, chance=0.3):
        return text if dice.random() < chance else ""

    def by_scenario(usual, *choices):
        return f"({dice.choice(choices)} if speed == 2 else {usual})" if unlike and dice.random() < 0.5 else usual

    def service():
        measures = ["no_stockout", "delta", *["fill_rate"] * (kind != "yield")]
        waiting = "" if kind == "dynamic" else maybe("; within = 1")
        return f"service {{ {dice.choice(measures)} = {dice.choice([0.8, 0.95])}{waiting} }}"

    overtime = "overtime_cost = 3" if kind == "gamma" else maybe("overtime_cost = 3")
    lines = [
        f"horizon {periods}",
        f"resource line {{ capacity = {by_scenario(dice.choice([45, 70, 120]), series(0, 50))}; {overtime} }}",
    ]
    if kind == "robust":
        lines.append(f"robust {{ budget = {dice.choice([0.5, 1, 2])} }}")
    if kind == "scenarios":
        lines += ["param scale = 1", "param speed = 1"]
        lines.append(f"scenario low {{ probability = 0.3; scale = {series(0, 0.5, 1)}; speed = 2 }}")
        lines.append(f"scenario high {{ probability = 0.7; scale = {series(1, 1.5)} }}")
        lines.append(dice.choice(["", "decide_now [setups]", "decide_now [quantities]", "decide_now []"]))
    for name in "AB":
        normal = kind in ("static", "dynamic") or (kind != "robust" and dice.random() < 0.3)
        levels = kind == "dynamic" and (name == "A" or dice.random() < 0.5)
        lead_time = dice.random() < 0.3
        item = [
            f"demand = {series(0, 8, 12, 20)}{' * scale' * (kind == 'scenarios')}",
            f"holding_cost = {dice.choice([1, series(0.5, 1, 2)])}",
            f"initial_stock = {35 if lead_time else dice.choice([0, 0, 15])}",
            maybe(f"receipts = {series(0, 0, 6, 60)}"),
        ]
        make = [f"setup_cost = {dice.choice([0, 15, 40])}", maybe(f"unit_cost = {series(0, 1)}"), maybe("yield = 0.8")]
        make += [f"lead_time = {by_scenario(int(lead_time), 0, 1)}"]
        make += ["setup_time = 5" if kind == "gamma" else maybe("setup_time = 5")]
        if normal or kind == "yield":
            item += [f"demand_sd = {series(0, 2, 4)}" * normal, maybe("initial_backlog = 3", 0.15)]
            item += dice.choice([["backlog_cost = 6"], [service()], ["backlog_cost = 1", service(), service()]])
        else:
            item += [maybe("backlog_cost = 5"), maybe("lost_sale_cost = 9")]
        if levels:
            item.append("replenishment = static_dynamic")
        else:
            make += [f"time = {'1 / speed' if kind == 'scenarios' else 1}" * (dice.random() < 0.8 or kind == "robust")]
            make += [
                maybe(f"min_lot = {by_scenario(18, 0, 25)}", 0.2),
                maybe(f"max_lot = {by_scenario(40, 0, 27)}", 0.1),
            ]
            make += [maybe(f"batch = {by_scenario(5, 3, 7.5)}", 0.4 if unlike else 0.15)]
            make += [maybe(f"consumes C {{ quantity = {by_scenario(2, 0, 1)} }}", 0.4)]
            lines.append(maybe(f"buy {name} {{ unit_cost = 4; setup_cost = {dice.choice([0, 5])} }}", 0.2))
        if kind == "robust":
            item += [f"demand_deviation = {series(0, 3, 5)}", maybe("max_stock = 60"), maybe("decay = 0.1")]
            make.append(maybe("time_deviation = 0.4", 0.6))
        make += ["yield_sd = 0.1" * (kind == "yield"), f"setup_time_sd = {dice.choice([1, 3, 6])}" * (kind == "gamma")]
        lines.append(f"item {name} {{ {'; '.join(filter(None, item))} }}")
        lines.append(f"make {name} on line {{ {'; '.join(filter(None, make))} }}")
    spares = maybe("; demand = 5; demand_sd = 2; backlog_cost = 4" * (kind in ("static", "yield")), 0.5)
    lines.append(f"item C {{ holding_cost = {dice.choice([0.2, 2])}; initial_stock = {dice.choice([0, 90])}{spares} }}")
    lines.append(f"buy C {{ setup_cost = 10; {maybe('min_lot = 40')} }}")
    lines.append(maybe("family both on line { members = [A, B]; setup_cost = 7; setup_time = 2 }", 0.2))
    return "\n".join(filter(None, lines))
