"""Turns text into a syntax tree, and goes on after an error to find the next."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from lsdsl.diagnostics import Diagnostic, ModelError, Source, refusal
from lsdsl.language import limits
from lsdsl.language.schema import TOP_LEVEL_WORDS
from lsdsl.language.syntax import nodes
from lsdsl.language.syntax.automaton import Automaton
from lsdsl.language.syntax.errors import CLOSERS, bad_character, unexpected
from lsdsl.language.syntax.grammar import spellings, tokenize
from lsdsl.language.syntax.nodes import Token

# A word before one of these is a name, whatever else it could be.
AFTER_A_NAME = frozenset(("=", ",", "]", ")", "==", "!="))
AFTER_A_VALUE = frozenset(("\n", ";", "}", "{", "", "at", "if", "else", "for"))


@dataclass(frozen=True)
class Parsed:
    body: nodes.Body  # after errors, the top-level statements that could be read
    errors: tuple[Diagnostic, ...]
    keywords: frozenset[tuple[int, int]]  # the line and column of each word that is a keyword


def parse(source: Source) -> nodes.Body:
    parsed = parse_tolerantly(source)
    if parsed.errors:
        raise ModelError(*parsed.errors)
    return parsed.body


def parse_tolerantly(source: Source) -> Parsed:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.tokens = [token for token in tokenize(source) if token.type != "COMMENT"]
        while self.tokens and self.tokens[-1].text == "\n":
            self.tokens.pop()
        last = self.tokens[-1] if self.tokens else Token("_END", "", source, 1, 1)
        self.tokens.append(Token("$END", "", source, last.line, last.column + len(last.text)))
        self.terminals = spellings()
        self.next = 0
        self.keywords: set[tuple[int, int]] = set()
        self.errors: list[Diagnostic] = []

    def read(self) -> Parsed:
        body: list[nodes.Statement] = []
        while self.tokens[self.next].type != "$END" and len(self.errors) < limits.MESSAGES:
            if self.tokens[self.next].type == "_END" or (self.errors and self.tokens[self.next].text == "}"):
                self.next += 1
                continue
            first = self.next
            try:
                body += self._statement()
            except ModelError as error:
                self.errors += error.diagnostics
                self._recover(first)
        return Parsed(tuple(body), tuple(self.errors), frozenset(self.keywords))

    def _statement(self) -> nodes.Body:
        """One top-level statement."""
        parser = Automaton()
        opened: list[Token] = []
        statement: list[Token] = []  # the tokens so far of the innermost statement
        while True:
            token = self._take(opened, parser.choices())
            ended = token.type == "$END" or (token.type == "_END" and not opened)
            if not parser.feed("$END" if ended else token.type, token):
                raise ModelError(unexpected(token, parser.accepts(), statement, opened))
            if ended:
                return parser.tree
            statement.append(token)
            if token.text in CLOSERS:
                opened.append(token)
                if len(opened) > limits.NESTING:
                    raise limits.too_deep(token.position)
            elif token.text in (")", "]", "}"):
                opened.pop()
            if token.text == "}" and not self._continues():
                if not parser.feed("_END" if opened else "$END", token):
                    raise ModelError(unexpected(token, parser.accepts(), statement, opened))
                if not opened:
                    return parser.tree
            if token.type == "_END" or token.text in ("{", "}"):
                statement = []

    def _take(self, opened: list[Token], choices: Collection[str]) -> Token:
        token = self.tokens[self.next]
        if token.text == "\n":
            ahead = self._skip_line_ends()
            before = self.tokens[self.next - 1].text
            joins = self.tokens[ahead].text == "{" or before == ":" or (before == "}" and self._continues())
            if not joins and not (opened and opened[-1].text != "{"):
                self.next = ahead
                return token
            self.next = ahead
            token = self.tokens[ahead]
        if token.type == "$END":
            return token
        self.next += 1
        if token.type == "STRAY" or (token.type == "NAME" and not token.text.isidentifier()):
            raise ModelError(bad_character(token))
        if token.type == "NAME" and self._is_keyword(token.text, choices):
            self.keywords.add((token.line, token.column))
            return Token(self.terminals[token.text], *token[1:])
        if token.type == "_END" and opened and opened[-1].text != "{":
            raise refusal(
                f"this `{opened[-1].text}` is not closed before the `;`",
                opened[-1].position,
                "separate values with `,`",
            )
        return token

    def _is_keyword(self, word: str, choices: Collection[str]) -> bool:
        if self.terminals.get(word) not in choices:
            return False
        following = self.tokens[self.next].text
        is_name = following in AFTER_A_NAME or (word == "not" and following in AFTER_A_VALUE)
        return not (is_name and "NAME" in choices)

    def _skip_line_ends(self) -> int:
        ahead = self.next
        while self.tokens[ahead].text == "\n":
            ahead += 1
        return ahead

    def _continues(self) -> bool:
        """Whether an `else` follows, perhaps on a later line."""
        ahead = self._skip_line_ends()
        return self.tokens[ahead].text == "else" and self.tokens[ahead + 1].text != "="

    def _recover(self, first: int) -> None:
        """Goes on at the next declaration in column 1."""
        self.next = max(self.next - 1, first + 1)
        while (token := self.tokens[self.next]).type != "$END":
            if token.column == 1 and token.text in TOP_LEVEL_WORDS:
                return
            self.next += 1
