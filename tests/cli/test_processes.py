"""What only a real process shows: signals, pipes and a terminal."""

import json
import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.cli.harness import hard_model, lsdsl

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")
PATIENCE = 120


@pytest.fixture
def launch():
    Path("hard.lsm").write_text(hard_model())
    processes = []

    def start(*arguments, patch=None, **streams):
        entry = ["-c", f"{patch}\nfrom lsdsl.cli import main\nmain()"] if patch else ["-m", "lsdsl"]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
        processes.append(subprocess.Popen([sys.executable, *entry, "solve", "--threads", "1", *arguments], **streams))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def wait_for(path, process):
    deadline = time.monotonic() + PATIENCE
    while not os.path.exists(path):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(launch):
    import pty

    reader, writer = pty.openpty()
    process = launch("hard.lsm", "--gap", "0", "--json", stderr=writer)
    shown = b""
    while b"gap" not in shown:
        assert select.select([reader], [], [], PATIENCE)[0]
        shown += os.read(reader, 4096)
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=PATIENCE)[0])
    os.close(reader), os.close(writer)
    assert b"\r" in shown and b"cost" in shown and b"bound" in shown and b"\n" not in shown
    assert (process.returncode, result["status"], result["verified"]) == (0, "feasible", True)


@pytest.mark.parametrize("number", ["SIGKILL", "SIGTERM"])
def test_a_kill_loses_nothing(launch, number):
    process = launch("hard.lsm", "--gap", "0", "-o", "plan.json")
    wait_for("plan.json", process)
    process.send_signal(getattr(signal, number))
    _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == {"SIGKILL": -9, "SIGTERM": 0}[number] and b"\r" not in errors
    assert lsdsl("check", "hard.lsm", "--plan", "plan.json").status == 0


def test_a_solver_that_chatters_and_never_stops_cannot_spoil_the_result(launch):
    patch = """
import os, threading, lsdsl.driver as driver
def stubborn(job, run=driver.run_job):
    os.write(1, b"solver banner")
    run(job)
    threading.Thread(target=threading.Event().wait, name="lsdsl solver", daemon=False).start()
    threading.Event().wait()
driver.run_job = stubborn
"""
    lsdsl("solve", "small.lsm", "-o", "start.json")
    process = launch("small.lsm", "--json", "--time-limit", "2", "--start", "start.json", patch=patch)
    output, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0 and json.loads(output)["verified"]


def test_a_closed_pipe_is_quiet_and_the_files_are_written(launch):
    reader, writer = os.pipe()
    os.close(reader)
    process = launch("small.lsm", "-o", "plan.json", stdout=writer)
    os.close(writer)
    _, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors.strip()) == (0, b"wrote plan.json")


def test_a_small_solve_imports_no_heavy_library_and_suits_any_encoding(launch):
    Path("names.lsm").write_text("horizon 1\nitem 茶 { demand = 1 }\nmake 茶 { setup_cost = 1 }", encoding="utf-8")
    patch = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    process = launch("names.lsm", patch=patch, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    output, modules = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0 and b"optimal plan" in output and b"highspy" in modules.split()
    heavy = {b"pandas", b"cvxpy", b"pyscipopt", b"jinja2", b"xlsxwriter", b"scipy.stats", b"scipy.optimize", b"pygls"}
    assert not heavy & set(modules.split())
