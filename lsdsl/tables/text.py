"""Bytes to text, for models and tables alike."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata
from pathlib import Path

from lsdsl.diagnostics import Diagnostic, did_you_mean, refusal, warning

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
SAVE_AS_UTF8 = "save the file as UTF-8"


def read_bytes(path: str | Path, most: int = -1) -> bytes:
    path = Path(path)
    try:
        if path.is_char_device() or path.is_block_device():
            raise refusal(f"cannot read {path}: it is a device, not a file")
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise refusal(f"cannot find the file {path}", help=_other_path(path)) from None
    except (OSError, ValueError) as error:
        raise refusal(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def _other_path(path: Path) -> str:
    if "\\" in path.as_posix():
        return "write `/` between folders, which works on every system"
    try:
        return did_you_mean(path.name, os.listdir(path.parent))
    except OSError:
        return ""


def read_text(path: str | Path, warnings: list[Diagnostic] | None = None) -> str:
    return decode_text(read_bytes(path), str(path), warnings)


def decode_text(
    data: bytes,
    name: str,
    warnings: list[Diagnostic] | None = None,
    encoding: str | None = None,
    remedy: str = SAVE_AS_UTF8,
) -> str:
    """Composed Unicode text with `\\n` line ends. A code page that had to be guessed adds to `warnings`."""
    stated = next((marked for mark, marked in MARKS if data.startswith(mark)), encoding) or _unmarked_utf16(data)
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if b"\0" in data and not stated:
            raise refusal(f"{name} is not a text file", help=remedy) from None
        if stated or _is_mostly_utf8(data):
            raise refusal(f"{name}, line {line}, is not valid {stated or 'utf-8'} text", help=remedy) from None
        guess = _code_page(data)
        text = data.decode(guess, errors="replace")
        sample = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        if warnings is not None and sample:
            message = f"{name} is not UTF-8, so it was read as {guess}: line {line} has `{sample[0]}`"
            warnings.append(warning(message, help=f"if that is wrong, {remedy}"))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise refusal(f"{name} is not a text file: line {line} has a NUL character", help=remedy)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 5 <= len(head) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _is_mostly_utf8(data: bytes) -> bool:
    """Damaged UTF-8, or two files joined: any one code page would garble a part."""
    text = data.decode("utf-8", errors="replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - damaged >= damaged


def _code_page(data: bytes) -> str:
    """Western text has lone accents among plain letters, and too few of them for statistics to work."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = min(from_bytes(data, cp_isolation=CODE_PAGES), key=lambda match: _oddness(str(match)), default=None)
    return best.encoding if best else "latin-1"


def _oddness(text: str) -> float:
    """The share, roughly, of symbols and half-width katakana, which is what a wrong code page tends to give."""
    foreign = re.findall(r"[^\x00-\x7f]", text)[:2000]
    odd = sum(not character.isalpha() or "\uff61" <= character <= "\uff9f" for character in foreign)
    return round(odd / max(len(foreign), 1) * 4)
