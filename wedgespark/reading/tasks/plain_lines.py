"""Parses the lines of a table that can only be read in one way, and hands back all others.

A line is *plain* if it matches `Grammar.pattern`. Most pieces of a file hold nothing else, which a few checks
of the whole piece prove, so Arrow's CSV reader takes them at once. The others are matched line by line.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

LONGEST_LINE = 1 << 19
NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
INTEGER = r"(?:0|-?[1-9][0-9]{0,17})(?:\.0+)?"
MARKER = "NA|NULL|NaN"
WEIGHT = r"-?[0-9]{1,20}(?:\.[0-9]{1,30})?"

SPELLINGS = r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}", "[-+]?[0-9]{1,3}"
"""If all weights are spelled in these two ways, their points may part thousands."""


class Grammar(NamedTuple):
    delimiter: str
    """A space stands for any run of spaces and tabs."""
    src: int
    dst: int
    are_numbers: bool
    special: tuple[bytes, ...]
    """Lines that are no rows, whatever they look like: the heading and titles."""
    may_be_unicode: bool
    more: tuple[tuple[str, int], ...] = ()
    """Each further column's name and position. A plain `time` is an integer, and a `weight` a decimal."""

    @property
    def columns(self) -> dict[str, tuple[int, bool]]:
        """Each column's position, and whether it holds integers."""
        endpoints = {"src": (self.src, self.are_numbers), "dst": (self.dst, self.are_numbers)}
        return endpoints | {name: (index, name == "time") for name, index in self.more}

    @property
    def pattern(self) -> str:
        is_spaced = self.delimiter == " "
        signs = r" \t" if is_spaced else rf"\x{ord(self.delimiter):02x}"
        other, edge = rf'[^{signs}"#\x00]', rf'[^{signs}"#\\\x00-\x20]'
        word = rf'{edge}(?:[^{signs}"#\\\x00-\x1f]*{edge})?'
        field = rf'(?:"[^"#\\\x00]*"|{other}{"+" if is_spaced else "*"})'
        fields = [field] * (max(self.columns.values())[0] + 1)
        for name, (index, are_numbers) in self.columns.items():
            id = "0|-?[1-9][0-9]{0,17}" if are_numbers else WEIGHT if name == "weight" else word
            fields[index] = f'(?P<{name}>{id}|"(?:{id})")'
        gap, margin = (f"[{signs}]+", f"[{signs}]*") if is_spaced else (f"[{signs}]", "")
        return rf"\A{margin}{gap.join(fields)}(?:{gap}{field})*{margin}\z"


class Parsed(NamedTuple):
    endpoints: pa.RecordBatch
    others: pa.Array
    """The lines that are not plain."""
    is_unicode: bool
    """Whether a plain line is not all ASCII."""


def parse(piece: bytes, grammar: Grammar) -> Parsed:
    """`piece` holds whole lines."""
    endpoints = _parse_whole(piece, grammar)
    if endpoints is None:
        return _parse_lines(piece, grammar)
    return Parsed(endpoints, pa.array([], pa.binary()), not piece.isascii())


def _is_text(piece: bytes, grammar: Grammar) -> bool:
    try:
        return piece.isascii() or (grammar.may_be_unicode and "\ufeff" not in piece.decode())
    except UnicodeDecodeError:
        return False


def _parse_whole(piece: bytes, grammar: Grammar) -> pa.RecordBatch | None:
    """`None` unless every line is plain or empty."""
    from pyarrow import csv

    delimiter = grammar.delimiter
    if delimiter == " " and b"\t" in piece:
        piece, delimiter = piece.replace(b" ", b"\t"), "\t"
    if any(sign in piece for sign in (b'"', b"#", b"\0", b"\\")) or not _is_text(piece, grammar):
        return None
    if any(_has_line(piece, line) for line in grammar.special):
        return None
    wanted = [index for index, _ in grammar.columns.values()]
    used = range(max(wanted) + 1) if grammar.delimiter == " " else {0, *wanted}
    names = [f"f{index}" for index in used]
    try:
        table = csv.read_csv(
            pa.BufferReader(piece),
            # A line that spans more than two blocks is an error, which keeps the limit on its length.
            csv.ReadOptions(use_threads=False, block_size=LONGEST_LINE, autogenerate_column_names=True),
            csv.ParseOptions(delimiter=delimiter, quote_char=False),
            csv.ConvertOptions(include_columns=names, column_types=dict.fromkeys(names, pa.binary())),
        )
    except (pa.ArrowInvalid, pa.ArrowKeyError):
        return None
    batches = []
    for batch in table.to_batches():
        columns = {index: _Fields(batch[f"f{index}"]) for index in used}
        if not all(each.lengths.all() for each in columns.values()) or _starts_oddly(columns[0].firsts).any():
            return None
        endpoints = [columns[index].ids(are_numbers) for index, are_numbers in grammar.columns.values()]
        if any(endpoint is None for endpoint in endpoints):
            return None
        weights = columns[grammar.columns["weight"][0]].column if "weight" in grammar.columns else None
        if weights is not None and not pc.all(_are(weights, WEIGHT)).as_py():
            return None
        batches.append(endpoints)
    return (
        pa.record_batch([*map(pa.concat_arrays, zip(*batches, strict=True))], list(grammar.columns))
        if batches
        else None
    )


