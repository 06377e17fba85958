from datetime import date

import pytest

from lsdsl.diagnostics import ModelError


@pytest.fixture
def column(table):
    def read(*texts, separator=";", **options):
        lines = "".join(f'a{separator}"{text}"\n' for text in texts)
        return [row["x"] for row in table(f"id{separator}x\n{lines}", **options)]

    return read


NUMBERS = {
    **dict.fromkeys(["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1\u202f234,5", "1'234.5"], 1234.5),
    **dict.fromkeys(["1.2345e3", "1,2345E+03", "$1,234.50", "1.234,50 €", "+1234.5", "１２３４．５"], 1234.5),
    **dict.fromkeys(["-5", "\u22125", "(5)", "5-", "-$5"], -5),
    **dict.fromkeys(["1,234,567", "1.234.567", "12,34,567"], 1234567),
    **dict.fromkeys(["0,125", "0.125", ".125", "12.5%", "12,5 %"], 0.125),
    "007": 7,
}


@pytest.mark.parametrize("text", NUMBERS)
def test_numbers(column, text):
    assert column(text)[0].number() == NUMBERS[text]


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "9" * 400, "1_000", "1,2,3", "1 2", "5 kg", "#N/A", "2²"])
def test_what_is_no_number(column, text):
    (cell,) = column(text)
    assert not cell.is_number
    with pytest.raises(ModelError, match="row 2, column `x`"):
        cell.number()


@pytest.mark.parametrize(("text", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1.234", "\t")])
def test_an_ambiguous_number_names_the_option(column, text, separator):
    with pytest.raises(ModelError, match=r'(?s)ambiguous.*decimal = ","'):
        column(text, "12", separator=separator)[0].number()
    for mark in ".,":
        assert column(text, separator=separator, decimal=mark)[0].number() == (1.234 if mark in text else 1234)


def test_other_numbers_settle_the_decimal_mark(column, table):
    assert column("1.234", separator=",")[0].number() == 1.234
    assert column("1.234", "0,5")[0].number() == 1234
    assert column("1.234", "0.5")[0].number() == 1.234
    assert table("cost;lot\n0,5;1.234\n")[0]["lot"].number() == 1234
    with pytest.raises(ModelError, match="ambiguous"):
        column("1.234", "0.5", "0,5")[0].number()


def test_a_stated_decimal_mark_is_enforced(column):
    with pytest.raises(ModelError, match='not a number with decimal = ","'):
        column("0.5", decimal=",")[0].number()


def test_a_placeholder_can_be_declared_empty(column):
    with pytest.raises(ModelError, match='empty = "n/a"'):
        column("n/a")[0].number()
    assert [cell.is_empty for cell in column("n/a", "-", "0", empty=["n/a", "-"])] == [True, True, False]


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-15",
        "2027/3/15",
        "20270315",
        "2027-03-15T23:30:00+01:00",
        "15/03/2027",
        "3/15/2027 6:00 PM",
        "15.03.27",
        "15 Mar 2027",
        "15-Mar-27",
        "March 15th, 2027",
        "Mon, 15 March 2027",
        "15. März 2027",
        "2027年3月15日",
        "2027-W11",
        "2027W111",
        "KW 11/2027",
    ],
)
def test_dates(column, text):
    assert column(text)[0].date() == date(2027, 3, 15)


@pytest.mark.parametrize("text", ["2027-02-30", "31/31/2027", "2027-W53", "15 Foo 2027", "46391", "soon", ""])
def test_what_is_no_date(column, text):
    with pytest.raises(ModelError, match=r"is not a (valid )?date"):
        column(text)[0].date()


def test_the_order_of_day_and_month(column):
    with pytest.raises(ModelError, match=r"(?s)ambiguous.*3 April 2027 with . dates = day_first .*month_first"):
        column("03/04/2027", "05/05/2027")[0].date()
    assert column("03/04/2027", "13/04/2027")[0].date() == date(2027, 4, 3)
    assert column("03/04/2027", "04/13/2027")[0].date() == date(2027, 3, 4)
    assert column("03/04/2027", dates="month_first")[0].date() == date(2027, 3, 4)
    assert column("27/04/03", dates="year_first")[0].date() == date(2027, 4, 3)
    assert column("03.04.2027")[0].date() == date(2027, 4, 3)
    assert column("46391", dates="serial")[0].date() == date(2027, 1, 4)
    with pytest.raises(ModelError, match="another order"):
        column("13/04/2027", "04/13/2027")[0].date()
    with pytest.raises(ModelError, match="not a valid date with dates = month_first"):
        column("13/04/2027", dates="month_first")[0].date()


def test_booleans(column):
    assert [cell.boolean() for cell in column("TRUE", "no", "1")] == [True, False, True]
    with pytest.raises(ModelError, match="neither true nor false"):
        column("maybe")[0].boolean()
