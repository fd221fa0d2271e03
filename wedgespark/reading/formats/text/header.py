"""Finds where a text file's data starts, and whether a header stands above it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from wedgespark.errors import InputError
from wedgespark.reading.columns.names import fits
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.roles import Columns
from wedgespark.reading.columns.values import is_number, is_word, shape
from wedgespark.reading.formats.text.delimiters import HEADER_ROWS, Rows, usual_width
from wedgespark.reading.values.time_text import DATE


@dataclass(frozen=True)
class Start:
    titles: int
    """How many rows stand above the header, or above the data where there is none."""

    has_header: bool
    units: int = 0
    """How many rows of text stand between the header and numeric data."""


def find_start(rows: Rows, columns: Columns, header: bool | None) -> Start | None:
    """`None` if the first row may be a header or an edge. `header` is the user's word on it."""
    width = usual_width(rows)
    if header is not False:
        for index, row in enumerate(rows[:HEADER_ROWS]):
            is_prose = index + 1 < len(rows) and len(row) > width and len(rows[index + 1]) == width
            if columns.are_named_by(row) and (
                not is_prose or _is_only_candidate(rows, index, columns, width)
            ):
                if _are_titles(rows, index) and (header or not _recurs(rows, index, columns)):
                    return Start(index, True, _units(rows, index, columns))
                break
    positions = id_positions(columns, width)
    top = _first_of_numbers(rows, positions)
    if top is not None and _are_titles(rows, top):
        above = rows[top - 1] if top else []
        is_header = (
            top > 0 and len(above) >= min(width, len(rows[top])) > max(positions) and any(above[1:] or above)
        )
        # Had it been a header with usual names, it would have been found above.
        is_header = is_header and (header is False or not columns.are_named_by(above))
        if header is False:
            return Start(top - is_header, False)
        if is_header and (header or _names_ids(above, positions)):
            return Start(top - 1, True)
        if header or _is_pandas_header(rows[top]):
            return Start(top, True)
        if not is_header:
            return Start(top, False)
    titles = next((index for index, row in enumerate(rows) if len(row) >= min(width, 2)), 0)
    titles = titles if _are_titles(rows, titles) else 0
    if header is not None:
        return Start(titles, header)
    return _start_above_strings(rows[titles:], titles, positions, columns)


def id_positions(columns: Columns, width: int) -> list[int]:
    """Where the ids stand if no names say otherwise."""
    positions = {role: None if each in columns.named else each for role, each in columns.given.items()}
    try:
        picked = type(columns)(positions).pick(Preview.of([""] * width), "")
    except InputError:
        return list(range(len(columns.ids)))
    return [picked[role] for role in columns.ids]


def cells(row: Sequence[str], positions: Sequence[int]) -> list[str]:
    return [row[index] for index in positions if index < len(row)]


def _start_above_strings(rows: Rows, titles: int, positions: list[int], columns: Columns) -> Start | None:
    first, rest = rows[0], rows[1:]
    if columns.named:
        # Names were given, so a header is meant, and the error can list what it holds.
        return Start(titles, True)
    ids = set(cells(first, positions)) - {""}
    if len(first) < len(positions) or any(ids.intersection(cells(row, positions)) for row in rest):
        return Start(titles, False)
    if not any(map(is_word, ids)):
        return Start(titles, False)
    for index, name in enumerate(first):
        below = [field for row in rest for field in cells(row, [index])]
        is_measured = any(below) and all(not is_word(field) or re.match(DATE, field) for field in below)
        if (
            is_measured
            and is_word(name)
            and not any(is_number(each) or re.match(DATE, each) for each in first)
        ):
            return Start(titles, True)
    if any(is_number(each) for each in cells(first, positions)) or any(
        re.match(DATE, each) for each in first
    ):
        return Start(titles, False)
    # `u,v` above `C17,C4` is a header, and `u1,u2` above `u3,u4` may be an edge.
    for fit in fits(first):
        shapes = {shape(field) for row in rest for field in cells(row, (fit.src, fit.dst))}
        if shapes and shape(first[fit.src]) not in shapes:
            return Start(titles, True)
    return None


def _is_only_candidate(rows: Rows, index: int, columns: Columns, width: int) -> bool:
    """A title such as "Mail from Ann to Bob" holds a usual pair too, but it is wider than the data."""
    later = rows[index + 1 : HEADER_ROWS]
    usual = () if columns.named else columns.usual(rows[index])
    return not any(map(columns.are_named_by, later)) and all(at < width for at in usual)


def _recurs(rows: Rows, index: int, columns: Columns) -> bool:
    """`user1,user2` is an edge if those ids come again in other rows. `from` and `to` stay a header."""
    usual = () if columns.named else columns.usual(rows[index])
    names = set(cells(rows[index], usual))
    if len(usual) < 2 or not all(re.search("[0-9]", name) for name in names):
        return False
    below = [row for row in rows[index + 1 :] if row != rows[index]]
    shapes = {shape(field) for row in below for field in cells(row, usual)}
    return any(names.intersection(row) for row in below) or shapes == set(map(shape, names))


def _first_of_numbers(rows: Rows, positions: Sequence[int]) -> int | None:
    """The row from which on all ids are numbers or missing."""
    worded = [index for index, row in enumerate(rows) if any(map(is_word, cells(row, positions)))]
    top = worded[-1] + 1 if worded else 0
    has_number = any(is_number(field) for row in rows[top:] for field in cells(row, positions))
    return top if has_number and top <= HEADER_ROWS else None


def _are_titles(rows: Rows, count: int) -> bool:
    """Whether the first `count` rows can be left out: none starts like an edge, or with an id seen later."""
    if count == 0:
        return True
    width = usual_width(rows)
    later = {field for row in rows[count + 1 :] for field in row[:2]}
    for row in rows[:count]:
        if not any(map(is_word, row[:2])) and any(row[:2]):
            return False
        if len(row) <= width and any(is_word(field) and field in later for field in row[:2]):
            return False
    return True


def _names_ids(row: Sequence[str], positions: Sequence[int]) -> bool:
    """Text above numbers. `x 1` above `1 2` is an edge, but pandas leaves its index column unnamed."""
    names = cells(row, positions)
    return all(map(is_word, names[1:] if names[0] == "" and len(row) > len(positions) else names))


def _is_pandas_header(row: Sequence[str]) -> bool:
    """An unnamed index before columns that are numbered from 0."""
    return len(row) > 2 and list(row) == ["", *map(str, range(len(row) - 1))]


def _units(rows: Rows, header: int, columns: Columns) -> int:
    try:
        picked = columns.pick(Preview.of(rows[header]), "")
    except InputError:
        return 0
    positions = [picked[role] for role in columns.ids]
    below = rows[header + 1 :]
    holds_units = bool(below) and all(re.fullmatch(r"-?|[(\[].*", field) for field in below[0])
    return int(holds_units and _first_of_numbers(below, positions) == 1)
