"""Names such as `stock(cola,w3)`: readable, unique, and in the alphabet and length that every reader accepts.

Cleaned text never holds `~`, brackets or commas, and a block's name never holds a dot. So `~` can tell equal texts
apart, and a name with a dot before any bracket is free for the writer's own use.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from lsdsl_backends.export.text import Texts, joined, numerals
from lsdsl_backends.program import Block, Program

LONGEST_NAME = 86  # CBC takes 100, and a name may get two suffixes
LONGEST_PART = 40
CONSTANT = "constant.one"
OBJECTIVE = "total.cost"

UNSAFE = re.compile(r"[^A-Za-z0-9_.]+")
# What an LP reader would take for a number or a keyword
MISREAD = re.compile(
    r"\d|inf|nan|e\d|(e|st|s|free|end|bounds?|bin(ary|aries)?|gen(erals?)?|int(egers?)?|semis?|sos\d?|subject|such"
    r"|(min|max)(imi[sz]e|imum)?|name|rows|columns|rhs|ranges|endata|objsense|marker|)$",
    re.IGNORECASE,
)
LETTERS = str.maketrans({"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L"})


def column_names(program: Program) -> Texts:
    return _names(program.column_blocks, program.width, b"column.")


def row_names(program: Program) -> Texts:
    return _names(program.row_blocks, len(program.rows), b"row.")


def _names(blocks: Sequence[Block], count: int, unnamed: bytes) -> Texts:
    blocks = [block for block in blocks if len(block.cells)]
    titles = _distinct([_title(block.name) for block in blocks], LONGEST_PART)
    cleaned: dict[tuple[int, int], Texts] = {}
    parts = [_block_names(block, title, cleaned) for block, title in zip(blocks, titles, strict=True)]
    covered = np.zeros(count, dtype=bool)
    for block in blocks:
        covered[block.start : block.stop] = True
    others = np.flatnonzero(~covered)
    numbered = joined(unnamed, numerals(others))
    names = np.empty(count, dtype=f"S{max(part.itemsize for part in (numbered, *parts))}")
    names[others] = numbered
    for block in reversed(blocks):
        names[block.start : block.stop] = parts.pop()
    return names


def _block_names(block: Block, title: str, cleaned: dict[tuple[int, int], Texts]) -> Texts:
    pieces: list[Texts | bytes] = [title.encode()]
    room = LONGEST_NAME - len(title) - 1
    for number, (axis, positions) in enumerate(zip(block.axes, block.coordinates(), strict=True)):
        longest = min(LONGEST_PART, room // (len(block.axes) - number) - 1)
        if (key := (id(axis.labels), longest)) not in cleaned:
            cleaned[key] = np.array(_distinct([_clean(label) for label in axis.labels], longest), dtype="S")
        pieces += [b"," if number else b"(", cleaned[key].take(positions)]
        room -= cleaned[key].itemsize + 1
    if block.axes:
        pieces.append(b")")
    if (np.diff(block.cells) <= 0).any() and (np.diff(np.sort(block.cells)) == 0).any():
        pieces += [b"~~", numerals(np.arange(1, len(block.cells) + 1))]
    return joined(*pieces)


def _title(name: str) -> str:
    title = _clean(name).replace(".", "_")
    return f"_{title}" if MISREAD.match(title) else title


def _clean(text: str) -> str:
    """Accents are dropped, letters of other scripts become their code points, and punctuation becomes `_`."""
    if text.isascii() and text.isalnum():
        return text
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text[: 2 * LONGEST_PART].translate(LETTERS))
        text = "".join(
            f"u{ord(letter):04x}" if letter.isalnum() and not letter.isascii() else letter
            for letter in letters
            if not unicodedata.combining(letter)
        )
    return UNSAFE.sub("_", text)


def _distinct(texts: list[str], longest: int) -> list[str]:
    """The texts cut to length. Those that are then equal end in their position, counted from 1."""
    texts = [text[:longest] for text in texts]
    uses = Counter(texts)
    return [
        text if uses[text] == 1 else f"{text[: max(0, longest - 1 - len(str(position)))]}~{position}"
        for position, text in enumerate(texts, 1)
    ]
