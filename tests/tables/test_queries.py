"""Queries in models, on SQLite and on a real PostgreSQL."""

import os
import socket
import sqlite3
import subprocess
import sys
import traceback
from contextlib import closing
from dataclasses import dataclass
from urllib.parse import quote

import pytest

from lsdsl.diagnostics import ModelError, Source
from lsdsl.editor.checking import findings
from lsdsl.language import load, load_text
from lsdsl.tables import Queries
from lsdsl.tables.sql import running
from lsdsl.tables.sql.queries import BriefQueries
from tests.cli.harness import lsdsl, solve
from tests.tables.databases import BY_PLANT, PASSWORD, SCRIPT, rows_in, run_sqlite, write_model

NORTH = {"007": [1.234, 20], "7": [0, 5]}
ENDLESS = '"with recursive n(i) as (select 1 union all select i + 1 from n) select max(i) from n"'


@dataclass
class Erp:
    folder: object
    source: str
    rows: object  # runs a query past lsdsl

    def model(self, *arguments):
        return write_model(self.folder, self.source, *arguments)

    def demand(self, *arguments, **overrides):
        loaded = load(self.model(*arguments), overrides)
        return {item.name: item.demand.tolist() for item in loaded.plant.items}

    def error(self, *arguments):
        with pytest.raises(ModelError) as caught:
            load(self.model(*arguments))
        (found,) = caught.value.diagnostics
        return found


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "erp #1?.sqlite" if os.name != "nt" else tmp_path / "erp #1.sqlite"
    run_sqlite(path, SCRIPT)
    return Erp(tmp_path, path.name, lambda query: rows_in(path, query))


@pytest.fixture
def server(tmp_path, postgresql, monkeypatch):
    monkeypatch.setenv("ERP", postgresql.address())
    return Erp(tmp_path, "$ERP", postgresql.run)


