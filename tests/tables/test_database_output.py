"""`-o plan.sqlite`."""

import csv
import os
import shutil
import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pytest

from lsdsl.language import load_text
from lsdsl.plan.table import ResultTable
from lsdsl.report.database import write_database
from tests.cli.harness import SMALL, SMALL_COST, solve
from tests.tables.databases import SCRIPT, rows_in, run_sqlite, write_model

NAMES = ["007", "1e3", "=1+1", "x'); drop table lots; --", "Müsli"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.lsm").write_text(SMALL)


def test_it_holds_what_the_csv_files_hold(tmp_path):
    assert solve("small.lsm", "-o", "plan.sqlite", "-o", "out/").status == 0
    names = [name for (name,) in rows_in("plan.sqlite", "select name from sqlite_master")]
    assert sorted(names) == sorted(path.stem for path in tmp_path.glob("out/*.csv"))
    for name in names:
        header, *rows = csv.reader((tmp_path / f"out/{name}.csv").read_text(encoding="utf-8-sig").splitlines())
        assert header == [column[1] for column in rows_in("plan.sqlite", f'pragma table_info("{name}")')]
        for written, stored in zip(rows, rows_in("plan.sqlite", f'select * from "{name}"'), strict=True):
            read = [
                type(cell)(text) if text else cell and "missing" for text, cell in zip(written, stored, strict=True)
            ]
            assert tuple(read) == stored
    assert rows_in("plan.sqlite", "select status, objective from summary") == [("optimal", SMALL_COST)]


def test_names_stay_text_and_another_model_can_read_them(tmp_path):
    lines = [f'item "{name}" {{ demand = 2 }}; make "{name}"' for name in NAMES]
    (tmp_path / "m.lsm").write_text("\n".join(["horizon 1 weeks from 2027-01-04", *lines]), encoding="utf-8")
    for _ in range(2):  # the second run replaces the first one's file
        assert solve("m.lsm", "-o", "plan.db").status == 0
    stored = rows_in("plan.db", "select item, period, date, quantity from lots")
    assert sorted(stored) == sorted((name, 1, "2027-01-04", 2.0) for name in NAMES)
    text = 'horizon 1; table t = "plan.db" { query = "select * from lots" }; for row in t { item row.item }'
    assert sorted(item.name for item in load_text(text).plant.items) == sorted(NAMES)


def test_odd_columns_and_cells(tmp_path):
    columns = {'a"b': "text", "Cost": "count", "cost": "number", "day": "date"}
    rows = [("007", np.int64(3), np.float32(0.5), date(2027, 1, 4)), (7, None, "007", None), ("\udc80\n", 1, 1, None)]
    tables = [ResultTable("order", "", columns, rows), ResultTable("none", "", columns, [])]
    write_database(tables, tmp_path / "t.db")
    stored = rows_in("t.db", 'select "a""b", cost, cost_, day from "order"')
    assert stored == [("007", 3, 0.5, "2027-01-04"), (7, None, "007", None), ("?\n", 1, 1, None)]
    assert rows_in("t.db", "select * from none") == []


def test_no_database_but_a_result_is_replaced(tmp_path):
    run_sqlite("erp.db", SCRIPT)
    before = (tmp_path / "erp.db").read_bytes()
    os.link("erp.db", "twin.sqlite")
    for model, output, message in [
        (write_model(tmp_path, "erp.db"), "erp.db", "would overwrite an input"),
        ("m.lsm", "twin.sqlite", "would overwrite an input"),
        ("small.lsm", "erp.db", "that lsdsl did not write"),
    ]:
        ran = solve(model, "-o", output)
        assert (ran.status, ran.out, message in ran.err) == (2, "", True)
    assert (tmp_path / "erp.db").read_bytes() == before


def test_a_result_is_kept_if_it_is_an_input_or_in_use_or_the_disk_fills(tmp_path, monkeypatch):
    def full(source, target):
        target.write(b"half")
        raise OSError(28, "No space left on device")

    solve("small.lsm", "-o", "plan.sqlite")
    (tmp_path / "next.lsm").write_text(SMALL + 'table last = "plan.sqlite" { query = "select * from lots" }')
    assert "would overwrite an input" in solve("next.lsm", "-o", "plan.sqlite").err
    with closing(sqlite3.connect("plan.sqlite")) as viewer:
        viewer.executescript("pragma journal_mode = wal; create table mine (x)")
        assert "another program is using it" in solve("small.lsm", "-o", "plan.sqlite").err
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(shutil, "copyfileobj", full)
    assert "No space left" in solve("small.lsm", "-o", "plan.sqlite").err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
