"""The same small ERP as a SQLite file and on a PostgreSQL server."""

import contextlib
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pytest

PASSWORD = "s3cr@t/Xyzzy:%"
SCRIPT = """
create table orders (plant text, sku text, due date, quantity numeric(12, 3), rush boolean);
insert into orders values
  ('north', '007', '2027-01-04', 1.234, true),
  ('north', '007', '2027-01-13', 20, false),
  ('north', '7', '2027-01-12', 5, false),
  ('north', '7', '2027-01-05', null, false),
  ('o''south', '007', '2027-01-05', 300, true);
"""
MODEL = """\
horizon 2 weeks from 2027-01-04
{params}
table orders = "{source}" {{
  query = {query}
}}
for sku in distinct(orders, "sku") {{
  item sku {{ demand = series(orders[sku = sku], "due", "quantity"); holding_cost = 1 }}
  buy sku {{ unit_cost = 2 }}
}}
"""
BY_PLANT = '"select * from orders where plant = :plant order by sku"'


def write_model(folder, source, query=BY_PLANT, params='param plant = "north"'):
    (folder / "m.lsm").write_text(MODEL.format(source=source, query=query, params=params), encoding="utf-8")
    return folder / "m.lsm"


def run_sqlite(path, script):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def rows_in(path, query):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


@dataclass
class PostgreSQL:
    port: int

    def address(self, password=PASSWORD, database="postgres"):
        return f"postgresql://planner:{quote(password, safe='')}@127.0.0.1:{self.port}/{database}"

    def run(self, script):
        import psycopg

        with psycopg.connect(self.address()) as connection:
            cursor = connection.execute(script)
            return cursor.fetchall() if cursor.description else None


@contextlib.contextmanager
def running_postgresql():
    """On loopback, in a temporary folder. The account may do anything, so only lsdsl stands in a write's way."""
    pytest.importorskip("psycopg")
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if found is None or os.name == "nt":
        pytest.skip("PostgreSQL is not installed")
    programs = Path(found).resolve().parent
    # PostgreSQL refuses to run as root, and another user cannot enter pytest's folders.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder, socket.socket() as free:

        def run(program, *arguments):
            subprocess.run([programs / program, "-D", "data", *arguments], cwd=folder, user=user, check=True)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
            shutil.chown(Path(folder, "password"), user)
        run("initdb", "-U", "planner", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "-N")
        free.bind(("127.0.0.1", 0))
        server = PostgreSQL(free.getsockname()[1])
        free.close()
        settings = f"-p {server.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "-o", settings, "-l", "log", "-w", "start")
        try:
            server.run(SCRIPT)
            yield server
        finally:
            run("pg_ctl", "-m", "immediate", "stop")
