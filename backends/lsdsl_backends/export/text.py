"""Millions of lines without a Python object for any.

A piece of text is an array of fixed-width byte strings. Zero bytes may stand anywhere in it, and are dropped last.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from lsdsl_backends.program import Floats, Indices

Texts = NDArray[np.bytes_]

CHUNK = 16_384  # lines at a time: few enough to stay in the processor's cache


class Numbers:
    """The shortest text that reads back as the same number, made once for each distinct value."""

    def __init__(self, *sources: Floats, signed: bool = False) -> None:
        self.values = np.unique(np.concatenate([np.unique(source) for source in sources])) + 0.0  # no negative zero
        template = "{:+}" if signed else "{}"
        self.texts = np.array([template.format(value).removesuffix(".0") for value in self.values.tolist()], dtype="S")

    def positions(self, values: Floats) -> Indices:
        return np.searchsorted(self.values, values)

    def __call__(self, values: Floats) -> Texts:
        return self.texts.take(self.positions(values))


def joined(*pieces: Texts | bytes) -> Texts:
    """The pieces side by side. Plain bytes stand on every line."""
    arrays = [np.asarray(piece) for piece in pieces]
    layout = np.dtype([("", array.dtype) for array in arrays])
    table = np.empty(np.broadcast_shapes((1,), *(array.shape for array in arrays)), layout)
    for field, array in zip(layout.names or (), arrays, strict=True):
        table[field] = array
    return table.view(f"S{layout.itemsize}")


def lines(*pieces: Texts | bytes) -> bytes:
    return joined(*pieces).tobytes().translate(None, b"\0")


def strings(texts: Texts) -> list[str]:
    return lines(texts, b"\n").decode().splitlines()


def numerals(numbers: Indices) -> Texts:
    return numbers.astype(f"S{len(str(numbers.max(initial=0)))}")


def chunks(positions: Indices) -> Iterator[Indices]:
    return (positions[first : first + CHUNK] for first in range(0, len(positions), CHUNK))
