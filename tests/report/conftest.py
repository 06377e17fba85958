import pytest

from tests.report.samples import awkward_outcome, large_outcome


@pytest.fixture(scope="session")
def awkward():
    return awkward_outcome()


@pytest.fixture(scope="session")
def large():
    return large_outcome()
