"""The Lark parser for grammar/lsm.lark, and the tokens that it reads."""

from __future__ import annotations

import re
import sys
import zlib
from functools import cache
from importlib.resources import files

from lark import Lark

from lsdsl.cache import cache_folder
from lsdsl.diagnostics import Source
from lsdsl.language.syntax.nodes import Token
from lsdsl.language.syntax.tree_builder import TreeBuilder

# In the order in which they are tried.
PATTERN_TERMINALS = ("SPACE", "_END", "COMMENT", "NUMBERS", "DATE", "NUMBER", "STRING", "NAME")


@cache
def lark() -> Lark:
    grammar = files("lsdsl_grammar").joinpath("lsm.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", transformer=TreeBuilder(), cache=_cache_file(grammar) or False)


@cache
def spellings() -> dict[str, str]:
    """The terminal of each keyword and each sign."""
    fixed = {terminal.pattern.value: terminal.name for terminal in lark().terminals if terminal.pattern.type == "str"}
    return fixed | dict.fromkeys(("<=", ">=", "==", "!=", "<", ">"), "COMPARATOR")


def tokenize(source: Source, *, whole_lists: bool = True) -> list[Token]:
    """Every token but spaces. Words are all NAME here, since only the parser knows which are keywords."""
    tokens = []
    signs = spellings()
    line, line_start = 1, 0
    new = tuple.__new__  # half the time of a named tuple's own constructor
    for match in _scanner(whole_lists).finditer(source.text):
        if (kind := match.lastgroup) is None:
            continue
        text, start = match[kind], match.start(kind)
        tokens.append(new(Token, (signs[text] if kind == "SIGN" else kind, text, source, line, start - line_start + 1)))
        if "\n" in text:
            line += text.count("\n")
            line_start = start + text.rindex("\n") + 1
    return tokens


@cache
def _scanner(whole_lists: bool) -> re.Pattern[str]:
    patterns = {name: lark().get_terminal(name).pattern.to_regexp() for name in PATTERN_TERMINALS}
    if not whole_lists:
        del patterns["NUMBERS"]
    signs = sorted((text for text in spellings() if not text.isidentifier()), key=len, reverse=True)
    patterns |= {"SIGN": "|".join(map(re.escape, signs)), "STRAY": "."}
    space = patterns.pop("SPACE")
    token = "|".join(f"(?P<{name}>{pattern})" for name, pattern in patterns.items())
    return re.compile(f"(?:{space})?+(?:{token}|$)")


def _cache_file(grammar: str) -> str | None:
    if (folder := cache_folder()) is None:
        return None
    return str(folder / f"parser-{zlib.crc32(grammar.encode()):08x}-{sys.implementation.cache_tag}.lark")
