import csv
import datetime
from pathlib import Path

import openpyxl
import pytest

from lsdsl.diagnostics import printable
from lsdsl.report.page import notebook_html
from lsdsl.report.tables import result_tables
from lsdsl.report.text import summary_text
from lsdsl.report.wording import figure
from lsdsl.saved.format import read_saved
from tests.cli.harness import SMALL
from tests.report.samples import AWKWARD, written
from tests.support import solve_text


def test_names_stay_text_in_the_terminal(awkward):
    text = summary_text(awkward, result_tables(awkward))
    assert all(character.isprintable() for character in text.replace("\n", ""))
    assert "[bold red]x[/]" in text and "=1+1" in text and "xxx…xxx" in text
    assert max(map(len, text.splitlines())) <= 100


def test_names_stay_text_in_csv(awkward, tmp_path):
    with open(written(awkward, f"{tmp_path}/") / "lots.csv", encoding="utf-8-sig", newline="") as file:
        names = [row["item"] for row in csv.DictReader(file)]
    assert names == ["'" * (name[0] in "=@") + printable(name) for name in AWKWARD]


def test_names_stay_text_in_the_workbook(awkward, tmp_path):
    book = openpyxl.load_workbook(written(awkward, tmp_path / "plan.xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f" or (cell.hyperlink and cell.hyperlink.target)]
    names = {cell.value for cell in book["lots"]["A"]}
    assert {name for name in AWKWARD if name.isprintable() and "_x" not in name} <= names


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx"])
def test_names_come_back_exactly(awkward, tmp_path, name):
    saved = read_saved(written(awkward, tmp_path / name))
    assert (saved.plan, saved.status) == (awkward.plan, "optimal")


def test_names_stay_text_in_a_notebook(awkward):
    html = notebook_html(awkward, result_tables(awkward))
    assert "<script" not in html and "<img" not in html and "\x1b" not in html and "&lt;script&gt;" in html


def test_the_summary_of_a_large_plant_is_bounded(large):
    lines = summary_text(large, result_tables(large), width=80).splitlines()
    assert large.verified and len(lines) < 100 and max(map(len, lines)) <= 80
    assert "  and 988 smaller rows" in lines and any("of 52 weeks" in line for line in lines)


def test_tables_balance_and_carry_dates(tmp_path):
    outcome = solve_text(SMALL.replace("horizon 4", "horizon 4 months from 2027-01-01"))
    stock = result_tables(outcome)["stock"]
    opening = {"A": 0, "B": 0}
    for row in (dict(zip(stock.columns, row, strict=True)) for row in stock.rows):
        opening[row["item"]] += row["made"] - row["demand"]
        assert opening[row["item"]] == pytest.approx(row["stock"] - row["backlog"])
        assert row["date"] == datetime.date(2027, row["period"], 1)
    sheet = openpyxl.load_workbook(written(outcome, tmp_path / "plan.xlsx"))["load"]
    assert [cell.value for cell in sheet[3]] == ["line", 2, datetime.datetime(2027, 2, 1), 100, 45, 10, 0, 0.45]


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr("lsdsl.report.workbook.SHEET_ROWS", 2)
    outcome = solve_text(SMALL)
    path = written(outcome, tmp_path / "plan.xlsx")
    assert {"lots", "lots_2", "stock_4"} <= set(openpyxl.load_workbook(path).sheetnames)
    assert read_saved(path).plan == outcome.plan


@pytest.mark.parametrize("text", ["horizon 1\nitem A", "horizon 2\nresource shut { capacity = 0 }\nitem A"])
def test_an_empty_plan_has_every_output(text, tmp_path):
    outcome = solve_text(text)
    for name in ("plan.html", "csv/"):
        assert Path(written(outcome, f"{tmp_path}/{name}")).exists()
    for name in ("plan.json", "plan.xlsx"):
        assert read_saved(written(outcome, tmp_path / name)).plan == outcome.plan
    assert "cost 0" in summary_text(outcome, result_tables(outcome))


@pytest.mark.parametrize(
    ("value", "text"), [(1234567.0, "1,234,567"), (100, "100"), (-2.5, "-2.5"), (0.00012, "0.00012"), (-1e-12, "0")]
)
def test_figures(value, text):
    assert figure(value) == text
