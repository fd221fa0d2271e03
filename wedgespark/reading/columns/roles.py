"""Which columns of an input to read: those that the caller names, and by a rule the rest."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from itertools import count, takewhile
from typing import ClassVar

from wedgespark.errors import InputError, Tip
from wedgespark.reading.columns.names import ROW_NUMBER, fits
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.rule import find_endpoints, listing
from wedgespark.reading.columns.sides import id_space

KEYWORDS = {
    "src": "`src=`",
    "dst": "`dst=`",
    "time": "`time=`",
    "weight": "`weight=`",
    "graph": "`graph_id=`",
    "id": "`vertex_id=`",
    "value": "`by=`",
}
Warn = Callable[[str], None]


def role_at(role: str, position: int) -> str:
    """The role of one column of a composite id: `src`, `src_2`, `src_3`."""
    return f"{role}_{position + 1}" if position else role


def id_roles(role: str, roles: Collection[str]) -> list[str]:
    """The roles among `roles` that make up one id."""
    return list(takewhile(roles.__contains__, (role_at(role, position) for position in count())))


def keyword_of(role: str) -> str:
    return KEYWORDS[role.partition("_")[0]]


class Columns(ABC):
    """The columns that a caller wants: for each role a name, a position from 1, or None for the default."""

    ids: ClassVar[tuple[str, ...]]
    """The roles that hold vertex ids."""

    def __init__(self, given: Mapping[str, str | Sequence[str] | None]) -> None:
        self.given: dict[str, str | None] = {
            role_at(role, position): each
            for role, choice in given.items()
            for position, each in enumerate([choice] if isinstance(choice, str | None) else choice)
        }

    @property
    def named(self) -> list[str]:
        """The choices that can only be names."""
        return [each for each in self.given.values() if each is not None and not _is_position(each)]

    @property
    def are_open(self) -> bool:
        """Whether the caller left it to us to find the edges."""
        return len(self.ids) == 2 and all(self.given[role] is None for role in self.ids)

    def are_named_by(self, row: Sequence[str]) -> bool:
        """Whether a row of a text file holds the given names, or names that only a header would."""
        holds_given = bool(self.named) and all(matching(name, row) for name in self.named)
        return holds_given or bool(self.usual(row))

    def pick(self, preview: Preview, where: str, warn: Warn = lambda _: None) -> dict[str, int]:
        """The index of each role's column."""
        picked = {
            role: find_column(choice, preview, keyword_of(role), where)
            for role, choice in self.given.items()
            if choice is not None
        }
        weight = picked.pop("weight", None)
        if any(role not in picked for role in self.ids):
            doubts: list[str] = []
            found = self._default(preview, picked, where, doubts.append)
            for doubt in doubts:
                warn(
                    Tip(doubt)
                    if weight is not None and self._settles(preview, picked, weight, found)
                    else doubt
                )
            picked |= found
        ids = [[picked.pop(each) for each in id_roles(role, picked)] for role in self.ids]
        if any(self.given[role] for role in self.ids):
            ids = _with_fields(preview, ids)
        if len(set(map(len, ids))) > 1:
            raise InputError(
                f"`src=` has {len(ids[0])} columns of {where}, and `dst=` {len(ids[1])}. Give both the same "
                "columns of a composite id, in the same order."
            )
        if ids[1:] == ids[:1]:
            raise InputError(f"`src=` and `dst=` are the same column of {where}. {listing(preview)}")
        if any(weight in own for own in ids):
            raise InputError(
                f"`weight=` names column {preview.label(weight or 0)!r} of {where}, which is an endpoint. "
                f"Name another, or choose the endpoints with `src=` and `dst=`. {listing(preview)}"
            )
        picked = {
            role_at(role, position): index
            for role, own in zip(self.ids, ids, strict=True)
            for position, index in enumerate(own)
        } | picked
        picked |= {} if weight is None else {"weight": weight}
        lists = [role for role, index in picked.items() if preview.fields[index].is_list]
        if lists not in ([], ["src"], ["dst"]) or (lists and ids[0][1:]):
            raise InputError(
                f"Column {preview.label(picked[lists[-1]])!r} of {where} holds lists, which only one "
                f"endpoint of an edge may, and no composite id. Choose another with {keyword_of(lists[-1])}."
            )
        return picked

    def pick_like(
        self, names: Mapping[str, str] | None, preview: Preview, where: str, warn: Warn
    ) -> dict[str, int]:
        """`pick` for a further file of a table, in whose first file each role had one of these `names`."""
        if names is None:
            return self.pick(preview, where, warn)
        picked, alone, doubts = type(self)(names).pick(preview, where), {}, list[str]()
        with suppress(InputError):
            alone = self.pick(preview, where, doubts.append)
        if alone and alone != picked:
            told = ", ".join(f"`{keyword_of(role)[1:-1]}{name!r}`" for role, name in names.items())
            doubt = (
                f"{where} has its columns in another order than an earlier file, and they are matched by "
                f"name. Confirm that with {told}."
            )
            doubts = [Tip(doubt) if {*alone.values()} == {*picked.values()} else doubt]
        for doubt in doubts:
            warn(doubt)
        return picked

    def _settles(self, preview: Preview, picked: Mapping[str, int], weight: int, found: object) -> bool:
        """Whether the same ids are found beyond doubt, once the weights are ruled out."""
        doubts: list[str] = []
        with suppress(InputError):
            return (
                self._default(preview, {**picked, "weight": weight}, "", doubts.append) == found
                and not doubts
            )
        return False

    @abstractmethod
    def usual(self, names: Sequence[str]) -> tuple[int, ...]:
        """The id columns, if they go by names that data would hardly hold."""

    @abstractmethod
    def _default(self, preview: Preview, picked: Mapping[str, int], where: str, warn: Warn) -> dict[str, int]:
        """A column for each id role that is not `picked`."""


