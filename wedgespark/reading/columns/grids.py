"""Tells two shapes from a table of edges: an adjacency matrix, and an edge index of two long rows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from wedgespark.errors import InputError
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.values import MARKERS, is_number

Rows = Sequence[Sequence[str]]
WIDE = 5
"""KONECT's edge lists have up to four numbers in a row."""

AS_MATRIX = "Save it as CSV and give `format='matrix'`"

CORNER = 60
"""The rows and columns that are looked at."""

MISSING = frozenset((*(marker.lower() for marker in MARKERS), "n/a", "#n/a", "<na>", "none", "-", ".", "?"))
"""What tools and people write for an unknown entry of a matrix, in lower case."""

BOOLEANS = {"true": "1", "false": "0"}
INFINITIES = ("inf", "infinity")


def is_edge_index(rows: Rows) -> bool:
    """`rows` are all that there are. PyTorch Geometric keeps its edges so."""
    if len(rows) != 2 or len(rows[0]) != len(rows[1]) or len(rows[0]) < WIDE:
        return False
    numbers = _numbers([row[:1000] for row in rows])
    if numbers is None or not all(each.is_integer() for row in numbers for each in row):
        return False
    sources, targets = map(set, numbers)
    return len(rows[0]) >= 16 or 2 * len(sources & targets) >= len(sources | targets) > 2


def is_matrix(rows: Rows, *, is_whole: bool) -> bool:
    """Whether these rows of values, without their labels, start a matrix. `is_whole`: no more follow."""
    if not rows or len({len(row) for row in rows}) > 1 or (width := len(rows[0])) < 3:
        return False
    corner = corner_of(rows, blank=0.0 if width >= WIDE else None)
    if corner is None:
        return False
    side = min(len(corner), len(corner[0]))
    is_square = len(rows) == width if is_whole else len(rows) <= width
    is_symmetric = side > 2 and all(corner[i][j] == corner[j][i] for i, j in combinations(range(side), 2))
    if width < WIDE:
        return is_square and (
            is_binary(corner) or (is_symmetric and not any(corner[i][i] for i in range(side)))
        )
    # An edge list may go on with sparse features, but its own two columns are not mostly zero.
    is_sparse = all(2 * sum(row[column] == 0 for row in corner) >= len(corner) for column in (0, 1))
    has_no_loops = side >= WIDE and not any(corner[i][i] for i in range(side))
    return (is_square and (is_symmetric or has_no_loops)) or (
        len(rows) > 2 and (is_binary(corner) or is_sparse)
    )


def corner_of(rows: Rows, blank: float | None = 0.0) -> list[list[float]] | None:
    """The first entries of a matrix, with zero for a missing one. `None` if some cell is no entry."""
    cells = [[cell.lower() for cell in row[:CORNER]] for row in rows[:CORNER]]
    entries = [["0" if cell in MISSING else _entry(cell) for cell in row] for row in cells]
    return _numbers(entries, blank) if any(cell not in MISSING for row in cells for cell in row) else None


def _entry(cell: str) -> str:
    return "1" if cell.lstrip("+-") in INFINITIES else BOOLEANS.get(cell, cell.replace(",", ".", 1))


def is_binary(corner: list[list[float]] | None) -> bool:
    return corner is not None and all(each in (0, 1) for row in corner for each in row)


def refuse_grid(preview: Preview, columns: Sequence[int], where: str) -> None:
    """For tables with types. Text of these shapes is read by a format of its own."""
    if len(columns) < WIDE - 1:
        return
    rows = [
        ["" if row[at] is None else str(row[at]) for at in columns if at < len(row)] for row in preview.rows
    ]
    is_wide = len(columns) >= WIDE
    if is_edge_index(rows):
        raise InputError(
            f"{where} has two long rows, as an edge index does. Transpose it, so that each edge is a row, "
            "or name the endpoints with `src=` and `dst=`."
        )
    if _names_columns(preview) or (is_wide and is_matrix(rows, is_whole=len(rows) == len(columns))):
        raise InputError(
            f"{where} looks like an adjacency matrix. {AS_MATRIX}, or name the endpoints with `src=` and "
            "`dst=`."
        )


def _names_columns(preview: Preview) -> bool:
    """Whether some column labels the rows, mostly with the names of the other columns."""
    names = set(preview.names)
    for index in (0, *(at for at, field in enumerate(preview.fields) if field.is_index)):
        labels = [str(each) for each in preview.cells(index)]
        fewest = WIDE if all(map(is_number, labels)) else 3
        shared = len(names.intersection(labels))
        if len(set(labels)) == len(labels) and shared >= max(fewest, len(labels) / 2):
            return True
    return False


def _numbers(rows: Rows, blank: float | None = None) -> list[list[float]] | None:
    if not all(is_number(cell) or (cell == "" and blank is not None) for row in rows for cell in row):
        return None
    return [[float(cell or 0) for cell in row] for row in rows]
