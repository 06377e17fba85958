"""Real solvers reading an exported file. They give the optimum, or infinity, and write a solution file."""

import re
import shutil
import subprocess

import highspy
import pyscipopt
import pytest

from tests.backends.programs import INF


def run(*command):
    if shutil.which(command[0]) is None:
        pytest.skip(f"{command[0]} is not installed")
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout


def solution_path(path):
    return path.with_name("model.sol")


def load_in_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    return solver


def highs(path, style=0):
    solver = load_in_highs(path)
    solver.run()
    solver.writeSolution(str(solution_path(path)), style)
    return INF if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible else solver.getObjectiveValue()


def scip(path):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    if solver.getStatus() == "infeasible":
        solution_path(path).write_text("solution status: infeasible\nno solution available\n")  # as SCIP's shell does
        return INF
    solver.writeBestSol(str(solution_path(path)))
    return solver.getObjVal()


def glpk(path):
    log = run("glpsol", "--lp" if ".lp" in path.name else "--freemps", path, "-w", solution_path(path))
    if re.search("NO (PRIMAL |INTEGER )?FEASIBLE", log):
        return INF
    return float(re.search(r"^s .* (\S+)$", solution_path(path).read_text(), re.MULTILINE)[1])


def cbc(path):
    log = run("cbc", path, "preprocess", "off", "solve")  # CBC 2.10's preprocessing can cut the optimum off
    assert not re.search(r"invalid|illegal|[1-9]\d* errors", log, re.IGNORECASE), log
    found = re.search(r"(?:Objective value:|Optimal - objective value) +(\S+)", log)
    assert found or "infeasible" in log, log
    return float(found[1]) if found else INF


def cbc_solution(path, *options):
    run("cbc", path, "solve", *options, "solution", solution_path(path))
