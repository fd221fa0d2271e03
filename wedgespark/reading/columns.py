"""Which columns of an input to read."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from wedgespark.errors import InputError

USUAL_PAIRS = (
    ("src", "dst"),
    ("source", "target"),
    ("from", "to"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("startid", "endid"),
    ("startnode", "endnode"),
    *((stem + "1", stem + "2") for stem in ("node", "vertex", "id", "user")),
    *((stem + "a", stem + "b") for stem in ("node", "vertex", "user")),
)
FLAGS = {"src": "--src", "dst": "--dst", "time": "--time", "id": "--vertex-id", "value": "--by"}
ROW_INDEX = ("", "Unnamed: 0")
"""The names under which pandas and R save their row numbers."""


@dataclass(frozen=True)
class Columns(ABC):
    """The columns that a caller wants: for each role a name, a position from 1, or None for the default."""

    given: Mapping[str, str | None]
    ids: ClassVar[tuple[str, ...]]
    """The roles that hold vertex ids."""

    @property
    def named(self) -> list[str]:
        """The choices that can only be names."""
        return [each for each in self.given.values() if each is not None and not _is_position(each)]

    def are_named_by(self, row: Sequence[str]) -> bool:
        """Whether a row of a text file holds the given names, or the usual ones."""
        holds_given = bool(self.named) and all(_matches(name, row) for name in self.named)
        return holds_given or self._usual(row) is not None

    def pick(self, names: Sequence[str], where: str) -> dict[str, int]:
        """The index of each role's column. A file without a header has the empty name for each column."""
        picked = {
            role: _find(choice, names, FLAGS[role], where)
            for role, choice in self.given.items()
            if choice is not None
        }
        usual = dict(zip(self.ids, self._usual(names) or (), strict=False))
        has_index = len(names) > len(self.ids) and names[0] in ROW_INDEX and any(names)
        for role in self.ids:
            if role not in picked:
                offers = [*([usual[role]] if usual else []), *usual.values(), *range(has_index, len(names))]
                free = [index for index in offers if index not in picked.values()]
                if not free:
                    raise InputError(f"{where} has no column left for {FLAGS[role]}. {_listing(names)}")
                picked[role] = free[0]
        if len({picked[role] for role in self.ids}) < len(self.ids):
            raise InputError(f"--src and --dst are the same column of {where}. {_listing(names)}")
        return {role: picked[role] for role in self.given if role in picked}

    @abstractmethod
    def _usual(self, names: Sequence[str]) -> tuple[int, ...] | None:
        """The id columns, if they go by usual names."""


class EdgeColumns(Columns):
    ids = ("src", "dst")

    def _usual(self, names: Sequence[str]) -> tuple[int, ...] | None:
        bare = [re.sub(r"\(.*\)|[\W_]", "", name.casefold()) for name in names]
        # `src_id` and `FromNodeId` count too, but only where no plainer pair stands beside them.
        for suffix in ("", "id", "node", "nodeid", "vertex", "user", "userid", "name"):
            for src, dst in USUAL_PAIRS:
                if src + suffix in bare and dst + suffix in bare:
                    return bare.index(src + suffix), bare.index(dst + suffix)
        return None


class VertexColumns(Columns):
    ids = ("id",)

    def _usual(self, names: Sequence[str]) -> tuple[int, ...] | None:
        return tuple(_matches("id", names)[:1]) or None


def labels(picked: Mapping[str, int], names: Sequence[str]) -> dict[str, str | int]:
    """How to report each choice: by name, or by position where the name would not tell."""
    return {
        role: names[index] if names[index] and names.count(names[index]) == 1 else index + 1
        for role, index in picked.items()
    }


def _is_position(choice: str) -> bool:
    return re.fullmatch(r"[0-9]{1,9}", choice) is not None


def _matches(choice: str, names: Sequence[str]) -> list[int]:
    exact = [index for index, name in enumerate(names) if name == choice]
    loose = choice.strip().casefold()
    return exact or [index for index, name in enumerate(names) if name and name.strip().casefold() == loose]


def _find(choice: str, names: Sequence[str], flag: str, where: str) -> int:
    matches = _matches(choice, names)
    if len(matches) > 1:
        positions = " or ".join(str(index + 1) for index in matches)
        raise InputError(
            f"{where} has several columns named {choice!r}. Give {flag} a position: {positions}."
        )
    if matches:
        return matches[0]
    if _is_position(choice) and 1 <= int(choice) <= len(names):
        return int(choice) - 1
    raise InputError(f"{where} has no column {choice!r} for {flag}. {_listing(names)}")


def _listing(names: Sequence[str]) -> str:
    if not any(names):
        return f"It has no header, and its columns go by the positions 1 to {len(names)}."
    shown = ", ".join(repr(name[:40]) for name in names[:30])
    return f"Its columns are {shown}{', ...' if len(names) > 30 else ''}."
