"""From the id columns of all parts to ids of one type.

An id has one column, or several if it is composite. Each *position* in it gets its type by itself.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.errors import InputError
from wedgespark.limits import MAX_ID_BYTES
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.columns.roles import id_roles, keyword_of, role_at
from wedgespark.reading.parts.part import Part
from wedgespark.reading.surveys.sides import VertexSides
from wedgespark.reading.surveys.survey import Survey, id_column, settle
from wedgespark.reading.tasks.converting import LONG_ID
from wedgespark.reading.values.ids import IdColumn, IdKind, IdKinds, composite
from wedgespark.reading.values.string_types import StringTraits
from wedgespark.spark.versions import union_all
from wedgespark.spark.workspace import Workspace

INTEGER, STRING, TRIMMED = "integer", "string", "trimmed string"
"""With `char(N)`, the values of `run.id_types`. A `TRIMMED` id has lost the spaces around it."""


class Conversion:
    def __init__(
        self,
        workspace: Workspace,
        edges: Sequence[Part],
        vertices: Sequence[Part],
        options: ReadOptions,
        look: Callable[[Part, int, tuple[IdColumn, ...]], Survey],
        also: Sequence[IdKind] = (),
    ) -> None:
        """`look` surveys a part's ids at one position. `also` has kinds that each position has elsewhere."""
        self._edges, self._options, parts = edges, options, [*vertices, *edges]
        self.sides = VertexSides(edges, options.bipartite)
        self._widths = [_common_width(parts, position) for position in range(_column_count(parts))]
        self._surveys: dict[Part, list[Survey]] = {part: [] for part in parts}
        for part in parts:
            for position, width in enumerate(self._widths):
                ids = tuple(id_column(part, role, options, width) for role in _roles(part, position))
                self._surveys[part].append(look(part, position, ids))
        self._own = [settle(workspace, self._at(at, edges), options) for at in range(len(self._widths))]
        for at, kinds in enumerate(also[: len(self._own)]):
            self._own[at] |= IdKinds(kinds, False)
        self._types = [
            own | settle(workspace, self._at(at, vertices), options) if vertices else own
            for at, own in enumerate(self._own)
        ]
        self.is_composite = len(self._widths) > 1
        if self.is_composite:
            self._own = self._types
        for position in range(len(self._widths)) if options.id_type == "auto" else ():
            _check_collations(workspace, self._at(position, parts))
        is_plain = not (self.is_composite or self.sides.are_prefixed)
        self.are_numbers = is_plain and self._types[0].are_numbers
        self.are_longs = is_plain and self._types[0].are_longs
        self.type = T.LongType() if self.are_longs else T.StringType()
        trims = any(ids.drops_padding for each in self._at(0, edges) for ids in each.ids)
        self._needs_spark = bool(
            not is_plain or options.null_value or trims or self.are_longs != self.are_numbers
        )

    def is_cast(self, part: Part) -> bool:
        """Whether each id is the stored value, or its plain spelling, so that a task can convert it."""
        stored = (part.types[endpoint] for endpoint in ("src", "dst"))
        are_plain = all(isinstance(type, T.IntegralType | T.StringType) for type in stored)
        return are_plain and not self._needs_spark

    @property
    def kinds(self) -> list[IdKind]:
        """Those of the edges' ids at each position."""
        return [each.kinds for each in self._own]

    def survey(self, part: Part) -> Survey:
        """The survey of the part's first id position."""
        return self._surveys[part][0]

    def positions(self) -> list[list[Survey]]:
        return [self._at(position, list(self._surveys)) for position in range(len(self._widths))]

    def ids(self, part: Part) -> list[Column]:
        """`src` and `dst`, or `id`. Beside string ids, a vertex table's ids are strings as written too."""
        types = self._own if part in self._edges else self._types
        found = []
        for columns in zip(*(each.ids for each in self._surveys[part]), strict=True):
            parts = [(type.convert(ids), type.are_numbers) for type, ids in zip(types, columns, strict=True)]
            found.append(
                self.marked(composite(parts) if self.is_composite else parts[0][0], part, columns[0].name)
            )
        return found

    def marked(self, ids: Column, part: Part, role: str) -> Column:
        """Converted ids in the graph's type, behind the name of their set if there are two."""
        ids = ids.cast(self.type)
        if not self.are_longs:
            ids = F.when(F.octet_length(ids) > MAX_ID_BYTES, F.raise_error(F.lit(LONG_ID))).otherwise(ids)
        return self.sides.mark(ids, part, role).alias(role)

    def id_types(self) -> tuple[str, ...]:
        """What `reapply` needs to know of each position."""
        is_trimmed = self._options.split is not None or all(part.is_text for part in self._edges)

        def name(type: IdKinds, width: int | None) -> str:
            if type.are_numbers:
                return INTEGER
            if width is not None and self._options.split is None:
                return f"char({width})"
            return TRIMMED if is_trimmed and not type.kinds & IdKind.PADDED else STRING

        return tuple(map(name, self._own, self._widths))

    def changes(self, part: Part) -> bool:
        """Whether the part's own id columns would compare otherwise than the graph's ids."""
        same = T.IntegralType if self.are_longs else T.StringType
        return (
            self.is_composite
            or self.sides.are_prefixed
            or any(
                not isinstance(ids.type, same) or ids.drops_padding or part.traits[ids.name].collation
                for ids in self.survey(part).ids
            )
        )

    def _at(self, position: int, parts: Sequence[Part]) -> list[Survey]:
        return [self._surveys[part][position] for part in parts]


