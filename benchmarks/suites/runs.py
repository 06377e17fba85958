"""One timed run, and the whole `lsdsl solve` command as one."""

from __future__ import annotations

import csv
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

CORES = 2

Point = tuple[float, float | None, float | None]  # seconds, objective, bound


class Run(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None
    optimal: bool
    history: list[Point]

    @property
    def gap(self) -> float:
        """Relative to the plan's cost; no plan counts as 100%."""
        if self.objective is None or self.bound is None:
            return 1.0
        return min(1.0, max(0.0, self.objective - self.bound) / max(abs(self.objective), 1e-9))


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def solve_default(model: Path, params: Mapping[str, str], seconds: float, options: Sequence[str] = ()) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "lsdsl", "solve", str(model), "--json", "--threads", str(CORES)]
        command += ["--time-limit", str(seconds), "-o", f"{folder}/", *options]
        command += [f"--set={name}={value}" for name, value in params.items()]
        started = time.monotonic()
        done = subprocess.run(command, capture_output=True, text=True)
        elapsed = time.monotonic() - started
        if done.returncode not in (0, 4):
            raise SystemExit(f"{model}: {done.stderr}")
        if "the run went on without it" in done.stderr:
            print(f"{model}: {done.stderr}", file=sys.stderr)
        result, progress = json.loads(done.stdout), Path(folder, "progress.csv")
        rows = list(csv.reader(progress.read_text().splitlines()))[1:] if progress.exists() else []
    if result["objective"] is not None and not result["verified"]:
        raise SystemExit(f"{model}: the plan is not verified")
    history = [(float(at), float(cost) if cost else None, float(bound) if bound else None) for at, cost, bound in rows]
    return Run(elapsed, result["objective"], result["bound"], result["status"] == "optimal", history)
