"""Pairs that a changeover matrix leaves out, and that are free for it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from lsdsl.diagnose.supply import Supply
from lsdsl.diagnose.words import listed
from lsdsl.diagnostics import Diagnostic, warning
from lsdsl.plant.processes import Process
from lsdsl.plant.timelines import Changeover

SHOWN = 3
ADVICE = (
    "add each pair, with `cost = 0` if it is free; or put a default such as `changeover * -> *` first, "
    "or give the `make` a `setup_time` or `setup_cost`"
)


def free_changeovers(supply: Supply) -> Iterator[Diagnostic]:
    processes = defaultdict(list)
    for process in supply.plant.processes:
        processes[process.resource].append(process)
    for resource in supply.plant.resources:
        rules = resource.timeline.changeovers if resource.timeline else ()
        if rules and (missing := _missing(rules, processes[resource.name])):
            message = f"the changeovers of `{resource.name}` leave out {missing}, which is therefore free"
            yield warning(message, rules[0].position, ADVICE)


def _missing(rules: tuple[Changeover, ...], processes: list[Process]) -> str:
    """Pairs are counted and not listed, since a few rules may stand beside thousands of items."""
    items = dict.fromkeys(process.item for process in processes)
    sources = defaultdict(set)  # by target
    for rule in rules:
        sources[rule.target].add(rule.source)
    matrix = [rule for rule in rules if rule.source in items and rule.target in items and rule.source != rule.target]
    timed, priced = any(rule.time for rule in matrix), any(rule.cost for rule in matrix)
    if not (timed or priced) or None in sources[None]:
        return ""
    open_sources = dict.fromkeys(name for name in items if name not in sources[None])
    free_targets = dict.fromkeys(
        process.item
        for process in processes
        if not ((timed and process.uses[0].setup_time.any()) or (priced and process.setup_cost.any()))
    )
    count, pairs = 0, list[str]()
    for target in free_targets:
        if None not in (given := sources[target] | {target}):
            count += len(open_sources) - sum(name in open_sources for name in given)
            pairs += islice((f"`{name} -> {target}`" for name in open_sources if name not in given), SHOWN - len(pairs))
    return listed([*pairs, f"{count - SHOWN:,} more"] if count > SHOWN else pairs)
