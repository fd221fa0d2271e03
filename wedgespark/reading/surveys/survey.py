"""One pass over a part, which finds what its ids and times look like and counts its rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wedgespark.errors import InputError
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.columns.lists import refuse_packed_lists
from wedgespark.reading.columns.roles import keyword_of
from wedgespark.reading.columns.values import MARKERS, is_number
from wedgespark.reading.delivery.route import choose
from wedgespark.reading.parts.part import Part
from wedgespark.reading.values.ids import ID_TYPES, IdColumn, IdKind, IdKinds
from wedgespark.reading.values.string_types import StringTraits
from wedgespark.spark.workspace import Workspace


@dataclass(frozen=True)
class Survey:
    part: Part
    ids: tuple[IdColumn, ...]
    kinds: IdKind
    size: int
    found: dict[str, Any]
    """The value of each aggregate of the pass."""

    rows: DataFrame | None = None
    """The rows that were looked at, where those are only some of the part's."""

    def example(self, kinds: IdKind) -> tuple[str, str]:
        """Where an id of these kinds stands, and that id. It takes another pass, so it is for errors."""
        if self.rows is None:
            return self.part.first(_of_kind(self.ids, kinds)) or (self.part.name, "")
        found = self.rows.select(_of_kind(self.ids, kinds).alias("id")).dropna().take(1)
        return self.part.name, found[0][0] if found else ""


def survey(
    workspace: Workspace, part: Part, ids: tuple[IdColumn, ...], options: ReadOptions, more: dict[str, Column]
) -> Survey:
    """Looks at some id columns, and computes `more` in the same pass. No pass runs without need."""
    kinds = reduce(IdKind.__or__, (each.known_kind or IdKind(0) for each in ids))
    unknown = [each for each in ids if each.known_kind is None]
    needs_copy = choose(part.facts).is_eager
    if not (unknown or more or part.tally.size is None or needs_copy):
        return Survey(part, ids, kinds, part.tally.size, {})
    with workspace.step(f"Reading {part.name}"):
        part.hold()
        is_scanned = part.is_all_scanned
        unknown = [] if is_scanned else unknown
        if unknown and _starts_with_word(part, unknown, options):
            kinds, unknown = kinds | IdKind.WORD, []
        if unknown:
            more = {**more, "kinds": F.bit_or(kinds_in(unknown))}
        are_strings = all(isinstance(each.type, StringType) for each in ids)
        if (more or part.tally.size is None) and are_strings and not is_scanned:
            more = {
                **more,
                "bytes": F.avg(F.greatest(F.lit(0), *(F.octet_length(each.name) for each in ids))),
            }
        found = part.measure({"rows": F.count("*"), **more}) if more or part.tally.size is None else {}
    kinds |= IdKind(found.get("kinds") or 0)
    size = found.get("rows") or part.tally.size or 0
    if part.scanned is not None:
        kinds, size = kinds | part.scanned.kinds, size + part.scanned.rows
    return Survey(part, ids, kinds, size, found)


def survey_rows(part: Part, ids: tuple[IdColumn, ...], rows: DataFrame, size: int | None = None) -> Survey:
    """Looks at some of a part's rows. `size` is the number of all that they were picked from."""
    kinds = reduce(IdKind.__or__, (each.known_kind or IdKind(0) for each in ids))
    if all(each.known_kind is not None for each in ids):
        return Survey(part, ids, kinds, 0, {}, rows)
    with part.blame():
        found, count = rows.agg(F.bit_or(kinds_in(ids)), F.count("*")).collect()[0]
    return Survey(part, ids, kinds | IdKind(found or 0), size or count, {}, rows)


def kinds_in(ids: Sequence[IdColumn]) -> Column:
    return reduce(lambda one, other: one.bitwiseOR(other), (each.kind() for each in ids))


