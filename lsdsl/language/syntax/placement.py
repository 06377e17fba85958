"""Which statement may stand in which block."""

from __future__ import annotations

from functools import cache

from lsdsl.diagnostics import did_you_mean, refusal
from lsdsl.language.schema import BLOCKS, Property
from lsdsl.language.syntax import nodes

ANYWHERE = (nodes.Loop, nodes.Branch, nodes.Include, nodes.Property)
SCENARIO_VALUE = Property("option", "")
DONE_WORK = Property("number", "")


def check_placement(node: nodes.Statement, kind: str) -> None:
    if isinstance(node, ANYWHERE):
        return
    word = node.kind if isinstance(node, nodes.Block | nodes.Choice) else type(node).__name__.lower()
    if kind not in (homes := _homes(word)):
        advice = f"it belongs {_places(homes)}" + ("; is a `}` missing above?" if homes == ["model"] else "")
        raise refusal(f"`{word}` cannot stand {_places([kind])}", node.position, advice)


@cache
def _homes(word: str) -> list[str]:
    if word == "done":
        return ["in_progress"]
    return [name for name, block in BLOCKS.items() if word in block.children] or ["model"]


def property_spec(node: nodes.Property, kind: str) -> Property:
    if kind == "done":
        return DONE_WORK
    properties = BLOCKS[kind].properties
    if node.name in properties:
        return properties[node.name]
    if kind == "scenario":
        return SCENARIO_VALUE
    homes = [name for name, block in BLOCKS.items() if node.name in block.properties]
    elsewhere = f"`{node.name}` belongs {_places(homes)}" if homes else ""
    if kind == "model":
        advice = elsewhere or f"a constant is declared as `param {node.name} = …`"
        if node.name == "horizon":
            advice = "leave out the `=`: `horizon 12`"
        raise refusal(f"`{node.name} = …` cannot stand at the top level", node.position, advice)
    if node.name in BLOCKS[kind].children:
        advice = f"write `{BLOCKS[node.name].form} {{ … }}`"
    else:
        longer = [name for name in properties if node.name in name.split("_")]
        near = f"did you mean `{longer[0]}`?" if len(longer) == 1 else did_you_mean(node.name, properties)
        advice = elsewhere if homes and len(longer) != 1 else near or f"it takes {', '.join(properties)}"
    raise refusal(f"`{kind}` has no property `{node.name}`", node.position, advice)


def _places(kinds: list[str]) -> str:
    return "at the top level" if kinds == ["model"] else "in " + " or ".join(f"`{kind}`" for kind in kinds)
