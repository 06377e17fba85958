import csv
import io
import unicodedata
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lsdsl.diagnostics import ModelError
from lsdsl.plant.horizon import Horizon
from lsdsl.tables import decode_text, read_table, read_text, table_options

CLEAN = 'sku,week,quantity\n007,1,1500\nMüsli,2,2.5\n"C, large",3,10\n'
SEMICOLONS = "sku;week;quantity\n007;1;1.500\nMüsli;2;2,5\nC, large;3;10\n"
CONTENT = [("007", 1, 1500), ("Müsli", 2, 2.5), ("C, large", 3, 10)]
SEEDED = settings(
    max_examples=150, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
SAVED = {
    "clean": CLEAN,
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "bars": SEMICOLONS.replace(";", "|"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "thousands": CLEAN.replace("1500", '"1,500"'),
    "title": "Orders\n" + CLEAN,
    "title with commas": "Orders, north, south, west\n\n" + SEMICOLONS,
    "padded title": "Orders,,\n,,\n" + CLEAN,
    "export details": "Plant,North\nExported,2027-01-04\n\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "spaces": ' SKU , Week,quantity\u00a0\n 007 , 1 , 1500\nMüsli\u00a0,2,2.5 \n "C, large" ,3,10\n',
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "unnamed first column": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    "repeated header": CLEAN.replace("Müsli", "sku,week,quantity\nMüsli"),
}


def content(rows):
    return [(row["sku"].text, row["week"].number(), row["quantity"].number()) for row in rows]


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_same_rows(table, name):
    rows = table(SAVED[name])
    assert content(rows) == CONTENT
    assert rows.warnings() == []


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Müsli"), ("cp1251", "Молоко пастеризованное"), ("cp932", "緑茶のペットボトル")]
)
def test_a_guessed_code_page_is_pointed_out(table, encoding, name):
    data = CLEAN.replace("Müsli", name).encode(encoding)
    guessed = table(data)
    assert guessed[1]["sku"].text == name
    assert all(word in str(guessed.warnings()[0]) for word in (encoding, "line 3", "encoding ="))
    assert table(data, encoding=encoding).warnings() == []


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("sku\nMüsli\nCafé\n".encode() + b"Th\xe9\n", "line 4, is not valid utf-8"),
        ("sku,quantity\na,1\nb,2,5\n", "row 3, has 3 cells"),
        ('sku,quantity\na,1\n"b,2\nc,3\n', "row 3: a quoted cell"),
    ],
)
def test_a_broken_file_is_refused(table, data, message):
    with pytest.raises(ModelError, match=message):
        table(data)


def test_a_short_row_is_padded_and_pointed_out(table):
    rows = table("sku,cost,lot\na,1,5\nb,2\n")
    assert rows[1]["lot"].is_empty
    assert "row 3" in str(rows.warnings()[0])


def test_a_repeated_column_is_an_error_only_when_used(table):
    (row,) = table("sku,cost,Cost \na,1,2\n")
    assert row["sku"].text == "a"
    with pytest.raises(ModelError, match="2 columns named `cost`"):
        row["cost"]


def test_a_totals_row_is_pointed_out_until_an_option_settles_it(table):
    data = CLEAN + "Total,,1512.5\n"
    assert "row 5, looks like a totals row" in str(table(data).warnings()[0])
    with pytest.raises(ModelError, match="footer_rows = 1"):
        content(table(data))
    assert content(table(data, footer_rows=1)) == CONTENT
    assert table(data, footer_rows=0).warnings() == []


@pytest.mark.parametrize(
    ("data", "option", "value"),
    [
        ("what,when,how much\n" + CLEAN, "header_row", 2),
        (CLEAN.replace("\n", "\n,weeks,kg\n", 1), "first_row", 3),
        (SEMICOLONS.replace(";", ":").replace("C, large", '"C, large"'), "separator", ":"),
    ],
)
def test_the_message_names_the_option_that_mends_the_layout(table, data, option, value):
    with pytest.raises(ModelError, match=option):
        content(table(data))
    assert content(table(data, **{option: value})) == CONTENT


