"""Finds the delimiter of a text file from the lines of its head."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from wedgespark.errors import InputError
from wedgespark.reading.columns.roles import Columns
from wedgespark.reading.columns.values import is_word
from wedgespark.reading.formats.text.dialect import Dialect

TAB, WHITESPACE = Dialect("\t"), Dialect(" ")
CANDIDATES = (TAB, Dialect(";"), Dialect("|"), Dialect(","), Dialect("\x01"), WHITESPACE)
HEADER_ROWS = 30
"""A header is looked for in this many rows."""

Rows = Sequence[Sequence[str]]


def usual_width(rows: Rows) -> int:
    """The most common number of fields. Titles stand at the top, so a tie goes to the later rows."""
    widths = Counter(len(row) for row in reversed(rows) if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 1


def find_dialect(lines: Sequence[str], columns: Columns, where: str, split: str | None = None) -> Dialect:
    """`lines` are neither blank nor comments. `split` stands inside the cells."""
    tables = {dialect: [dialect.split(line) for line in lines] for dialect in CANDIDATES}
    reach = {dialect: sum(len(row) > 1 for row in rows) for dialect, rows in tables.items()}
    if len(columns.ids) == 1 and len(tables[WHITESPACE][0]) == 1 and _is_single_column(tables):
        return TAB
    viable = [
        dialect for dialect in CANDIDATES if reach[dialect] and 2 * reach[dialect] >= max(reach.values())
    ]
    viable = [dialect for dialect in viable if 2 * sum(map(dialect.is_tidy, lines)) > len(lines)] or viable
    if TAB in viable and WHITESPACE in viable and _tabs_are_only_spacing(tables[TAB], tables[WHITESPACE]):
        viable.remove(TAB)
    if split is not None and not any('"' in line for line in lines):
        viable = [dialect for dialect in viable if dialect.delimiter not in split] or viable
    if len(viable) < 2:
        return viable[0] if viable else WHITESPACE
    steadiest = max(_rows_of_usual_width(tables[dialect]) for dialect in viable)
    for dialect in viable:
        # Free text in one field, such as "from A to B", falls into words that look like a header.
        if 4 * _rows_of_usual_width(tables[dialect]) >= 3 * steadiest and _has_header(
            tables[dialect], columns
        ):
            return dialect
    numeric = max(viable, key=lambda dialect: _numeric_rows(tables[dialect]))
    if 2 * _numeric_rows(tables[numeric]) >= len(lines):
        return numeric
    # NetworkX writes `a b {'weight': 1, 'color': 'red'}`.
    if all(len(row) > 2 and row[2].startswith("{") for row in tables[WHITESPACE]):
        return WHITESPACE
    signs = [dialect for dialect in viable if dialect != WHITESPACE]
    steadiness = {dialect: _rows_of_usual_width(tables[dialect]) for dialect in signs}
    best = [dialect for dialect in signs if steadiness[dialect] == max(steadiness.values())]
    if len(best) > 1 and best[0] != TAB:
        rivals = " or ".join(repr(dialect.delimiter) for dialect in best)
        raise InputError(f"The fields of {where} may be separated by {rivals}. Give `delimiter=`.")
    # A sign that only some rows hold is a part of their ids, if spaces divide every row alike.
    is_patchy = any(len(row) == 1 for row in tables[best[0]][len(lines) // 2 :])
    return WHITESPACE if is_patchy and _is_even(tables[WHITESPACE]) else best[0]


def _is_single_column(tables: dict[Dialect, list[list[str]]]) -> bool:
    """A list of vertices, some of whose names may hold a space."""
    return all(2 * sum(len(row) > 1 for row in rows) < len(rows) for rows in tables.values())


def _has_header(rows: Rows, columns: Columns) -> bool:
    width = usual_width(rows)
    named = {tuple(row) for row in rows[:HEADER_ROWS] if len(row) == width and columns.are_named_by(row)}
    return 0 < len(named) <= 2 and any(is_word(field) for row in named for field in row[:2])


def _numeric_rows(rows: Rows) -> int:
    return sum(len(row) > 1 and not any(map(is_word, row[:2])) for row in rows)


def _rows_of_usual_width(rows: Rows) -> int:
    width = usual_width(rows)
    return sum(len(row) == width for row in rows)


def _is_even(rows: Rows) -> bool:
    return len({len(row) for row in rows}) == 1 and len(rows[0]) > 1


def _tabs_are_only_spacing(by_tabs: Rows, by_whitespace: Rows) -> bool:
    """Whether tabs align the columns or alternate with spaces. Otherwise two tabs enclose an empty field."""
    if _is_even(by_tabs):
        return _is_even(by_whitespace) and any(not any(row[index] for row in by_tabs) for index in (0, 1))
    return _is_even(by_whitespace) or _numeric_rows(by_whitespace) > _numeric_rows(by_tabs)
