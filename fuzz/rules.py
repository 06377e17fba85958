"""Adds the statements that are no blocks: the user's own rules, priorities and `decide_now`."""

from __future__ import annotations

from fuzz.drawing import Drawing
from fuzz.sketch import Node, Term
from fuzz.values import QUANTITIES
from lsdsl.language import schema
from lsdsl.plant.rules import BUILT_IN_COSTS

STATEMENTS = ("var", "constraint", "cost", "priorities", "decide_now")
# Without these a quantity is always 0.
ALLOWED_BY = {
    "backlog": "backlog_cost", "lost": "lost_sale_cost", "sold": "optional_demand", "disposed": "disposal_cost",
    "overtime": "max_overtime",
}  # fmt: skip
# A reward for these cannot make a model unbounded.
BOUNDED = ("backlog", "lost", "sold", "setup", "overtime")


def add_statement(drawing: Drawing, feature: str, quantities: list[str]) -> None:
    """`quantities` are those that the model may mention, unless the feature is itself one."""
    root, random = drawing.root, drawing.random
    quantity = feature.removeprefix("rule.") if feature.startswith("rule.") else random.choice(quantities)
    if feature in ("priorities", "decide_now"):
        if not root.all(feature):
            root.add(feature).values["words"] = _words(drawing, feature)
    elif feature == "var":
        _variable(drawing, _terms(drawing, quantity))
    elif feature == "cost" or (feature != "constraint" and drawing.chance(0.3)):
        weight = random.choice((1, 3, -2) if quantity in BOUNDED else (1, 3)) * (6 if quantity == "setup" else 1)
        root.add("cost", drawing.name("z")).values["terms"] = [
            term._replace(weight=weight) for term in _terms(drawing, quantity)
        ]
    else:
        terms = _terms(drawing, quantity)
        sense, size = random.choice(("<=", "<=", ">=", ">=", "==")), QUANTITIES[quantity][1]
        limit = size * (len(terms) * random.choice((0.7, 1, 1.5)) if sense == "<=" else random.choice((0.5, 1, 1, 2)))
        if drawing.chance(0.3):
            other = random.choice(quantities)
            terms.append(_terms(drawing, other)[0]._replace(weight=random.choice((-0.5, 0.5))))
        _constraint(drawing, terms, sense, round(limit) if quantity == "setup" else round(limit, 1))


def _words(drawing: Drawing, statement: str) -> list[str]:
    if statement == "decide_now":
        drawing.host("scenario")
        return drawing.random.choice(([], ["setups"], ["setups"], ["quantities"], ["setups", "quantities"]))
    terms = [*BUILT_IN_COSTS, "holding", "setup", "total", *(cost.name for cost in drawing.root.all("cost"))]
    return list(dict.fromkeys(drawing.random.sample(terms, 2)))


def _terms(drawing: Drawing, quantity: str) -> list[Term]:
    names = _subject(drawing, quantity)
    periods = range(1, drawing.sketch.periods + 1)
    chosen = periods if drawing.chance(0.4) else [drawing.random.choice(periods[1:] or periods)]
    return [Term(1, quantity, ", ".join([*(f"{{{name}}}" for name in names), str(period)])) for period in chosen]


def _subject(drawing: Drawing, quantity: str) -> list[str]:
    """The subscripts before the period."""
    if quantity == "vehicles":
        lane = drawing.host("lane")
        drawing.set(lane, "vehicle_cost")
        return [lane.name, lane.links["->"]]
    if quantity == "units":
        units = drawing.host("units")
        return [next(each.name for each in drawing.root.all("resource") if units in each.children)]
    subscripts, key = schema.QUANTITIES[quantity].subscripts, ALLOWED_BY.get(quantity, "")
    subject = drawing.host(subscripts.partition(",")[0], key)
    if key and key not in subject.values:
        drawing.set(subject, key)
    if subscripts.count(",") == 2 and drawing.chance(0.5):
        make = drawing.host("make")
        way = list(make.links.values())
        return [make.name, *drawing.random.choice((way, way[:1], way[-1:]))]
    return [subject.name]


def _variable(drawing: Drawing, terms: list[Term]) -> None:
    """It buys room for the terms."""
    name, size = drawing.name("x"), QUANTITIES[terms[0].quantity][1]
    drawing.root.add("var", name).values["domain"] = drawing.random.choice(("continuous", "integer", "binary"))
    _constraint(drawing, [*terms, Term(-size, "var", name)], "<=", size * (len(terms) - 1) / 2)
    drawing.root.add("cost", drawing.name("z")).values["terms"] = [Term(drawing.random.choice((3, 20)), "var", name)]


def _constraint(drawing: Drawing, terms: list[Term], sense: str, limit: float) -> None:
    values = {"terms": terms, "sense": sense, "limit": limit}
    drawing.root.children.append(Node("constraint", drawing.name("q"), values=values))
