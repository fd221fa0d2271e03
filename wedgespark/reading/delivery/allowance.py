"""The limit on what the driver takes of a small input."""

from __future__ import annotations

from dataclasses import dataclass

from wedgespark import limits

PACKED_BYTES = 2 * limits.MAX_DRIVER_ID_BYTES
"""The limit on rows as they are stored or packed, where lengths and times stand beside the ids."""


class TooLargeError(Exception):
    """The work is for Spark's tasks."""


@dataclass
class Allowance:
    """The rows and bytes that are left."""

    rows: int
    size: int

    @classmethod
    def of(cls, size: int) -> Allowance:
        return cls(limits.MAX_DRIVER_ROWS, size)

    def covers(self, rows: int, size: int) -> bool:
        return rows <= self.rows and size <= self.size

    def take(self, rows: int, size: int) -> None:
        """Once it has been exceeded, it covers nothing more."""
        self.rows, self.size = self.rows - rows, self.size - size
        if not self.covers(0, 0):
            raise TooLargeError
