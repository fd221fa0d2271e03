"""The start of a file, from which its format and layout are told. Each view of it is made when first used."""

from __future__ import annotations

import codecs
import io
import re
from functools import cached_property

from wedgespark.errors import InputError
from wedgespark.files.streams import CUT_SHORT, FAILURES, cause_of
from wedgespark.limits import MAX_HELD_BYTES
from wedgespark.reading.files.compression import blame_compression, compression_of, opener
from wedgespark.reading.files.decoding import decode
from wedgespark.reading.files.listing import File

HEAD_BYTES = 1 << 16
LONG_HEAD_BYTES = 4 << 20
"""Read where comments or long lines fill the usual head."""

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


class Head:
    def __init__(self, file: File, encoding: str | None = None) -> None:
        self.file, self._given = file, encoding

    @cached_property
    def stored(self) -> bytes:
        return self.file.location.head(HEAD_BYTES)

    @cached_property
    def compression(self) -> str | None:
        return compression_of(self.stored)

    @cached_property
    def data(self) -> bytes:
        """Uncompressed."""
        return self._uncompressed(HEAD_BYTES) if self.compression else self.stored

    @cached_property
    def is_binary(self) -> bool:
        return any(byte < 9 or 13 < byte < 32 for byte in self.data[:64])

    @cached_property
    def encoding(self) -> str | None:
        """`None` stands for UTF-8, or else Windows-1252: the head cannot tell, as it may be all ASCII."""
        return _encoding(self.data, self._given)

    @cached_property
    def text(self) -> str:
        """From the first character that is no white space. It raises nothing, so it suits any file."""
        return re.sub(r"\r\n?", "\n", decode(self.data, self.encoding)).lstrip()

    @cached_property
    def uncommented(self) -> str:
        """`text` from its first line that is no comment, even where the comments fill the usual head."""
        text = self.text
        if text.startswith(("#", "%")) and len(self.data) == HEAD_BYTES:
            text = "\n".join([*self.lines, self.cut_line or ""])
        return re.sub(r"\A(?:\s*(?:[#%]|//)[^\n]*)*\s*", "", text)

    @property
    def lines(self) -> list[str]:
        """The whole lines. A file that is no text is refused."""
        return self._split[0]

    @property
    def cut_line(self) -> str | None:
        """What the head holds of the next line, or `None` if the file has ended."""
        return self._split[1]

    @cached_property
    def content(self) -> list[str]:
        """The lines that are neither blank nor comments."""
        return [line for line in self.lines if line.strip()[:1] not in "#%"]

    @cached_property
    def _split(self) -> tuple[list[str], str | None]:
        for size in (HEAD_BYTES, LONG_HEAD_BYTES):
            data = self.data if size == HEAD_BYTES else self._uncompressed(size)
            text = re.sub(r"\r\n?", "\n", _checked(self.file, decode(data, self.encoding)))
            lines = [line.lstrip("\ufeff") for line in text.split("\n")]
            cut = None if len(data) < size else lines.pop()
            if cut is None or sum(line.strip()[:1] not in "#%" for line in lines) >= 20:
                break
        return lines, cut

    def _uncompressed(self, size: int) -> bytes:
        if self.compression is None:
            return self.file.location.head(size)
        # bzip2 and zstd give nothing until they have a whole block, of up to 900 kB.
        fetch = 2 * size + (1 << 20 if self.compression in ("bzip2", "zstd") else 0)
        with blame_compression(self.file):
            # Padding, or many tiny streams, can take more bytes than they give.
            while fetch < min(self.file.location.size, MAX_HELD_BYTES):
                try:
                    if len(data := self._unpacked(fetch, size)) == size:
                        return data
                except FAILURES as failure:
                    if cause_of(failure) != CUT_SHORT:
                        raise
                fetch *= 4
            return self._unpacked(fetch, size)

    def _unpacked(self, fetch: int, size: int) -> bytes:
        with opener(self.compression)(io.BytesIO(self.file.location.head(fetch))) as stream:
            return bytes(stream.read(size))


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
            f"`encoding={given!r}` is unknown. Use a name such as utf-8, utf-16 or cp1252."
        ) from None
    return f"{name}-{order}" if name in ("utf-16", "utf-32") else name.removesuffix("-sig")


def _checked(file: File, text: str) -> str:
    controls = len(re.findall(r"[\x00\x02-\x08\x0e-\x19]", text))
    if controls > len(text) / 50:
        raise InputError(
            f"{file} is a binary file of no known format.\n"
            "Give `format=` if Spark has a reader for it, or `encoding=` if it is text."
        )
    return text
