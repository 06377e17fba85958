"""Runs many random plants against the oracle: python -m tests.chain.campaign FLAVOUR FIRST_SEED COUNT."""

import copy
import sys
from collections import Counter

from lsdsl.diagnostics import ModelError
from tests.chain.oracle import optimum
from tests.chain.random_plants import random_plant, text_of
from tests.support import plant_of, solve

# Seeds take turns, so that a campaign covers every level, solver and formulation.
SETTINGS = (
    {"level": 2},
    {"level": 0},
    {"level": 1, "solver": "scip"},
    {"level": 2, "enable": ("benders",)},
    {"level": 1},
    {"level": 2, "solver": "scip", "enable": ("benders",)},
    {"level": 0, "solver": "scip"},
    {"level": 2, "enable": ("core", "benders", "exchanges")},
    {"level": 2, "solver": "scip", "enable": ("core",), "disable": ("benders",)},
)


def compare(plant, settings):
    """A word for the outcome, and details."""
    model, expected = plant_of(text_of(plant)), optimum(plant)
    try:
        outcome = solve(model, time_limit=20, **settings)
    except ModelError as error:
        return "refused" if "max_lot" in str(error) else "error", f"{error.diagnostics[0].message}; oracle {expected}"
    details = f"{outcome.status} {outcome.objective}; oracle {expected}"
    if expected is None:
        return "infeasible" if outcome.status == "infeasible" else "wrong", details
    if outcome.status != "optimal":
        return "wrong", details
    return "optimal" if abs(outcome.objective - expected) <= 1e-5 * max(10, abs(expected)) else "wrong", details


def shrink(plant, settings, word):
    """Drops parts of the plant for as long as the outcome stays the same."""
    while True:
        before = plant
        for path in list(_paths(plant))[::-1]:
            smaller = copy.deepcopy(plant)
            try:
                holder = smaller
                for key in path[:-1]:
                    holder = holder[key]
                del holder[path[-1]]
                plant = smaller if compare(smaller, settings)[0] == word else plant
            except (ModelError, LookupError, TimeoutError):
                continue
        if plant is before:
            return plant


def _paths(part, path=()):
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        if path:
            yield (*path, key)
        if isinstance(value, dict) or (isinstance(value, list) and value and isinstance(value[0], dict)):
            yield from _paths(value, (*path, key))


def main(flavour, first, count, refusals_shrunk=0):
    tally = Counter()
    for seed in range(int(first), int(first) + int(count)):
        plant, settings = random_plant(flavour, seed), SETTINGS[seed % len(SETTINGS)]
        try:
            word, details = compare(plant, settings)
        except TimeoutError:
            continue
        tally[word] += 1
        if word not in ("optimal", "infeasible"):
            print(f"{word}: {flavour} {seed} {settings}: {details}", flush=True)
            if tally[word] <= (int(refusals_shrunk) if word == "refused" else 2):
                plant = shrink(plant, settings, word)
                print(f"# {compare(plant, settings)[1]}\n{text_of(plant)}", flush=True)
    print(flavour, dict(tally))


if __name__ == "__main__":
    main(*sys.argv[1:])
