"""What to do now, the planner's grid, and the pegging in the page."""

import csv

import openpyxl
import pytest

from lsdsl.report.grid import planners_grid
from lsdsl.report.tables import result_tables
from lsdsl.report.text import summary_text
from lsdsl.saved.checking import check_saved
from lsdsl.saved.format import EDITED, read_saved
from tests.cli.harness import edit_workbook
from tests.pegging.test_pegging import LEVELS
from tests.report.samples import written
from tests.report.test_page import asked, needs_chromium
from tests.support import solve_text

ORDER = "<img src=x onerror='window.broken = 1'>"


@pytest.fixture(scope="module")
def outcome():
    return solve_text(LEVELS.replace("order first", f'order "{ORDER}"'), level=0)


def test_each_kind_of_exception():
    outcome = solve_text(
        """horizon 3; resource line { capacity = 5; overtime_cost = 1 }
        item a { demand = [8, 0, 0] }; make a on line { time = 1 }
        item b { initial_stock = 4; demand = [1, 1, 0]; safety_stock = 3; safety_cost = 1 }
        item c { on_hand { quantity = 6; usable_through = 2 }; holding_cost = [0, 1, 1]; disposal_cost = [1, 0, 0] }
        item d { demand = [2, 3, 0]; lost_sale_cost = 1 }
        item e { demand = [2, 3, 0]; backlog_cost = 1; receipts = [0, 0, 5] }""",
        level=0,
    )
    assert result_tables(outcome)["exceptions"].rows == [
        ("lost sales", "d", "d", 1, 5, "in all, in periods 1 to 2"),
        ("backlog", "e", "e", 1, 5, "at most, in periods 1 to 2"),
        ("under safety", "b", "b", 2, 1, "at most, in periods 2 to 3"),
        ("overtime", "line", None, 1, 3, "in period 1"),
        ("expiry", "c", "c", 2, 6, "in period 2"),
    ]


def test_the_summary_starts_with_what_to_do_now(outcome):
    sections = summary_text(outcome, result_tables(outcome)).split("\n\n")
    assert sections[1].startswith("Exceptions: 1 order lost, 1 order late")
    assert sections[2].splitlines()[::2] == [
        "Release and order in period 1",
        "  buy     wheel        10  mill            2",
    ]


def test_the_grid(outcome):
    assert planners_grid(result_tables(outcome)["stock"], 4)["bike"] == {
        "demand": [5, 0, 6, 0],
        "supply": [0, 8, 0, 0],
        "lost": [0, 0, 1, 0],
        "stock": [-3, 5, 0, 0],
        "cover": [0, 0.8, 0, 0],
    }


def test_a_workbook_with_the_grid_can_be_edited(outcome, tmp_path):
    path = written(outcome, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[1:4] == ["exceptions", "actions", "grid"] and {"deliveries", "pegging"} < set(
        book.sheetnames
    )
    assert [cell.value for cell in book["grid"][5]] == ["bike", "stock", -3, 5, 0, 0]
    assert read_saved(path).plan == outcome.plan

    def buy_more(sheet, rows):
        next(row for row in rows if row["item"].value == "wheel")["quantity"].value = 11

    edit_workbook(path, "lots", buy_more)
    saved = read_saved(path)
    checked = check_saved(outcome.plant, saved)
    assert (saved.status, checked.verified, checked.objective) == (EDITED, True, pytest.approx(outcome.objective + 3))


def test_a_folder_holds_the_pegging(outcome, tmp_path):
    with open(written(outcome, f"{tmp_path}/") / "pegging.csv", newline="") as file:
        assert sum(float(row["lot_quantity"]) for row in csv.DictReader(file) if row["source"] == "buy") == 10


@needs_chromium
def test_clicking_an_order_shows_its_pegging(outcome, tmp_path):
    script = """
    const panel = all("#pegging")[0], answer = { before: panel.open };
    const rows = () => all("#pegging tbody tr").map((row) => [...row.cells].map((cell) => cell.textContent).join("|"));
    all("#orders button.link")[0].click();
    Object.assign(answer, { open: panel.open, title: texts("#pegging h2")[0], order: rows() });
    all("#pegging button")[0].click();
    answer.closed = !panel.open;
    all("#exceptions button.link")[0].click();
    answer.lost = rows().at(-1);
    all("#grid button.link")[0].click();
    return { ...answer, cell: texts("#pegging h2")[0], harmed: all("img").length > 0 || Boolean(window.broken) };
    """
    assert asked(written(outcome, tmp_path / "plan.html"), script) == {
        "before": False,
        "open": True,
        "title": f"Order {ORDER}",
        "order": [
            "bike|2|initial stock||1|1",
            "bike|3|make|2|2|2, late",
            "└ wheel|2.25|initial stock||1|2",
            "└ wheel|3.75|buy from mill|1|2|2",
        ],
        "closed": True,
        "lost": "not delivered|1|lost|||",
        "cell": "Demand for bike in period 1",
        "harmed": False,
    }
