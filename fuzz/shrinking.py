"""Takes blocks and properties out of a failing model for as long as it fails in the same way."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator

from fuzz.sketch import Sketch


def shrunk(sketch: Sketch, fails: Callable[[Sketch], bool]) -> Sketch:
    place, fruitless = 0, 0
    while fruitless < len(options := list(_smaller(sketch))):
        place %= len(options)
        if fails(options[place]):
            sketch, fruitless = options[place], 0
        else:
            place, fruitless = place + 1, fruitless + 1
    return sketch


def _smaller(sketch: Sketch) -> Iterator[Sketch]:
    nodes = [sketch.root, *sketch.root.walk()]
    for name in dict.fromkeys(node.name for node in reversed(nodes) if node.name):
        smaller = copy.deepcopy(sketch)
        for node in (smaller.root, *smaller.root.walk()):
            node.children = [child for child in node.children if name not in (child.name, *child.links.values())]
        yield smaller
    for index, node in enumerate(nodes):
        for part in (*range(len(node.children)), *node.values):
            smaller = copy.deepcopy(sketch)
            same = [smaller.root, *smaller.root.walk()][index]
            if isinstance(part, int):
                del same.children[part]
            elif not node.values.keys() & {"terms", "words", "domain", "work"}:
                del same.values[part]
            else:
                continue
            yield smaller
