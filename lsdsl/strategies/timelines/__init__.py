"""Searches for plans of resources whose setups carry over."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from lsdsl.solving.job import Job
from lsdsl.strategies.timelines.annealing import anneal, can_anneal


class Search(NamedTuple):
    """`search` puts plans on the job's board. It is seeded, and ends by itself or when told to."""

    applies: Callable[[Job], bool]
    search: Callable[[Job, Callable[[], bool]], None]


SEARCHES: tuple[Search, ...] = (Search(can_anneal, anneal),)