def test_rows_are_numbered_as_in_a_spreadsheet(table):
    rows = table('Title\n\nsku,note,cost\na,"two\nlines",1\n\n' + "b,,1\n" * 30_000 + "c,,x\n")
    assert rows[0]["note"].text == "two\nlines"
    with pytest.raises(ModelError, match=r"t\.csv, row 30006, column `cost`: `x` is not a number"):
        rows[30_001]["cost"].number()


def test_missing_things_come_with_a_suggestion(table, tmp_path):
    with pytest.raises(ModelError, match="did you mean `quantity`"):
        table(CLEAN)[0]["quantty"]
    with pytest.raises(ModelError, match=r"did you mean `t\.csv`"):
        read_table(tmp_path / "T.csv.")
    with pytest.raises(ModelError, match="has no sheets"):
        read_table(tmp_path / "t.csv", "Orders")
    for path in (tmp_path, tmp_path / "t.csv" / "x", tmp_path / "a\0b"):
        with pytest.raises(ModelError, match="cannot read"):
            read_text(path)


@pytest.mark.parametrize(
    "options",
    [{"decimals": ","}, {"decimal": ";"}, {"header_row": 0}, {"footer_rows": 1.5}, {"encoding": "hex"}, {"empty": 1}],
)
def test_a_bad_option_is_refused(options):
    with pytest.raises(ModelError, match=next(iter(options))):
        table_options(options)


def test_a_model_is_decoded_like_a_table():
    assert decode_text("item Café\r\n".encode("utf-16"), "m.lsm") == "item Café\n"


@SEEDED
@given(
    st.lists(st.lists(st.text('ab1 ,;"\t\né', max_size=6), min_size=2, max_size=2), max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_is_read_back(table, rows, separator, quoting):
    file = io.StringIO()
    csv.writer(file, delimiter=separator, quoting=quoting).writerows([["id", "x", "y"], *([1, *row] for row in rows)])
    assert [[row["x"].text, row["y"].text] for row in table(file.getvalue())] == [
        [cell.strip() for cell in row] for row in rows
    ]


@SEEDED
@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.sampled_from(b'\0\n\r",;.-/e9 \xff\xc3')), max_size=6))
def test_a_damaged_file_gives_a_series_or_a_message(table, insertions):
    data = bytearray(CLEAN.encode())
    for place, byte in insertions:
        data.insert(place, byte)
    with suppress(ModelError):
        rows = table(bytes(data))
        assert len(rows.series("week", "quantity", Horizon(3))) == 3
        assert all(found.severity == "warning" for found in rows.warnings())


@SEEDED
@given(st.integers(0, 34), st.lists(st.lists(st.text("abé", max_size=5), min_size=1, max_size=2), max_size=12))
def test_cells_that_differ_only_late_stay_apart(table, shared, rows):
    rows = [["x" * shared + row[0] + "y", *row[1:]] for row in rows]
    read = table("x,y\n" + "\n".join(map(",".join, rows)), header_row=1)
    assert [[row["x"].text, row["y"].text] for row in read] == [[*row, ""][:2] for row in rows]


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_file_of_several_blocks(table, quote):
    lines = [f"{quote}article {number % 700}{quote},{number % 3 + 1},{number}" for number in range(60_000)]
    lines.insert(40_000, "")
    rows = table("sku,week,quantity\n" + "\n".join(lines))
    assert rows[-1].place.endswith("row 60002")
    assert rows.series("week", "quantity", Horizon(3)).tolist() == [sum(range(first, 60_000, 3)) for first in range(3)]
    assert [row["quantity"].number() for row in rows.where({"sku": "article 5"})] == list(range(5, 60_000, 700))
