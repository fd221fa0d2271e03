"""Text whose rows are long runs of numbers, which the driver reads."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wedgespark.errors import InputError
from wedgespark.reading.files.head import Head
from wedgespark.reading.formats.text.dialect import Dialect
from wedgespark.reading.formats.whole_graph import GraphWriter

MOST_ROWS = 300


def dialect_of(line: str) -> Dialect:
    return Dialect(next((sign for sign in "\t;," if sign in line), " "))


def first_rows(head: Head) -> list[list[str]]:
    lines = head.content[:MOST_ROWS]
    return [dialect_of(lines[-1]).split(line) or [""] for line in lines]


def is_whole(head: Head) -> bool:
    """Whether `first_rows` are all that there are."""
    return head.cut_line is None and len(head.content) <= MOST_ROWS


def counts_columns(row: list[str]) -> bool:
    """The header that pandas gives an array, with or without the corner above its index."""
    numbers = row[1:] if row[:1] == [""] else row
    return len(numbers) > 2 and all(name == str(index) for index, name in enumerate(numbers))


def lines_of(path: Path, graph: GraphWriter) -> Iterator[tuple[int, str]]:
    return (each for each in enumerate(graph.lines(path), 1) if each[1].strip()[:1] not in "#%")


def to_numbers(fields: list[str], where: str) -> NDArray[np.float64]:
    """An empty cell is zero."""
    try:
        return np.array([field or "0" for field in fields], dtype=np.float64)
    except ValueError:
        word = next((field for field in fields if not re.fullmatch(r"[-+0-9.eE]*", field)), fields[0])
        raise InputError(
            f"{where}: {word[:40]!r} is not a number. Correct it, or give `format='text'`."
        ) from None
