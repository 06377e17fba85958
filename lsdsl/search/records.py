"""The plant as flat records, which the construction reads and the local search's kernels work on.

A cell is a process in a period of release, at `process * periods + period`. Items and rows have ranges of periods in
the same way. Whatever several lots share is a row: capacity, storage, vehicles, a family's setup, a user's rule.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]

NONE = -1
ANY_STATE = -2  # of a timeline that may start in any state for free
ENDLESS = 1e30  # stands for infinity, which the kernels' arithmetic must not meet
FORBIDDEN = 1e9  # the cost of a changeover that is not allowed
LONGEST_WINDOW = 32  # the most periods of one item that a move plans anew
STOCK_KINDS = ("stock", "backlog", "lost", "sold", "disposed")
LEVEL, BOUGHT = 0, 1  # what a link passes on from a row


def _record(floats: str = "", integers: str = "", flags: str = "") -> np.dtype[Any]:
    fields = ((floats, "f8"), (integers, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in fields for name in names.split()], align=True)


# After the cells of the processes, each timeline has one for each period's start, and one for the horizon.
CELL = _record(
    "unit_cost setup_cost setup_time output least least_after_setup most step unit_time",
    "item period arrival line state row first_entry end_entry first_flow end_flow barred wanted",
    "plain",  # a lot needs no setup and takes nothing from any row
)
# `before` and `after` link a timeline's visits in order; a visit with a quantity of 0 is an empty run.
LOT = _record("quantity setup_cost setup_time", "setups before after index stamp")
# What a cell adds to a row: for each unit, for each setup on a timeline, and for releasing anything.
ENTRY = _record("per_unit per_setup per_lot", "row")
# What a unit released does to another item's stock: a component's quantity is negative. A lot takes `per_lot`.
FLOW = _record("quantity per_lot", "item delay")
# What a stock, or a row, adds to a row.
LINK = _record("weight", "row kind")
# Beyond `limit`, up to `extra` can be bought at `price`, in whole steps of `size` if that is set. More is a violation,
# at `penalty` a unit. `slope` is the cost of each unit of the level, and `shadow` what one more has lately cost.
ROW = _record(
    "level saved limit extra price size slope tolerance penalty least_penalty shadow credit",
    "stamp next first_link end_link first_member end_member",
)
# For `patience` periods, a lost order takes from `max_backlog`, since it cannot be late as well.
ITEM = _record(
    "initial_stock initial_backlog kept penalty least_penalty setup_price scale tolerance",
    "life first_source end_source first_parent end_parent rank stamp next first last queued from_period to_period"
    " patience",
    "may_wait may_lose disposable looks_ahead perishes in_loop",
)
# By item and period. `held` and `waited` are the holding and backlog costs of all earlier periods.
TERM = _record(
    "demand receipts holding_cost backlog_cost max_backlog lost_sale_cost optional_demand price min_stock max_stock"
    " safety_stock safety_cost disposal_cost max_lost held waited marginal_cost",
    "first_link end_link origin",  # the item whose lot the marginal cost comes from, through any transfers
)
STOCK = _record("made used stock backlog lost sold disposed cost violation", "index stamp")
LINE = _record(
    "initial_quantity initial_time violation saved penalty least_penalty",
    "first_start states first_changeover first_campaign stamp next",
)
CHANGEOVER = _record("time cost", "", "given")
CAMPAIGN = _record("least most batch least_time most_time unit_time", "", "finish")
# A cell that an item may use when it is planned anew. Up to `room` is free, and up to `reach` costs `over` more.
OPTION = _record("price fixed room reach over beyond most taken", "cell arrival", "chosen")
# By period, for one item: its net requirement, and the labels of the dynamic program.
NEED = _record("amount own cost left", "option start")
TALLY = np.dtype(
    [
        ("random", "u8"),
        *((name, "f8") for name in ["change", "best", "cost", "work"]),
        *((name, "i4") for name in ["periods", "cells", "stamp", "lots", "stocks", "rows", "items", "lines"]),
    ],
    align=True,
)


class State(NamedTuple):
    """The second halves of `lots` and `stocks` hold what a move has overwritten. `lists` holds all lists of indices."""

    cells: Records
    lots: Records
    entries: Records
    flows: Records
    links: Records
    rows: Records
    items: Records
    terms: Records
    stocks: Records
    lines: Records
    changeovers: Records
    campaigns: Records
    lists: Records
    options: Records
    needs: Records
    tally: Records


def ranges(owners: NDArray[Any], count: int) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """The order that groups things by owner, and each owner's first and end place in it."""
    sizes = np.bincount(owners, minlength=count)
    ends = np.cumsum(sizes)
    return np.argsort(owners, kind="stable"), ends - sizes, ends
