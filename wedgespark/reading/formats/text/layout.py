"""Everything that the executors must know to parse a table in a text file, worked out from its head."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from wedgespark.errors import Tip
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.columns.names import fits
from wedgespark.reading.columns.roles import Columns
from wedgespark.reading.columns.values import FEW, is_word
from wedgespark.reading.formats.text.delimiters import TAB, Rows, find_dialect, usual_width
from wedgespark.reading.formats.text.dialect import Dialect
from wedgespark.reading.formats.text.header import Start, cells, find_start, id_positions

SAMPLE_ROWS = 300
"""The rows that decide the delimiter. Six candidates are tried on them, for each of maybe many files."""

SIGN = r"[#%](?!N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)"
"""Starts a comment, unless it starts a spreadsheet's error value."""

COMMENT = rf"[ \t]*(?:{SIGN}|//|```)"
SPACED_COMMENT = r"[ \t]*[#%]+(?:[ \t]|$)"
"""Beside ids such as `#python`, a comment needs a space after its sign."""


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    names: tuple[str, ...]
    """A name for each column, empty where there is no header."""

    heading: str | None = None
    """The line that holds the header or the matrix size."""

    heading_may_be_data: bool = False
    """Whether a later line that equals the heading is a row. Otherwise it comes from joining files."""

    comment: str = COMMENT
    konect: str | None = None
    """What a KONECT file declares: `sym`, `asym`, or `bip` where each column numbers its own vertices."""

    counts: tuple[str, ...] = ()
    """The lines above the rows that hold one number each, such as that of the vertices or of the edges."""

    rows: Rows = field(default=(), compare=False)
    """The first rows of data."""

    first_line: str = field(default="", compare=False)
    titles: frozenset[str] = field(default=frozenset(), compare=False)
    """Other lines to leave out."""

    doubt: str | None = field(default=None, compare=False)
    """Why the first row, here taken as data, may be a header. Another file's head may remove the doubt."""

    first_ids: frozenset[str] = field(default=frozenset(), compare=False)
    later_ids: frozenset[str] = field(default=frozenset(), compare=False)


def find_layout(
    lines: Sequence[str], where: str, columns: Columns, options: ReadOptions, warn: Callable[[str], None]
) -> Layout | None:
    """`None` if the file has nothing but blank lines and comments."""
    format = (options.format or "").lower()
    banner = re.match(r"%\s*(sym|asym|bip)(?:\s|\Z)", next(filter(str.strip, lines), "").strip().lower())
    comment = comment_of(lines)
    content = [line for line in lines if line.strip() and not re.match(comment, line)]
    if not content:
        return None
    hint = re.fullmatch(r'"?sep=(.)"?', content[0], re.IGNORECASE)
    titles = {content.pop(0)} if hint and len(content) > 1 else set()
    given = options.delimiter or (hint[1] if hint else {"tsv": TAB.delimiter}.get(format))
    dialect = (
        Dialect.named(given) if given else find_dialect(content[:SAMPLE_ROWS], columns, where, options.split)
    )
    records = [(line, dialect.split(line)) for _, line in dialect.joiner()(content)]
    records = [(line, row) for line, row in records if any(row)]
    if not records:
        return None
    counts = [] if options.skip_bad_rows or len(columns.ids) < 2 else _count_lines(records)
    records = records[len(counts) :]
    rows = [row for _, row in records]
    is_headerless = banner is not None and options.header is None
    found = find_start(rows, columns, False if is_headerless else options.header)
    start = found or Start(0, False)
    top = start.titles + start.has_header
    titles.update(line for line, _ in records[: start.titles] + records[top : top + start.units])
    if start.titles:
        warn(
            f"{where}: {start.titles} line(s) above the table were left out, from {records[0][0][:60]!r} on."
        )
    data = rows[top + start.units :]
    if options.header is None and not start.has_header and len(columns.ids) == 2 and banner is None:
        _warn_of_numbered_columns(data, dialect, where, warn)
    heading, names = records[start.titles] if start.has_header else (None, [])
    names = _with_row_names(names, data) or _commented_names(lines, dialect, columns, data)
    width = max(usual_width(data), len(columns.ids), *map(len, data[:SAMPLE_ROWS]))
    _warn_of_ragged_rows(data, names, where, warn)
    positions = id_positions(columns, width)
    return Layout(
        dialect,
        (*names, *[""] * (width - len(names))),
        heading,
        options.header is True and not columns.are_named_by(names),
        comment,
        banner[1] if banner else None,
        tuple(counts),
        data,
        records[0][0],
        frozenset([*titles, *counts]),
        None if found else f"{where}: its first row, {records[0][0][:60]!r}, may be a header or data.",
        frozenset(cells(rows[0], positions)),
        frozenset(field for row in rows[1:] for field in cells(row, positions)),
    )


