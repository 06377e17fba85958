"""Sweeps on real Dask processes, all on loopback."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.cli.harness import SMALL, SMALL_COST, hard_model, lsdsl
from tests.support import plant_of, solve

# With `hard`, a case runs until it is stopped.
EITHER = f"param hard = false\nparam tag = 0\nhorizon 20\nif hard {{\n{hard_model().partition(chr(10))[2]}\n}}\n" + (
    "item A { demand = tag; holding_cost = 1 }\nbuy A { unit_cost = 1 }"
)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts Python processes in groups of their own, and ends whatever is left of them."""
    monkeypatch.chdir(tmp_path)
    started = []

    def python(*arguments, cwd=tmp_path, stderr=subprocess.PIPE):
        command = [sys.executable, "-m", *map(str, arguments)]
        streams = {"stdout": subprocess.PIPE, "stderr": stderr, "text": True}
        started.append(subprocess.Popen(command, cwd=cwd, start_new_session=True, **streams))
        return started[-1]

    yield python
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def until(find, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def saved(path):
    return [json.loads(line) for line in path.read_text().split("\n")[1:-1]] if path.exists() else []


def test_a_local_sweep_agrees_with_solve_and_resumes(start, tmp_path):
    (tmp_path / "m.lsm").write_text(SMALL)
    arguments = ("sweep", "m.lsm", "--set", "hours=10,-1,45,100", "--workers", 1, "--json")
    process = start("lsdsl", *arguments)
    out, err = process.communicate(timeout=180)
    cases = json.loads(out)["cases"]
    assert process.returncode == 2, err
    assert [case["status"] for case in cases] == ["infeasible", "failed", "optimal", "optimal"]
    assert "`line` needs" in cases[0]["messages"][0]["message"]
    expected = [solve(plant_of(SMALL, hours=45)).objective, SMALL_COST]
    assert [case["objective"] for case in cases[2:]] == pytest.approx(expected)
    again = lsdsl(*arguments)
    assert again.json["cases"] == cases
    assert "3 of the results are from m.sweep.jsonl" in again.err
    assert len(saved(tmp_path / "m.sweep.jsonl")) == 3


def test_ctrl_c_keeps_the_results_and_leaves_no_worker(start, tmp_path):
    (tmp_path / "m.lsm").write_text(EITHER)
    process = start("lsdsl", "sweep", "m.lsm", "--set", "hard=false,true", "--workers", 1, "--json")
    until(lambda: saved(tmp_path / "m.sweep.jsonl"))
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    assert {each.laddr.ip for member in family for each in member.net_connections()} == {"127.0.0.1"}
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate(timeout=120)
    assert process.returncode == 4
    assert "Traceback" not in err
    assert [case["status"] for case in json.loads(out)["cases"]] == ["optimal", "not_run"]
    assert len(saved(tmp_path / "m.sweep.jsonl")) == 1
    until(lambda: not any(map(alive, family)), 20)


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_every_result_comes_once_though_a_worker_is_killed(start, tmp_path):
    from distributed import Client

    (tmp_path / "m.lsm").write_text(EITHER)
    (tmp_path / "cases.csv").write_text("tag,hard\n" + "".join(f"{tag},{tag in (3, 4)}\n" for tag in range(12)))
    (elsewhere := tmp_path / "elsewhere").mkdir()
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    quiet = {"cwd": elsewhere, "stderr": subprocess.DEVNULL}
    start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", "address.json", **quiet)
    written = elsewhere / "address.json"
    address = json.loads(until(lambda: written.exists() and written.read_text()))["address"]
    options = ("--no-nanny", "--nthreads", 1, "--local-directory", elsewhere)
    workers = {name: start("dask", "worker", address, *local, *options, "--name", name, **quiet) for name in "ab"}
    with Client(address) as client:
        client.wait_for_workers(2, timeout=120)
        names = {place: worker["name"] for place, worker in client.scheduler_info()["workers"].items()}
        sweep = start(
            "lsdsl", "sweep", "m.lsm", "--cases", "cases.csv", "--scheduler", address, "--time-limit", 2, "--json"
        )
        until(lambda: len(saved(tmp_path / "m.sweep.jsonl")) >= 3)
        busy = until(lambda: [place for place, tasks in client.processing().items() if tasks])
        workers[names[busy[0]]].kill()
        assert len(saved(tmp_path / "m.sweep.jsonl")) < 12
        out, err = sweep.communicate(timeout=180)
        assert len(client.nthreads()) == 1
    assert sweep.returncode == 0, err
    assert sorted(entry["values"]["tag"] for entry in saved(tmp_path / "m.sweep.jsonl")) == list(range(12))
    easy = {case["params"]["tag"]: case["objective"] for case in json.loads(out)["cases"] if not case["params"]["hard"]}
    assert easy == pytest.approx({tag: 20 * tag for tag in range(12) if tag not in (3, 4)})
