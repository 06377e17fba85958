import sys
import uuid
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import pyarrow as pa
import pytest
from pyarrow.parquet import write_table

from lsdsl.diagnostics import ModelError
from lsdsl.language import load_text
from lsdsl.tables import read_table, table_options

MONDAY = date(2027, 1, 4)


@pytest.fixture
def parquet(tmp_path):
    def read(columns, **options):
        write_table(pa.table(columns), tmp_path / "t.parquet", row_group_size=2)
        return read_table(tmp_path / "t.parquet", None, table_options(options))

    return read


@pytest.mark.parametrize(
    ("cells", "texts"),
    [
        (pa.array(["007", None, " 7 ", "007", ""]), ["007", "", "7", "007", ""]),
        (pa.array(["b", "a", None, "c", "a"]).dictionary_encode(), ["b", "a", "", "c", "a"]),
        (pa.array([2**63 - 1, None, 0]), [str(2**63 - 1), "", "0"]),
        (pa.array([0.1, 1e10, None], pa.float32()), ["0.1", "10000000000", ""]),
        (pa.array([Decimal("1.250"), Decimal(10**20 + 1)]), ["1.25", str(10**20 + 1)]),
        (pa.array([True, None, False]), ["true", "", "false"]),
        (pa.array(["Müsli".encode()]), ["Müsli"]),
        (pa.array([None, None]), ["", ""]),
        (pa.array([uuid.UUID(int=1).bytes], pa.uuid()), [str(uuid.UUID(int=1))]),
        (pa.array([1_500_000_001], pa.timestamp("ns")), ["1970-01-01 00:00:01.500000"]),
        (pa.array([], pa.string()), []),
    ],
    ids=lambda each: str(getattr(each, "type", "")),
)
def test_cells_keep_their_values(parquet, cells, texts):
    assert [row["x"].text for row in parquet({"x": cells})] == texts


def test_a_time_is_on_the_day_of_its_own_zone(parquet):
    early = datetime(2027, 1, 4, 0, 30, tzinfo=timezone(timedelta(hours=9)))
    (row,) = parquet({"day": [MONDAY], "zoned": [early], "text": ["2027-01-04"]})
    assert [row[name].date() for name in ("day", "zoned", "text")] == [MONDAY] * 3


def test_odd_cells_are_errors_only_when_used(parquet):
    columns = {"list": [[1]], "record": [{"a": 1}], "blob": [b"\xff"], "nan": [float("nan")], "good": [1.234]}
    (row,) = parquet(columns)
    assert row["good"].number() == 1.234
    for name, message in {"list": "a list", "record": "a record", "blob": "binary", "nan": 'empty = "NaN"'}.items():
        with pytest.raises(ModelError, match=f"(?s)row 1, column `{name}`.*{message}"):
            row[name].number()
    assert parquet(columns, empty="NaN")[0]["nan"].is_empty


def test_a_totals_row_is_noticed_and_can_be_left_out(parquet):
    columns = {"sku": ["a", "b", "Total"], "q": [1, 2, 3]}
    assert "row 3, looks like a totals row" in parquet(columns).warnings()[0].message
    assert [row.place[-5:] for row in parquet(columns, footer_rows=1, first_row=2)] == ["row 2"]


def test_a_model_reads_series_from_it(parquet, tmp_path):
    parquet({"SKU": ["a", "a", "a"], "due": [MONDAY, MONDAY + timedelta(8), MONDAY], "q": [1, 2, 4]})
    text = 'horizon 2 weeks from 2027-01-04; table t = "t.parquet"; item a { demand = series(t[sku = a], "due", "q") }'
    loaded = load_text(text + "; buy a", folder=tmp_path)
    assert (loaded.plant.items[0].demand.tolist(), loaded.files) == ([5, 2], (tmp_path / "t.parquet",))


def test_a_damaged_file_is_refused(parquet, tmp_path):
    parquet({"x": list(range(100))})
    whole = (path := tmp_path / "t.parquet").read_bytes()
    for damaged in (whole[:-30], whole[:4] + bytes(60) + whole[64:]):
        path.write_bytes(damaged)
        with pytest.raises(ModelError, match="cannot read the Parquet file"):
            read_table(path)


def test_text_may_start_like_parquet(table):
    assert table("PAR1,PAR2\n1,2\n")[0]["PAR2"].number() == 2


def test_the_missing_extra_has_its_remedy(parquet, tmp_path, monkeypatch):
    parquet({"x": [1]})
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ModelError, match="pip install pyarrow"):
        read_table(tmp_path / "t.parquet")