def comment_of(lines: Sequence[str]) -> str:
    """The pattern of a comment. It needs a space if some second field is a word that starts with its sign."""
    second_field = re.compile(rf"[^\s,;|]+[\s,;|]+{SIGN}\w")
    has_hashtags = any(second_field.match(line) and not re.match(SPACED_COMMENT, line) for line in lines)
    return SPACED_COMMENT if has_hashtags else COMMENT


def _count_lines(records: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    lone = takewhile(lambda record: re.fullmatch(r"[0-9]{1,18}", " ".join(record[1]).strip()), records[:3])
    counts = [line for line, _ in lone]
    is_above_table = len(counts) < min(3, len(records)) and all(
        len(row) > 1 for _, row in records[len(counts) :]
    )
    return counts if is_above_table else []


def _with_row_names(names: list[str], data: Rows) -> list[str]:
    """R's write.table numbers the rows in a first column that its header leaves out."""
    is_numbered = all(len(row) == len(names) + 1 and row[0] == str(n) for n, row in enumerate(data, 1))
    return ["", *names] if names and len(data) > 1 and is_numbered else names


def _commented_names(lines: Sequence[str], dialect: Dialect, columns: Columns, data: Rows) -> list[str]:
    """Names in the last comment above the data, as SNAP and NumPy write them."""
    above = []
    for line in filter(str.strip, lines):
        if not re.match(COMMENT, line):
            break
        above = dialect.split(line.lstrip("#%/ \t"))
    is_named = columns.are_named_by(above) or any(not fit.is_loose and not fit.stem for fit in fits(above))
    return above if len(above) == usual_width(data) and is_named else []


def _warn_of_numbered_columns(data: Rows, dialect: Dialect, where: str, warn: Callable[[str], None]) -> None:
    """pandas names columns 0, 1, 2. Many edge lists start so too, but then go on with vertex 0 or 1."""
    first, *rest = data
    if len(first) < 2 or len(rest) < FEW or list(first) != [*map(str, range(len(first)))]:
        return
    goes_on, is_pair = bool({"0", "1"} & {*rest[0][:2]}), len(first) == 2
    is_above_words = all(any(map(is_word, row[:2])) for row in rest[:FEW])
    if (
        is_above_words
        or (not goes_on and not is_pair)
        or (dialect.delimiter == "," and not (goes_on and is_pair))
    ):
        doubt = (
            f"{where}: the first row, {', '.join(first[:5])}, is read as an edge, but may number the "
            "columns. Give `header=True` to leave it out, or `header=False` to keep it."
        )
        warn(doubt if is_above_words or not (goes_on or is_pair) else Tip(doubt))


def _warn_of_ragged_rows(data: Rows, names: Sequence[str], where: str, warn: Callable[[str], None]) -> None:
    """An unquoted delimiter inside an id, or an adjacency list, shows as rows of uneven width."""
    width = len(names) or usual_width(data)
    # A last field may be optional. More lengths than that are no table.
    if not names and len(widths := {len(row) for row in data if len(row) > 1}) > 2:
        width = min(widths)
    for row in data:
        extra = [field for field in row[width:] if field]
        is_annotation = extra and extra[0].startswith(("#", "{")) and not is_word(row[0])
        if extra and not is_annotation and not (len(row) > 2 and row[2].startswith("{")):
            warn(
                f"{where} has rows with more than {width} fields, such as {row[:6]}. The extra fields are "
                "ignored. Check that each row is one edge, and that ids which hold the delimiter are quoted. "
                "If a row is a vertex and its neighbors, give "
                f"`format='adjlist'{', header=True' if names else ''}`."
            )
            return
