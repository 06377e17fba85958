"""A connection to Dask: to a cluster on this machine that lasts as long as the sweep, or to a given scheduler."""

from __future__ import annotations

import contextlib
import logging
import signal
import warnings
from collections.abc import Iterator
from importlib.util import find_spec
from multiprocessing import resource_tracker
from typing import Any

from lsdsl.diagnostics import refusal

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
LOCAL_CONFIG = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}


def check_installed() -> None:
    if find_spec("distributed") is None:
        raise refusal("`lsdsl sweep` needs the package distributed", help="run `pip install 'lsdsl[sweep]'`")


@contextlib.contextmanager
def connected(scheduler: str | None, workers: int) -> Iterator[Any]:
    """Gives a Dask client."""
    import dask
    from distributed import Client

    with contextlib.ExitStack() as stack:
        stack.enter_context(_quiet())
        if scheduler is None:
            stack.enter_context(dask.config.set(LOCAL_CONFIG))
            with _interrupts_held():
                cluster = stack.enter_context(_local_cluster(workers))
                client = stack.enter_context(Client(cluster, set_as_default=False))
        else:
            try:
                client = stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError, TypeError) as error:
                advice = "give the address that `dask scheduler` prints, as in tcp://HOST:8786"
                raise refusal(f"cannot reach a Dask scheduler at {scheduler}", None, advice, [str(error)]) from None
        yield client


def _local_cluster(workers: int) -> Any:
    from distributed import LocalCluster

    return LocalCluster(
        host=LOOPBACK,
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=0,  # Dask would pause or end a worker for a solver's memory, which it cannot spill
        silence_logs=logging.CRITICAL + 1,
        # Dask opens an HTTP port whatever it is told. These have no pages, and are not its well-known 8787.
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
    )


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Dask's own log is full of tracebacks for what the sweep reports in a line."""
    loggers = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "tornado", "asyncio"))}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            for logger in loggers:
                logger.setLevel(logging.CRITICAL + 1)
            yield
        finally:
            for logger, level in loggers.items():
                logger.setLevel(level)


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """A terminal sends Ctrl-C to the workers too. Those started here never see it, and are closed in good order."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it later would let the signal through again
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
