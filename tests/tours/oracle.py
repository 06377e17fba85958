"""Tiny plants with a fleet or a packed lane, and their best costs by trying everything."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations, product


def partitions(things):
    if not things:
        yield []
        return
    for rest in partitions(things[1:]):
        yield [[things[0]], *rest]
        yield from ([*rest[:at], [things[0], *part], *rest[at + 1 :]] for at, part in enumerate(rest))


def best_cost(demands, holding, most_stock, transport, setup=0):
    """By dynamic programming on the stocks. `transport` prices one period's whole-numbered deliveries."""

    @cache
    def rest(now, stocks):
        if now == len(demands[0]):
            return 0
        ranges = [
            range(max(d[now] - s, 0), min(most_stock + d[now], sum(d[now:])) - s + 1)
            for d, s in zip(demands, stocks, strict=True)
        ]
        best = math.inf
        for sent in product(*ranges):
            after = tuple(s + q - d[now] for s, q, d in zip(stocks, sent, demands, strict=True))
            held = sum(h * s for h, s in zip(holding, after, strict=True))
            best = min(best, transport(sent) + setup * any(sent) + held + rest(now + 1, after))
        return best

    return rest(0, (0,) * len(demands))


def drawn_fleet(random):
    """Roads may be missing, one-sided in cost, or dearer than a detour. Site 4 is a junction."""
    size, vehicles, fee = random.choice((3, 4, 6)), random.choice((1, 2, 3)), random.choice((0, 4))
    demands = [[random.choice((0, 1, 1, 2)) for _ in range(3)] for _ in range(3)]
    holding, space = [random.choice((1, 3)) for _ in demands], random.choice((1, 1, 1, 0))
    pairs = [pair for pair in combinations(range(4), 2) if pair == (0, 1) or random.random() < 0.8]
    pairs += [(0, 4), (2, 4), (3, 4)]
    roads = {pair: random.randint(1, 20) for pair in pairs}
    roads |= {(b, a): random.randint(1, 20) for a, b in random.sample(pairs, random.choice((0, 0, 3)))}
    costs = {(b, a): cost for (a, b), cost in roads.items()} | roads
    lines = ["horizon 3", "item g at s0 { max_stock = 0 }", "make g at s0 { setup_cost = 5 }"]
    for site, (demand, cost) in enumerate(zip(demands, holding, strict=True), 1):
        lines.append(f"item g at s{site} {{ demand = {demand}; holding_cost = {cost}; max_stock = 2 }}")
    lines.append(f"fleet vans from s0 {{ vehicle_size = {size}; max_vehicles = {vehicles}; vehicle_cost = {fee}")
    lines += [f"road s{a} -> s{b} {{ cost = {cost} }}" for (a, b), cost in roads.items()]
    lines.append(f"ship g {{ space = {space} }} }}")

    @cache
    def tour(sites):
        return fee + min(sum(costs.get(leg, math.inf) for leg in pairwise((0, *way, 0))) for way in permutations(sites))

    @cache
    def transport(sent):
        loads = dict(enumerate((*sent, 0), 1))
        choices = (
            tours
            for visits in product(*(((site,),) if load else ((site,), ()) for site, load in loads.items()))
            for tours in partitions(sum(visits, ()))
            if len(tours) <= vehicles and all(space * sum(map(loads.get, each)) <= size for each in tours)
        )
        return min((sum(tour(tuple(each)) for each in tours) for tours in choices), default=math.inf)

    return "\n".join(lines), best_cost(demands, holding, 2, transport, setup=5)


def drawn_lane(random):
    size, vehicles, split = random.choice((3, 4, 5)), random.choice((2, 3, 4)), random.random() < 0.5
    demands = [[random.choice((0, 2, 2, 3, 3, 4 * split)) for _ in range(2)] for _ in range(3)]
    holding, fees = [random.choice((1, 4)) for _ in demands], [random.choice((1, 3, 12)) for _ in demands]
    lines = ["horizon 2"]
    for part, (demand, cost) in enumerate(zip(demands, holding, strict=True)):
        lines.append(
            f"item p{part} {{ demand = {demand}; holding_cost = {cost}; max_stock = 2 }}; buy p{part} from far"
        )
    lines.append(f"lane far -> here {{ vehicle_size = {size}; vehicle_cost = 10; max_vehicles = {vehicles}")
    lines += [f"carries p{part} {{ handling_cost = {fee} }}" for part, fee in enumerate(fees)]
    lines.append(f"split_lots = {str(split).lower()} }}")

    @cache
    def transport(sent, left=vehicles):
        if not any(sent) or not left:
            return math.inf if any(sent) else 0
        loads = product(*(range(amount + 1) if split else {0, amount} for amount in sent))
        return min(
            (
                10 + sum(fee for fee, part in zip(fees, load, strict=True) if part)
                + transport(tuple(a - b for a, b in zip(sent, load, strict=True)), left - 1)
                for load in loads
                if 0 < sum(load) <= size
            ),
            default=math.inf,
        )  # fmt: skip

    return "\n".join(lines), best_cost(demands, holding, 2, transport)