def _has_line(piece: bytes, line: bytes) -> bool:
    return piece.startswith(line) or b"\n" + line in piece or (b"\r" in piece and b"\r" + line in piece)


def _starts_oddly(firsts: np.ndarray) -> np.ndarray:
    """Whether each line's first byte is one that a comment or a blank line may start with."""
    return np.asarray(
        (firsts <= ord(" ")) | (firsts == ord("%")) | (firsts == ord("/")) | (firsts == ord("`"))
    )


class _Fields:
    def __init__(self, column: pa.Array) -> None:
        self.column = column
        self.bounds = np.frombuffer(column.buffers()[1], np.int32)[: len(column) + 1]
        self.lengths = np.diff(self.bounds)
        self.content = np.frombuffer(column.buffers()[2] or b"", np.uint8)[: self.bounds[-1]]

    @property
    def firsts(self) -> np.ndarray:
        return self.content.take(self.bounds[:-1])

    def ids(self, are_numbers: bool) -> pa.Array | None:
        if not are_numbers:
            margins = np.append(self.firsts, self.content.take(self.bounds[1:] - 1))
            return self.column if self.content.min(initial=32) >= 32 and not np.any(margins == 32) else None
        # Arrow would also take `007`, `-0` and `0x1F`.
        are_digits = (self.content - np.uint8(ord("0"))).max(initial=0) <= 9 and self.lengths.max(
            initial=0
        ) <= 18
        is_plain = are_digits and not np.any((self.firsts == ord("0")) & (self.lengths > 1))
        return self.column.view(pa.string()).cast(pa.int64()) if is_plain else None


def _parse_lines(piece: bytes, grammar: Grammar) -> Parsed:
    whole = pa.array([piece.replace(b"\r", b"\n")], pa.binary())
    lines = pc.split_pattern(whole, b"\n").values
    lines = lines.filter(pc.greater(pc.binary_length(lines), 0))
    found = pc.extract_regex(lines, grammar.pattern)
    odd = r"\A[ \t]*(?:%|//|```)" + ("" if _is_text(piece, grammar) else r"|[\x80-\xff]")
    is_odd = pc.or_(
        pc.match_substring_regex(lines, odd), pc.is_in(lines, pa.array(grammar.special, pa.binary()))
    )
    is_plain = pc.and_not(found.is_valid(), pc.or_(is_odd, pc.greater(pc.binary_length(lines), LONGEST_LINE)))
    found = found.filter(is_plain)
    endpoints = [
        pc.ascii_trim(found.field(endpoint).view(pa.string()), '"').cast(
            pa.int64() if are_numbers else pa.binary()
        )
        for endpoint, (_, are_numbers) in grammar.columns.items()
    ]
    is_unicode = (
        not piece.isascii()
        and pc.any(pc.match_substring_regex(lines.filter(is_plain), r"[\x80-\xff]")).as_py()
    )
    return Parsed(
        pa.record_batch(endpoints, list(grammar.columns)), lines.filter(pc.invert(is_plain)), bool(is_unicode)
    )


def non_words(endpoints: pa.RecordBatch) -> tuple[int, bool, bool]:
    """Among string ids: the rows without a word, whether any id is an integer, and any a marker."""
    are_odd = [_are(endpoint, f"{NUMBER}|{MARKER}") for endpoint in endpoints.columns[:2]]
    odd = pa.concat_arrays(
        [endpoint.filter(is_odd) for endpoint, is_odd in zip(endpoints.columns[:2], are_odd, strict=True)]
    )
    has = (bool(pc.any(_are(odd, kind)).as_py()) for kind in (INTEGER, MARKER))
    return pc.sum(pc.and_(*are_odd)).as_py() or 0, next(has), next(has)


def spellings(weights: pa.Array) -> list[bool]:
    """Whether any has each of the `SPELLINGS`, and any another. One of another settles the doubt."""
    for some in (weights[:100], weights):
        found = [_are(some, each) for each in SPELLINGS]
        if has_other := not pc.all(pc.or_(*found)).as_py():
            break
    return [*(pc.any(each).as_py() for each in found), has_other]


def _are(texts: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(texts, rf"\A(?:{pattern})\z")
