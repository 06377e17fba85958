import json
from dataclasses import replace
from random import Random

import pytest

from fuzz.__main__ import main
from fuzz.models import SHAPES, build
from fuzz.summary import failure
from fuzz.trial import Manner, Trial, run_trial
from lsdsl.formulate import limits
from lsdsl.formulate.echelon import Explosion
from lsdsl.saved import format as saved


@pytest.mark.parametrize("seed", range(40))
def test_all_ways_to_solve_a_drawn_model_agree(seed):
    record = run_trial(Manner(), seed)
    assert not record.faults, failure(record)
    assert record.runs >= 3


def faults_of_a_plain_model():
    sketch = build(Random(0), SHAPES["plain"]._replace(items=(1, 1), periods=(4, 4)), ["make.min_lot"])
    for node in sketch.root.all("item", "make", "resource"):
        node.values = {
            "item": {"demand": 10, "holding_cost": 1},
            "make": {"setup_cost": 50, "max_lot": 90},
            "resource": {"capacity": 50},
        }[node.kind]
    return Trial(Manner(thorough=True), 0, sketch).run().faults


def test_a_bound_on_lots_that_is_too_small_is_found(monkeypatch):
    useful = limits.useful_limits
    monkeypatch.setattr(limits, "useful_limits", lambda *given, **more: useful(*given, **more).clip(max=20))
    assert "-O0 --enable ls: is optimal with a bound of 120, but flat has 110" in faults_of_a_plain_model()


def test_a_false_cut_is_found(monkeypatch):
    start = Explosion.__init__

    def overstated(self, facts):
        start(self, facts)
        self.requirement = 2 * self.requirement

    monkeypatch.setattr(Explosion, "__init__", overstated)
    assert any(fault.startswith("-O0 --enable spl: is optimal with a bound of") for fault in faults_of_a_plain_model())


def test_a_file_that_loses_lots_is_found(monkeypatch):
    write = saved.plan_json
    monkeypatch.setattr(saved, "plan_json", lambda each, *_: write(replace(each, plan=replace(each.plan, lots=()))))
    assert any("plan.json fails its check" in fault for fault in faults_of_a_plain_model())


def test_a_run_goes_on_from_its_results_file(tmp_path, capsys):
    results = tmp_path / "results.jsonl"
    results.write_text('{"seed": 5, "faults": ["default: wrong"]}\n{"seed": 6, "sta')
    assert main(["--first", "5", "--count", "2", "--certain", "--results", str(results)]) == 1
    assert [json.loads(line)["seed"] for line in results.read_text().splitlines()[2:]] == [6]
    assert "1 models with faults: seeds 5" in capsys.readouterr().out