@pytest.fixture(params=["file", "server"])
def erp(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def asked(monkeypatch):
    """The statements that reach a database."""
    statements, fetched = [], running._fetched
    monkeypatch.setattr(running, "_fetched", lambda *given: statements.append(given[1]) or fetched(*given))
    return statements


def test_rows_keep_their_texts_numbers_and_dates(erp):
    assert erp.demand() == NORTH
    assert solve(erp.model(), "--json").json["objective"] == pytest.approx(2 * 26.234)


def test_a_param_is_a_value_and_never_sql(erp):
    assert erp.demand(plant="o'south") == {"007": [300, 0]}
    model = erp.model()
    model.write_text(model.read_text() + "item spare")
    for plant in ("x' or '1' = '1", "north'; delete from orders; --", ":plant", "%s"):
        assert [item.name for item in load(model, {"plant": plant}).plant.items] == ["spare"]


@pytest.mark.parametrize(
    ("condition", "value", "wanted"),
    [
        ("due >= :x", "2027-01-13", {"007": [0, 20]}),
        ("quantity > :x and quantity < 2 * :x", "4.5", {"7": [0, 5]}),
        ("sku\xa0=\xa0:x and ' ' <> '\xa0'", '"7"', {"7": [0, 5]}),
        ("rush = :x", "true", {"007": [301.234, 0]}),
        ("sku in :x", '["7", "8"]', {"7": [0, 5]}),
        ("sku IN ( :x )", '["7"]', {"7": [0, 5]}),
        ("sku in (:x)", '"7"', {"7": [0, 5]}),
        ("quantity in :x", "[5, 300]", {"007": [300, 0], "7": [0, 5]}),
        ("sku in :x or quantity in (:x) or quantity = 5", "[]", {"7": [0, 5]}),
        ("plant = 'north' and sku not in :x", "[]", NORTH),
        ("plant like 'no%' and sku <> ' :y 12:30 \\\\:' /* :z */ and sku <> :x -- it's :w", '"8"', NORTH),
    ],
)
def test_each_kind_of_param_is_bound(erp, condition, value, wanted):
    assert erp.demand(f'["select * from orders", "where {condition}", "order by sku;"]', f"param x = {value}") == wanted


def test_postgresqls_own_syntax_and_types(server):
    query = (
        "\"select 12345678901234567890::numeric as sku, (:day::date + time '08:30')::timestamptz as due, "
        "(array[1.5, 2])[1:1] as unused, '{}'::json, gen_random_uuid(), "
        "$$ :no $$, E'\\\\' :no', 0.1::real as quantity\""
    )
    assert server.demand(query, "param day = 2027-01-11") == {"12345678901234567890": [0, 0.1]}


def test_scenarios_and_loops_bind_their_own_values(file, asked):
    text = f"""horizon 1
    param plant = "north"
    table skus = "{file.source}" {{ query = "select distinct sku from orders order by 1" }}
    for sku in distinct(skus, "sku") {{
      table t = "{file.source}" {{ query = "select quantity from orders where sku = :sku and plant = :plant" }}
      item sku {{ demand = sum(1 for row in t) }}; buy sku
    }}
    scenario here {{ probability = 0.5 }}
    scenario there {{ probability = 0.5; plant = "o'south" }}"""
    scenarios = load_text(text, folder=file.folder).plant.scenarios
    assert [[item.demand[0] for item in each.plant.items] for each in scenarios] == [[2, 2], [1, 0]]
    assert len(asked) == 5


@pytest.mark.parametrize(
    ("query", "message", "advice"),
    [
        ('"select * from order_s"', "order_s", ""),
        ('"select nothing_here from orders"', "nothing_here", ""),
        ('"select * from orders where"', "failed", ""),
        ('"select * from orders where plant = :plnt"', "no such param", "did you mean `plant`"),
        ('"select * from orders where plant = " + plant', "is written out", ":plant"),
        ('["select * from", plant]', "is written out", ":plant"),
        ('""', "can only read", ""),
    ],
)
def test_a_query_that_fails_has_its_place(erp, query, message, advice):
    found = erp.error(query)
    assert (found.position.line, message in found.message, advice in found.help) == (4, True, True), found


def test_a_bad_cell_has_its_row(erp):
    found = erp.error("\"select sku, 'soon' as due, quantity from orders where sku = '7'\"")
    assert f"{erp.source}, row 1, column `due`: `soon` is not" in found.message


WRITES = [
    "delete from orders",
    "drop table orders",
    "select 1; delete from orders",
    "select 1; commit; delete from orders; commit",
    "with gone as (select 1) delete from orders returning *",
    "with gone as (delete from orders returning *) select * from gone",
    "select * into copied from orders",
    "/* select */ vacuum into 'copied'",
]


@pytest.mark.parametrize("query", WRITES)
def test_a_query_that_writes_fails_and_changes_nothing(erp, query, monkeypatch):
    monkeypatch.chdir(erp.folder)
    before = erp.model(), sorted(erp.folder.iterdir()), erp.rows("select * from orders")
    assert erp.error(f'"{query}"').position.line == 4
    assert (erp.model(), sorted(erp.folder.iterdir()), erp.rows("select * from orders")) == before
    with pytest.raises(Exception, match="copied"):
        erp.rows("select * from copied")


@pytest.mark.parametrize("setting", ["", "?autocommit=true"])
def test_the_transaction_itself_is_read_only(server, postgresql, monkeypatch, setting):
    """A sequence moves on even if the transaction is rolled back."""
    monkeypatch.setenv("ERP", postgresql.address() + setting)
    postgresql.run(
        "create sequence if not exists numbers; create or replace function purge() returns int language sql "
        "as 'delete from orders; select 1'"
    )
    for query in ("select nextval('numbers')", "select purge()"):
        found = server.error(f'"{query}"')
        assert "read-only transaction" in found.message and "nothing was changed" in found.help
    assert "read-write" in server.error("\"select set_config('transaction_read_only', 'off', true), purge()\"").message
    assert postgresql.run("select is_called, (select count(*) from orders) from numbers") == [(False, 5)]


def test_no_failure_shows_the_password(server, postgresql, monkeypatch):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        here, coded = f"127.0.0.1:{postgresql.port}", quote(PASSWORD, safe="")
        addresses = {
            postgresql.address(PASSWORD + "!"): "authentication failed",
            postgresql.address().replace(here, f"127.0.0.1:{unused.getsockname()[1]}"): "cannot connect",
            postgresql.address(database="Xyzzy", password="Xyzzy"): "cannot connect",
            postgresql.address() + f"?sslmode={coded}": "***",
            f"postgresql://planner@{here}/postgres?password=Xyzzy&sslmode=Xyzzy": "***",
            f"postgresql://planner:{PASSWORD}@{here}/postgres": "%40",
            "postgresql://planner:Xyzzy/postgres": "is not the address",
            "host=127.0.0.1 password=Xyzzy": "is not the address",
            f"postgress://planner:Xyzzy@{here}/postgres": "does not know the kind",
            f"postgresql+pg8000://planner:Xyzzy@{here}/postgres": "driver",
            "": "is not set",
        }
        monkeypatch.setitem(sys.modules, "pg8000", None)
        for address, message in addresses.items():
            monkeypatch.setenv("ERP", address)
            with pytest.raises(ModelError) as caught:
                load(server.model())
            shown = "".join(traceback.format_exception(caught.value))
            assert message in shown and "m.lsm:3:" in shown and "Xyzzy" not in shown, shown


def test_no_output_holds_the_password(server):
    outputs = [server.folder / name for name in ("p.json", "p.html", "p.sqlite")]
    ran = solve(server.model(), *(part for path in outputs for part in ("-o", path)))
    assert ran.status == 0 and "Xyzzy" not in ran.out + ran.err
    assert [path for path in outputs if b"Xyzzy" in path.read_bytes()] == []


def test_an_address_in_the_model_is_refused_without_showing_it(tmp_path):
    ran = lsdsl("check", write_model(tmp_path, "postgresql://planner:Xyzzy@127.0.0.1/erp"))
    assert ran.status == 2 and "environment variable" in ran.err and "Xyzzy" not in ran.err


def test_a_variable_may_name_a_sqlite_file(tmp_path, monkeypatch):
    run_sqlite(tmp_path / "erp.db", SCRIPT)
    monkeypatch.setenv("ERP", f"sqlite:///{tmp_path / 'erp.db'}")
    assert Erp(tmp_path, "${ERP}", None).demand() == NORTH
    assert "would overwrite an input" in solve(tmp_path / "m.lsm", "-o", tmp_path / "erp.db").err


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ('"erp.db"', "needs a query"),
        ('"$ERP"', "needs a query"),
        ('"erp.bd" { query = "select 1" }', "did you mean `erp.db`"),
        ('"t.csv" { query = "select 1" }', "not a SQLite database"),
        ('"." { query = "select 1" }', "cannot read"),
        ('"cut.db" { query = "select * from orders" }', "malformed"),
        ('"erp.db" sheet "orders" { query = "select 1" }', "no sheets"),
        ('"erp.db" { query = "select 1"; header_row = 2 }', "names its columns itself"),
        ('"erp.db" { query = "select * from ordrs" }', "did you mean `orders`"),
    ],
)
def test_mistakes_about_the_file(tmp_path, statement, message):
    run_sqlite(tmp_path / "erp.db", SCRIPT)
    (tmp_path / "cut.db").write_bytes((tmp_path / "erp.db").read_bytes()[:2000])
    (tmp_path / "t.csv").write_text("a,b\n1,2\n")
    with pytest.raises(ModelError, match=message):
        load_text(f"horizon 1; item a; table t = {statement}", folder=tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cut.db", "erp.db", "t.csv"]


def test_an_endless_result_is_cut_off(file, monkeypatch):
    monkeypatch.setattr(running, "MOST_CELLS", 15_000)
    assert "more than 15,000 cells" in file.error(ENDLESS.replace("max(i)", "i")).message


def test_a_missing_extra_has_its_remedy(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.setitem(sys.modules, "psycopg2", None)
    assert 'pip install "psycopg[binary]"' in server.error().help
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    assert "pip install sqlalchemy" in server.error().help


def test_the_extras_load_on_demand():
    code = (
        "import sys, lsdsl.language, lsdsl.outputs.files; print({'sqlalchemy', 'pyarrow', 'sqlite3'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_server_that_refused_is_not_asked_again(server, postgresql, monkeypatch):
    monkeypatch.setenv("ERP", postgresql.address("wrong"))
    tries, connect, queries = [], running._connect, Queries()
    monkeypatch.setattr(running, "_connect", lambda where: tries.append(where) or connect(where))
    for plant in "abc":
        with pytest.raises(ModelError, match="authentication failed"):
            load(server.model(), {"plant": plant}, queries=queries)
    assert len(tries) == 1


def in_editor(model, more=""):
    return findings(Source(str(model), model.read_text() + more))


def test_the_editor_leaves_servers_alone_and_checks_the_rest(server, asked):
    (found,) = in_editor(server.model())
    assert (found.severity, found.position.line, "not checked" in found.message) == ("warning", 3, True)
    found = in_editor(server.model(), "item x { demand = -1 }; make y { }")
    assert [each.severity for each in found] == ["warning", "error"] and "negative" in found[1].message
    assert "no such param" in in_editor(server.model(BY_PLANT, ""))[0].message
    assert asked == []


@pytest.mark.parametrize("mode", ["delete", "wal"])
def test_the_editor_asks_a_file_again_only_when_it_has_changed(file, asked, mode):
    with closing(sqlite3.connect(file.folder / file.source, isolation_level=None)) as writer:
        writer.execute(f"pragma journal_mode = {mode}")
        assert [in_editor(file.model(), "\n" * typed) for typed in range(3)] == [()] * 3 and len(asked) == 1
        writer.execute("update orders set due = 'soon'")
        assert "`soon` is not" in in_editor(file.model())[0].message


def test_the_editor_waits_for_no_slow_query_and_no_lock(file, asked, monkeypatch):
    monkeypatch.setattr(BriefQueries, "seconds", 0.05)
    for _ in range(2):
        (found,) = in_editor(file.model(ENDLESS))
        assert found.severity == "warning" and "too long" in found.message and len(asked) == 1
    with closing(sqlite3.connect(file.folder / file.source)) as writer:
        writer.execute("begin exclusive")
        assert "is locked" in in_editor(file.model())[0].message
    monkeypatch.setattr(BriefQueries, "seconds", 60)
    assert in_editor(file.model()) == ()
