"""The short cut for plain statements reads what the automaton reads."""

import random

import pytest

from lsdsl.diagnostics import Source
from lsdsl.language.syntax import nodes
from lsdsl.language.syntax.parser import parse_tolerantly
from lsdsl.language.syntax.plain import PlainReader

MODEL = """horizon 4
item a { holding_cost = 5% ; demand = [1, 2, 3, 4] } \n item b at c { price = 2 }
route a as r { waiting = flexible ; cost = "x"
  step s on m { time = 1.5 ; lead_time = 2 } step t { } \n step on on m { time = 1 }
  if x { wip_cost = 1 } \n else { step u { on m { time = 1 \n } } }
}
resource m \n { capacity = 3 }"""
PIECES = ["\n", ";", "{", "}", "else", "on", "at", "not", "=", "1e999", "x", "x²", "(", "$", ""]


def reading(text):
    parsed = parse_tolerantly(Source("m", text))
    shapes = [
        (type(node), [(key, shape(value)) for key, value in vars(node).items()]) for node in nodes.walk(parsed.body)
    ]
    return shapes, parsed.errors, parsed.keywords


def shape(value):
    if isinstance(value, dict):
        return list(value)
    return len(value) if isinstance(value, tuple) else type(value) if isinstance(value, nodes.Node) else value


@pytest.mark.parametrize("seed", range(4))
def test_trees_places_and_errors_are_the_same(seed, monkeypatch):
    draw, texts = random.Random(seed), [MODEL]
    for _ in range(50):
        words = MODEL.split(" ")
        place = draw.randrange(len(words))
        words[place : place + draw.randint(0, 2)] = draw.choices(PIECES, k=draw.randint(1, 2))
        texts.append(" ".join(words))
    quick = [reading(text) for text in texts]
    assert not quick[0][1]
    monkeypatch.setattr(PlainReader, "run", lambda self, at, closer: ([], at))
    assert quick == [reading(text) for text in texts]
