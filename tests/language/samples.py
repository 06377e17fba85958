"""Models that use the whole language, ways to damage them, and a way to compare Plants."""

import dataclasses
import re
from pathlib import Path

import numpy as np

from lsdsl.diagnostics import Position

ROOT = Path(__file__).parents[2]
MODELS = [*sorted((ROOT / "lsdsl/editor/starters").glob("*/plant.lsm")), Path(__file__).with_name("everything.lsm")]
ODD_TEXT = """{ } [ ] ( ) ; , . .. = == <= < * / - + -> : % " # \\ \x00 “ é 製 😀
    0 -1 0.5 1e308 1e-320 1e999 1e6 99999999999999999999 2027-02-30 true idle any not if else for in at
    items resources periods stock sum series [] "" [[1]] param include horizon var cost done"""
ODDITIES = [*ODD_TEXT.split(), "\n", "\t"]


def mutated(text, random):
    pieces = re.findall(r'"[^"\n]*"|\d+\.\d+|\w+|\s+|.', text)
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        place = random.choice([index for index, piece in enumerate(pieces) if piece.strip(" ")])
        numeric = pieces[place][0].isdigit()
        alike = [piece for piece in pieces if piece[:1].isalnum() and piece[0].isdigit() == numeric]
        other = random.choice(random.choice([ODDITIES, alike, alike]))
        pieces[place] = random.choice(
            ["", other, other, other, f"{pieces[place]} {other}", f"{pieces[place]} * {other}"]
        )
    lines = "".join(pieces).split("\n")
    if random.random() < 0.3:
        line = random.choice(lines) if random.random() < 0.5 else lines.pop(random.randrange(len(lines)))
        lines.insert(random.randrange(len(lines) + 1), line)
    return "\n".join(lines)


def plain(value):
    """A Plant or a part of one, without positions, in a form that `==` compares."""
    if isinstance(value, Position):
        return None
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [plain(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
