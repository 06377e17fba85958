import pytest

from tests.cli.harness import SMALL


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.lsm").write_text(SMALL)
    return tmp_path
