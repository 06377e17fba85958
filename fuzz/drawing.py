"""Adds any block or property of the schema to a sketch, with whatever it needs in order to have an effect."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from random import Random
from typing import Any

from fuzz.sketch import Node, Sketch
from fuzz.values import CHOICES
from lsdsl.language.schema import BLOCKS, TIMELINE

# What a property needs in the same block.
NEEDS = {
    "price": "optional_demand", "optional_demand": "price", "safety_stock": "safety_cost",
    "safety_cost": "safety_stock", "replenishment": "demand_sd", "demand_sd": "backlog_cost", "min_rate": "max_rate",
    "min_profile": "time", "max_profile": "time", "setup_time_sd": "setup_time", "initial_quantity": "initial_setup",
    "initial_run_time": "initial_setup", "available": "batch", "vehicle_cost": "vehicle_size", "within": "delta",
    "max_vehicles": "vehicle_size",
    "split_lots": "vehicle_size", "target_cycle_time": "cycle_time_cost", "cycle_time_cost": "target_cycle_time",
    "early_cost": "target_cycle_time",
}  # fmt: skip
# What a new block usually starts with, besides what the schema requires.
USUAL = {
    "item": "demand holding_cost", "make": "time setup_cost", "buy": "unit_cost setup_cost", "uses": "time",
    "step": "time", "on": "time", "changeover": "cost", "family": "setup_cost", "lane": "vehicle_cost",
    "on_hand": "usable_through", "units": "cost max", "road": "cost", "window": "max",
}  # fmt: skip
# Properties on one side are not drawn for a block that has one of the other side.
CLASHES = (
    ({"profile"}, {"min_profile", "max_profile", "min_rate", "max_rate", "time_deviation"}),
    ({"min_rate", "max_rate"}, {"min_profile", "max_profile", "time_deviation"}),
    (
        {"demand_sd", "replenishment"},
        {"max_backlog", "lost_sale_cost", "optional_demand", "price", "min_stock", "max_stock", "safety_stock",
         "safety_cost", "disposal_cost", "shelf_life", "decay", "demand_deviation", "final_stock"},
    ),
    ({"split_demand"}, {"decay", "demand_sd", "replenishment", "demand_deviation"}),
)  # fmt: skip
OFF_TIMELINES = {"occupies", "profile", "min_profile", "max_profile", "setup_time_sd"}
STRICT = {"all_or_nothing", "idle"}  # these leave no room on a timeline for other work


class Drawing:
    def __init__(self, random: Random, periods: int) -> None:
        self.random, self.sketch = random, Sketch(periods)
        self.root = self.sketch.root
        self._counts: Counter[str] = Counter()

    def want(self, feature: str) -> None:
        kind, _, key = feature.partition(".")
        if key:
            self.set(self.host(kind, key), key)
        else:
            self.new(kind)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def name(self, letter: str) -> str:
        self._counts[letter] += 1
        return f"{letter}{self._counts[letter]}"

    def pick(self, nodes: list[Node]) -> Node:
        """Mostly the first, so that properties meet in one block."""
        return nodes[0] if self.chance(0.5) else self.random.choice(nodes)

    def host(self, kind: str, key: str = "") -> Node:
        """A block that can take this property."""
        suited = [node for node in self.root.all(kind) if self._suits(node, key)]
        if suited:
            return self.pick(suited)
        if kind in ("item", "make", "resource"):
            return self.product(self.new("resource") if kind != "item" else None)[kind]
        return self.new(kind)

    def product(self, resource: Node | None = None) -> dict[str, Node]:
        resource, item = resource or self.host("resource"), self._started(self.root.add("item", self.name("i")))
        make = self._started(self.root.add("make", item.name, {"on": resource.name}))
        return {"item": item, "make": make, "resource": resource}

    def new(self, kind: str) -> Node:
        maker: Callable[[], Node] = getattr(self, f"_new_{kind}")
        return self._started(maker())

    def set(self, node: Node, key: str) -> None:
        if key in NEEDS and NEEDS[key] not in node.values:
            node.values[key] = None  # some need each other
            self.set(node, NEEDS[key])
        node.values[key] = self.value(node, key)
        if node.kind == "resource" and key in TIMELINE:
            node.values["setups"] = "carry_over"
        if key == "replenishment" and self.chance(0.3) and node.values.pop("backlog_cost", None) is not None:
            self.set(node, "lost_sale_cost")
        if key == "constant_rate":
            make = next(make for make in self.root.all("make") if any(node is child for child in make.children))
            if self._suits(make, "min_rate"):
                self.set(make, "min_rate")
        if key.endswith("_deviation"):
            self.host("robust")
        if key == "setup_time_sd" and "on" in node.links:
            self.set(self.named(node.links["on"]), "overtime_cost")
        if key == "handling_cost":
            for lane in self.root.all("lane"):
                if node in lane.children and "vehicle_size" not in lane.values:
                    self.set(lane, "vehicle_size")
        if key == "yield_sd":
            self.set(self.named(node.name), "backlog_cost")
        if key == "setup_crew" and self.chance(0.8):
            partner = self.product(self.new("resource"))["resource"]
            partner.values |= {"setups": "carry_over", "setup_crew": node.values[key]}
            for make in self.root.all("make"):
                if make.links["on"] in (node.name, partner.name):
                    self.set(make, "setup_time")

    def value(self, node: Node, key: str) -> Any:
        spec, choose = BLOCKS[node.kind].properties[key], self.random.choice
        if spec.kind == "word":
            return choose(spec.words[1:])  # the first is the default
        if spec.kind == "boolean":
            return "false" if key in ("split_demand", "allowed", "split_lots") else "true"
        if spec.kind == "text":
            return self.name("u")
        if spec.kind in ("name", "names"):
            return getattr(self, f"_draw_{key}")(node)
        choices = CHOICES[node.kind][key][1]
        if spec.kind == "profile":
            return [choose(choices) for _ in range(3)]
        varies = 0.9 if key in ("demand", "receipts") else 0.5 if spec.kind == "varying" else 0.25
        if spec.kind in ("series", "varying") and self.chance(varies):
            return [choose(choices) for _ in range(self.sketch.periods)]
        return choose(choices)

    def named(self, name: str) -> Node:
        return next(node for node in self.root.all("item", "resource") if node.name == name)

    def _started(self, node: Node) -> Node:
        usual = USUAL.get(node.kind, "").split()
        for key, spec in BLOCKS[node.kind].properties.items():
            if key not in node.values and (spec.required or (key in usual and self.chance(0.9))):
                self.set(node, key)
        return node

    def _suits(self, node: Node, key: str) -> bool:
        given = node.values.keys()
        if any((key in one and given & other) or (key in other and given & one) for one, other in CLASHES):
            return False
        if key == "handling_cost":
            return any(node in lane.children for lane in self.root.all("lane"))
        if node.kind == "make" and key in OFF_TIMELINES:
            return "setups" not in self.named(node.links["on"]).values
        if node.kind == "resource" and (key in TIMELINE or key == "setups"):
            makes = [make for make in self.root.all("make") if make.links["on"] == node.name]
            if key in STRICT and self._has_other_work(node):
                return False
            return bool(makes) and not any(make.values.keys() & OFF_TIMELINES for make in makes)
        return True

    def _has_other_work(self, resource: Node) -> bool:
        others = self.root.all("uses", "alternative", "on", "step", "family")
        return bool(resource.all("units", "maintenance")) or any(
            resource.name in (other.name, other.links.get("on")) for other in others
        )

    def _draw_initial_setup(self, resource: Node) -> str:
        made_here = [make.name for make in self.root.all("make") if make.links["on"] == resource.name]
        return self.random.choice([*made_here * 3, "any", self.host("item").name])

    def _draw_setup_crew(self, _: Node) -> str:
        return "w1"

    def _draw_members(self, _: Node) -> list[str]:
        return self._some_items()

    def _some_items(self) -> list[str]:
        return list(dict.fromkeys(self.host("item").name for _ in range(3)))

    def _timeline(self, key: str = "setups") -> Node:
        resource = self.host("resource", key)
        resource.values["setups"] = "carry_over"
        return resource

    def _shared_resource(self, *taken: str | None) -> str:
        """One that can take work which is no run."""
        free = [each for each in self.root.all("resource") if not (each.values.keys() & STRICT or each.all("outage"))]
        free = [each for each in free if each.name not in taken]
        return (self.random.choice(free) if free and self.chance(0.7) else self.new("resource")).name

    def _process(self, *kinds: str) -> Node:
        return self.pick(self.root.all("make", "buy", *kinds))

    def _other_item(self, way: Node, bought: bool) -> str:
        """Mostly a later one, so that loops are rare."""
        items = self.root.all("item")
        later = items if self.chance(0.08) else items[items.index(self.named(way.name)) + 1 :]
        if later and self.chance(0.75):
            return self.random.choice(later).name
        item = self.root.add("item", self.name("i"))
        self.set(item, "holding_cost")
        if bought:
            self._started(self.root.add("buy", item.name))
        return item.name

    def _new_item(self) -> Node:
        return self.product()["item"]

    def _new_service(self) -> Node:
        item = self.host("item", "demand_sd")
        self.set(item, "demand_sd")
        return item.add("service")

    def _new_on_hand(self) -> Node:
        return self.host("item", "shelf_life").add("on_hand")

    def _new_order(self) -> Node:
        """Often with others on the same terms, which the formulation pools."""
        item = self.host("item", "lost_sale_cost").name
        orders = [self._started(self.root.add("order", self.name("n"), {"of": item})) for _ in range(3)]
        for key in ("late_cost", "max_late", "lost_cost", "in_full"):
            value, share = self.value(orders[0], key), self.random.choice((0, 0.5, 1)) / (1 + 2 * (key == "in_full"))
            for order in orders:
                if self.chance(share):
                    order.values[key] = value
        return orders[0]

    def _new_units(self) -> Node:
        resource = self.named(self._shared_resource())
        return (resource.all("units") or [resource.add("units")])[0]

    def _new_maintenance(self) -> Node:
        return self.named(self._shared_resource()).add("maintenance", self.name("t"))

    def _new_resource(self) -> Node:
        return self.root.add("resource", self.name("r"))

    def _new_changeover(self) -> Node:
        resource = self._timeline()
        ends = [make.name for make in self.root.all("make") if make.links["on"] == resource.name] * 3 + ["*", "idle"]
        return resource.add("changeover", self.random.choice(ends), {"->": self.random.choice(ends)})

    def _new_outage(self) -> Node:
        return self._timeline("idle").add("outage", self.name("o"))

    def _new_make(self) -> Node:
        resource = self.host("resource") if self.chance(0.6) else self.new("resource")
        return self.root.add("make", self.host("item").name, {"on": resource.name, "as": self.name("m")})

    def _new_buy(self) -> Node:
        return self.root.add("buy", self.host("item").name, {"from": self.name("v")})

    def _new_consumes(self) -> Node:
        way = self._process("route")
        return way.add("consumes", self._other_item(way, bought=True))

    def _new_yields(self) -> Node:
        way = self._process()
        return way.add("yields", self._other_item(way, bought=False))

    def _new_cut(self) -> Node:
        whole = self.root.add("item", self.name("i"))
        self.set(whole, "holding_cost")
        self._started(self.root.add("buy", whole.name))
        cut = self.root.add("cut", whole.name, {"on": self.new("resource").name} if self.chance(0.8) else {})
        pieces = [item.name for item in self.root.all("item") if item is not whole]
        for name in self.random.sample(pieces, min(len(pieces), 3)):
            self._started(cut.add("into", name))
        return cut

    def _new_into(self) -> Node:
        return self.new("cut").children[0]

    def _new_uses(self) -> Node:
        way = self._process()
        return way.add(
            "uses", self._shared_resource(way.links.get("on"), *(use.name for use in way.all("uses", "alternative")))
        )

    def _new_alternative(self) -> Node:
        way = self.host("make", "max_profile")
        taken = (way.links["on"], *(use.name for use in way.all("uses", "alternative")))
        owner = self.random.choice([way, *(use for use in way.all("uses") if self._suits(use, "max_profile"))])
        self.set(owner, "max_profile")
        return owner.add("alternative", self._shared_resource(*taken))

    def _new_in_progress(self) -> Node:
        return self._process().add("in_progress")

    def _new_campaign(self) -> Node:
        resource = self._timeline()
        make = self.pick([make for make in self.root.all("make") if make.links["on"] == resource.name])
        return (make.all("campaign") or [make.add("campaign")])[0]

    def _new_family(self) -> Node:
        return self.root.add("family", self.name("f"), {"on": self._shared_resource()} if self.chance(0.8) else {})

    def _new_route(self) -> Node:
        item = self.host("item") if self.chance(0.5) else self._started(self.root.add("item", self.name("i")))
        route = self.root.add("route", item.name, {"as": self.name("m")})
        for _ in range(self.random.randint(1, 2)):
            self._started(route.add("step", self.name("k"), {"on": self._shared_resource()}))
        return route

    def _new_step(self) -> Node:
        return self.host("route").add("step", self.name("k"), {"on": self._shared_resource()})

    def _new_window(self) -> Node:
        route = self.host("route")
        last = self._started(route.add("step", self.name("k"), {"on": self._shared_resource()}))
        return route.add("window", self.random.choice(route.all("step")[:-1]).name, {"->": last.name})

    def _new_on(self) -> Node:
        step = self.host("step")
        if "on" in step.links:
            step.add("on", step.links.pop("on"))
        return step.add("on", self._shared_resource(*(machine.name for machine in step.children)))

    def _new_lane(self) -> Node:
        lane = self.root.add("lane", "s0", {"->": "s1", "as": self.name("m")})
        self._started(self._ship(lane))
        return lane

    def _new_ship(self) -> Node:
        lanes = [lane for lane in self.root.all("lane") if lane.name == "s0"]
        return self._ship(self.pick(lanes) if lanes else self.new("lane"))

    def _ship(self, lane: Node) -> Node:
        number = self.pick([item for item in self.root.all("item") if item.name[0] == "i"]).name[1:]
        if not any(item.name == f"d{number}" for item in self.root.all("item")):
            # It comes first, since it consumes the item that is sent.
            self.root.children.insert(0, self._started(Node("item", f"d{number}")))
        return next((ship for ship in lane.all("ship") if ship.name[1:] == number), None) or lane.add(
            "ship", f"g{number}"
        )

    def _new_fleet(self) -> Node:
        """It serves s1 and s3, and may pass through s4."""
        fleet = self.root.add("fleet", self.name("z"), {"from": "s0"})
        number = self._started(self._ship(fleet)).name[1:]
        if not any(item.name == f"e{number}" for item in self.root.all("item")):
            self.root.children.insert(0, self._started(Node("item", f"e{number}")))
        for source, target in [(0, 1), (0, 3), (1, 3), *[(0, 4), (4, 3)] * self.chance(0.4)]:
            self._started(fleet.add("road", f"s{source}", {"->": f"s{target}"}))
        return fleet

    def _new_road(self) -> Node:
        """The way back, at a cost of its own."""
        return self.new("fleet").add("road", self.random.choice(("s1", "s3")), {"->": "s0"})

    def _new_carries(self) -> Node:
        buy = self.new("buy")
        lane = self._started(self.root.add("lane", buy.links["from"], {"->": "s2"}))
        return lane.add("carries", buy.name)

    def _new_storage(self) -> Node:
        storage = self.root.add("storage", self.name("y"))
        for name in self._some_items():
            storage.add("holds", name)
        return storage

    def _new_holds(self) -> Node:
        return self.new("storage").children[0]

    def _new_scenario(self) -> Node:
        if not self.root.all("scenario"):
            self._started(self.root.add("scenario", self.name("c")))
        return self.root.add("scenario", self.name("c"))

    def _new_robust(self) -> Node:
        if not self.root.all("robust"):
            self.root.add("robust")
            self.want(self.random.choice(("item.demand_deviation", "make.time_deviation")))
        return self.root.all("robust")[0]
