"""The first lines of a text file, uncompressed and decoded."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from wedgespark.cluster.filesystem import Location
from wedgespark.errors import InputError
from wedgespark.limits import MAX_LINE_BYTES
from wedgespark.reading.damage import unreadable

HEAD_BYTES = 1 << 16
LINE_TOO_LONG = (
    f"the line is over the limit of {MAX_LINE_BYTES:,} bytes.\nPut each edge on a line of its own."
)
OPENERS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
SIGNATURES = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", "xz": rb"\xfd7zXZ\x00"}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
WINDOWS_1252 = {
    code: letter for code in range(0x80, 0xA0) if (letter := bytes([code]).decode("cp1252", errors="ignore"))
}
"""Where Windows-1252 differs from Latin-1. Its five unused bytes stay as they are, so no two ids merge."""

FOREIGN_BYTES = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet. Unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
    rb"(?s).{257}ustar": "a tar archive. Unpack it, and name the edge file inside",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it, or compress it with gzip or bzip2",
    rb"Obj\x01": "an Avro file. Give --format avro",
    rb"PAR1\x15": "a Parquet file. Unpack it if it is compressed, and leave out --format",
}
FOREIGN_TEXT = {
    r"(?i)<(?:!doctype html|html|head|body|!--)": "an HTML page, not data. Download it again",
    r"<\?xml|<(?:graphml|gexf|Error)\b": "XML. Export the edges as CSV, or fetch the file again",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    r"(?i)\*(?:vertices|network)\s": "a Pajek file. Export the edges as CSV",
    r"(?:Creator [^\n]*\s+)?graph\s+\[|(?:strict )?(?:di)?graph[^\n,]*\{": "GML or DOT. Export it as CSV",
    r"(?:c(?: .*)?\n)*p (?:edge|sp|col) [0-9]+ [0-9]+": "a DIMACS file. Export the edges as CSV",
    r"\[\s*(?:[\[{]|\]\s*\Z)|\{[ \t]*\n": "one JSON document. Save it as JSON Lines, an object to a line",
}


@dataclass(frozen=True)
class Head:
    lines: list[str]
    compression: str | None
    encoding: str | None
    """`None` stands for UTF-8, or else Windows-1252: the head cannot tell, as it may be all ASCII."""


def read_head(file: Location, encoding: str | None) -> Head:
    """Whole lines from the start of the file, which is refused if it is no text or not a table."""
    start = file.head(HEAD_BYTES)
    compression = next((name for name, sign in SIGNATURES.items() if re.match(sign, start)), None)
    for size in (HEAD_BYTES, 4 * MAX_LINE_BYTES):
        data = _uncompressed(file, compression, size) if compression or size > HEAD_BYTES else start
        _refuse_foreign(file, FOREIGN_BYTES, data)
        codec = _encoding(data, encoding)
        text = re.sub(r"\r\n?", "\n", _decode(file, data, codec)).lstrip("\ufeff")
        _refuse_foreign(file, FOREIGN_TEXT, text.lstrip())
        lines = text.split("\n")
        if too_long := [n for n, line in enumerate(lines, 1) if len(line) > MAX_LINE_BYTES]:
            raise InputError(f"{file}, line {too_long[0]}: {LINE_TOO_LONG}")
        if len(data) < size:
            break
        lines.pop()
        if sum(line.strip()[:1] not in "#%" for line in lines) >= 20:
            break
    return Head([line.lstrip("\ufeff") for line in lines], compression, codec)


def _uncompressed(file: Location, compression: str | None, size: int) -> bytes:
    if compression is None:
        return file.head(size)
    # bzip2 gives nothing until it has a whole block, of up to 900 kB.
    fetch = 2 * size + (1 << 20 if compression == "bzip2" else 0)
    try:
        with OPENERS[compression](io.BytesIO(file.head(fetch))) as stream:
            return bytes(stream.read(size))
    except EOFError:
        raise unreadable(file, "it is cut short") from None
    except (OSError, zlib.error, lzma.LZMAError):
        raise unreadable(file, "its compressed data is damaged") from None


def _refuse_foreign(file: Location, signs: dict[Any, str], start: bytes | str) -> None:
    for sign, verdict in signs.items():
        if re.match(sign, start[:4096]):
            raise InputError(f"{file} is {verdict}.")


def _encoding(data: bytes, given: str | None) -> str | None:
    for mark, name in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    # In UTF-16 without a mark, the zero halves of ASCII characters fall on every other byte.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    order = "be" if even > odd else "le"
    if given is None:
        return f"utf-16-{order}" if abs(even - odd) > len(data) / 4 else None
    try:
        "".encode(given)
        name = codecs.lookup(given).name
        b"a\n\0\0".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {given} is unknown. Use a name such as utf-8, utf-16 or cp1252."
        ) from None
    return f"{name}-{order}" if name in ("utf-16", "utf-32") else name.removesuffix("-sig")


def _decode(file: Location, data: bytes, encoding: str | None) -> str:
    if encoding is None:
        text = (
            "".join(map(_decode_line, data.splitlines(keepends=True)))
            if not data.isascii()
            else data.decode()
        )
    else:
        text = data.decode(encoding, errors="replace")
    controls = len(re.findall(r"[\x00\x02-\x08\x0e-\x19]", text))
    if controls > len(text) / 50:
        raise InputError(
            f"{file} is a binary file of no known format.\n"
            "Give --format if Spark has a reader for it, or --encoding if it is text."
        )
    return text


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1").translate(WINDOWS_1252)
