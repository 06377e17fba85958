"""Evolves Dixon-Silver's priority rule by genetic programming, on generated single-level plants.

    python -m benchmarks.priority_rules [--generations 10] [--population 40] [--seed 0]

It prints each generation's best rule, and then the shipped and the new rule against Dixon and Silver's own on plants
that the evolution has not seen. The cost of a plan is that of the lot sizing and levelling alone.
"""

from __future__ import annotations

import argparse
import operator
import statistics
from collections.abc import Callable, Iterator
from functools import cache
from random import Random

import numpy as np

from lsdsl.language import load_text
from lsdsl.search.arrays import empty_state
from lsdsl.search.construction.loading import Loading
from lsdsl.search.construction.priority import Extension, Rule, dixon_silver, evolved
from lsdsl.search.construction.requirements import Policy, plan_requirements
from lsdsl.search.problem import Problem

Tree = str | tuple[str, "Tree", "Tree"]  # a field of Extension, or an operator with its operands

OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda top, bottom: top / max(bottom, 1e-9),
}
ORIGINAL: Tree = ("/", "saving", "load")
MOST_NODES, SIZE_PRICE, TOURNAMENT, ELITE = 13, 5e-5, 4, 2
OUTLIER = 0.02  # a few plants swing widely, and would otherwise decide the fitness alone
PERIODS, TRAINING, HELD_OUT = 16, range(50), range(1000, 1120)


class Case:
    """After Trigeiro, Thomas and McClain's design, with overtime so that every plan has a cost."""

    def __init__(self, seed: int) -> None:
        draw, lines, load = Random(seed), [], 0.0
        for item in range(draw.choice([6, 12, 20])):
            mean, time, holding = draw.randint(40, 160), draw.uniform(0.5, 1.5), draw.uniform(0.5, 2)
            demand = [round(mean * draw.uniform(0.3, 1.7)) * (draw.random() < 0.5 + now / 6) for now in range(PERIODS)]
            setup_cost, setup_time = holding * mean * draw.uniform(1, 4.5) ** 2 / 2, mean * draw.uniform(0, 0.3)
            lines.append(f"item P{item} {{ holding_cost = {holding}; demand = {demand} }}")
            lines.append(
                f"make P{item} on line {{ time = {time}; setup_time = {setup_time}; setup_cost = {setup_cost} }}"
            )
            load += mean * time + setup_time / 2
        head = f"horizon {PERIODS}\nresource line {{ capacity = {load / draw.uniform(0.75, 0.95)}; overtime_cost = 4 }}"
        self.problem = Problem(load_text("\n".join([head, *lines])).plant)
        self.state = empty_state(self.problem)
        self.baseline = self.cost(dixon_silver)

    def cost(self, rule: Rule) -> float:
        facts, loading = self.problem.facts, Loading(self.problem, self.state)
        plan_requirements(loading, self.problem.structure, Policy(rule), bool)
        released = loading.released
        stock = np.cumsum(released - facts.items.series("demand"), axis=1)
        costs = facts.items.series("holding_cost") * stock + facts.processes.series("setup_cost") * (released > 0)
        overtime = np.maximum(-np.array(loading.room[:PERIODS]), 0)
        return float(costs.sum() + overtime @ facts.resources.series("overtime_cost")[0])


def rule_of(tree: Tree) -> Rule:
    if isinstance(tree, str):
        return operator.attrgetter(tree)
    apply, left, right = OPERATORS[tree[0]], rule_of(tree[1]), rule_of(tree[2])
    return lambda lot: apply(left(lot), right(lot))


def written(tree: Tree) -> str:
    return tree if isinstance(tree, str) else f"({written(tree[1])} {tree[0]} {written(tree[2])})"


def subtrees(tree: Tree) -> Iterator[Tree]:
    yield tree
    if not isinstance(tree, str):
        yield from (*subtrees(tree[1]), *subtrees(tree[2]))


def grown(draw: Random, depth: int) -> Tree:
    if depth == 0 or draw.random() < 0.25:
        return draw.choice(Extension._fields)
    return draw.choice(list(OPERATORS)), grown(draw, depth - 1), grown(draw, depth - 1)


def grafted(tree: Tree, scion: Tree, draw: Random) -> Tree:
    """The scion takes the place of a random subtree, or joins it."""
    if isinstance(tree, str) or draw.random() < 0.35:
        return scion if draw.random() < 0.5 else (draw.choice(list(OPERATORS)), tree, scion)
    word, left, right = tree
    return (
        (word, grafted(left, scion, draw), right) if draw.random() < 0.5 else (word, left, grafted(right, scion, draw))
    )


def ratios(rule: Rule, cases: list[Case]) -> list[float]:
    return [case.cost(rule) / case.baseline for case in cases]


def evolve(generations: int, size: int, draw: Random) -> Tree:
    cases = [Case(seed) for seed in TRAINING]

    @cache
    def fitness(tree: Tree) -> float:
        nodes = len(list(subtrees(tree)))
        return (
            np.inf
            if nodes > MOST_NODES
            else float(np.clip(ratios(rule_of(tree), cases), 1 - OUTLIER, 1 + OUTLIER).mean()) + SIZE_PRICE * nodes
        )

    def parent() -> Tree:
        return min(draw.choices(population, k=TOURNAMENT), key=fitness)

    population = [
        ORIGINAL,
        *(grafted(ORIGINAL, grown(draw, 1), draw) if k % 2 else grown(draw, 3) for k in range(size)),
    ]
    for generation in range(generations):
        scions = [draw.choice(list(subtrees(parent()))) if draw.random() < 0.5 else grown(draw, 1) for _ in range(size)]
        elite = sorted(dict.fromkeys(population), key=fitness)[:ELITE]
        population = [*elite, *(grafted(parent(), scion, draw) for scion in scions)]
        print(f"generation {generation + 1}: {fitness(elite[0]):.4f} {written(elite[0])}", flush=True)
    return min(population, key=fitness)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("generations", 10), ("population", 40), ("seed", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    arguments = parser.parse_args()
    best = evolve(arguments.generations, arguments.population, Random(arguments.seed))
    unseen = [Case(seed) for seed in HELD_OUT]
    for name, rule in (("the shipped rule", evolved), (written(best), rule_of(best))):
        found = ratios(rule, unseen)
        wins, losses = sum(each < 1 - 1e-9 for each in found), sum(each > 1 + 1e-9 for each in found)
        print(f"{name}: {statistics.mean(found):.4f} of Dixon-Silver's cost; better on {wins}, worse on {losses}")


if __name__ == "__main__":
    main()
