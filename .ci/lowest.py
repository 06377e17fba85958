"""Solves a few models on the lowest versions that pyproject.toml allows, in a venv that lasts for this run."""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LOT_SIZING = str(ROOT / "tests/core/cases/clsp.lsm")
FROM_WORKBOOK = """horizon 1
table plan = "plan.xlsx" sheet "Lots"
item a { demand = sum(row.quantity for row in plan) }
buy a { unit_cost = 1 }
"""
SOLVES = [
    [LOT_SIZING, "-o", "plan.xlsx", "-o", "plan.html"],
    [LOT_SIZING, "-O0", "--solver", "scip"],
    [LOT_SIZING, "--solver", "cvxpy:HIGHS"],
    [LOT_SIZING, "--enable", "paths"],
    [str(ROOT / "examples/bicycles/bicycles.lsm")],
    [str(ROOT / "tests/timelines/cases/no_subtours.lsm"), "--solver", "scip"],
    [str(ROOT / "tests/uncertain/cases/no_stockout.lsm")],
    ["workbook.lsm"],
]


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["cvxpy"]
    return ["==".join(re.match(r"([\w.-]+)>=([\d.]+)", each).groups()) for each in requirements]


def cost(python: str | Path, arguments: list[str]) -> float:
    command = [python, "-m", "lsdsl", "solve", *arguments, "--json", "--gap", "1e-7", "--threads", "1"]
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=300).stdout)
    assert result["status"] == "optimal", (arguments, result["status"])
    return result["objective"]


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    Path("workbook.lsm").write_text(FROM_WORKBOOK)
    lowest = Path(folder, "venv/bin/python")
    subprocess.run([sys.executable, "-m", "venv", "venv"], check=True)
    subprocess.run([lowest, "-m", "pip", "install", "-q", "--no-compile", *lowest_versions(), "-e", ROOT], check=True)
    for arguments in SOLVES:
        wanted, found = cost(sys.executable, arguments), cost(lowest, arguments)
        assert abs(found - wanted) <= 1e-5 * abs(wanted), (arguments, found, wanted)
    print(f"{len(SOLVES)} solves agree on {', '.join(lowest_versions())}")
