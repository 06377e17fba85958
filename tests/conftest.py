import os

import pytest
from hypothesis import HealthCheck, settings

from lsdsl.kernels.library import LIBRARIES
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl_backends.interface import SolverFailure

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")
os.environ["LSDSL_WARNINGS"] = "1"  # what users are spared is an error here


def pytest_configure():
    """Before any worker starts, so that no test depends on which came first."""
    for library in LIBRARIES.values():
        library.compile()


@pytest.fixture(autouse=True, scope="session")
def no_worker_fails_unnoticed():
    """A run outlives a worker's failure, which would hide the fault. Only solvers are expected to fail."""
    drop = Scheduler.drop

    def loudly(scheduler, worker, error):
        drop(scheduler, worker, error)
        if not isinstance(error, SolverFailure):
            scheduler._failure, scheduler._done = error, True
            scheduler.board.plan = None

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Scheduler, "drop", loudly)
        yield
