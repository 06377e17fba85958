"""Steps through Lark's LALR table. Lark's own loop is slower, which shows when data is written inline."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cache
from typing import Any, NamedTuple

from lsdsl.language.syntax.grammar import lark
from lsdsl.language.syntax.nodes import Token


class Reduction(NamedTuple):
    size: int
    symbol: str
    build: Callable[[list[Any]], Any] | None  # None where the rule hands its one part on as it is


@cache
def _table() -> Any:
    return lark().parse_interactive().parser_state.parse_conf


@cache
def _reduction(rule: Any) -> Reduction:
    parts = rule.expansion
    plain = len(parts) == 1 and not parts[0].name.startswith("_") and not any(rule.options.empty_indices)
    hands_on = plain and rule.options.expand1 and not rule.alias and not parts[0].is_term
    return Reduction(len(parts), str(rule.origin.name), None if hands_on else _table().callbacks[rule])


@cache
def _actions(state: int) -> dict[str, Any]:
    """For each symbol that may come next, the state to go to or the Reduction to make first."""
    actions = _table().states[state].items()
    return {str(symbol): goal if isinstance(goal, int) else _reduction(goal) for symbol, (_, goal) in actions}


@cache
def _handed_on(below: int, symbol: str, terminal: str) -> int:
    """The state after all the rules that hand a part on: a plain number passes ten of them to become an expression."""
    state: int = _actions(below)[symbol]
    action = _actions(state).get(terminal)
    return _handed_on(below, action.symbol, terminal) if type(action) is Reduction and not action.build else state


class Automaton:
    def __init__(self) -> None:
        self._states: list[int] = [_table().start_state]
        self._values: list[Any] = []

    @property
    def tree(self) -> Any:
        """Once `$END` has been fed."""
        return self._values[-1]

    def choices(self) -> Collection[str]:
        """The terminals that can come next, and some that would fail after a reduction."""
        return _actions(self._states[-1])

    def accepts(self) -> set[str]:
        terminals = (symbol for symbol in self.choices() if symbol.isupper())
        return {each for each in terminals if _advance(list(self._states), each, None)}

    def feed(self, terminal: str, token: Token) -> bool:
        """Whether the token may stand here."""
        fits = _advance(self._states, terminal, self._values)
        if fits and terminal != "$END":
            self._values.append(token)
        return fits


def _advance(states: list[int], terminal: str, values: list[Any] | None) -> bool:
    end = _table().end_state if terminal == "$END" else None
    while (state := states[-1]) != end:
        action = _actions(state).get(terminal)
        if action is None:
            return False
        if type(action) is int:
            states.append(action)
            break
        size, symbol, build = action
        if build is None:
            states[-1] = _handed_on(states[-2], symbol, terminal)
            continue
        if values is not None:
            first = len(values) - size
            values[first:] = [build(values[first:])]
        del states[len(states) - size :]
        states.append(_actions(states[-1])[symbol])
    return True
