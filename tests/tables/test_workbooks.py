import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from lsdsl.diagnostics import ModelError
from lsdsl.plant.horizon import Horizon
from lsdsl.tables import read_table, table_from_frame, table_options

WEEKS = Horizon(2, "weeks", date(2027, 1, 4))
ORDERS = [["sku", "due", "quantity"], ["007", date(2027, 1, 4), 1.234], [7, date(2027, 1, 11), "#N/A"]]


@pytest.fixture
def workbook(tmp_path):
    def save(merged=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cells in merged:
                sheet.merge_cells(cells)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize("kind", ["xlsx", "xls", "xlsb", "ods"])
def test_every_format_keeps_texts_values_and_errors(workbook, kind):
    path = workbook(Orders=ORDERS) if kind == "xlsx" else Path(__file__).parent / "files" / f"orders.{kind}"
    rows = read_table(path, "orders", table_options({"decimal": ","}))
    assert [row["sku"].text for row in rows] == ["007", "7"]
    assert rows.where({"sku": "007"}).series("due", "quantity", WEEKS).tolist() == [1.234, 0]
    with pytest.raises(ModelError, match='sheet "Orders", row 3, column `quantity`: the cell holds the error `#N/A`'):
        rows.series("due", "quantity", WEEKS)
    assert read_table(path, None, table_options({"empty": "#N/A"}))[1]["quantity"].is_empty


def test_a_table_below_a_title_and_beside_notes(workbook):
    header = [None, "line", date(2027, 1, 4), datetime(2027, 1, 11, 6)]
    rows = [[], [None, "Shifts"], [], header, [None, "L1", 80, 70, None, "ask"], [], [None, "L2", True, 1]]
    table = read_table(workbook(["B2:D2"], Shifts=rows))
    assert table[0].series(WEEKS).tolist() == [80, 70]
    with pytest.raises(ModelError, match=r"row 7.*`true` is not a number"):
        table[1].series(WEEKS)


def test_a_formula_without_a_saved_value_is_not_empty_or_zero(workbook, tmp_path):
    with pytest.raises(ModelError, match="formula with no saved value"):
        read_table(workbook(Costs=[["sku", "cost"], ["a", "=1+1"]]))[0]["cost"].number()

    def written(saved):
        with xlsxwriter.Workbook(tmp_path / "x.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["cost"])
            sheet.write_formula(1, 0, "=1+1", None, saved)
        return read_table(tmp_path / "x.xlsx")[0]["cost"]

    assert written(2).number() == 2
    with pytest.raises(ModelError, match="formula with no saved value"):
        written(0).number()


@pytest.mark.parametrize("saved", [0, 0.0, "", False])
def test_a_placeholder_is_refused_beside_a_formula_with_a_value(tmp_path, saved):
    with xlsxwriter.Workbook(tmp_path / "x.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["known", "unknown", "typed"])
        sheet.write_formula(1, 0, "=1+1", None, 2)
        sheet.write_formula(1, 1, "=5*5", None, saved)
        sheet.write_number(1, 2, 0)
    table = read_table(tmp_path / "x.xlsx")
    assert (table[0]["known"].number(), table[0]["typed"].number()) == (2, 0)
    assert "values of 1 formula may be out of date" in table.warnings()[0].message
    with pytest.raises(ModelError, match="formula with no saved value"):
        table[0]["unknown"].number()


def test_a_calculated_zero_is_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "x.xlsx") as book:
        book.calc_on_load = False  # as a spreadsheet program saves it
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["cost"])
        sheet.write_formula(1, 0, "=1-1", None, 0)
    table = read_table(tmp_path / "x.xlsx")
    assert (table[0]["cost"].number(), table.warnings()) == (0, [])


def test_every_cell_of_an_uncalculated_array_formula_is_refused(tmp_path, workbook):
    from openpyxl.worksheet.formula import ArrayFormula

    with xlsxwriter.Workbook(tmp_path / "x.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["week", "q"])
        sheet.write_column(1, 0, [1, 2])
        sheet.write_array_formula("B2:B3", "{=A2:A3*2}")
    without_cells = workbook(Orders=[["week", "q"], [1, ArrayFormula("B2:B3", "=A2:A3*2")], [2]])
    for path in (tmp_path / "x.xlsx", without_cells):
        with pytest.raises(ModelError, match=r"row 3.*formula with no saved value"):
            read_table(path).where({"week": 2.0}).series("week", "q", WEEKS)


def test_a_merged_name_belongs_to_each_row_but_a_merged_number_is_refused(workbook):
    rows = read_table(workbook(["A2:A3", "C2:C3"], Orders=[["sku", "week", "q"], ["a", 1, 5], [None, 2]]))
    assert len(rows.where({"sku": "a"})) == 2
    with pytest.raises(ModelError, match=r"row 3.*merged"):
        rows.series("week", "q", WEEKS)


def test_choosing_a_sheet(workbook):
    path = workbook(Blank=[], Orders=ORDERS, Notes=[["text"], ["hello"]])
    assert "the first is read: Orders, Notes" in read_table(path).warnings()[0].message
    with pytest.raises(ModelError, match="did you mean `Orders`"):
        read_table(path, "Order")
    with pytest.raises(ModelError, match="is empty"):
        read_table(path, "Blank")


def test_a_workbook_is_opened_once(workbook):
    path, opened = workbook(Orders=ORDERS, Notes=[["text"], ["hello"]]), {}
    read_table(path, "Orders", None, opened)
    path.unlink()
    assert read_table(path, "Notes", None, opened)[0]["text"].text == "hello"


def test_a_damaged_or_false_workbook_is_refused(workbook):
    path = workbook(Orders=ORDERS)
    for data, message in [(path.read_bytes()[:900], "cannot read the workbook"), (b"<html>", "not a workbook")]:
        path.write_bytes(data)
        with pytest.raises(ModelError, match=message):
            read_table(path)


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "sku")
        sheet.write("XFD1048576", 1)
    with pytest.raises(ModelError, match="1,048,576 rows and 16,384 columns"):
        read_table(tmp_path / "far.xlsx")


def test_a_data_frame():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(
        {
            "sku": ["007", "b", "b"],
            "due": pandas.to_datetime(["2027-01-04 00:00", "2027-01-12 08:00", None]),
            "q": [Decimal("1.234"), 2, None],
            "lot": pandas.array([5, None, 7], dtype="Int64"),
        }
    )
    rows = table_from_frame(frame.set_index("sku"), "orders")
    assert rows.series("due", "q", WEEKS).tolist() == [1.234, 2]
    assert [row["lot"].text for row in rows.where({"sku": "b"})] == ["", "7"]
    wide = table_from_frame(frame[:2].pivot(index="sku", columns="due", values="q"), "wide")
    assert wide[1].series(WEEKS).tolist() == [0, 2]
    with pytest.raises(ModelError, match="must be a pandas DataFrame"):
        table_from_frame([1], "orders")


def test_importing_the_package_loads_no_reader():
    code = "import sys, lsdsl.tables; print({'pandas', 'python_calamine', 'charset_normalizer'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
