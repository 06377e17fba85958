"""NumPy's warnings stay with lsdsl, and those of the program around it stay with that."""

import threading
import warnings

import numpy as np
import pytest

import lsdsl
from lsdsl.verify.ledger import Ledger
from tests.cli.harness import SMALL, SMALL_COST
from tests.cli.harness import lsdsl as command


@pytest.fixture
def careless(monkeypatch):
    """Every check of a plan, on whichever thread, subtracts infinities and averages nothing."""
    threads = set()

    def pay(ledger, term, amount, real=Ledger.pay):
        threads.add(threading.current_thread())
        np.diff([np.inf, np.inf]), np.mean([])
        real(ledger, term, amount)

    monkeypatch.setattr(Ledger, "pay", pay)
    monkeypatch.delenv("LSDSL_WARNINGS")
    yield
    assert threads - {threading.current_thread()}


def test_the_api_hides_its_own_warnings_only(careless):
    with warnings.catch_warnings(record=True) as shown, np.errstate(all="raise"):
        warnings.simplefilter("always")
        model = lsdsl.load_text(SMALL)
        assert (model.verify(model.solve(threads=2)).objective, shown) == (pytest.approx(SMALL_COST), [])
        warnings.warn("the caller's", RuntimeWarning, stacklevel=1)
        assert len(shown) == 1


def test_the_command_hides_them(careless, tmp_path):
    (tmp_path / "small.lsm").write_text(SMALL)
    ran = command("solve", tmp_path / "small.lsm", "--json")
    assert (ran.json["objective"], ran.err) == (pytest.approx(SMALL_COST), "")
