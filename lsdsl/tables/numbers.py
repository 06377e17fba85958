"""Numbers as people write them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

PLAIN = re.compile(r"[+-]?[0-9]{1,300}")
CURRENCY = "$€£¥₹"
LOOKALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019．，－％", "--   '.,-%")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    western = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '])\d{{3}}(?:(?P=mark)\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"(?:(?:\d+|{western}|{indian})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def number_readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark with which it is a number."""
    if PLAIN.fullmatch(text):
        return dict.fromkeys(SPELLINGS, float(text))
    digits, sign, exponent = _undecorated(text)
    readings = {}
    for mark, spelling in SPELLINGS.items():
        if spelling.fullmatch(digits):
            value = sign * float(digits.translate(TO_PYTHON[mark])) / 10**exponent
            if math.isfinite(value):
                readings[mark] = value
    return readings


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that some of the texts prove: `0,5` and `1.234,5` prove the comma, `1,234` nothing."""
    marks: set[str] = set()
    for text in texts:
        if ("." in text or "," in text) and len(readings := number_readings(text)) == 1 and text[-1] not in ".,":
            marks.update(readings)
    return marks


def _undecorated(text: str) -> tuple[str, int, int]:
    """The digits without currency, sign and per cent; the sign; and the power of ten to divide by."""
    text = (text if text.isascii() else text.translate(LOOKALIKES)).strip(CURRENCY + " ")
    sign = 1
    if text.startswith("(") and text.endswith(")"):
        text, sign = text[1:-1], -1
    elif text.startswith(("-", "+")):
        text, sign = text[1:], -1 if text[0] == "-" else 1
    elif text.endswith("-"):
        text, sign = text[:-1], -1
    return text.removesuffix("%").strip(CURRENCY + " "), sign, 2 if text.endswith("%") else 0
