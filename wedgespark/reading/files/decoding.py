"""Bytes become text here. Without an encoding that is UTF-8, and what is no UTF-8 is Windows-1252."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from pyspark.sql import Column
from pyspark.sql import functions as F

from wedgespark.errors import Tip

FALLBACK = "{} is not UTF-8, and is read as Windows-1252. `encoding=` names another."
WINDOWS_1252 = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0x100)}
"""Its five unused bytes stay as they are, so that no two ids merge."""

Warn = Callable[[str], None]


def decode(data: bytes, encoding: str | None, name: object = "", warn: Warn = lambda _: None) -> str:
    return _repaired(data.decode(encoding or "utf-8", _errors(encoding)), name, warn)


def decoded_lines(path: Path, encoding: str | None, name: object, warn: Warn) -> Iterator[str]:
    with path.open(encoding=encoding or "utf-8", errors=_errors(encoding)) as lines:
        yield from (_repaired(line, name, warn).rstrip("\n") for line in lines)


def as_windows_1252(raw: Column) -> Column:
    """The fallback for a line that Spark has read, where Python may be lacking."""
    latin = F.decode(raw.cast("binary"), "ISO-8859-1")
    return F.translate(latin, "".join(map(chr, WINDOWS_1252)), "".join(WINDOWS_1252.values()))


def _errors(encoding: str | None) -> str:
    return "backslashreplace" if encoding else "surrogateescape"


def _repaired(text: str, name: object, warn: Warn) -> str:
    if not text.isascii():
        text, count = re.subn("[\udc80-\udcff]", lambda byte: WINDOWS_1252[ord(byte[0]) & 0xFF], text)
        if count:
            warn(Tip(FALLBACK.format(name)))
    return text.lstrip("\ufeff")
