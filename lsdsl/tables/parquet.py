"""Parquet files, through pyarrow."""

from __future__ import annotations

from typing import Any

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.tables.grid import Coded, coded
from lsdsl.tables.options import TableOptions
from lsdsl.tables.records import MOST_CELLS, NESTED, Records, plain, require
from lsdsl.tables.table import Table

SIGNATURES = (b"PAR1", b"PARE")  # the second is encrypted


def is_parquet(data: bytes) -> bool:
    """A text file may start with the same letters, but has no NUL."""
    return data.startswith(SIGNATURES) and b"\0" in data


def parquet_table(data: bytes, name: str, options: TableOptions) -> Table:
    require("pyarrow", "parquet", f"reading the Parquet file {name}")
    import pyarrow
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pyarrow.BufferReader(data), page_checksum_verification=True)
        if file.metadata.num_rows * file.metadata.num_columns > MOST_CELLS:
            raise refusal(f"{name} has more than {MOST_CELLS:,} cells", help="export only what the model needs")
        content = file.read(use_threads=False)
        records = Records(content.column_names, [_coded(column, options.empty) for column in content.columns])
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        advice = "export it again, without encryption"
        raise refusal(f"cannot read the Parquet file {name}: {str(error).strip()}", help=advice) from None
    return records.table(name, options)


def _coded(column: Any, empty: tuple[str, ...]) -> Coded:
    """Only the distinct values become Python objects."""
    import pyarrow
    from pyarrow import types

    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if types.is_nested(getattr(column.type, "storage_type", column.type)):
        return Coded(np.ones(len(column), dtype=np.int32), ["", NESTED])
    if getattr(column.type, "unit", None) == "ns":  # finer than Python's times
        column = column.cast(_in_microseconds(column.type), safe=False)
    try:
        encoded = column.dictionary_encode(null_encoding="encode").combine_chunks()
    except pyarrow.ArrowNotImplementedError:
        return coded(plain(column.to_pylist()), empty)
    values = encoded.dictionary
    if types.is_float32(values.type):  # through text, since 0.1 would widen to 0.10000000149
        values = values.cast(pyarrow.string()).cast(pyarrow.float64())
    distinct = coded(plain(values.to_pylist()), empty)
    return Coded(distinct.codes[encoded.indices.to_numpy()], distinct.values)


def _in_microseconds(kind: Any) -> Any:
    import pyarrow

    if pyarrow.types.is_timestamp(kind):
        return pyarrow.timestamp("us", kind.tz)
    return pyarrow.duration("us") if pyarrow.types.is_duration(kind) else pyarrow.time64("us")
