import pytest

from lsdsl.tables import read_table, table_options
from tests.tables.databases import running_postgresql


@pytest.fixture
def table(tmp_path):
    """Saves text or bytes as t.csv and reads it with the options given."""

    def read(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, None, table_options(options))

    return read


@pytest.fixture(scope="session")
def postgresql():
    with running_postgresql() as server:
        yield server
