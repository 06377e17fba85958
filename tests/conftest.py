import os

from hypothesis import HealthCheck, settings

from lsdsl.strategies.paths.compiler import compile_kernels
from lsdsl.strategies.paths.preparation import prepared

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")
os.environ["LSDSL_WARNINGS"] = "1"  # what users are spared is an error here


def pytest_configure():
    """Before any worker starts, so that no test depends on which came first."""
    if not prepared():
        compile_kernels()
