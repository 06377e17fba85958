"""The baseline of `benchmarks.scale`: the same CSV files and textbook model, written by hand in linopy."""

import sys
from pathlib import Path

import linopy
import numpy as np
import pandas as pd
import xarray as xr

WEEKS = pd.RangeIndex(1, 53, name="week")


def build(folder: Path) -> linopy.Model:
    products = pd.read_csv(folder / "products.csv", index_col="sku").to_xarray()
    capacity = pd.read_csv(folder / "lines.csv", index_col="line")["capacity"].sort_index().to_xarray()
    orders = pd.read_csv(folder / "orders.csv").groupby(["sku", "week"])["quantity"].sum().unstack(fill_value=0)
    demand = xr.DataArray(orders.reindex(index=products.indexes["sku"], columns=WEEKS, fill_value=0))
    remaining = demand.sum("week") - demand.cumsum("week") + demand
    room = (capacity.sel(line=products.line).drop_vars("line") - products.setup_time) / products.time

    model = linopy.Model()
    made = model.add_variables(lower=0, coords=demand.coords, name="made")
    stock = model.add_variables(lower=0, coords=demand.coords, name="stock")
    setup = model.add_variables(binary=True, coords=demand.coords, name="setup")
    model.add_constraints(stock.shift(week=1).fillna(0) + made - stock == demand, name="balance")
    model.add_constraints(made - np.minimum(remaining, room) * setup <= 0, name="needs_setup")
    load = (products.time * made + products.setup_time * setup).groupby(products.line).sum()
    model.add_constraints(load <= capacity, name="capacity")
    model.add_objective((products.holding_cost * stock + products.setup_cost * setup).sum())
    return model


if __name__ == "__main__":
    build(Path(sys.argv[1])).to_file(Path(sys.argv[2]), progress=False)
