"""Everything that the executors must know to parse a text file, worked out from its head."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from wedgespark.errors import InputError
from wedgespark.options import ReadOptions
from wedgespark.reading.columns import Columns
from wedgespark.reading.text.declarations import Declaration, read_declaration
from wedgespark.reading.text.delimiters import TAB, WHITESPACE, Rows, find_dialect, is_word, usual_width
from wedgespark.reading.text.dialect import Dialect
from wedgespark.reading.text.header import Start, cells, find_start, id_positions

SAMPLE_ROWS = 300
"""The rows that decide the delimiter. Six candidates are tried on them, for each of maybe many files."""

SIGN = r"[#%](?!N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)"
"""Starts a comment, unless it starts a spreadsheet's error value."""

COMMENT = rf"[ \t]*(?:{SIGN}|//|```)"
SPACED_COMMENT = r"[ \t]*[#%]+(?:[ \t]|$)"
"""Beside ids such as `#python`, a comment needs a space after its sign."""


@dataclass(frozen=True)
class Layout:
    dialect: Dialect | None
    """`None` for JSON Lines."""

    names: tuple[str, ...]
    """A name for each column, empty where there is no header."""

    heading: str | None = None
    """The line that holds the header or the matrix size."""

    heading_may_be_data: bool = False
    """Whether a later line that equals the heading is a row. Otherwise it comes from joining files."""

    comment: str = COMMENT
    declaration: Declaration = field(default_factory=Declaration)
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
    declaration = read_declaration(lines, where, is_matrix=format.startswith(("mtx", "matrix")))
    if declaration.matrix:
        width = max((len(line.split()) for line in lines[-3:] if not re.match(COMMENT, line)), default=2)
        return Layout(
            WHITESPACE, ("",) * max(width, 2), declaration.matrix.size_line, True, COMMENT, declaration
        )
    comment = SPACED_COMMENT if _has_hashtags(lines) else COMMENT
    content = [line for line in lines if line.strip() and not re.match(comment, line)]
    if not content:
        return None
    if "json" in format or (not format and re.match(r'\s*\{\s*"', content[0])):
        return Layout(None, _json_keys(content, where))

    hint = re.fullmatch(r'"?sep=(.)"?', content[0], re.IGNORECASE)
    titles = {content.pop(0)} if hint and len(content) > 1 else set()
    given = options.delimiter or (hint[1] if hint else {"tsv": TAB.delimiter}.get(format))
    dialect = Dialect.named(given) if given else find_dialect(content[:SAMPLE_ROWS], columns, where)
    records = [(line, dialect.split(line)) for _, line in dialect.joiner()(content)]
    records = [(line, row) for line, row in records if any(row)]
    if not records:
        return None
    rows = [row for _, row in records]
    is_headerless = declaration.format is not None and options.header is None
    found = find_start(rows, columns, False if is_headerless else options.header)
    start = found or Start(0, False)
    top = start.titles + start.has_header
    titles.update(line for line, _ in records[: start.titles] + records[top : top + start.units])
    if start.titles:
        warn(
            f"{where}: {start.titles} line(s) above the table were left out, from {records[0][0][:60]!r} on."
        )
    data = rows[top + start.units :]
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
        declaration,
        frozenset(titles),
        None if found else f"{where}: its first row, {records[0][0][:60]!r}, may be a header or data.",
        frozenset(cells(rows[0], positions)),
        frozenset(field for row in rows[1:] for field in cells(row, positions)),
    )


def _has_hashtags(lines: Sequence[str]) -> bool:
    """Whether some second field is a word that starts with a comment sign."""
    second_field = re.compile(rf"[^\s,;|]+[\s,;|]+{SIGN}\w")
    return any(second_field.match(line) and not re.match(SPACED_COMMENT, line) for line in lines)


def _json_keys(lines: Sequence[str], where: str) -> tuple[str, ...]:
    """Writers leave out a key whose value is null, so one line may not show them all."""
    keys: dict[str, None] = {}
    for line in lines:
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            continue
        if isinstance(record, dict):
            keys.update(dict.fromkeys(record))
    if not keys:
        raise InputError(f"{where} is not JSON Lines. Each line must hold one whole object.")
    return tuple(keys)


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
    return above if len(above) == usual_width(data) and columns.are_named_by(above) else []


def _warn_of_ragged_rows(data: Rows, names: Sequence[str], where: str, warn: Callable[[str], None]) -> None:
    """An unquoted delimiter inside an id, or an adjacency list, shows as rows of uneven width."""
    width = len(names) or usual_width(data)
    for row in data:
        extra = [field for field in row[width:] if field]
        is_annotation = extra and extra[0].startswith(("#", "{")) and not is_word(row[0])
        if extra and not is_annotation and not (len(row) > 2 and row[2].startswith("{")):
            warn(
                f"{where} has rows with more than {width} fields, such as {row[:6]}. The extra fields are "
                "ignored. Check that each row is one edge, and that ids which hold the delimiter are quoted."
            )
            return
