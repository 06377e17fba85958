"""What the recursion reads and writes. Arrays are by source or echelon, and then by period."""

from __future__ import annotations

from typing import NamedTuple

from lsdsl_backends.program import Flags, Floats, Indices


class Amounts(NamedTuple):
    """Prices, none of them negative, or the amounts of the mean plan. The first two are by source."""

    output: Floats
    setups: Floats
    carried: Floats
    late: Floats
    overdue: Floats  # what is overdue is late too
    free: Floats


class Requirements(NamedTuple):
    due: Floats
    so_far: Floats
    grace: Indices  # after which it is overdue
    deadline: Indices  # by which it is met, if that lies in the horizon
    first_source: Indices  # by echelon, and one past the last
    carries: Flags  # by echelon: whether a setup can last into the next period
    late_reach: int  # a lot that comes more periods than this after a requirement serves it without a setup


class Offers(NamedTuple):
    """One echelon's prices of a unit that needs no setup, by period and for the one after the last.

    Each has a second row, for the share that its first alternative has in it.
    """

    cheapest: Floats  # from any source
    opening: Floats  # not of a unit, but of a setup on any source
    made_so_far: Floats  # now, or earlier
    free_so_far: Floats
    made_later: Floats  # now, or later with the wait
    free_later: Floats
    made: Floats  # in time, or late
    waiting: Floats  # for a distant lot, or for free supply
    floor: Floats  # in time, or waiting
    in_run: Floats  # made, or the floor


class Lots(NamedTuple):
    """One echelon's lots, by source and period, flat. Two more sources are a run's first period, and its others."""

    price: Floats
    setup: Floats
    serving: Floats  # the cost of the periods so far, if this lot serves the latest. On the way back, its chance
    made: Floats
    set_up: Floats
    live: Indices  # those that may still serve


class Tape(NamedTuple):
    """The shares in each period's choices, for the way back."""

    entering: Floats  # by period, source and delay: of the lot's serving nothing earlier
    of_run: Floats  # by period: of the run's having begun in the one before
    of_floor: Floats
    end: Indices  # by period: of its entries in the two below
    lot: Indices
    share: Floats
