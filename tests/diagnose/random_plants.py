"""Seeded plants of every kind that have no plan, and what must be true of their diagnosis."""

import random
import re

from lsdsl.diagnose.demands import demands_of, waived
from lsdsl.diagnose.infeasible import Findings, investigate
from lsdsl.diagnose.trials import Trials
from lsdsl.diagnostics import ModelError
from lsdsl.scheduler.board import Clock
from lsdsl.solving.settings import Settings
from tests.chain.random_plants import FLAVOURS, random_plant, text_of
from tests.core.plants import random_model
from tests.routes.models import random_model as route_model
from tests.support import plant_of, solve
from tests.timelines.random_plants import model_text

GENERATORS = {
    "core": lambda seed: random_model(seed, items=2 + seed % 2),
    "chain": lambda seed: text_of(random_plant(list(FLAVOURS)[seed % len(FLAVOURS)], seed)),
    "timelines": lambda seed: model_text(seed, sizes=((1, 3), (2, 2), (2, 3))),
    "routes": route_model,
}


def hardened(kind, seed):
    """Some models lose their backlog and lost sales, so that more of them have no plan."""
    text = GENERATORS[kind](seed)
    if random.Random(seed).random() < 0.6:
        text = re.sub(r"\b(backlog_cost|lost_sale_cost|initial_backlog|max_backlog) = (\[.*?\]|[\d.]+);?", "", text)
    return text


def solved_plants(kind, seeds):
    for seed in seeds:
        try:
            plant = plant_of(hardened(kind, seed))
            yield seed, plant, solve(plant, level=0).status
        except ModelError:
            continue


def findings_of(plant, **settings):
    findings = Findings()
    investigate(plant, Trials(Settings(threads=1, **settings), Clock(120)), findings)
    return findings


def check_findings(plant, findings):
    """Another solver, with the model's own costs, confirms each relief and the conflict."""
    assert findings.reliefs
    assert findings.conflict
    for relief in findings.reliefs:
        assert solve(relief.plant, solver="scip", level=0).status in ("optimal", "unbounded"), relief.steps
    kept = {(demand.path, demand.name) for demand in findings.conflict}
    others = [demand for demand in demands_of(plant) if (demand.path, demand.name) not in kept]
    assert solve(waived(plant, others), solver="scip", level=0).status == "infeasible"