def reapply(columns: Sequence[IdColumn], id_types: Sequence[str], *, as_long: bool) -> Column:
    """The id that an earlier run made of such values. It is null, or no id of that run, for any others."""
    parts = []
    for column, type in zip(columns, id_types, strict=True):
        if type == INTEGER:
            id = column.if_integer(as_long=as_long)
            # A vertex table may have added words to the edges' integers.
            if not as_long and len(columns) == 1:
                id = F.coalesce(id, column.as_string(markers_are_missing=False))
        else:
            id = column.as_string(markers_are_missing=False)
            if type == TRIMMED:
                id = F.btrim(id, F.lit(" \t"))
            elif type != STRING:
                width, id = int(type.removeprefix("char(")[:-1]), F.rtrim(id)
                id = F.when(F.length(id) <= width, F.rpad(id, width, " "))
        parts.append((id, type == INTEGER))
    return composite(parts) if parts[1:] else parts[0][0]


def _roles(part: Part, position: int) -> list[str]:
    return [role_at(role, position) for role in ("src", "dst", "id") if role in part.types]


def _column_count(parts: Sequence[Part]) -> int:
    counts = {len(id_roles(_roles(part, 0)[0], part.types)): part for part in parts}
    if len(counts) > 1:
        (few, one), (many, other) = sorted(counts.items())[:2]
        raise InputError(
            f"An id has {many} columns in {other.name}, and {few} in {one.name}. Name as many for each, by "
            f"repeating {keyword_of(_roles(one, 0)[0])}."
        )
    return next(iter(counts))


def _common_width(parts: Sequence[Part], position: int) -> int | None:
    """Padding does no harm where all columns have the same, and there the ids keep it."""
    widths = {
        part.traits.get(role, StringTraits()).width for part in parts for role in _roles(part, position)
    }
    return widths.pop() if len(widths) == 1 else None


def _check_collations(workspace: Workspace, surveys: Sequence[Survey]) -> None:
    """Ids are compared by their bytes. That is the collation's graph too, unless it equates two of them."""
    traits = (each.part.traits.get(ids.name, StringTraits()) for each in surveys for ids in each.ids)
    for collation in sorted({each.collation for each in traits if each.collation}):
        ids = union_all(map(_as_strings, surveys)).distinct()
        equal = ids.groupBy(F.collate("id", collation).alias("key")).agg(F.min("id"), F.max("id"))
        with workspace.step(f"Comparing the ids under {collation}"):
            found = equal.toDF("key", "low", "high").where(F.col("low") != F.col("high")).take(1)
        if found:
            raise InputError(
                f"The ids {found[0].low[:60]!r} and {found[0].high[:60]!r} are equal under their column's "
                f"collation {collation}, and would be two vertices.\nSpell each id in one way, as Spark's "
                "lower() does for letter case, or give `id_type='string'` to keep them apart."
            )


def _as_strings(surveyed: Survey) -> DataFrame:
    ids = F.array(*(each.as_string(markers_are_missing=False) for each in surveyed.ids))
    return surveyed.part.frame().select(F.explode(ids).alias("id"))
