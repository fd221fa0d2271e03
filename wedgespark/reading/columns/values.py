"""What the head of a column says about it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import Any

MARKERS = ("NA", "NULL", "NaN", "\\N")
NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
MOMENT = (
    r"(?:[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.](?:19|20)[0-9]{2})(?:[T ].*)?"
    r"|[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?"
)
UNIX_SECONDS = (6e8, 2.2e9)
"""The years 1989 to 2039."""

FEW = 12
"""Ratings, flags and kinds of relation have fewer values than this."""

LIST_ELEMENTS = 50


class Form(Enum):
    EMPTY = auto()
    INTEGER = auto()
    FRACTION = auto()
    MOMENT = auto()
    BOOLEAN = auto()
    WORD = auto()


def is_number(field: str) -> bool:
    return re.fullmatch(NUMBER, field) is not None


def is_word(field: str) -> bool:
    return field not in ("", *MARKERS) and not is_number(field)


def shape(value: str) -> str:
    """`G11` and `G7` are `G9`; two hashes, two addresses or two plain names are alike too."""
    if re.fullmatch(r"(?:0x)?[0-9a-fA-F-]{8,}", value):
        return f"hex {len(value)}"
    if numbered := re.fullmatch(r"([^0-9]{0,40})[0-9]+", value):
        return numbered[1] + "9"
    return re.sub(r"[\w ]+", "a", value[:80])


class Values:
    """The first cells of one column. A list stands for its elements."""

    def __init__(self, cells: Sequence[Any]) -> None:
        self.cells = [None if isinstance(cell, list) else _text(cell) for cell in cells]
        listed = (_text(each) for cell in cells if isinstance(cell, list) for each in cell[:LIST_ELEMENTS])
        self.present = [value for value in (*self.cells, *listed) if value is not None]
        self.distinct = frozenset(self.present)

    @cached_property
    def form(self) -> Form:
        if not self.distinct:
            return Form.EMPTY
        if all(re.fullmatch(r"[-+]?[0-9]+", value) for value in self.distinct):
            return Form.INTEGER
        if all(is_number(value.replace(",", ".", 1)) for value in self.distinct):
            return Form.FRACTION
        if all(re.fullmatch(MOMENT, value) for value in self.distinct):
            return Form.MOMENT
        return Form.BOOLEAN if {each.lower() for each in self.distinct} <= {"true", "false"} else Form.WORD

    @property
    def has_fractions(self) -> bool:
        """Whether some value is one, and most are numbers. The rest may be such as `inf`."""
        numbers = [each for each in self.present if is_number(each.replace(",", ".", 1).removesuffix("%"))]
        return 2 * len(numbers) > len(self.present) and any(re.search("[.,%]", each) for each in numbers)

    @property
    def can_be_ids(self) -> bool:
        return self.form in (Form.EMPTY, Form.INTEGER, Form.WORD)

    @cached_property
    def numbers(self) -> list[int]:
        return [int(value[:40]) for value in self.present] if self.form == Form.INTEGER else []

    @property
    def is_unique(self) -> bool:
        return len(self.distinct) == len(self.cells) > 2

    @property
    def is_counter(self) -> bool:
        return len(self.numbers) >= FEW and all(b == a + 1 for a, b in pairwise(self.numbers))

    @property
    def is_clock(self) -> bool:
        """Unix times in any unit, or dates written as 20240131."""
        if not self.numbers:
            return False
        low, high = min(self.numbers), max(self.numbers)
        is_day = all(re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d", value) for value in self.distinct)
        return is_day or any(
            UNIX_SECONDS[0] * unit <= low and high <= UNIX_SECONDS[1] * unit for unit in (1, 1e3, 1e6, 1e9)
        )

    @property
    def is_years(self) -> bool:
        return bool(self.numbers) and min(self.numbers) >= 1800 and max(self.numbers) <= 2100

    @property
    def is_category(self) -> bool:
        """Each value comes many times."""
        return len(self.present) > 1 and len(self.distinct) <= max(len(self.present) / 4, 1)

    @property
    def is_varied(self) -> bool:
        return len(self.distinct) >= min(FEW, max(len(self.present) / 2, 2))

    @property
    def comes_in_runs(self) -> bool:
        """Whether equal values stand together, as the first endpoint's do in a sorted edge list."""
        return sum(a != b for a, b in pairwise(self.cells)) < len(self.distinct) <= len(self.cells) / 2

    @cached_property
    def shape(self) -> str:
        return Counter(map(shape, self.distinct)).most_common(1)[0][0] if self.distinct else ""

    @cached_property
    def digits(self) -> float:
        return median(map(len, self.distinct)) if self.distinct else 0

    def overlap(self, other: Values) -> float:
        """The share of the values of both that stand in each."""
        return len(self.distinct & other.distinct) / max(len(self.distinct | other.distinct), 1)

    def is_like(self, other: Values) -> bool:
        """Whether the two could be drawn from one set of ids, though the head may show none in both."""
        if self.form != other.form or self.is_clock != other.is_clock:
            return False
        return (
            abs(self.digits - other.digits) <= 1 if self.form == Form.INTEGER else self.shape == other.shape
        )

    def copies(self, other: Values) -> bool:
        same = sum(a == b and a is not None for a, b in zip(self.cells, other.cells, strict=True))
        return 2 * same > len(self.cells)

    def repeats_with(self, other: Values) -> float:
        """The share of rows that repeat an earlier pair."""
        return 1 - len(set(zip(self.cells, other.cells, strict=True))) / max(len(self.cells), 1)


def _text(cell: Any) -> str | None:
    """An integer in plain form, however it was stored."""
    if cell is None:
        return None
    text = cell.hex() if isinstance(cell, bytes | bytearray) else str(cell)[:200]
    if text in ("", "nan", *MARKERS):
        return None
    if is_number(text) and ("." in text or "+" in text) and float(text).is_integer():
        return text.partition(".")[0] if "e" not in text.lower() else str(int(float(text)))
    return text
