import re
import shutil
import subprocess
from pathlib import Path

import pytest

from lsdsl.driver import compile_job, new_job
from lsdsl.language import load
from lsdsl.solving.settings import Settings
from lsdsl_backends.export import write_program
from tests.support import LEVELS, SOLVERS, solve

CASES = sorted((Path(__file__).parent / "cases").glob("*.lsm"))
WAYS = [{"level": level, "solver": solver} for level in LEVELS for solver in SOLVERS]
WAYS += [{"enable": ("spl",)}, {"solver": "cvxpy:HIGHS"}, {"threads": 2}]


def expected(case):
    found = re.search(r"^# expect: objective (\S+)", case.read_text(encoding="utf-8"), re.M)
    return found and float(found[1])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_every_level_and_solver_gives_the_known_answer(case):
    plant, answer = load(case).plant, expected(case)
    for settings in WAYS:
        outcome = solve(plant, **settings)
        assert outcome.status == ("optimal" if answer else "infeasible"), settings
        assert outcome.objective == (answer and pytest.approx(answer)), settings
        assert outcome.verified == bool(answer)


def glpk(path):
    report = path.with_suffix(".txt")
    subprocess.run(["glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-o", report], capture_output=True)
    return float(re.search(r"Objective: +\S+ = (\S+)", report.read_text())[1])


def cbc(path):
    report = path.with_suffix(".txt")
    subprocess.run(["cbc", path, "solve", "solution", report], capture_output=True)
    return float(re.match(r"Optimal - objective value +(\S+)", report.read_text())[1])


@pytest.mark.skipif(not (shutil.which("glpsol") and shutil.which("cbc")), reason="needs GLPK and CBC")
@pytest.mark.parametrize("case", [case for case in CASES if expected(case)], ids=lambda case: case.stem)
def test_a_written_file_has_the_same_optimum_or_a_warning(case, tmp_path):
    for level in (0, 2):
        job = new_job(load(case).plant, Settings(level=level))
        program = compile_job(job).program
        if case.stem in ("tiny_and_huge_demand", "priorities"):
            assert re.search("could leak|one objective", job.board.warnings[0].message)
            continue
        assert not job.board.warnings
        for path in (tmp_path / "model.mps", tmp_path / "model.lp"):
            write_program(program, path)
            assert [glpk(path), cbc(path)] == pytest.approx([expected(case)] * 2)
