"""Small random plants as plain dictionaries, keyed by the language's own property names, and their text."""

import random

# The chance of each group of features. Each flavour leans on a different part of the compiler.
FLAVOURS = {
    "lots": {"rules": 0.35, "loops": 0.0, "stock": 0.08, "perish": 0.0, "resource": 0.15, "spread": 0.0, "space": 0.0},
    "loops": {"rules": 0.2, "loops": 0.4, "stock": 0.1, "perish": 0.1, "resource": 0.3, "spread": 0.0, "space": 0.0},
    "fresh": {"rules": 0.2, "loops": 0.05, "stock": 0.2, "perish": 0.6, "resource": 0.3, "spread": 0.0, "space": 0.1},
    "work": {"rules": 0.1, "loops": 0.0, "stock": 0.05, "perish": 0.0, "resource": 1.0, "spread": 0.85, "space": 0.0},
    "whole": {"rules": 0.0, "loops": 0.0, "stock": 0.1, "perish": 0.03, "resource": 0.9, "spread": 0.8, "space": 0.0},
    "space": {"rules": 0.2, "loops": 0.05, "stock": 0.1, "perish": 0.1, "resource": 0.3, "spread": 0.1, "space": 0.9},
    "all": {"rules": 0.2, "loops": 0.15, "stock": 0.2, "perish": 0.2, "resource": 0.6, "spread": 0.3, "space": 0.3},
}


def random_plant(flavour, seed):
    return _Dice(flavour, seed).plant()


class _Dice(random.Random):
    def __init__(self, flavour, seed):
        super().__init__(f"{flavour} {seed}")
        self.odds = FLAVOURS[flavour]
        self.whole = flavour == "whole"  # whole releases, no setups, and nearly always a plan
        self.periods = self.randint(5, 8) if flavour in ("work", "whole") else self.randint(2, 5)
        self.items = list("ABCD")[: self.randint(1, 4)]
        self.resources = list("RS")[: self.randint(1, 2)]

    def chance(self, group, weight=1.0):
        return self.random() < self.odds.get(group, group) * weight

    def series(self, *choices):
        return [self.choice(choices) for _ in range(self.periods)] if self.chance(0.3) else self.choice(choices)

    def some(self, group, weight=1.0, **properties):
        return properties if self.chance(group, weight) else {}

    def plant(self):
        ways = [
            self.way(item, mode) for item in self.items for mode in ("m1", "m2", "m3")[: self.choice([1, 1, 1, 2, 3])]
        ]
        return {
            "periods": self.periods,
            "items": {name: self.item(name) for name in self.items},
            "resources": {name: self.resource() for name in self.resources},
            "ways": ways,
            "families": [self.family()] if self.chance("rules", 0.6) else [],
            "storages": [self.storage()] if self.chance("space", 0.6) else [],
            "lanes": [self.lane(ways)] if self.chance("space") else [],
        }

    def item(self, name):
        item = {"holding_cost": self.series(0, 0, 1, 2, 5, 12)}
        if name == "A" or self.chance(0.35):
            item["demand"] = [self.choice([0, 0, 1, 2, 3, 5, 9]) for _ in range(self.periods)]
            late = self.some(0.6 + self.whole, backlog_cost=self.series(1, 4, 20, 50))
            if late:
                late |= self.some(0.2, initial_backlog=self.randint(1, 6))
                late |= self.some("stock", max_backlog=self.series(0, 4, 12))
            item |= late | self.some(0.55, lost_sale_cost=self.series(3, 30, 90))
        item |= self.some(0.4, initial_stock=self.choice([1, 4, 9, 25]))
        item |= self.some("stock", receipts=self.series(0, 0, 3, 11))
        item |= self.some("stock", optional_demand=self.series(0, 2, 7), price=self.series(1, 8, 25))
        item |= self.some("stock", min_stock=self.series(0, 0, 2, 5))
        item |= self.some("stock", max_stock=self.series(5, 8, 20))
        item |= self.some("stock", safety_stock=self.series(0, 3, 8), safety_cost=self.series(1, 6, 20))
        item |= self.some("stock", disposal_cost=self.series(0, 1, 9))
        item |= self.some("perish", shelf_life=self.choice([0, 1, 1, 2, 3]))
        item |= self.some("perish", 0.6, disposal_cost=self.series(0, 2, 30))
        return item | self.some("perish", 0.7, decay=self.choice([0.1, 0.25, 0.5]))

    def resource(self):
        resource = {"capacity": [self.choice([0, 5, 9, 14, 14, 20, 40]) for _ in range(self.periods)]}
        if self.chance(0.25):
            resource |= {"overtime_cost": self.series(0, 1, 3, 9)} | self.some(0.6, max_overtime=self.series(0, 4, 9))
        return resource

    def way(self, item, mode):
        lead_time = self.choice([1, 2, 2, 3] if self.chance("spread") else [0, 0, 0, 1, 1, 2])
        way = {"lead_time": lead_time, "unit_cost": self.series(0, 0, 1, 3)}
        way |= self.some(0.75 * (not self.whole), setup_cost=self.series(2, 10, 40))
        way |= self.some(0.15, **{"yield": self.choice([0.5, 0.8, 2])})
        way |= self.some("rules", min_lot=self.series(2, 6, 13)) | self.some("rules", 0.5, max_lot=self.series(13, 20))
        way |= self.some("rules", batch=self.choice([2, 3, 5, 7, 1.5]))
        if self.whole or self.chance("rules", 0.5) or self.chance("spread", 0.6):
            way["integer"] = True
        resources = self.sample(self.resources, self.randint(1, len(self.resources))) if self.chance("resource") else []
        uses = {name: self.use(lead_time) for name in resources}
        below = [other for other in self.items if other > item or self.chance("loops", 0.6)]
        consumes = {
            other: {"quantity": self.choice([1, 1, 2, 0.5]), "after": self.randint(0, lead_time) * self.chance(0.4)}
            for other in below
            if self.chance(0.55)
        }
        others = [other for other in self.items if other != item]
        yields = {other: {"quantity": self.choice([0.5, 1, 2])} for other in others if self.chance("loops", 0.6)}
        count = self.choice([1, 1, 2]) if lead_time and (self.chance("stock") or self.chance("spread", 0.2)) else 0
        orders = [self.order(lead_time, uses) for _ in range(count)]
        parts = {"uses": uses, "consumes": consumes, "yields": yields, "in_progress": orders}
        return {"item": item, "mode": mode, "properties": way, **parts}

    def use(self, lead_time):
        use = self.some(0.3 * (not self.whole), setup_time=self.series(0, 1, 4))
        if self.chance("spread"):
            most = [self.choice([0, 2, 3, 4, 6]) for _ in range(lead_time)] + [self.randint(1, 5)]
            least = [self.choice([0, 0, 0, min(1, limit), limit]) for limit in most]
            least = least if self.chance(0.5) else [0] * len(most)
            totals = [self.randint(sum(least), sum(most)) for _ in range(2)]
            time = [*(self.choice([*totals, sum(most) + 1]) for _ in range(self.periods - 1)), totals[0]][::-1]
            use |= {"time": time if self.chance(0.15) else totals[0], "max_profile": most}
            return use | ({"min_profile": least} if any(least) else {})
        if self.chance(0.3):
            return use | {"profile": [self.randint(0, 3) for _ in range(self.randint(1, lead_time + 1))]}
        return use | {"time": self.series(0, 1, 1, 2)}

    def order(self, lead_time, uses):
        released, done = self.randint(1 - lead_time, 0), {}
        for name, use in uses.items():
            if "max_profile" in use:
                total = use["time"][0] if isinstance(use["time"], list) else use["time"]
                least, most = (sum(use.get(key, [])[1 - released :]) for key in ("min_profile", "max_profile"))
                done[name] = max(0, total - self.randint(least, most))
        return {"quantity": self.randint(1, 2), "released": released, "done": done}

    def family(self):
        family = {
            "members": self.sample(self.items, self.randint(1, len(self.items))),
            "setup_cost": self.series(5, 30),
        }
        return family | self.some("resource", 0.6, on=self.choice(self.resources), setup_time=self.series(0, 3))

    def storage(self):
        holds = {item: self.choice([1, 2, 0.5]) for item in self.items if item == "A" or self.chance(0.7)}
        return {"holds": holds, "capacity": self.series(4, 10, 30)} | self.some(0.6, overflow_cost=self.series(1, 8))

    def lane(self, ways):
        """Some ways become purchases that share vehicles."""
        carries = {}
        for item in self.items:
            if item == self.items[-1] or self.chance(0.5):
                way = next(way for way in ways if way["item"] == item)
                way |= {"from": "far", "uses": {}, "in_progress": []}
                carries[item] = self.choice([1, 1, 2, 0.5])
        lane = {"carries": carries, "vehicle_size": self.choice([4, 7, 50]), "vehicle_cost": self.series(3, 20)}
        return lane | self.some(0.3, max_vehicles=self.series(0, 1, 2))


