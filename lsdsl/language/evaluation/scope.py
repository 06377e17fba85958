"""The state of one pass over a model's statements."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lsdsl.diagnostics import Diagnostic, ModelError, Position, refusal
from lsdsl.language import limits
from lsdsl.language.evaluation.drafts import Draft, Trail, trail_notes
from lsdsl.language.evaluation.spellings import Spellings
from lsdsl.language.evaluation.values import Linear, Value
from lsdsl.language.messages import Messages, placed
from lsdsl.language.syntax import nodes
from lsdsl.plant.horizon import Horizon
from lsdsl.plant.rules import Constraint, Variable

ReadQuantity = Callable[[str, list[Value], nodes.Index], Linear | float]
SOUGHT = {"horizon": "the horizon", "item": "`items`", "resource": "`resources`"}


class Lazy:
    """What a name means, worked out when it is used: a built-in list, or the error of a failed param."""

    def __init__(self, get: Callable[[Scope, Position], Value]) -> None:
        self.get = get

    @classmethod
    def failing(cls, error: ModelError) -> Lazy:
        def get(scope: Scope, position: Position) -> Value:
            raise type(error)(*error.diagnostics)

        return cls(get)


class CircularError(ModelError):
    pass


BUILT_INS: dict[str, Value] = {
    "true": True,
    "false": False,
    "periods": Lazy(lambda scope, position: scope.periods(position)),
    "items": Lazy(lambda scope, position: scope.run.find("item", position)),
    "resources": Lazy(lambda scope, position: scope.run.find("resource", position)),
}


@dataclass
class Run:
    """One evaluation of a model, for one set of overrides.

    Declarations come in any order. So when the horizon, `items` or `resources` is needed before it is known, a side
    pass runs just the statements that could declare it.
    """

    program: Callable[[Scope, Draft], None]
    root: nodes.Block
    overrides: Mapping[str, Value]
    report: Messages
    main_file: str  # its real path, which no file may include
    budget: limits.Budget = field(default_factory=limits.Budget)
    notes: tuple[str, ...] = ()  # added to each error
    in_scenario: bool = False
    spellings: Spellings | None = None
    found: dict[str, Any] = field(default_factory=dict)
    first_needed: dict[str, Position] = field(default_factory=dict)
    periods: list[float] = field(default_factory=list)
    cell_periods: dict[object, dict[str, Any]] = field(default_factory=dict)  # by column of a table, and text
    _seeking: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.model = Draft(self.root, {}, None)  # what the main pass has declared, even if an error ended it

    def find(self, kind: str, position: Position) -> Any:
        if kind not in self.found:
            self.first_needed.setdefault(kind, position)
            try:
                self.found[kind] = self._seek(kind, position)
            except ModelError as error:
                if self._seeking:  # it may succeed once the outer search has
                    raise
                self.found[kind] = error
        if isinstance(found := self.found[kind], ModelError):
            raise type(found)(*found.diagnostics)
        return found

    def _seek(self, kind: str, position: Position) -> Any:
        if kind in self._seeking:
            advice = "go through a list or table of your own instead"
            raise CircularError(Diagnostic(f"{SOUGHT[kind]} is needed here to work out itself", position, advice))
        scope, model = Scope(self, seeking=kind), Draft(self.root, {}, None)
        loops, self.budget.loops = self.budget.loops, []
        self._seeking.append(kind)
        try:
            self.program(scope, model)
        finally:
            self._seeking.pop()
            self.budget.loops = loops
            self.budget.restart()
        if kind != "horizon":
            return list(dict.fromkeys(draft.name for draft in model.children))
        if "horizon" not in model.values:
            raise refusal("the model has no horizon", self.root.position, "add a line such as `horizon 12`")
        return model.values["horizon"]


class Scope:
    def __init__(self, run: Run, seeking: str | None = None) -> None:
        self.run: Run = run
        self.budget, self.seeking, self.spellings = run.budget, seeking, run.spellings
        self.names = dict(BUILT_INS)
        self.declared: dict[str, nodes.Param | nodes.Table | nodes.Var] = {}
        self.trail: Trail | None = None
        self.includes: list[str] = []
        self.complete = True  # false once an error may have hidden a declaration
        self.postponed: list[Postponed] = []
        self.read_quantity: ReadQuantity | None = None  # within a constraint or cost

    def meant(self, value: Value, kind: str) -> Value:
        """A table's name for an item, resource or site, as it is declared."""
        return value if self.spellings is None else self.spellings.meant(value, kind)

    def horizon(self, position: Position) -> Horizon:
        known = self.run.found.get("horizon")
        return known if type(known) is Horizon else self.run.find("horizon", position)

    def periods(self, position: Position) -> list[float]:
        if not self.run.periods:
            self.run.periods = [float(period) for period in range(1, self.horizon(position).periods + 1)]
        return self.run.periods

    def fail(self, error: ModelError, position: Position) -> None:
        """Reports an error that ends one statement."""
        if isinstance(error, limits.FatalError):
            raise error
        for diagnostic in placed(error, position).diagnostics:
            self.run.report.add(diagnostic, (*trail_notes(self.trail), *self.run.notes))


class RuleBook:
    def __init__(self) -> None:
        self.unknowns: dict[str, Value] = {}
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.labels: dict[str, Position] = {}
        self.costs: dict[str, tuple[Position, Linear]] = {}


@dataclass(frozen=True)
class Postponed:
    """A rule, which waits until the whole plant is known, with the names that it saw."""

    node: nodes.Statement
    action: Callable[[Scope, RuleBook], None]
    names: dict[str, Value]
    trail: Trail | None
