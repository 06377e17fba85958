"""Reads plain statements without the automaton. A model with its data inline has tens of thousands of them.

A plain statement is a property with a value of one token, or a block with simple names that holds only such properties.
Anything else, and every mistake, is left to the automaton.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from lsdsl.diagnostics import ModelError, Source
from lsdsl.language.syntax import nodes
from lsdsl.language.syntax.automaton import Automaton
from lsdsl.language.syntax.grammar import spellings
from lsdsl.language.syntax.nodes import Token
from lsdsl.language.syntax.tree_builder import TreeBuilder

_BUILD = TreeBuilder()
_VALUES = {"NUMBER": _BUILD.number, "NUMBERS": _BUILD.numbers, "STRING": _BUILD.string, "NAME": _BUILD.identifier}


class PlainReader:
    def __init__(self, tokens: list[Token], keywords: set[tuple[int, int]]) -> None:
        """`tokens` end with `$END`. The places of the keywords that are read go into `keywords`."""
        self._tokens, self._keywords, self._reserved = tokens, keywords, spellings()

    def run(self, at: int, closer: str, *, blocks: bool = True) -> tuple[list[Any], int]:
        """The plain statements from here on, and the place after the last. `closer` ends the list that they are in."""
        tokens, found, end = self._tokens, [], at
        while tokens[at].type == "NAME":
            first, is_property = at, tokens[at + 1].text == "="
            node, after = self._property(at) if is_property else self._block(at) if blocks else (None, at)
            if node is None:
                break
            at = self._after_ends(after)
            # A statement can go on after a line end.
            if tokens[at].text in ("{", "else") or (at == after and tokens[at].text != closer):
                break
            found.append(node)
            end = after
            while not is_property and tokens[first].type == "NAME":
                self._keywords.add(tokens[first][3:])
                first += 2
        return found, end

    def _is_name(self, token: Token) -> bool:
        return token.text.isidentifier() and token.text not in self._reserved

    def _property(self, at: int) -> tuple[nodes.Node | None, int]:
        name, value = self._tokens[at], self._tokens[at + 2]
        build = _VALUES.get(value.type)
        if build is None or not name.text.isidentifier() or (value.type == "NAME" and not self._is_name(value)):
            return None, at
        try:
            return _BUILD.property([name, build([value])]), at + 3
        except ModelError:
            return None, at

    def _block(self, at: int) -> tuple[nodes.Node | None, int]:
        tokens, first = self._tokens, at
        while tokens[at].type == "NAME" and self._is_name(tokens[at + 1]):
            at += 2
        words = tokens[first:at:2]
        if tokens[at].text != "{" or not _is_head(*[word.text for word in words]):
            return None, at
        names = tokens[first + 1 : at : 2]
        body, at = self.run(self._after_ends(at + 1), "}", blocks=False)
        if tokens[at := self._after_ends(at)].text != "}":
            return None, at
        head = [part for word, name in zip(words, names, strict=True) for part in (word, _BUILD.identifier([name]))]
        return _BUILD.block([*head, tuple(body)]), at + 1

    def _after_ends(self, at: int) -> int:
        while self._tokens[at].type == "_END":
            at += 1
        return at


@lru_cache(256)
def _is_head(*words: str) -> bool:
    """Whether the grammar makes a block of these words, each with a name after it, and a body."""
    automaton, terminals = Automaton(), spellings()
    texts = [*(text for word in words for text in (word, "x")), "{", "}"]
    tokens = [Token(terminals.get(text, "NAME"), text, Source("", ""), 1, 1) for text in texts]
    fits = all(automaton.feed(token.type, token) for token in tokens) and automaton.feed("$END", tokens[-1])
    return fits and isinstance(block := automaton.tree[0], nodes.Block) and tuple(block.names) == words