def text_of(plant):
    lines = [f"horizon {plant['periods']}"]
    lines += [f"resource {name} {_block(resource)}" for name, resource in plant["resources"].items()]
    lines += [f"item {name} {_block(item)}" for name, item in plant["items"].items()]
    lines += [_way_text(way) for way in plant["ways"]]
    for family in plant["families"]:
        on = f" on {family['on']}" if "on" in family else ""
        lines.append(f"family F{on} {_block(family, skip='on')}")
    for head, word, parts in (
        ("storage W", "holds", plant["storages"]),
        ("lane far -> here", "carries", plant["lanes"]),
    ):
        for part in parts:
            inner = [f"{word} {item} {{ space = {space} }}" for item, space in part[word].items()]
            lines.append(f"{head} {_block(part, inner, skip=word)}")
    return "\n".join(lines) + "\n"


def _way_text(way):
    main = next(iter(way["uses"]), None)
    inner = [f"uses {name} {_block(use)}" for name, use in way["uses"].items() if name != main]
    inner += [f"{word} {name} {_block(part)}" for word in ("consumes", "yields") for name, part in way[word].items()]
    for order in way["in_progress"]:
        done = [f"done {name} = {work}" for name, work in order["done"].items()]
        inner.append(f"in_progress {_block(order, done, skip='done')}")
    head = (
        f"buy {way['item']} from {way['from']}"
        if "from" in way
        else f"make {way['item']}" + (f" on {main}" if main else "")
    )
    return f"{head} as {way['mode']} {_block(way['properties'] | way['uses'].get(main, {}), inner)}"


def _block(properties, inner=(), skip=None):
    stated = [
        f"{key} = {value}".replace("True", "true").replace("'", "") for key, value in properties.items() if key != skip
    ]
    return "{ " + "; ".join([*stated, *inner]) + " }"
