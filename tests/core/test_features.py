from dataclasses import dataclass, fields, is_dataclass, replace
from typing import get_args, get_type_hints

import pytest

from lsdsl.explain import explain
from lsdsl.language.schema import BLOCKS, QUANTITIES
from lsdsl.plant import feature_sets
from lsdsl.plant.features import LABELS, block_name, features, field_name, unhandled
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.rules import Form
from lsdsl.solving.settings import Settings
from tests.support import plant_of

# Where the Plant keeps what the language writes in another block.
KEPT_IN = {"buy": "make", "ship": "make", "uses": "make", "on": "step", "cut": "make", "into": "make"}
KEPT_AS = {
    "route.wip_cost": "step.wip_cost",
    "lane.lead_time": "make.lead_time",
    "ship.space": "carries",
    "carries.space": "carries",
    "carries.handling_cost": "make.handling_cost",
    "holds.space": "holds",
}
PLAIN = "horizon 3; resource line { capacity = 9 }; item A { demand = 1 }; make A on line { time = 1; setup_cost = 5 }"


def feature_of(block, name):
    return KEPT_AS.get(f"{block}.{name}", f"{KEPT_IN.get(block, block)}.{name}")


def vocabulary():
    found, pending, seen = {"buy", "ship", "cut", "into", "uses", "on", "rule.var"}, [Plant], {Plant, Form}
    while pending:
        kind = pending.pop()
        found.add(block_name(kind))
        for name, hint in get_type_hints(kind, localns={"Plant": Plant}).items():
            if name not in LABELS:
                found.add(field_name(kind, name))
                inner = {each for each in (hint, *get_args(hint)) if is_dataclass(each)} - seen
                seen |= inner
                pending += inner
    return found | {f"rule.{name}" for name in QUANTITIES}


def test_every_block_and_property_of_the_schema_is_a_feature():
    blocks = {name: block for name, block in BLOCKS.items() if name != "table"}
    wanted = {feature_of(name, key) for name, block in blocks.items() for key in block.properties}
    assert (wanted | set(blocks)) - vocabulary() == set()


def test_the_sets_name_only_features_that_exist():
    assert feature_sets.CERTAIN - vocabulary() == set()


def test_a_plant_has_the_features_that_it_uses_and_no_others():
    plant = plant_of(
        """
        horizon 2
        resource line { capacity = 9; setups = carry_over; changeover A -> B { cost = 2 } }
        resource crew { capacity = 9 }
        item A { demand = 1; backlog_cost = 0; receipts = 0; decay = 0 }
        item B
        make A on line { yield = 0.5; uses crew { profile = [1] }; consumes B }
        buy B { min_lot = [0, 3] }
        constraint c: stock[A, 1] <= 4
        """
    )
    assert set(features(plant)) == {
        "item", "item.demand", "item.backlog_cost", "resource", "resource.capacity", "resource.setups", "changeover",
        "changeover.cost", "make", "buy", "uses", "make.yield", "make.profile", "make.min_lot", "consumes",
        "constraint", "rule.stock",
    }  # fmt: skip


def test_the_reason_names_the_property_and_its_line():
    plant = plant_of(f"{PLAIN}\nitem B {{ decay = 0.1 }}")
    assert unhandled(plant, feature_sets.LOT_SIZING) == "it does not handle `decay` (line 2)"
    assert unhandled(plant, feature_sets.LOT_SIZING | feature_sets.WASTE) is None


@pytest.mark.parametrize("name", ["paths", "dp", "by_item", "core"])
def test_a_field_that_no_method_knows_makes_it_stand_down(name):
    later = dataclass(frozen=True, eq=False)(
        type("Item", (Item,), {"__annotations__": {"returns": float}, "returns": 0.0})
    )
    plant = plant_of(PLAIN.replace("time = 1", "time = 1; integer = true") if name == "core" else PLAIN)
    given = {field.name: getattr(plant.items[0], field.name) for field in fields(Item)}

    def stage(returns):
        changed = replace(plant, items=(later(**given, returns=returns),))
        return next(each for each in explain(changed, Settings(enable=(name,))).stages if each.name == name)

    assert stage(0.0).applied
    assert (stage(0.2).applied, stage(0.2).reason) == (False, "it does not handle `returns` (line 1)")
