"""What a model declares, by name, and the checks that the builders of the Plant share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import TypeVar

import numpy as np

from lsdsl.diagnostics import Diagnostic, ModelError, Position, did_you_mean, refusal, warning
from lsdsl.language.evaluation.drafts import Draft, trail_notes
from lsdsl.language.evaluation.scope import Scope
from lsdsl.language.evaluation.values import number_text
from lsdsl.language.schema import BLOCKS
from lsdsl.plant.series import constant

Part = TypeVar("Part")
REQUIRED = {kind: [key for key, spec in block.properties.items() if spec.required] for kind, block in BLOCKS.items()}


class Catalogue:
    def __init__(self, scope: Scope, model: Draft, periods: int) -> None:
        self._report, self._notes, self._complete = scope.run.report, scope.run.notes, scope.complete
        self.periods, self.zero = periods, constant(0.0, periods)
        self.drafts: defaultdict[str, list[Draft]] = defaultdict(list)
        for draft in model.children:
            self.drafts[draft.kind].append(draft)
        self.declared = {
            kind: {draft.name: draft for draft in self.unique(self.drafts[kind])} for kind in ("item", "resource")
        }

    def ways_to(self, item: str) -> list[Draft]:
        """Each `make` and `buy` of an item."""
        return self._ways.get(item, [])

    @cached_property
    def _ways(self) -> dict[str, list[Draft]]:
        ways = defaultdict(list)
        for draft in (*self.drafts["make"], *self.drafts["buy"]):
            ways[draft.name].append(draft)
        return ways

    def unique(self, drafts: Iterable[Draft], advice: str = "rename or remove one of them") -> list[Draft]:
        """The drafts, less each that repeats the head of an earlier one."""
        seen: dict[Hashable, Draft] = {}
        for draft in drafts:
            earlier = seen.setdefault(tuple(draft.names.items()), draft)
            if earlier is not draft:
                self.twice(draft, earlier, advice)
        return list(seen.values())

    def twice(self, draft: Draft, earlier: Draft, advice: str, title: str = "") -> None:
        first = ", ".join([f"first at {earlier.position}", *trail_notes(earlier.trail)])
        self.add(Diagnostic(f"`{title or draft.title}` is declared twice", draft.position, advice, (first,)), draft)

    def build(self, drafts: Iterable[Draft], builder: Callable[[Catalogue, Draft], Part]) -> list[Part]:
        """A part for each draft that has no error. One error ends only its own draft."""
        parts = []
        for draft in drafts:
            try:
                if not draft.failed:
                    self.require(draft)
                    parts.append(builder(self, draft))
            except ModelError as error:
                for diagnostic in error.diagnostics:
                    self.add(diagnostic, draft)
        return parts

    def add(self, diagnostic: Diagnostic, draft: Draft) -> None:
        self._report.add(diagnostic, (*trail_notes(draft.trail), *self._notes * (diagnostic.severity == "error")))

    def warn(self, draft: Draft, message: str, position: Position, advice: str = "") -> None:
        self.add(warning(message, position, advice), draft)

    def drop(self, draft: Draft, keys: Iterable[str], reason: str) -> None:
        """Takes away properties that have no effect, with a warning."""
        for key in keys:
            if key in draft.values and np.any(draft.values.pop(key) != 0):
                self.warn(draft, f"`{key}` has no effect {reason}", draft.positions[key])

    def require(self, draft: Draft) -> None:
        for key in REQUIRED.get(draft.kind, ()):
            if key not in draft.values:
                advice = f"add `{key} = …`; an empty cell leaves it unset"
                raise refusal(f"`{draft.title}` has no `{key}`", draft.position, advice)

    def refer(self, kind: str, draft: Draft, name: str, position: Position) -> None:
        """Reports a name that is not a declared item or resource."""
        if name not in self.declared[kind]:
            for diagnostic in self.unknown(kind, name, position).diagnostics:
                self.add(diagnostic, draft)

    def refer_in_head(self, kind: str, draft: Draft, word: str) -> None:
        if (name := draft.names.get(word)) is not None and name not in self.declared[kind]:
            self.refer(kind, draft, name, draft.place_of(word))

    def unknown(self, kind: str, name: str, position: Position, choices: Iterable[str] = ()) -> ModelError:
        if not self._complete:
            return ModelError()
        other = "resource" if kind == "item" else "item"
        advice = "" if self._report.is_full(position) else did_you_mean(name, choices or self.declared[kind])
        if name in self.declared[other]:
            advice = f"`{name}` is declared as {'an' if other == 'item' else 'a'} {other}"
        return refusal(f"there is no {kind} `{name}`", position, advice or f"declare it with `{kind}`")


def check_order(draft: Draft, low: str, high: str) -> None:
    """Refuses a least value above its greatest: for series, in every period."""
    values = draft.values
    if low in values and high in values and np.all(values[low] > values[high]):
        least, most = (number_text(float(np.ravel(values[key])[0])) for key in (low, high))
        message = f"`{low}` ({least}) contradicts `{high}` ({most}), which is smaller"
        raise refusal(message, later(draft, low, high), "change one of them")


def check_exclusive(draft: Draft, key: str, others: Iterable[str]) -> None:
    for other in others:
        if key in draft.values and other in draft.values:
            message = f"`{key}` contradicts `{other}`: each says how much capacity a unit takes"
            raise refusal(message, later(draft, key, other), "keep one of them")


def later(draft: Draft, *keys: str) -> Position:
    return max((draft.positions[key] for key in keys), key=lambda position: (position.line, position.column))
