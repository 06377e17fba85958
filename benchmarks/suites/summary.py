"""The table and the plot of a benchmark's results."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.suites.runs import Run

SIDES = ("lsdsl", "textbook")


class Comparison(NamedTuple):
    suite: str
    name: str
    held_out: bool
    limit: float
    published: float | None
    lsdsl: Run
    textbook: Run

    def __str__(self) -> str:
        runs = (f"{run.objective or np.nan:.1f} at {run.gap:.2%} in {run.seconds:.1f} s" for run in self[-2:])
        return f"{self.suite} {self.name}: " + ", textbook ".join(runs)


def table(results: Sequence[Comparison]) -> str:
    """Each cell gives lsdsl's figure, then the textbook model's."""
    lines = ["| suite | half | instances | proven | time (s) | ratio | mean gap | ratio | better / worse plans |"]
    lines.append("|---" * 9 + "|")
    for suite, held_out in dict.fromkeys((result.suite, result.held_out) for result in results):
        rows = [result for result in results if (result.suite, result.held_out) == (suite, held_out)]
        runs = [[getattr(row, side) for row in rows] for side in SIDES]
        times = [statistics.geometric_mean(min(run.seconds, rows[0].limit) + 1 for run in side) - 1 for side in runs]
        gaps = [statistics.mean(run.gap for run in side) for side in runs]
        wins = [sum(_better(*pair) for pair in zip(*order, strict=True)) for order in (runs, runs[::-1])]
        cells = [suite, "held out" if held_out else "tuning", len(rows)]
        cells.append(" / ".join(str(sum(run.optimal for run in side)) for side in runs))
        cells += [f"{times[0]:.1f} / {times[1]:.1f}", f"{times[0] / times[1]:.2f}"]
        cells += [f"{gaps[0]:.2%} / {gaps[1]:.2%}", f"{gaps[0] / max(gaps[1], 1e-9):.2f}", f"{wins[0]} / {wins[1]}"]
        lines.append("| " + " | ".join(map(str, cells)) + " |")
    if above := [(r.lsdsl.objective or np.inf) / r.published - 1 for r in results if r.published]:
        lines.append(f"\nAbove the published best: {statistics.mean(above):.2%} on average, {max(above):.2%} at most.")
    return "\n".join(lines)


def plot(results: Sequence[Comparison], path: Path) -> None:
    """For each suite, how far the plan in hand is above the best bound of either side, over time."""
    from matplotlib.figure import Figure

    suites = list(dict.fromkeys(result.suite for result in results))
    figure = Figure(figsize=(2.6 * len(suites) + 0.6, 3), layout="constrained")
    for axes, suite in zip(figure.subplots(1, len(suites), sharey=True, squeeze=False)[0], suites, strict=True):
        rows = [result for result in results if result.suite == suite]
        moments = np.linspace(0, rows[0].limit, 200)
        for side in SIDES:
            excess = [[_excess(row, getattr(row, side), moment) for moment in moments] for row in rows]
            axes.semilogy(moments, 100 * np.maximum(np.mean(excess, axis=0), 1e-4), label=side)
        axes.set(title=suite, xlabel="seconds")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("plan above the best bound (%)")
    figure.axes[0].legend()
    figure.savefig(path, dpi=100)


def _better(run: Run, other: Run) -> bool:
    """By more than the gap at which both stop."""
    return run.objective is not None and (other.objective is None or run.objective < other.objective * (1 - 1e-4))


def _excess(result: Comparison, run: Run, moment: float) -> float:
    bound = max(side.bound or 0 for side in (result.lsdsl, result.textbook))
    costs = [cost for seconds, cost, _ in run.history if seconds <= moment and cost is not None]
    return run._replace(objective=min(costs, default=None), bound=bound).gap
