"""The planner's grid: items by periods, with demand, supply, stock and cover."""

from __future__ import annotations

import numpy as np

from lsdsl.plan.table import ResultTable, Value
from lsdsl.plant.series import Series

ALL = "all"  # the cover of a stock that lasts to the horizon
Grid = dict[str, dict[str, list[Value]]]


def planners_grid(stock: ResultTable, periods: int) -> Grid:
    """By item and measure, from the table `stock`. Demand includes use as a component, and stock is less backlog."""

    def total(*names: str) -> Series:
        columns = [stock.column(name) for name in names if name in stock.columns]
        return np.nan_to_num(np.array(columns, dtype=float).sum(axis=0)).reshape(-1, periods)

    demand, net = total("demand", "used", "sold"), total("stock") - total("backlog")
    usual = {"demand": demand, "supply": total("made", "receipts")}
    rare = {"lost": total("lost", "orders_lost"), "thrown away": total("disposed")}
    grid: Grid = {}
    for index, name in enumerate(stock.column("item")[::periods]):
        rows = usual | {measure: values for measure, values in rare.items() if values[index].any()} | {"stock": net}
        grid[str(name)] = {measure: (np.round(values[index], 6) + 0.0).tolist() for measure, values in rows.items()}
        grid[str(name)]["cover"] = _cover(net[index], demand[index])
    return grid


def _cover(stock: Series, demand: Series) -> list[Value]:
    """For how many of the periods that follow each closing stock would last, without any further supply."""
    due = np.cumsum(demand)
    reach = due + np.maximum(stock, 0)
    failing = np.searchsorted(due, reach + 1e-9 * (1 + reach), side="right")
    within = np.minimum(failing, len(due) - 1)
    part = 1 - (due[within] - reach) / np.where(demand[within] > 0, demand[within], 1)
    cover = np.round(failing - np.arange(len(due)) - 1 + part, 1) + 0.0
    cells = zip(cover.tolist(), (stock > 1e-9).tolist(), (failing == len(due)).tolist(), strict=True)
    return [0.0 if not held else ALL if lasts else periods for periods, held, lasts in cells]
