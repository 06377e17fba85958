"""Cases, keys, the journal and the comparison, without a cluster."""

import csv
import json
from dataclasses import replace

import openpyxl
import pytest

from lsdsl.diagnostics import Diagnostic, ModelError
from lsdsl.language import load
from lsdsl.solving.settings import Settings
from lsdsl.sweep.cases import Case, cases_of, split_values
from lsdsl.sweep.comparison import Comparison
from lsdsl.sweep.files import write_comparison
from lsdsl.sweep.journal import Journal, key_of
from lsdsl.sweep.results import Result, failure
from lsdsl.sweep.running import Sweep
from tests.cli.harness import SMALL, lsdsl
from tests.tables.databases import SCRIPT, rows_in, run_sqlite, write_model


def test_values_split_at_top_level_commas_only():
    assert split_values('80, [1,[2,3]] ,"a,]b",x (y,z)') == ["80", "[1,[2,3]]", '"a,]b"', "x (y,z)"]


def test_several_options_give_their_product():
    cases = cases_of(["a=1,2.5", 'b=[1,2],true,"x,y"', "c=50%"], None, [])
    assert [case.values for case in cases] == [
        {"a": a, "b": b, "c": 0.5} for a in (1, 2.5) for b in ([1, 2], True, "x,y")
    ]


def test_a_table_names_its_cases_and_leaves_empty_cells_unset(tmp_path):
    (tmp_path / "cases.csv").write_text("Case;hours;mix\nbase;;\nlong;7,5;[1, 2]\nflag;8;TRUE\n")
    assert cases_of(["peak=3"], tmp_path / "cases.csv", []) == [
        Case("base", {"peak": 3}),
        Case("long", {"hours": 7.5, "mix": [1, 2], "peak": 3}),
        Case("flag", {"hours": 8, "mix": True, "peak": 3}),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing to vary"),
        (["--set", "hours"], "is not NAME=VALUES"),
        (["--set", "hours=1,,2"], "empty value"),
        (["--set", "hours=[1,2"], "bracket is not closed"),
        (["--set", "hours=1", "--set", "hours=2"], "set twice"),
        (["--set", "hour=1,2"], "did you mean `hours`"),
        (["--set", "hours=1", "--cases", "cases.csv"], "both by --set and by"),
        (["--cases", "cases.csv", "-o", "cases.csv"], "would overwrite an input"),
        (["--cases", "cases.csv", "-o", "x.pdf"], "cannot tell what to write"),
        (["--cases", "cases.csv", "--journal", "notes.txt"], "not the journal of a sweep"),
        (["--cases", "cases.csv", "--solver", "none"], "there is no solver"),
        ([f"--set=p{n}=1,2,3,4" for n in range(10)], "the limit is"),
    ],
)
def test_bad_input_is_refused(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"m.lsm": SMALL, "cases.csv": "hours\n90\n", "notes.txt": "mine"}.items():
        (tmp_path / name).write_text(text)
    ran = lsdsl("sweep", "m.lsm", *arguments)
    assert (ran.status, ran.err.count(message) > 0) == (2, True), ran.err
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setattr("lsdsl.sweep.cluster.find_spec", lambda name: None)
    ran = lsdsl("sweep", "m.lsm", "--set", "a=1")
    assert ran.status == 2
    assert "lsdsl[sweep]" in ran.err


def test_the_key_follows_model_tables_values_and_options(tmp_path, monkeypatch):
    model, table = tmp_path / "m.lsm", tmp_path / "d.csv"
    model.write_text('param h = 1\nhorizon 1\ntable d = "d.csv"\nfor r in d { item r.sku { demand = r.need * h } }')
    table.write_text("sku,need\nA,5\n")

    def key(path=model, h=1, **settings):
        return key_of(Case("", {"h": h}), load(path, {"h": h}).plant, Settings(**settings))

    keys = [key(), key(h=2), key(gap=0.1), key(solver="scip"), key(time_limit=5)]
    monkeypatch.chdir(tmp_path)
    assert key("m.lsm") == keys[0]
    table.write_text("sku,need\nA,6\n")
    keys.append(key())
    model.write_text(model.read_text() + "\nbuy A")
    keys.append(key())
    assert len(set(keys)) == len(keys)


def test_a_sweep_asks_a_database_once_and_its_keys_follow_the_data(tmp_path):
    run_sqlite(tmp_path / "erp.db", SCRIPT)
    model = write_model(tmp_path, "erp.db", params='param plant = "north"; param other = 0')
    cases = [Case("", {"other": 1}), Case("", {"other": 2}), Case("", {"plant": "o'south"})]

    def keys(meanwhile=""):
        sweep = Sweep(model, cases, Settings(), Journal(tmp_path / "j.jsonl"), print, print)
        first = sweep._prepared(0)[0]
        run_sqlite(tmp_path / "erp.db", meanwhile)
        return [first, sweep._prepared(1)[0], sweep._prepared(2)[0]]

    before = keys()
    assert keys(meanwhile="update orders set quantity = 21 where quantity = 20") == before
    assert [old == new for old, new in zip(before, keys(), strict=True)] == [False, False, True]


def test_a_journal_cut_off_anywhere_keeps_its_whole_lines(tmp_path):
    path, result = tmp_path / "j.jsonl", Result("optimal", 1.0)
    Journal(path).add("first", {}, result)
    content = path.read_bytes()
    for size in (0, 5, 18, 30, len(content) - 2, len(content)):
        path.write_bytes(content[:size])
        Journal(path).add("second", {}, result)
        assert list(Journal(path).results) == ["first"] * (size == len(content)) + ["second"]


def test_a_folder_is_no_journal(tmp_path):
    with pytest.raises(ModelError):
        Journal(tmp_path).add("key", {}, Result("optimal"))


def test_users_text_stays_text_in_every_output(tmp_path):
    solved = Result("optimal", -3.0, costs={"<b>": 2.0, "revenue": -5.0})
    cases = [Case(name, {"cost": n, "<i>": "=2+2"}) for n, name in enumerate(["<script>", "=1+1", "\x1b" + "x" * 300])]
    results = {0: solved, 1: Result("optimal", -9.0, costs={"revenue": -9.0}), 2: failure(Diagnostic("<img>"))}
    comparison = Comparison("<u>", [*cases, replace(cases[0], name="later")], results)
    for kind in ("html", "csv", "xlsx", "json", "sqlite"):
        write_comparison(comparison, tmp_path / f"s.{kind}")
    page = (tmp_path / "s.html").read_text()
    assert "&lt;script&gt;" in page
    assert not any(tag in page for tag in ("<script", "<b>", "<i>", "<u>", "<img"))
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [rows[1][name] for name in ("case", "param cost", "cost", "over_best")] == ["'=1+1", "1", "-9", "0"]
    cell = openpyxl.load_workbook(tmp_path / "s.xlsx")["cases"]["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert rows_in(tmp_path / "s.sqlite", 'select "case", "<i>", cost from cases')[1] == ("=1+1", "=2+2", -9)
    document = json.loads((tmp_path / "s.json").read_text())
    assert [case["status"] for case in document["cases"]] == ["optimal", "optimal", "failed", "not_run"]
    assert not document["complete"]
    assert "\x1b" not in comparison.text(80)
