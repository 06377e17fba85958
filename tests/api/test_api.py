import re
import subprocess
import sys
from pathlib import Path

import highspy
import pandas
import pytest

import lsdsl
from tests.cli.harness import SMALL, SMALL_COST

ORDERS = """
horizon 3 weeks from 2027-01-04
table orders = "orders.csv"
for sku in distinct(orders, "sku") {
  item sku { holding_cost = 1; demand = series(orders[sku = sku], "day", "units") }
  make sku { setup_cost = 15 }
}
"""


@pytest.fixture(scope="module")
def model():
    return lsdsl.load_text(SMALL)


@pytest.fixture(scope="module")
def result(model):
    return model.solve(threads=1)


def test_the_released_names():
    def public(thing):
        return {name for name in dir(thing) if not name.startswith("_")}

    assert public(lsdsl) == set(lsdsl.__all__) == {"Message", "Model", "ModelError", "Result", "load", "load_text"}
    assert all(callable(getattr(lsdsl, name)) for name in lsdsl.__all__)
    assert public(lsdsl.Model) == {
        "check",
        "export",
        "params",
        "read_solution",
        "solve",
        "to_cvxpy",
        "verify",
        "with_params",
    }


def test_importing_is_lazy():
    code = "import lsdsl, sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_result_has_plain_values_and_frames(result):
    assert (result.status, result.verified, result.objective) == ("optimal", True, pytest.approx(SMALL_COST))
    assert type(result.objective) is float and result.costs["setup"] == 90 and result.messages == []
    lots = result.table("lots")
    assert lots.groupby("item").quantity.sum().to_dict() == pytest.approx({"A": 70, "B": 35})
    assert result.table("stock").stock.sum() == pytest.approx(result.costs["holding"])
    assert all(isinstance(result.table(name), pandas.DataFrame) for name in result.table_names)
    with pytest.raises(lsdsl.ModelError, match="did you mean `lots`"):
        result.table("lot")


def test_params_are_overridden_without_changing_the_model(model, tmp_path):
    tight = model.with_params(hours=15)
    assert (model.params, tight.with_params(peak=1).params) == ({"hours": 100, "peak": 30}, {"hours": 15, "peak": 1})
    refused = tight.solve()
    assert refused.status == "infeasible" and "there is no plan" in str(refused)
    (tmp_path / "small.lsm").write_text(SMALL)
    assert lsdsl.load(tmp_path / "small.lsm", params={"peak": 7}).params["peak"] == 7


def test_a_data_frame_takes_the_place_of_a_table():
    days = pandas.to_datetime(["2027-01-05", "2027-01-12", "2027-01-20"])
    orders = pandas.DataFrame({"sku": "tea", "day": days, "units": [10, 10, 20]})
    model = lsdsl.load_text(ORDERS, tables={"orders": orders})
    lots = model.solve().table("lots")
    assert lots.quantity.tolist() == [20, 20] and lots.date.dt.day.tolist() == [4, 18]
    orders["units"] = 0
    assert model.with_params().solve().objective == pytest.approx(40)


def test_a_model_finds_its_files_after_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.lsm").write_text(SMALL)
    model = lsdsl.load("small.lsm")
    monkeypatch.chdir(tmp_path.parent)
    assert model.with_params(peak=1).params["peak"] == 1


def test_plans_are_saved_verified_and_used_as_a_start(model, result, tmp_path):
    result.save(tmp_path / "plan.json", tmp_path / "plan.xlsx", f"{tmp_path}/csv/")
    assert (tmp_path / "csv/lots.csv").exists()
    for plan in (result, tmp_path / "plan.json", str(tmp_path / "plan.xlsx")):
        assert model.verify(plan).objective == pytest.approx(SMALL_COST)
    busier = model.with_params(peak=50)
    broken = busier.verify(result)
    assert not broken.verified and [each.line for each in broken.messages if each.severity == "error"] == [5]
    assert busier.solve(start=result, freeze=2).verified
    assert busier.solve(start=result, freeze=3).status == "infeasible"


def test_export_and_back(model, tmp_path):
    assert model.export(tmp_path / "m.mps", level=0) == []
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.mps"))
    highs.run()
    highs.writeSolution(str(tmp_path / "m.sol"), 0)
    assert model.read_solution(tmp_path / "m.sol", level=0).objective == pytest.approx(SMALL_COST)


def test_the_cvxpy_problem_has_the_same_optimum(model):
    assert model.to_cvxpy(enable="spl").solve(solver="HIGHS") == pytest.approx(SMALL_COST)


def test_results_display(result):
    assert "Lots released" in str(result) and "cost 125" in repr(result)
    assert "<td>35</td>" in result._repr_html_()


@pytest.mark.parametrize(
    "options",
    [{"gap": -1}, {"gap": "1%"}, {"time_limit": 0}, {"threads": 0}, {"level": 3}, {"seed": 0.5}, {"freeze": 1},
     {"solver": "best"}, {"enable": ["magic"]}],
)  # fmt: skip
def test_bad_arguments_are_model_errors(model, options):
    with pytest.raises(lsdsl.ModelError, match=next(iter(options)).replace("enable", "pass")):
        model.solve(**options)


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.S)), names)
    assert names["result"].verified and Path("plan.html").exists()
