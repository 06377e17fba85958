"""CSV and its relatives."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, zip_longest

import numpy as np

from lsdsl.diagnostics import Diagnostic, refusal
from lsdsl.tables.grid import Coder, Grid
from lsdsl.tables.options import TableOptions
from lsdsl.tables.text import SAVE_AS_UTF8, decode_text

SEPARATORS = "\t;|,"  # on a tie the first wins: commas also occur within numbers and names
BATCH_ROWS = 500  # few enough to stay in the processor's cache and below the garbage collector's notice
BLOCK_CHARACTERS = 1 << 16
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
    for batch in _batches(text, separator, name):
        lengths = list(map(len, batch))
        width = max(len(coders), *lengths)
        if width > MAX_COLUMNS or width * len(widths) > MAX_CELLS:
            raise refusal(f"{name} has more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells")
        coders += [Coder(len(widths)) for _ in range(width - len(coders))]
        columns = zip_longest(*batch, fillvalue="")
        for coder, cells in zip_longest(coders, columns, fillvalue=None):
            assert coder is not None
            coder.add(cells or [""] * len(batch))
        widths += lengths
    return Grid(name, [coder.finish(options.empty) for coder in coders], separator, np.array(widths, dtype=np.int32))


def _batches(text: str, separator: str, name: str) -> Iterator[list[list[str]]]:
    reader = csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True, strict=True)
    rows_read = 0
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(reader, BATCH_ROWS))
        except csv.Error:
            raise refusal(
                f"{name}, row {rows_read + len(batch) + 1}: a quoted cell does not end where it should",
                help='close the quotation mark, and write a quotation mark within a quoted cell twice: "12"" pipe"',
            ) from None
        if not batch:
            return
        rows_read += len(batch)
        yield batch


def _lines(text: str, separator: str) -> Iterator[str]:
    """The lines, a block at a time, without the spaces after closing quotes that a strict reader rejects."""
    stray = re.compile(rf'("(?:[^"\n]|"")*+")(?: +(?=[{re.escape(separator)}\n]|$))?')

    def blocks() -> Iterator[list[str]]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + BLOCK_CHARACTERS) + 1 or len(text)
            block = text[start:end]
            if '"' not in block:
                yield block.removesuffix("\n").split("\n")
            else:
                yield re.findall(r".*\n|.+", stray.sub(r"\1", block) if '" ' in block else block)
            start = end

    return chain.from_iterable(blocks())


def _detect_separator(text: str, header_row: int) -> str:
    """The separator that gives most of the first rows one and the same number of cells."""
    sample = re.sub(r'"[^"]*"', "x", text[:BLOCK_CHARACTERS]).split("\n")[header_row - 1 :]
    lines = [line for line in sample if line.strip() and not line.startswith("# ")][:50]

    def agreement(separator: str) -> tuple[int, int]:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return counts.total(), max(counts.values(), default=0)

    best = max(SEPARATORS, key=agreement)
    return best if agreement(best)[0] * 2 >= max(len(lines), 1) or agreement(best)[1] > 1 else ","