class EdgeColumns(Columns):
    ids = ("src", "dst")

    def usual(self, names: Sequence[str]) -> tuple[int, ...]:
        return next(((fit.src, fit.dst) for fit in fits(names) if fit.is_no_data), ())

    def _default(self, preview: Preview, picked: Mapping[str, int], where: str, warn: Warn) -> dict[str, int]:
        given = next((role for role in self.ids if role in picked), None)
        if given is None:
            endpoints = find_endpoints(preview, where, picked.values())
            if endpoints.doubt:
                warn(endpoints.doubt)
            return {"src": endpoints.src, "dst": endpoints.dst}
        wanted = "dst" if given == "src" else "src"
        pairs = [(fit.src, fit.dst) for fit in fits(preview.names)]
        offers = [index for pair in pairs if picked[given] in pair for index in pair]
        if not offers:
            with suppress(InputError):
                endpoints = find_endpoints(preview, where, [picked[role] for role in picked if role != given])
                offers = (
                    [endpoints.src, endpoints.dst]
                    if wanted == "src" or not pairs
                    else [endpoints.dst, endpoints.src]
                )
        return {wanted: _first_free(preview, offers, picked, wanted, where)}


class VertexColumns(Columns):
    ids = ("id",)

    def usual(self, names: Sequence[str]) -> tuple[int, ...]:
        declared = [at for at, name in enumerate(names) if id_space(name) or name.upper().endswith(":ID")]
        return tuple([*matching("id", names), *declared][:1])

    def _default(self, preview: Preview, picked: Mapping[str, int], where: str, warn: Warn) -> dict[str, int]:
        return {"id": _first_free(preview, self.usual(preview.names), picked, "id", where)}


class NoColumns(VertexColumns):
    def pick(self, preview: Preview, where: str, warn: Warn = lambda _: None) -> dict[str, int]:
        return {}


def _with_fields(preview: Preview, ids: Sequence[Sequence[int]]) -> list[list[int]]:
    """A struct stands for its fields. Two structs with the same fields are matched by name."""

    def leaves(index: int) -> dict[tuple[str, ...], int]:
        path = preview.fields[index].path
        inside = {
            field.path[len(path) :]: at
            for at, field in enumerate(preview.fields)
            if field.is_nested and field.path[: len(path)] == path
        }
        above = {name[:-1] for name in inside if name}
        return {name: at for name, at in inside.items() if name not in above} or {(): index}

    fields = [[leaves(index) for index in own] for own in ids]
    for position, (first, other) in enumerate(zip(fields[0], fields[-1], strict=False)):
        if first.keys() == other.keys():
            fields[-1][position] = {name: other[name] for name in first}
    return [[index for each in own for index in each.values()] for own in fields]


def _first_free(
    preview: Preview, offers: Sequence[int], picked: Mapping[str, int], role: str, where: str
) -> int:
    names = preview.names
    is_numbered = len(names) > 1 + (role != "id") and any(names) and re.fullmatch(ROW_NUMBER, names[0])
    for index in (*offers, *range(bool(is_numbered), len(names))):
        if index not in picked.values():
            return index
    raise InputError(f"{where} has no column left for {KEYWORDS[role]}. {listing(preview)}")


def _is_position(choice: str) -> bool:
    return re.fullmatch(r"[0-9]{1,9}", choice) is not None


def matching(choice: str, names: Sequence[str]) -> list[int]:
    """The names that equal `choice`, or else those that do but for letter case and outer spaces."""
    exact = [index for index, name in enumerate(names) if name == choice]
    loose = choice.strip().casefold()
    return exact or [index for index, name in enumerate(names) if name and name.strip().casefold() == loose]


def find_column(choice: str, preview: Preview, keyword: str, where: str) -> int:
    """A column of that name, else that field of a struct, else that position."""
    columns = [field.name for field in preview.fields if not field.is_nested]
    matches = matching(choice, columns) or matching(choice, preview.names)
    if len(matches) > 1:
        positions = " or ".join(str(index + 1) for index in matches)
        raise InputError(
            f"{where} has several columns named {choice!r}. Give {keyword} a position: {positions}."
        )
    if matches:
        return matches[0]
    if _is_position(choice) and 1 <= int(choice) <= len(preview.fields):
        return int(choice) - 1
    raise InputError(f"{where} has no column {choice!r} for {keyword}. {listing(preview)}")
