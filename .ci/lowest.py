"""Solves a few models on the lowest versions that pyproject.toml allows, in a venv that lasts for this run.

It needs only the standard library, so that it can run while the project's own venv is being made.
"""

import json
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
import tomllib
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
EXTRAS = ("cvxpy", "parquet", "sql")
LOT_SIZING = ROOT / "tests/core/cases/clsp.lsm"
FROM_TABLES = """horizon 1
table workbook = "plan.xlsx" sheet "Lots"
param least = 0
table database = "plan.sqlite" { query = "select quantity from lots where quantity > :least" }
table parquet = "t.parquet"
item a { demand = sum(row.quantity for rows in [workbook, database, parquet] for row in rows) }
buy a { unit_cost = 1 }
"""
WRITE_PARQUET = "import pyarrow.parquet; pyarrow.parquet.write_table(pyarrow.table({'quantity': [3, 4]}), 't.parquet')"
# The tests hold the latest versions to the same costs, which each of these models states.
KNOWN = [
    (LOT_SIZING, "-o", "plan.xlsx", "-o", "plan.html", "-o", "plan.sqlite"),
    (LOT_SIZING, "-O0", "--solver", "scip"),
    (LOT_SIZING, "--solver", "cvxpy:HIGHS"),
    (LOT_SIZING, "--enable", "paths"),
    (ROOT / "tests/timelines/cases/no_subtours.lsm", "--solver", "scip"),
    (ROOT / "tests/uncertain/cases/no_stockout.lsm",),
]
DEMO, DEMO_COST = ROOT / "examples/bicycles/bicycles.lsm", 9423.52


def lowest_versions() -> list[str]:
    project = SETTINGS["project"]
    extras = [each for name in EXTRAS for each in project["optional-dependencies"][name]]
    return ["==".join(re.match(r"([\w.-]+)>=([\d.]+)", each).groups()) for each in project["dependencies"] + extras]


def install() -> None:
    """The packages are linked, since building the project would write into a folder that others are reading."""
    subprocess.run([sys.executable, "-m", "venv", "venv"], check=True)
    subprocess.run(["venv/bin/python", "-m", "pip", "install", "-q", "--no-compile", *lowest_versions()], check=True)
    (site,) = Path("venv").glob("lib/*/site-packages")
    for package, source in SETTINGS["tool"]["setuptools"]["package-dir"].items():
        (site / package).symlink_to(ROOT / source)


def check(wanted: float, *arguments: str | Path) -> None:
    command = ["venv/bin/python", "-m", "lsdsl", "solve", *arguments, "--json", "--gap", "1e-7", "--threads", "1"]
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=600).stdout)
    assert result["status"] == "optimal", (arguments, result["status"])
    assert abs(result["objective"] - wanted) <= 1e-5 * abs(wanted), (arguments, result["objective"], wanted)


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    os.environ["XDG_CACHE_HOME"] = folder
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    install()
    for model, *options in KNOWN:
        check(float(re.search(r"# expect: objective (\S+)", model.read_text(encoding="utf-8"))[1]), model, *options)
    check(DEMO_COST, DEMO)
    Path("tables.lsm").write_text(FROM_TABLES)
    subprocess.run(["venv/bin/python", "-c", WRITE_PARQUET], check=True)
    with closing(sqlite3.connect("plan.sqlite")) as plan:
        check(2 * plan.execute("select sum(quantity) from lots").fetchone()[0] + 7, "tables.lsm")
    print(f"{len(KNOWN) + 2} solves are right on {', '.join(lowest_versions())}")
