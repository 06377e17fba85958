"""Tables from CSV files, workbooks, Parquet files, databases and data frames, and the text files that people save."""

from lsdsl.tables.options import OPTIONS, TableOptions, table_options
from lsdsl.tables.reading import Workbooks, read_table, table_from_frame
from lsdsl.tables.sql.queries import Queries
from lsdsl.tables.table import Cell, Row, Rows, Table
from lsdsl.tables.text import decode_text, read_text

__all__ = [
    "OPTIONS",
    "Cell",
    "Queries",
    "Row",
    "Rows",
    "Table",
    "TableOptions",
    "Workbooks",
    "decode_text",
    "read_table",
    "read_text",
    "table_from_frame",
    "table_options",
]
