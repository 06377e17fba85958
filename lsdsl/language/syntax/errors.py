"""Words a syntax error as the mistake that most likely caused it."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Sequence

from lsdsl.diagnostics import Diagnostic, Position, did_you_mean
from lsdsl.language.schema import BLOCKS, TOP_LEVEL_WORDS
from lsdsl.language.syntax.grammar import spellings
from lsdsl.language.syntax.nodes import Token

CLOSERS = {"(": ")", "[": "]", "{": "}"}
VALUE_STARTS = ("NAME", "NUMBER", "STRING", "DATE", "NUMBERS", "LPAR", "LSQB")
OPERATORS = {"+", "-", "*", "/", "..", ".", "[", "(", "and", "or", "if", "at", "<=", ">=", "==", "!=", "<", ">"}
CHARACTER_HELP = {
    **dict.fromkeys("'“”„‘’`«»", 'text goes in straight double quotes: "like this"'),
    **dict.fromkeys("−–—", "write a minus as `-`"),
    "≤": "write `<=`",
    "≥": "write `>=`",
    "×": "write `*`",
    "&": "write `and`",
    "|": "write `or`",
    "!": "write `not`, or `!=` to compare",
    "%": "`%` only follows a number, as in `95%`",
    "^": "there is no power operator; write the product out",
    "\\": "to go on to the next line, put the expression in `( )`",
}
FORMS = {
    "horizon": "horizon 12`, or `horizon 52 weeks from 2027-01-04",
    "param": "param NAME = VALUE",
    "table": 'table NAME = "FILE" [sheet "SHEET"] { … }',
    "include": 'include "FILE"',
    "for": "for NAME in LIST { … }",
    "if": "if CONDITION { … } else { … }",
    "var": "var NAME[t in periods] [integer or binary]",
    "constraint": "constraint NAME[t in periods]: LEFT <= RIGHT",
    "cost": "cost NAME = EXPRESSION",
    "done": "done RESOURCE = WORK",
}


def bad_character(token: Token) -> Diagnostic:
    if token.text == '"':
        advice = 'end it with `"` on the same line'
        if '\\"' in token.source.text.split("\n")[token.line - 1][token.column :]:
            advice += '; `\\"` is a quote within a text, so end a folder with `/` instead'
        return Diagnostic("this text has no closing quote", token.position, advice)
    offset = next(k for k, character in enumerate(token.text) if not (("_" if k else "") + character).isidentifier())
    character = token.text[offset]
    shown = f"`{character}`" if character.isprintable() else f"U+{ord(character):04X} {unicodedata.name(character, '')}"
    advice = CHARACTER_HELP.get(character, "remove it; a name that holds it goes in double quotes")
    position = Position(token.source, token.line, token.column + offset)
    return Diagnostic(f"unexpected character {shown.strip()}", position, advice)


def unexpected(token: Token, expected: Collection[str], before: Sequence[Token], opened: Sequence[Token]) -> Diagnostic:
    """`before` holds the earlier tokens of the same statement, and `opened` the brackets not yet closed."""
    return (
        _unknown_statement(token, before, opened)
        or _unbalanced(token, expected, before, opened)
        or _missing_separator(token, expected, before, opened)
        or Diagnostic(
            f"expected {_describe_expected(expected)}, found {_describe(token)}",
            token.position,
            _advice(token, expected, before),
        )
    )


def _unknown_statement(token: Token, before: Sequence[Token], opened: Sequence[Token]) -> Diagnostic | None:
    if not before and token.text == "/":
        return Diagnostic("a statement cannot start with `/`", token.position, "a comment starts with `#`")
    if not before and token.text in ("+", "-", "*"):
        advice = "to go on to the next line, put the whole expression in `( )`"
        return Diagnostic(f"a statement cannot start with `{token.text}`", token.position, advice)
    if len(before) != 1 or before[0].type != "NAME":
        return None
    word = before[0]
    if word.text == "else":
        return Diagnostic("this `else` follows no `if`", word.position, "write `if CONDITION { … } else { … }`")
    is_property = any(word.text in block.properties for block in BLOCKS.values())
    near = did_you_mean(word.text, {*TOP_LEVEL_WORDS, *BLOCKS} - {"model"} if opened else TOP_LEVEL_WORDS)
    if opened and (is_property or not near or token.type not in ("NAME", "STRING", "LBRACE")):
        message = f"expected `=` after `{word.text}`, found {_describe(token)}"
        return Diagnostic(message, token.position, f"write `{word.text} = VALUE`")
    advice = near or f"a statement starts with one of: {', '.join(TOP_LEVEL_WORDS)}"
    return Diagnostic(f"unknown statement `{word.text}`", word.position, advice)


def _unbalanced(
    token: Token, expected: Collection[str], before: Sequence[Token], opened: Sequence[Token]
) -> Diagnostic | None:
    closes = token.text in CLOSERS.values()
    if not opened:
        return Diagnostic(f"this `{token.text}` closes nothing", token.position, "remove it") if closes else None
    bracket = opened[-1]
    closer = CLOSERS[bracket.text]
    if bracket.text == "{":
        if closes and token.text != "}" and "RBRACE" in expected:
            return Diagnostic(f"this `{token.text}` closes nothing", token.position, "remove it")
        unclosed = token.type == "$END"
    else:
        starts_declaration = token.line > before[-1].line and token.text in TOP_LEVEL_WORDS
        unclosed = token.type == "$END" or (closes and token.text != closer) or starts_declaration
    if not unclosed:
        return None
    advice = f"add `{closer}` before {_describe(token)}" + ("" if token.type == "$END" else f" on line {token.line}")
    return Diagnostic(f"this `{bracket.text}` is never closed", bracket.position, advice)


def _missing_separator(
    token: Token, expected: Collection[str], before: Sequence[Token], opened: Sequence[Token]
) -> Diagnostic | None:
    if not before:
        return None
    previous = before[-1]
    in_list = bool(opened) and opened[-1].text != "{"
    if previous.type == "NUMBER" and token.type == "NAME" and token.column == previous.column + len(previous.text):
        advice = "write `*` to multiply; numbers have no units; a name that starts with a digit goes in double quotes"
        return Diagnostic(f"`{previous.text}{token.text}` is neither a number nor a name", previous.position, advice)
    if in_list and token.type in VALUE_STARTS and "COMMA" in expected:
        message = f"expected `,` or `{CLOSERS[opened[-1].text]}`, found {_describe(token)}"
        return Diagnostic(message, token.position, f"put a `,` between `{previous.text[:40]}` and `{token.text[:40]}`")
    if opened and not in_list and before[0].type == "NAME" and "_END" in expected:
        advice = "separate properties with `;` or a line end"
        if token.text == "," and previous.type == "NUMBER":
            advice += "; a decimal is written `0.5`, and a list `[1, 2]`"
        return Diagnostic(f"expected `;` or a line end, found {_describe(token)}", token.position, advice)
    return None


def _advice(token: Token, expected: Collection[str], before: Sequence[Token]) -> str:
    words = [text for text, terminal in spellings().items() if terminal in expected and text.isidentifier()]
    if token.type == "NAME" and len(token.text) > 2 and (near := did_you_mean(token.text, words)):
        return near
    if token.text == "=" and any(earlier.type == "IF" for earlier in before):
        return "compare with `==`"
    if token.text == "\n" and before and before[-1].text in OPERATORS:
        return "to go on to the next line, put the whole expression in `( )`"
    keyword = before[0].text if before and before[0].type != "NAME" else ""
    if keyword in FORMS:
        return f"write `{FORMS[keyword]}`"
    if keyword in BLOCKS:
        quotes = "; a name with spaces or signs goes in double quotes" if len(before) > 1 else ""
        return f"write `{BLOCKS[keyword].form} {{ … }}`{quotes}"
    return ""


def _describe(token: Token) -> str:
    special = {"": "the end of the file", "\n": "the end of the line"}
    return special.get(token.text) or f"`{token.text[:40]}`"


def _describe_expected(expected: Collection[str]) -> str:
    if "NAME" in expected:
        return "a statement" if "HORIZON" in expected else "a value" if "MINUS" in expected else "a name"
    texts = sorted(text for text, terminal in spellings().items() if terminal in expected)
    options = [f"`{text}`" for text in texts if text not in OPERATORS and text != "}"] or [f"`{t}`" for t in texts]
    options += ["a line end"] * ("_END" in expected)
    return options[0] if len(options) == 1 else f"{', '.join(options[:-1])} or {options[-1]}"
