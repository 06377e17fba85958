"""Copies of a plant with something changed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any

from lsdsl.plant.model import Plant
from lsdsl.plant.rules import Constraint, Cost, Form, Quantity, Variable

# The way from a plant to one of its parts, by field names and places in tuples: ("items", 3, "risk").
Path = tuple[str | int, ...]
Edit = tuple[Path, Callable[[Any], Any]]

WITHOUT_COSTS = frozenset({"position", "horizon", "rules", "uses", "components", "co_products", "risk"})


def edited(plant: Plant, edits: Iterable[Edit]) -> Plant:
    """Each edit gives the part at its path a successor, in every scenario too."""
    edits = list(edits)
    scenarios = tuple(replace(each, plant=_edited(each.plant, edits)) for each in plant.scenarios)
    return replace(_edited(plant, edits), scenarios=scenarios)


def setting(**values: Any) -> Callable[[Any], Any]:
    return lambda part: replace(part, **values)


def _edited(part: Any, edits: list[Edit]) -> Any:
    inner: dict[Any, list[Edit]] = defaultdict(list)
    for path, change in edits:
        if path:
            inner[path[0]].append((path[1:], change))
    if isinstance(part, tuple):
        part = tuple(_edited(each, inner[place]) if place in inner else each for place, each in enumerate(part))
    elif inner and part is not None:
        part = replace(part, **{name: _edited(getattr(part, name), below) for name, below in inner.items()})
    for path, change in edits:
        if not path and part is not None:
            part = change(part)
    return part


def costless(part: Any) -> Any:
    """The same plans, all free. A cost that allows something, such as `backlog_cost`, stays and is 0."""
    if isinstance(part, tuple):
        return tuple(map(costless, part))
    names = _fields_with_costs(part.__class__)
    changes = {name: _freed(name, value) for name in names if (value := getattr(part, name)) is not None}
    if isinstance(part, Plant):
        changes["rules"] = replace(part.rules, costs=(), priorities=())
    return replace(part, **changes) if changes else part


def _freed(name: str, value: Any) -> Any:
    return value * 0 if name.endswith(("cost", "price")) else costless(value)


@cache
def _fields_with_costs(kind: type) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind) if each.name not in WITHOUT_COSTS) if is_dataclass(kind) else ()


def with_slack(plant: Plant, rules: Iterable[tuple[Constraint, float]]) -> Plant:
    """Adds constraints that may be missed, each at its price. `slack` reads by how much."""
    variables, constraints, prices = [], [], {}
    for rule, price in rules:
        terms = dict(rule.form.terms)
        for sign in {"<=": (-1,), ">=": (1,), "==": (-1, 1)}[rule.sense]:
            variables.append(Variable(_slack_label(rule.label, sign), rule.position))
            quantity = Quantity("var", variables[-1].label)
            terms[quantity], prices[quantity] = sign, price
        constraints.append(replace(rule, form=Form(terms, rule.form.constant)))
    own = plant.rules
    costs = (*own.costs, *(Cost("relief", first.position, Form(prices)) for first in variables[:1]))
    both = replace(own, variables=(*own.variables, *variables), constraints=(*own.constraints, *constraints))
    return replace(plant, rules=replace(both, costs=costs))


def slack(variables: dict[str, float], label: str) -> float:
    """What had to be added to the form of a constraint of `with_slack`."""
    return variables.get(_slack_label(label, 1), 0.0) - variables.get(_slack_label(label, -1), 0.0)


def _slack_label(label: str, sign: int) -> str:
    return f"\0{sign:+} {label}"  # no variable of a model starts so
