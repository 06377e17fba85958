import random
from datetime import date

import pytest

from lsdsl.diagnostics import ModelError
from lsdsl.plant.horizon import Horizon

PLAIN = Horizon(3)
WEEKS = Horizon(3, "weeks", date(2027, 1, 4))


def warnings(rows):
    return "\n".join(map(str, rows.warnings()))


def test_text_matches_by_text_and_a_number_by_value(table):
    rows = table("sku,n,rush\n007,1,yes\n7,2,no\n7.0,3,TRUE\nx,4,\n")

    def found(**filters):
        return [row["n"].number() for row in rows.where(filters)]

    assert found(sku="007") == found(sku=rows[0]["sku"]) == [1]
    assert found(sku=7) == [1, 2, 3]
    assert found(sku=7, rush=True) == [1, 3]
    assert found(sku="y") == found(sku="x", n=1) == []


def test_filters_and_series_agree_with_a_plain_loop(table):
    draw = random.Random(1)
    orders = [(draw.choice("abcd"), draw.choice("xyz"), draw.randint(0, 4), draw.randint(0, 9)) for _ in range(1500)]
    rows = table("sku,site,week,quantity\n" + "\n".join(",".join(map(str, order)) for order in orders))
    assert [cell.text for cell in rows.distinct("sku")] == list(dict.fromkeys(order[0] for order in orders))
    for sku in "abcde":
        for site in "xyz":
            kept = [order for order in orders if order[:2] == (sku, site)]
            sums = [sum(order[3] for order in kept if order[2] == week) for week in (1, 2, 3)]
            for chosen in (
                rows.where({"sku": sku, "site": site}),
                rows.where({"site": site}).where({"sku": sku}),
                rows.where({"sku": sku}).where({"site": site}),
            ):
                assert [row["quantity"].number() for row in chosen] == [order[3] for order in kept]
                assert chosen.series("week", "quantity", PLAIN).tolist() == sums


def test_dates_weeks_and_numbers_fall_into_periods(table):
    rows = table("due,q\n2027-01-04,1\n2027-01-10,2\n2027-W03,4\n3,8\nweek 3,16\n2027-01-11,\n,0\n")
    assert rows.series("due", "q", WEEKS).tolist() == [3, 0, 28]
    assert rows.warnings() == []
    months = Horizon(2, "months", date(2027, 1, 1))
    assert table("due,q\n2027-02,1\nJan 2027,2\nFeb-27,4\n").series("due", "q", months).tolist() == [2, 5]


def test_rows_outside_the_horizon_give_one_warning(table):
    rows = table("sku,due,q\na,2027-01-03,5\na,2027-01-24,1\nb,2027-01-25,7.5\n")
    for sku in ("a", "b", "a"):
        rows.where({"sku": sku}).series("due", "q", WEEKS)
    (found,) = rows.warnings()
    assert "2 rows outside the horizon, with a total of 12.5" in found.message


def test_rows_that_nothing_picked_up_are_pointed_out(table):
    rows = table("sku,week,q\ncola,1,5\nCola,2,7\nfanta,1,oops\n7,1,1\n")
    assert rows.where({"sku": "cola"}).series("week", "q", PLAIN).tolist() == [5, 0, 0]
    assert rows.where({"sku": "007"}).series("week", "q", PLAIN).tolist() == [0, 0, 0]
    assert "3 rows that no item picked up, with a total of 8" in warnings(rows)
    assert "`Cola` differs from `cola` only in case" in warnings(rows)
    assert "`7` differs from `007`" in warnings(rows)


def test_names_that_are_both_used_may_differ_in_zeros(table):
    rows = table("sku,week,q\n007,1,5\n7,1,1\n")
    for sku in rows.distinct("sku"):
        rows.where({"sku": sku}).series("week", "q", PLAIN)
    assert rows.warnings() == []


@pytest.mark.parametrize(
    ("line", "horizon", "message"),
    [
        ("1,lots", PLAIN, "row 3, column `q`: `lots` is not a number"),
        (",5", PLAIN, "row 3, column `due`: the cell is empty"),
        ("1.5,5", PLAIN, "not a whole period"),
        ("soon,5", PLAIN, "not a period number or a date"),
        ("2027-01-04,5", PLAIN, "no calendar"),
        ("46391,5", WEEKS, "dates = serial"),
        ("01/02/2027,5", WEEKS, "dates = day_first"),
        ("2027-02,5", WEEKS, "a week or a month"),
        ("week 2,5", Horizon(3, "weeks", date(2027, 1, 11)), "ambiguous"),
    ],
)
def test_a_row_that_cannot_be_placed_is_refused(table, line, horizon, message):
    with pytest.raises(ModelError, match=message):
        table(f"due,q\n1,1\n{line}\n").series("due", "q", horizon)


@pytest.mark.parametrize(
    "headings", ["1,2,3", "2027-01-04,2027-01-11,2027-01-18", "04/01/2027,11/01/2027,18/01/2027", "W1,W2,W3"]
)
def test_a_wide_row(table, headings):
    rows = table(f"line,{headings},total\nL1,80,,60,140\n")
    assert rows[0].series(WEEKS).tolist() == [80, 0, 60]
    assert rows.warnings() == []


def test_what_a_wide_table_leaves_out_is_pointed_out(table):
    rows = table("sku,1,2,4\na,1,2,9\nb,1,1,1\n")
    assert rows[0].series(PLAIN).tolist() == [1, 2, 0]
    for words in ("1 column outside the horizon, with a total of 9", "no column for period 3", "sku = `b`"):
        assert words in warnings(rows)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("sku,cost\na,1\n", "no columns headed by period"),
        ("sku,1,1\na,1,2\n", "2 columns named `1`"),
        ("sku,1,2\na,1,x\n", "row 2, column `2`"),
        ("sku,04/01/2027,11/01/2027\na,1,2\n", "dates = day_first"),
    ],
)
def test_a_bad_wide_table_is_refused(table, data, message):
    with pytest.raises(ModelError, match=message):
        table(data)[0].series(WEEKS)


def test_a_series_from_a_table_without_rows_is_pointed_out(table):
    rows = table("sku,week,q\n")
    assert rows.warnings() == []
    assert rows.where({"sku": "a"}).series("week", "q", PLAIN).tolist() == [0, 0, 0]
    assert "has no rows" in warnings(rows)
