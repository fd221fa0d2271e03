"""A rough look at a file's head, to tell edges from what comes with them. It never decides how to parse."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from wedgespark.errors import InputError
from wedgespark.reading import formats
from wedgespark.reading.columns.roles import EdgeColumns
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.text.dialect import Dialect
from wedgespark.reading.parts.request import Container, Format, Request

MOST_OPENED = 30
"""For each question about a folder or an archive. A look costs a request on a remote file system."""

LINES = 200
STEADY = 0.8
"""The share of lines that must have the usual number of fields. It allows for a title, or a few bad rows."""

NO_ROW = re.compile(
    r"[0-9a-fA-F]{32,}\s+\*?\S*[./]\S*\Z|\S*[./]\S*[\s,]+[0-9a-fA-F]{32,}\Z|\w+ ?\(.*\) ?= "
    r"|[^\W\d][\w .-]*(?::(?:\s|\Z)|\s=\s)|[-*]\s|(?:import|from \S+ import) "
)
"""A checksum, a setting, an item of a list, or a line of code."""

JSON_EDGES = re.compile(r'"(?:edges|links|adjacency|src|target)"\s*:|\}[ \t]*\n\{|\A\[\s*\[')
INTEGER = re.compile(r"-?[0-9]+")


@dataclass(frozen=True)
class Glance:
    format: Format | Container | None = None
    """Where the file has a format's mark, and may hold a table or a graph."""

    rows: Sequence[Sequence[str]] = ()
    """The rows of a text table that have its usual number of fields."""

    is_one_column: bool = False

    @property
    def is_table(self) -> bool:
        return self.format is not None or bool(self.rows)

    @property
    def names_endpoints(self) -> bool:
        return bool(self.rows and EdgeColumns({}).usual(self.rows[0]))

    @property
    def first_columns(self) -> list[list[str]]:
        """The values of the first columns, without the first row, which may be a header."""
        return [[row[at] for row in self.rows[1:] or self.rows] for at in (0, 1)]

    @property
    def has_integers(self) -> bool:
        """In both of its first columns."""
        return bool(self.rows) and all(
            INTEGER.fullmatch(cell) for each in self.first_columns for cell in each
        )

    @property
    def shares_ids(self) -> bool:
        return bool(set.intersection(*map(set, self.first_columns)))

    @property
    def holds_edges(self) -> bool:
        """It is more than some table."""
        return self.format is not None or self.names_endpoints or self.has_integers or self.shares_ids


def glance(request: Request, file: File) -> Glance:
    """A file that cannot be opened shows nothing."""
    if file.location.local is not None and not file.location.local.is_file():
        return Glance()
    head = request.head(file)
    try:
        format = formats.recognize(head, None)
        if format is not None:
            is_other_json = "json" in format.names and not JSON_EDGES.search(head.text)
            return Glance(None if is_other_json else format)
        lines = [line.strip() for line in head.content[:LINES]]
    except (InputError, OSError):
        return Glance()
    given = request.options.delimiter
    for dialect in (*([Dialect.named(given)] if given else []), *map(Dialect, "\t;|,\x01 ")):
        if rows := _steady_rows(lines, dialect):
            return Glance(rows=rows)
    return Glance(is_one_column=bool(lines) and all(re.fullmatch(r"[\w.+-]+", line) for line in lines))


def _steady_rows(lines: Sequence[str], dialect: Dialect) -> list[list[str]]:
    rows = [dialect.split(line) for line in lines if not NO_ROW.match(line)]
    rows = [row for row in rows if len(row) > 1 and not any(cell.count(" ") > 4 for cell in row[:2])]
    if not rows:
        return []
    # Rows that start with two integers may have any length, as lists of neighbors do.
    if not all(INTEGER.fullmatch(cell.rstrip(":")) for row in rows for cell in row[:2]):
        width = Counter(map(len, rows)).most_common(1)[0][0]
        rows = [row for row in rows if len(row) == width]
        is_prose = 2 * sum(row[-1].endswith(".") for row in rows) >= len(rows)
        if len(rows) < 2 or is_prose:
            return []
    return rows if len(rows) >= STEADY * len(lines) else []
