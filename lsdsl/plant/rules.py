"""Users' own variables, constraints and costs, as linear forms in plan quantities."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from lsdsl.diagnostics import Position

BUILT_IN_COSTS = (
    "holding", "backlog", "lost_sales", "safety", "disposal", "production", "setup", "overtime", "wip", "revenue",
    "transport", "storage", "units",
)  # fmt: skip
TOTAL = "total"

QuantityKind = Literal[
    "stock", "backlog", "made", "lost", "sold", "disposed", "released", "setup", "load", "overtime", "var",
    "units", "vehicles",
]  # fmt: skip


class Quantity(NamedTuple):
    """One unknown, in a period from 1. The opening stock and backlog are constants and never appear here."""

    kind: QuantityKind
    name: str  # an item, a resource, a lane, or a variable's label
    period: int = 0  # 0 for a variable
    source: str | None = None  # of `released` and `setup`: a resource or origin; None is every way to get the item
    mode: str | None = None  # of the same; None is every mode


@dataclass(frozen=True, slots=True)
class Form:
    terms: Mapping[Quantity, float]
    constant: float = 0.0


@dataclass(frozen=True, slots=True)
class Variable:
    label: str  # such as `trucks[3]`
    position: Position
    domain: Literal["continuous", "integer", "binary"] = "continuous"


@dataclass(frozen=True, slots=True)
class Constraint:
    """The form, compared with 0."""

    label: str  # such as `fleet[3]`
    position: Position
    form: Form
    sense: Literal["<=", ">=", "=="]


@dataclass(frozen=True, slots=True)
class Cost:
    name: str
    position: Position
    form: Form


@dataclass(frozen=True, slots=True)
class Rules:
    variables: tuple[Variable, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    costs: tuple[Cost, ...] = ()
    priorities: tuple[str, ...] = ()

    @property
    def has_integers(self) -> bool:
        return any(variable.domain != "continuous" for variable in self.variables)

    def pressures(self) -> Iterator[tuple[Quantity, float]]:
        """Each mention of a quantity: positive where more of it can hurt, negative where less can."""
        for cost in self.costs:
            yield from cost.form.terms.items()
        for constraint in self.constraints:
            for quantity, coefficient in constraint.form.terms.items():
                if constraint.sense != ">=":
                    yield quantity, coefficient
                if constraint.sense != "<=":
                    yield quantity, -coefficient
