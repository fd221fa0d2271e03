"""One pass over a part, which finds what its ids and times look like and counts its rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wedgespark.cluster.workspace import Workspace
from wedgespark.errors import InputError
from wedgespark.options import ReadOptions
from wedgespark.reading.columns import FLAGS
from wedgespark.reading.ids import ID_TYPES, MARKERS, IdColumn, IdType, Kind
from wedgespark.reading.part import Part


@dataclass(frozen=True)
class Survey:
    part: Part
    ids: tuple[IdColumn, ...]
    kinds: Kind
    size: int
    found: dict[str, Any]
    """The value of each aggregate of the pass."""

    def example(self, kinds: Kind) -> tuple[str, str]:
        """Where an id of these kinds stands, and that id. It takes another pass, so it is for errors."""
        return self.part.first(_of_kind(self.ids, kinds)) or (self.part.name, "")


def survey(
    workspace: Workspace, part: Part, roles: Sequence[str], options: ReadOptions, more: dict[str, Column]
) -> Survey:
    """Looks at the id columns `roles`, and computes `more` in the same pass. No pass runs without need."""
    ids = tuple(_id_column(part, role, options) for role in roles)
    kinds = reduce(Kind.__or__, (each.known_kind or Kind(0) for each in ids))
    unknown = [each for each in ids if each.known_kind is None]
    if not (unknown or more or part.size is None):
        return Survey(part, ids, kinds, part.size, {})
    with workspace.step(f"Reading {part.name}"):
        are_strings = all(isinstance(each.type, StringType) for each in unknown)
        # One word settles the type, and a table of strings nearly always starts with one.
        if unknown and are_strings and not part.is_text and part.first(_of_kind(unknown, Kind.WORD)):
            kinds, unknown = kinds | Kind.WORD, []
        aggregates = {**more, **_aggregates(unknown, part)}
        found = part.measure({"rows": F.count("*"), **aggregates}) if aggregates or part.size is None else {}
    kinds |= Kind(found.get("kinds") or 0)
    return Survey(part, ids, kinds, found.get("rows", part.size), found)


def settle(workspace: Workspace, surveys: Sequence[Survey], options: ReadOptions) -> IdType:
    """The type of the surveyed ids. Refuses numbers that cannot be ids, and warns of likely slips."""
    id_type = IdType(reduce(Kind.__or__, (each.kinds for each in surveys)), options.id_type == "string")
    for each in surveys:
        is_stored_rounded = not each.part.is_text and each.kinds & Kind.ROUNDED
        refused = Kind.ROUNDED if is_stored_rounded else each.kinds & id_type.refused
        if refused:
            with workspace.step(f"Reading {each.part.name} for the faulty id"):
                raise _refusal(each, Kind.FRACTION if refused & Kind.FRACTION else Kind.ROUNDED)
        if each.kinds & Kind.MARKER and not id_type.markers_are_missing:
            workspace.warn(
                f"{each.part.name} has one of {', '.join(MARKERS)} among its string ids, and it counts as a "
                "vertex. If it means a missing id, name it with --null-value."
            )
        words = each.found.get("words") or 0
        if 0 < words < each.size * len(each.ids) / 2 and not id_type.forced_to_strings:
            with workspace.step(f"Reading {each.part.name} for the stray id"):
                where, word = each.example(Kind.WORD)
            workspace.warn(
                f"{where}: most ids are numbers, but {word[:60]!r} is not, so all are read as strings. "
                "If it means a missing id, name it with --null-value."
            )
    return id_type


def _id_column(part: Part, role: str, options: ReadOptions) -> IdColumn:
    stored = part.types[role]
    if not isinstance(stored, ID_TYPES):
        raise InputError(
            f"Column {part.detected[role]!r} of {part.name} has the type {stored.simpleString()[:60]}, but ids "
            f"are whole numbers or strings. Choose another column with {FLAGS[role]}."
        )
    return IdColumn(role, stored, part.is_text, options.null_value)


def _aggregates(ids: Sequence[IdColumn], part: Part) -> dict[str, Column]:
    if not ids:
        return {}
    kinds = [each.kind() for each in ids]
    aggregates = {"kinds": F.bit_or(reduce(lambda one, other: one.bitwiseOR(other), kinds))}
    if part.is_text:
        aggregates["words"] = F.sum(reduce(add, ((kind == int(Kind.WORD)).cast("int") for kind in kinds)))
    return aggregates


def _of_kind(ids: Sequence[IdColumn], kinds: Kind) -> Column:
    return F.coalesce(
        *(F.when(each.kind().bitwiseAND(int(kinds)) != 0, F.col(each.name).cast("string")) for each in ids)
    )


def _refusal(surveyed: Survey, kind: Kind) -> InputError:
    where, value = surveyed.example(kind)
    if kind == Kind.FRACTION:
        flags = " and ".join(FLAGS[each.name] for each in surveyed.ids)
        return InputError(
            f"{where}: the id {value[:60]} has a fraction, so its column may hold weights.\n"
            f"Choose the ids with {flags}, or give --id-type string to take them as written."
        )
    return InputError(
        f"{where}: the id {value[:60]} is a floating-point number too large to be exact, so different ids "
        "may have become one.\nExport the ids again, as integers or strings."
    )
