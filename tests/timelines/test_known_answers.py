import re
from pathlib import Path

import pytest

from lsdsl.driver import compile_job, new_job
from lsdsl.explain.recognition import timeline_kinds
from lsdsl.language import load
from lsdsl.report.tables import result_tables
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve

HERE = Path(__file__).parent
EXAMPLES = HERE.parent.parent / "examples"
WAYS = [{"level": 0}, {"level": 1, "solver": "scip"}, {"level": 2}]


def case(name):
    return load(HERE / "cases" / f"{name}.lsm").plant


@pytest.mark.parametrize("path", sorted((HERE / "cases").glob("*.lsm")), ids=lambda path: path.stem)
def test_every_level_gives_the_known_answer(path):
    found = re.search(r"^# expect: objective (\S+)", path.read_text(encoding="utf-8"), re.M)
    for settings in WAYS:
        outcome = solve(load(path).plant, **settings)
        assert outcome.status == ("optimal" if found else "infeasible"), settings
        assert outcome.objective == (found and pytest.approx(float(found[1]))), settings


@pytest.mark.parametrize(("area", "published"), [(2, 16_704), (4, 797_129)])
def test_the_chemical_site_has_its_published_optima(area, published):
    loaded = load(EXAMPLES / "chemical_site" / "site.lsm", {"area": area})
    outcome = solve(loaded.plant, level=1)
    assert not loaded.warnings
    assert (outcome.status, round(outcome.objective)) == ("optimal", published)


def test_the_resin_plant_has_a_plan_with_its_inspection():
    loaded = load(EXAMPLES / "campaigns" / "resins.lsm")
    outcome = solve(loaded.plant, level=1, gap=0.3)
    assert not loaded.warnings
    assert [each.name for each in outcome.plan.timelines["reactor"].activities if each.kind == "outage"] == [
        "inspection"
    ]


@pytest.mark.parametrize(
    ("name", "acronym"),
    [
        ("dlsp", "DLSP"),
        ("cslp", "CSLP"),
        ("plsp", "PLSP"),
        ("clspl", "CLSPL"),
        ("no_subtours", "CLSD"),
        ("cleaning_item_twice", "GLSP"),
    ],
)
def test_each_structure_is_named(name, acronym):
    (sentence,) = timeline_kinds(case(name))
    assert f"({acronym})" in sentence
    assert ("without the triangle inequality" in sentence) == (acronym == "GLSP")


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("clspl", "carry_over"),
        ("pigment", "flow"),
        ("batch_flow", "batch_rounding"),
        ("dlsp", "start_ups"),
        ("no_subtours", "subtours"),
    ],
)
def test_each_pass_raises_the_bound_and_stays_below_the_optimum(name, step):
    plant = case(name)
    textbook, tightened = (solve(plant, level=0, relax=True, enable=passes).objective for passes in ((), (step,)))
    assert textbook + 1e-3 < tightened <= solve(plant, level=0).objective + 1e-6


def test_needless_setups_are_left_out_unless_a_rule_may_want_them():
    text = (HERE / "cases" / "no_subtours.lsm").read_text(encoding="utf-8").replace("= A", "= A; setups_per_item = 3")

    def width(rule, *passes):
        return compile_job(new_job(plant_of(text + rule), Settings(level=0, enable=passes))).program.width

    assert width("", "repeats") < width("") / 3
    rule = "constraint rinse: setup[A, line, 1] >= 2"
    assert width(rule, "repeats") == width(rule)


def test_tables_show_sequences_activities_and_campaigns():
    tables = result_tables(solve(case("split_setup")))
    assert tables["sequences"].rows == [("line", 2, "> A 50"), ("line", 3, "> B 20")]
    assert tables["timeline"].column("kind") == ["setup", "run", "setup", "run"]
    assert tables["campaigns"].column("quantity") == [50, 20]
    assert tables["campaigns"].column("running_time") == [50, 20]
