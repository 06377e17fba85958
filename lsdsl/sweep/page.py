"""The comparison as one HTML page in the style of a plan's report, with no script and no need of a network."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from lsdsl.report.page import drawn
from lsdsl.report.wording import figure
from lsdsl.sweep.comparison import Comparison, is_number, value_text

COLOURS = ("#3b7dbf", "#e09a2b", "#23794f", "#cf4a3c", "#8461b3", "#35414f", "#5fb8c2", "#a8774d", "#d987b5", "#9aa53a")
MOST_BARS, MOST_CURVES = 200, 4
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 600, 260, 76, 30, 10, 24


def page_of(comparison: Comparison) -> str:
    best, figures = comparison.best, {}
    if best is not None:
        figures = {"cheapest case": comparison.labels[best], "cost": figure(comparison.results[best].objective or 0)}
    colours = {term: COLOURS[place % len(COLOURS)] for place, term in enumerate(comparison.terms)}
    curves = (_curves(comparison, name) for name in comparison.varied)
    return drawn(
        "sweep.html",
        name=comparison.model,
        figures=figures,
        comparison=comparison,
        colours=colours,
        bars=_bars(comparison),
        charts=list(filter(None, curves))[:MOST_CURVES],
        table=comparison.table(brief=True),
        frame={"width": WIDTH, "height": HEIGHT, "left": LEFT, "right": WIDTH - RIGHT},
    )


def _bars(comparison: Comparison) -> list[dict[str, Any]]:
    """Costs stack to the right of a common zero, and earnings to its left. Of very many cases, the cheapest."""
    results = comparison.results
    ranked = sorted(range(len(results)), key=lambda i: (results[i].objective is None, results[i].objective or 0))
    shown = sorted(ranked[:MOST_BARS])
    earned = {index: -sum(min(cost, 0) for cost in results[index].costs.values()) for index in shown}
    zero = max(earned.values())
    span = zero + max(sum(max(cost, 0) for cost in results[index].costs.values()) for index in shown) or 1.0
    bars = []
    for index in shown:
        costs = [(term, cost) for term in comparison.terms if (cost := results[index].costs.get(term))]
        parts = [(term, cost, 100 * abs(cost) / span) for term, cost in sorted(costs, key=lambda part: part[1] > 0)]
        bars.append({"index": index, "indent": 100 * (zero - earned[index]) / span, "parts": parts})
    return bars


def _curves(comparison: Comparison, name: str) -> dict[str, Any] | None:
    """Cost against one numeric param: a line for each setting of the others, where that makes few lines."""
    lines: dict[str, list[tuple[Any, float | None]]] = defaultdict(list)
    for case, result in zip(comparison.cases, comparison.results, strict=True):
        if not is_number(case.values.get(name)):
            return None
        others = (other for other in comparison.varied if other != name and other in case.values)
        label = ", ".join(f"{other}={value_text(case.values[other])}" for other in others)
        lines[label].append((case.values[name], result.objective))
    costs = [cost for line in lines.values() for _, cost in line if cost is not None]
    if not costs or len(lines) > len(COLOURS) or max(map(len, lines.values())) < 2:
        return None
    across, up = _ticks([value for line in lines.values() for value, _ in line]), _ticks(costs)
    x, y = _scale(across, LEFT, WIDTH - RIGHT), _scale(up, HEIGHT - BOTTOM, TOP)
    curves = []
    for colour, (label, line) in zip(COLOURS, lines.items(), strict=False):
        path, pen, points = "", "M", []
        for value, cost in sorted(line, key=lambda point: point[0]):
            if cost is not None:
                path += f"{pen}{x(value)} {y(cost)}"
                points.append((x(value), y(cost), f"{name}={value_text(value)}: {figure(cost)}"))
            pen = "M" if cost is None else "L"  # a case without a plan breaks the line
        curves.append({"label": label, "colour": colour, "path": path, "points": points})
    return {"name": name, "lines": curves, "across": [(x(t), t) for t in across], "up": [(y(t), t) for t in up]}


def _ticks(values: Sequence[float]) -> list[float]:
    low, high = min(values), max(values)
    rough = (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1) / 5
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * 0.999)
    first = math.floor(low / step + 1e-6)
    return [count * step for count in range(first, max(first + 1, math.ceil(high / step - 1e-6)) + 1)]


def _scale(ticks: Sequence[float], start: float, end: float) -> Callable[[float], float]:
    return lambda value: round(start + (end - start) * (value - ticks[0]) / (ticks[-1] - ticks[0]), 1)
