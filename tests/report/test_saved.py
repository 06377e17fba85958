"""The files in plans/ were written by released versions. They must open for ever: add to them, and never change one."""

import json
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from lsdsl.diagnostics import ModelError
from lsdsl.language import load
from lsdsl.outputs.files import Report
from lsdsl.report.page import write_page
from lsdsl.report.text import summary_text
from lsdsl.saved import format as saved
from lsdsl.saved.checking import check_saved
from lsdsl.saved.differences import differences
from lsdsl.saved.format import parse_saved, read_saved

PLANS = Path(__file__).parent / "plans"
FROZEN = sorted(path for path in PLANS.glob("format_*/*") if path.suffix != ".lsm")


def test_there_is_a_frozen_plan_of_every_format():
    assert {path.parent.name for path in FROZEN} == {f"format_{number + 1}" for number in range(saved.FORMAT)}


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_released_plan_opens_and_costs_the_same(path):
    found = read_saved(path)
    outcome = check_saved(load(path.with_suffix(".lsm")).plant, found)
    assert outcome.verified and not outcome.warnings and outcome.objective == pytest.approx(found.objective)


def test_an_older_format_is_migrated(monkeypatch):
    monkeypatch.setattr(saved, "FORMAT", 2)
    monkeypatch.setitem(saved.MIGRATIONS, 1, lambda document: document | {"plan": {"periods": document["weeks"]}})
    assert parse_saved('{"format": 1, "weeks": 3}', "old.json").plan.periods == 3


def test_unknown_fields_are_ignored():
    assert parse_saved('{"format": 1, "later": 0, "plan": {"periods": 2, "later": []}}', "p").plan.periods == 2


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "is not a plan"),
        ("item,period", "is not a plan"),
        ("[1]", "no `format`"),
        ('{"format": true}', "no `format`"),
        ('{"format": 2, "plan": {"periods": 1}}', "upgrade lsdsl"),
        ('{"format": 1, "status": "optimal"}', "such as --json prints"),
        ('{"format": 1, "status": "infeasible", "plan": null}', "ended as `infeasible`"),
        ('{"format": 1,\n "plan": {"periods" 1}}', "plan.json:2:21"),
        ('{"format": 1,\n "plan": {"peri', "truncated"),
        ('{"format": 1, "plan": {"periods": 1, "lots": [{"item": "A", "period": "1"}]}}', "plan.lots[0].period"),
        ('{"format": 1, "plan": {"periods": 1, "lots": [{"item": "A", "period": 1}]}}', "`quantity`"),
        ('{"a":' * 100_000, "cannot be read"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_explained(text, said):
    with pytest.raises(ModelError) as caught:
        parse_saved(text, "plan.json")
    assert said in str(caught.value)


def test_another_workbook_is_not_taken_for_a_plan(tmp_path):
    xlsxwriter.Workbook(tmp_path / "other.xlsx").close()
    with pytest.raises(ModelError, match="not a plan's workbook"):
        read_saved(tmp_path / "other.xlsx")


def places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


@pytest.mark.parametrize("path", [path for path in FROZEN if path.suffix == ".json"], ids=lambda path: path.stem)
def test_a_damaged_plan_is_refused_or_reported_without_a_fault(path, tmp_path):
    plant, original = load(path.with_suffix(".lsm")).plant, read_saved(path)

    @settings(max_examples=60)
    @given(st.randoms(use_true_random=False), st.sampled_from([None, -1, 0, 2.5, 99, 10**30, 1e308, "A", "", [], {}]))
    def damage(random, value):
        document = json.loads(path.read_text(encoding="utf-8"))
        parent, key = random.choice(list(places(document["plan"])))
        parent[key] = value
        try:
            found = parse_saved(json.dumps(document), "plan.json")
        except ModelError:
            return
        report = Report(check_saved(plant, found))
        assert report.outcome.verified or report.outcome.warnings[-1].severity == "error"
        summary_text(report.outcome, report.tables)
        write_page(report.outcome, report.tables, tmp_path / "plan.html")
        differences(original, found)

    damage()
