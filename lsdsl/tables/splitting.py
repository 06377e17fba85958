"""Text without quotes, fast: cells are compared as machine words, and only distinct ones become strings."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from lsdsl.tables.grid import Repeating

Offsets = NDArray[np.intp]

LONGEST_COMPARED = 32  # bytes; a column with longer cells is seldom repetitive
MOST_COLUMNS = 1000  # with more, a block has too few rows for arrays to pay
MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], dtype=np.uint64)


def split_evenly(block: str, separator: str) -> list[Repeating] | None:
    """The columns of some lines, or None unless all have the same, moderate number of cells."""
    if not separator.isascii():
        return None
    data = block.encode() + b"\n" + bytes(LONGEST_COMPARED + 8)
    octets = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((octets == ord(separator)) | (octets == ord("\n")))
    rows = data.count(b"\n")
    width = len(ends) // rows
    if width > MOST_COLUMNS or len(ends) % rows or (octets[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    return [_column(data, starts[place::width], ends[place::width]) for place in range(width)]


def _column(data: bytes, starts: Offsets, ends: Offsets) -> Repeating:
    groups = _equal_cells(data, starts, ends - starts)
    samples = np.empty(groups.max() + 1, dtype=np.intp)
    samples[groups] = np.arange(len(groups))
    spans = zip(starts[samples].tolist(), ends[samples].tolist(), strict=True)
    return Repeating([data[start:end].decode() for start, end in spans], groups)


def _equal_cells(data: bytes, starts: Offsets, lengths: Offsets) -> Offsets:
    """A group number for each cell. Eight bytes make the first groups, and each further four split them."""
    longest = int(lengths.max())
    if longest > LONGEST_COMPARED:
        return np.arange(len(starts))
    words: NDArray[np.uint64] = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))  # one starts at every byte
    groups = np.unique(words[starts] & MASKS[np.minimum(lengths, 8)], return_inverse=True)[1]
    for offset in range(8, longest, 4):
        further = words[starts + offset] & MASKS[np.clip(lengths - offset, 0, 4)]
        groups = np.unique(groups << 32 | further.view(np.int64), return_inverse=True)[1]
    return groups