def settle(workspace: Workspace, surveys: Sequence[Survey], options: ReadOptions) -> IdKinds:
    """The type of the surveyed ids. Refuses numbers that cannot be ids, and warns of likely slips."""
    id_type = IdKinds(reduce(IdKind.__or__, (each.kinds for each in surveys)), options.id_type == "string")
    for each in surveys:
        is_stored_rounded = not each.part.is_text and each.kinds & IdKind.ROUNDED
        refused = IdKind.ROUNDED if is_stored_rounded else each.kinds & id_type.refused
        if refused:
            with workspace.step(f"Reading {each.part.name} for the faulty id"):
                raise _refusal(each, IdKind.FRACTION if refused & IdKind.FRACTION else IdKind.ROUNDED)
        if each.kinds & IdKind.MARKER and not id_type.markers_are_missing:
            workspace.warn(
                f"{each.part.name} has one of {', '.join(MARKERS)} among its string ids, and it counts as a "
                "vertex. If it means a missing id, name it with `null_value=`."
            )
        if (
            each.kinds & IdKind.WORD
            and each.kinds & (IdKind.INTEGER | IdKind.INTEGRAL_REAL)
            and each.part.is_text
            and options.id_type == "auto"
        ):
            with workspace.step(f"Reading {each.part.name} for stray ids"):
                _warn_of_stray_words(workspace, each)
    return id_type


def id_column(part: Part, role: str, options: ReadOptions, width: int | None) -> IdColumn:
    """`width` is that of all id columns, if they are `CHAR` of one width."""
    stored: Any = part.types[role]
    if not isinstance(stored, ID_TYPES):
        column = part.detected[role]
        field = f", or a field such as {column}.{stored.names[0]}" if getattr(stored, "names", None) else ""
        raise InputError(
            f"Column {column!r} of {part.name} has the type {stored.simpleString()[:60]}, "
            f"but ids are integers or strings. Give {keyword_of(role)} another column{field}."
        )
    own_width = part.traits.get(role, StringTraits()).width
    return IdColumn(role, stored, part.is_text, options.null_value, own_width not in (None, width))


def _starts_with_word(part: Part, ids: Sequence[IdColumn], options: ReadOptions) -> bool:
    """One word settles the type of a table's strings, which spares a pass over all of them."""
    if part.is_text or not all(isinstance(each.type, StringType) for each in ids):
        return False
    if (first := part.first_ids()) is not None:
        rows: Sequence[Any] = [[id if id and not is_number(id) else None for id in row] for row in first]
    else:
        with part.blame():
            rows = part.surveyed().select(*(_of_kind([each], IdKind.WORD) for each in ids)).take(100)
    may_be_lists = part.origin.is_table and "dst" in part.types and not part.has_lists
    if options.id_type == "auto" and options.split is None and may_be_lists:
        refuse_packed_lists([[word for word in row if word] for row in rows], part.name)
    # Padding may hide a number, which the pass then tells.
    return any(word is not None and word == word.strip(" ") for row in rows for word in row)


def _warn_of_stray_words(workspace: Workspace, surveyed: Survey) -> None:
    """A few words among numbers are usually missing values, and each would become a hub."""
    worded = surveyed.part.scanned.worded if surveyed.part.scanned and surveyed.rows is None else 0
    if worded <= surveyed.size / 2:
        rows = surveyed.part.frame() if surveyed.rows is None else surveyed.rows
        worded += rows.where(_of_kind(surveyed.ids, IdKind.WORD).isNotNull()).count()
    if worded <= surveyed.size / 2:
        where, word = surveyed.example(IdKind.WORD)
        workspace.warn(
            f"{where}: most ids are numbers, but {word[:60]!r} is not, so all are read as strings. "
            "If it means a missing id, name it with `null_value=`."
        )


def _of_kind(ids: Sequence[IdColumn], kinds: IdKind) -> Column:
    return F.coalesce(
        *(F.when(each.kind().bitwiseAND(int(kinds)) != 0, F.col(each.name).cast("string")) for each in ids)
    )


def _refusal(surveyed: Survey, kind: IdKind) -> InputError:
    where, value = surveyed.example(kind)
    if kind == IdKind.FRACTION:
        keywords = " and ".join(keyword_of(each.name) for each in surveyed.ids)
        return InputError(
            f"{where}: the id {value[:60]} has a fraction, so its column may hold weights.\n"
            f"Choose the ids with {keywords}, or give `id_type='string'` to take them as written."
        )
    return InputError(
        f"{where}: the id {value[:60]} is a floating-point number too large to be exact, so different ids "
        "may have become one.\nExport the ids again, as integers or strings."
    )
