"""CSV and its relatives."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest

import numpy as np

from lsdsl.diagnostics import Diagnostic, refusal
from lsdsl.tables.grid import Coder, Grid, Repeating
from lsdsl.tables.options import TableOptions
from lsdsl.tables.splitting import split_evenly
from lsdsl.tables.text import SAVE_AS_UTF8, decode_text

Batch = tuple[
    Sequence[Sequence[str] | Repeating], list[int]
]  # some rows: their cells by column, and how many each row has

SEPARATORS = "\t;|,"  # on a tie the first wins: commas also occur within numbers and names
BATCH_ROWS = 500  # few enough to stay in the processor's cache and below the garbage collector's notice
BLOCK_CHARACTERS = 1 << 19
SAMPLE_CHARACTERS = 1 << 16
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000


def delimited_grid(data: bytes, name: str, options: TableOptions, warnings: list[Diagnostic]) -> Grid:
    remedy = f'{SAVE_AS_UTF8}, or name its encoding with a table option such as {{ encoding = "cp1250" }}'
    text = decode_text(data, name, warnings, options.encoding, remedy)
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    separator = options.separator or (declared[1] if declared else _detect_separator(text, options.header_row or 1))
    coders: list[Coder] = []
    widths: list[int] = []
    try:
        for columns, lengths in _batches(text, separator):
            coders += [Coder(len(widths)) for _ in columns[len(coders) : MAX_COLUMNS + 1]]
            if len(coders) > MAX_COLUMNS or len(coders) * len(widths) > MAX_CELLS:
                raise refusal(f"{name} has more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells")
            for place, coder in enumerate(coders):
                coder.add(columns[place] if place < len(columns) else [""] * len(lengths))
            widths += lengths
    except csv.Error:
        raise refusal(
            f"{name}, row {len(widths) + 1}: a quoted cell does not end where it should",
            help='close the quotation mark, and write a quotation mark within a quoted cell twice: "12"" pipe"',
            notes=[f"cells were split at {separator!r}, which the table option `separator` changes"],
        ) from None
    return Grid(name, [coder.finish(options.empty) for coder in coders], separator, np.array(widths, dtype=np.int32))


def _batches(text: str, separator: str) -> Iterator[Batch]:
    if '"' in text or separator == " ":
        yield from _parsed(_lines(text, separator), separator)
        return
    for block in _blocks(text):
        if columns := split_evenly(block, separator):
            yield columns, [len(columns)] * len(columns[0].positions)
        else:
            yield from _parsed(block.split("\n"), separator)


def _parsed(lines: Iterable[str], separator: str) -> Iterator[Batch]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, BATCH_ROWS))
        finally:  # the rows before a broken one count towards its number
            yield list(zip_longest(*rows, fillvalue="")), list(map(len, rows))
        if len(rows) < BATCH_ROWS:
            return


def _lines(text: str, separator: str) -> Iterator[str]:
    """The lines, without the spaces after closing quotes that a strict reader rejects."""
    ends = re.escape(separator + "\n")
    if '" ' in text and separator != " ":
        text = re.sub(rf'(?<![^{ends}]) *+("(?:[^"]++|"")*+") *', r"\1", text)
    return chain.from_iterable(io.StringIO(block + "\n") for block in _blocks(text))


def _blocks(text: str) -> Iterator[str]:
    """Whole lines, without the last line end."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + BLOCK_CHARACTERS) + 1 or len(text)
        yield text[start:end].removesuffix("\n")
        start = end


def _detect_separator(text: str, header_row: int) -> str:
    """The separator that gives most of the first rows one and the same number of cells."""
    sample = re.sub(r'"[^"]*"', "x", text[:SAMPLE_CHARACTERS]).split("\n")[header_row - 1 :]
    lines = [line for line in sample if line.strip() and not line.startswith("# ")][:50]

    def agreement(separator: str) -> tuple[int, int]:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return counts.total(), max(counts.values(), default=0)

    best = max(SEPARATORS, key=agreement)
    return best if agreement(best)[0] * 2 >= max(len(lines), 1) or agreement(best)[1] > 1 else ","
