"""A table as the rule sees it: its columns, and a bounded head of its rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

PREVIEW_ROWS = 1_000
PREVIEW_COLUMNS = 200
"""The values of later columns are not fetched, so only their names can make them endpoints."""


@dataclass(frozen=True)
class Field:
    path: tuple[str, ...]
    """The column's name, empty without a header, and then the names that lead to a field of a struct."""

    holds_ids: bool = True
    """Whether its type, or the type of its list's elements, is one that ids can have."""

    is_list: bool = False
    is_index: bool = False
    """pandas stored it as a frame's index, which stands first in the frame and last in the file."""

    holds_text: bool = True

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def is_nested(self) -> bool:
        return len(self.path) > 1


@dataclass(frozen=True)
class Preview:
    fields: Sequence[Field]
    """The fields of structs come last, so that they move no column's position."""

    fetch: Callable[[], Sequence[Sequence[Any]]] = tuple
    """Gives the first rows. It is called only when they are needed."""

    takes_job: bool = False
    """Whether `fetch` runs a Spark job."""

    @classmethod
    def of(cls, names: Sequence[str], rows: Sequence[Sequence[Any]] = ()) -> Preview:
        return cls([Field((name,)) for name in names], lambda: rows)

    @cached_property
    def names(self) -> list[str]:
        return [field.name for field in self.fields]

    @cached_property
    def head(self) -> Sequence[Sequence[Any]]:
        """All that was fetched, which for text is the start of each file."""
        return self.fetch()

    @cached_property
    def rows(self) -> Sequence[Sequence[Any]]:
        return self.head[:PREVIEW_ROWS]

    @property
    def is_free(self) -> bool:
        """Whether its rows can be had without a further job."""
        return not self.takes_job or "head" in vars(self)

    def cells(self, index: int) -> list[Any]:
        return [row[index] if index < len(row) else None for row in self.rows]

    def label(self, index: int) -> str | int:
        """What `src=` takes for this column: its name, or its position where the name would not tell."""
        name = self.names[index]
        return name if name and self.names.count(name) == 1 else index + 1

    def options_for(self, src: int | Sequence[int], dst: int | Sequence[int]) -> str:
        """The options that choose these endpoints, as a message names them."""
        labels = [
            self.label(own) if isinstance(own, int) else list(map(self.label, own)) for own in (src, dst)
        ]
        return f"`src={labels[0]!r}, dst={labels[1]!r}`"

    def sql_name(self, index: int) -> str:
        """What `where=` takes for it. Without a header, that is Spark's `_c0`, `_c1` and so on."""
        path = [name or f"_c{index}" for name in self.fields[index].path]
        return ".".join(
            name if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) else quoted(name) for name in path
        )


def quoted(name: str) -> str:
    """A column's name as Spark wants it, so that a dot or a backtick in it is plain text."""
    return "`" + name.replace("`", "``") + "`"
