"""Loads each case here, solves it on a worker, and keeps what comes back."""

from __future__ import annotations

import contextlib
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgspec

import lsdsl
from lsdsl.diagnostics import Diagnostic, ModelError, refusal, warning
from lsdsl.language import Loaded, load
from lsdsl.outputs.files import check_file
from lsdsl.scheduler.board import Clock
from lsdsl.solving.settings import Settings
from lsdsl.sweep.cases import Case
from lsdsl.sweep.cluster import connected
from lsdsl.sweep.journal import Journal, key_of
from lsdsl.sweep.results import FAILED, Result, failure
from lsdsl.tables import Queries

POLL_SECONDS, PATIENCE_SECONDS = 0.02, 5.0
# Plants can be large, so only so many wait for each of the cluster's threads.
QUEUED_PER_THREAD = 2


@dataclass
class Sweep:
    model: Path
    cases: Sequence[Case]
    settings: Settings
    journal: Journal
    on_result: Callable[[int, Result], None]  # for each new result, once it is saved
    on_message: Callable[[Diagnostic], None]  # once for each distinct one
    scheduler: str | None = None
    workers: int = 1
    fresh: bool = False
    outputs: Sequence[Path] = ()  # no case may have one of these as an input
    results: dict[int, Result] = field(default_factory=dict, init=False)  # by the case's place
    reused: int = field(default=0, init=False)
    _said: set[Diagnostic] = field(default_factory=set, init=False)
    _inputs: set[Path] = field(default_factory=set, init=False)
    _queries: Queries = field(default_factory=Queries, init=False)  # so that all cases see the same rows
    _running: dict[Any, tuple[int, str]] = field(default_factory=dict, init=False)  # by future: the case and its key

    def run(self, clock: Clock) -> None:
        """Until every case has a result or the clock is stopped. No cluster starts unless something needs solving."""
        with contextlib.ExitStack() as stack:
            client = None
            for index in range(len(self.cases)):
                if clock.expired():
                    break
                if (work := self._prepared(index)) is None:
                    continue
                if client is None:
                    client = stack.enter_context(connected(self.scheduler, min(self.workers, len(self.cases) - index)))
                    stack.callback(self._cancel, client)
                self._submit(client, index, *work)
                self._collect(client, clock, QUEUED_PER_THREAD)
            self._collect(client, clock, 0)

    def _prepared(self, index: int) -> tuple[str, bytes] | None:
        """The case's key and what a worker needs, unless its result is known without a solve."""
        try:
            loaded = load(self.model, self.cases[index].values, queries=self._queries)
        except ModelError as error:
            self._say(*error.diagnostics)
            self._keep(index, failure(*error.diagnostics))
            return None
        self._check_inputs(loaded)
        self._say(*loaded.warnings)
        key = key_of(self.cases[index], loaded.plant, self.settings)
        if key in self.journal.results and not self.fresh:
            self.results[index] = self.journal.results[key]
            self.reused += 1
            return None
        return key, pickle.dumps((loaded.plant, self.settings))

    def _check_inputs(self, loaded: Loaded) -> None:
        if unseen := set(loaded.files) - self._inputs:
            self._inputs |= unseen
            for path in self.outputs:
                check_file(path, list(unseen))

    def _submit(self, client: Any, index: int, key: str, parcel: bytes) -> None:
        from lsdsl.sweep.working import solve_case

        with self._connection(client):
            self._running[client.submit(solve_case, lsdsl.__version__, parcel, pure=False)] = index, key

    def _collect(self, client: Any, clock: Clock, per_thread: int) -> None:
        """Takes results until fewer than so many cases for each thread are under way, or none is."""
        asked, threads, since = 0.0, 0, time.monotonic()
        while self._running:
            with self._connection(client):
                for future in [future for future in self._running if future.done()]:
                    self._take(future)
                if clock.expired():
                    return
                if time.monotonic() > asked + 1:
                    asked, threads = time.monotonic(), sum(client.nthreads().values())
            if len(self._running) < per_thread * threads:
                return
            if not threads and asked > since + PATIENCE_SECONDS:
                self._say(warning("waiting, since the scheduler has no workers", help="start `dask worker ADDRESS`"))
            time.sleep(POLL_SECONDS)

    def _take(self, future: Any) -> None:
        try:
            result = msgspec.json.decode(future.result(timeout=PATIENCE_SECONDS), type=Result)
        except Exception as error:
            if future.status in ("pending", "lost") or (future.status == "finished" and isinstance(error, OSError)):
                return  # its worker has gone with the result, and Dask runs it again
            if future.status == "cancelled":
                raise
            result = failure(_fault(error), fault=True)
        index, key = self._running.pop(future)
        future.release()
        if result.status != FAILED:
            self.journal.add(key, self.cases[index].values, result)
        self._keep(index, result)

    @contextlib.contextmanager
    def _connection(self, client: Any) -> Iterator[None]:
        lost = refusal("the connection to the scheduler was lost", help="run the same command again to resume")
        if client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or client.status != "running":
                raise lost from None
            raise

    def _cancel(self, client: Any) -> None:
        if self._running and client.status == "running":
            with contextlib.suppress(OSError):
                client.cancel(list(self._running))

    def _keep(self, index: int, result: Result) -> None:
        self.results[index] = result
        self.on_result(index, result)

    def _say(self, *diagnostics: Diagnostic) -> None:
        for diagnostic in diagnostics:
            if diagnostic not in self._said:
                self._said.add(diagnostic)
                self.on_message(diagnostic)


def _fault(error: Exception) -> Diagnostic:
    from distributed import KilledWorker

    if isinstance(error, KilledWorker):
        return Diagnostic("every worker that tried this case died", help="it may need more memory; try fewer workers")
    return Diagnostic(f"the worker failed: {type(error).__name__}: {str(error)[:300]}")
