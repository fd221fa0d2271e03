"""Two sets of vertices: keeps their ids apart, or says when the names suggest that they should be."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.reading.columns.sides import PREFIXED, SIDES, id_space, suggest_two_sets
from wedgespark.reading.parts.part import Part
from wedgespark.spark.versions import union_all
from wedgespark.spark.workspace import Workspace

FIRST_ROWS = 20_000


class VertexSides:
    """Which set each id column of each part belongs to. An id is written after its set, as in `left:7`."""

    def __init__(self, parts: Sequence[Part], bipartite: bool | None) -> None:
        self._parts = parts
        self._by_name: dict[str, str] = {}
        endpoints = [(_name(part, "src"), _name(part, "dst")) for part in parts]
        spaces = {id_space(name) for pair in endpoints for name in pair}
        self._are_declared = bipartite is not False and len(spaces - {None}) > 1
        self._are_given = (
            bool(bipartite) and not self._are_declared and not all(each.claims.bipartite for each in parts)
        )
        if self._are_given:
            _check_parts(parts)
            self._by_name = {
                name: side for pair in endpoints for name, side in zip(pair, SIDES.values(), strict=True)
            }
        firsts, seconds = ({id_space(pair[endpoint]) for pair in endpoints} for endpoint in (0, 1))
        self._are_apart = self._are_given or (self._are_declared and not firsts & seconds)
        self.are_prefixed = self._are_declared or self._are_given
        for part in parts if self.are_prefixed else ():
            src, dst = self.of(part, "src"), self.of(part, "dst")
            if src != dst:
                part.detected["bipartite"] = PREFIXED.format(src, dst)

    @cached_property
    def bipartite(self) -> bool:
        """Whether all parts together are known to be bipartite. Ask once they are surveyed.

        That each is bipartite does not settle it: people and clubs, clubs and towns, and people and towns
        make triangles.
        """
        parts = self._parts
        if self._are_apart or not all(part.claims.bipartite for part in parts):
            return self._are_apart
        # Text that declares two sets has the ids of the second negated, so the sign keeps them apart.
        if len(parts) == 1 or all(part.is_text for part in parts):
            return True
        return not _in_both(union_all(map(_endpoints, parts)))

    def doubts(self) -> list[str]:
        """Warnings for parts that are given the same two sets, and may not mean them."""
        parts, doubts = self._parts, []
        endpoints = {(_name(part, "src"), _name(part, "dst")) for part in parts if self._are_given}
        crossed = {src for src, dst in endpoints if src != dst} & {
            dst for src, dst in endpoints if src != dst
        }
        if crossed:
            doubts.append(
                f"The column {min(crossed)!r} is the left set in one input and the right set in another, so "
                "each of its ids makes two vertices. Name the columns with `src=` and `dst=`, or leave out "
                "`bipartite=True` if there are more than two sets."
            )
        shapes = {
            part.claims.highest: part.name for part in parts if part.claims.highest and part.claims.bipartite
        }
        if len(shapes) > 1:
            doubts.append(
                f"{' and '.join(list(shapes.values())[:2])} declare two sets of different sizes, yet row 1 "
                "of each is read as one vertex, and so is column 1. If their sets differ, save the edges as "
                "a table that gives each vertex an id of its own."
            )
        return doubts

    def of(self, part: Part, role: str) -> str | None:
        name = _name(part, role)
        if self._are_declared:
            return id_space(name)
        return (SIDES.get(role) or self._by_name.get(name)) if self._are_given else None

    def mark(self, ids: Column, part: Part, role: str) -> Column:
        side = self.of(part, role)
        return prefixed(ids, side)


def prefixed(ids: Column, side: str | None) -> Column:
    return ids if side is None else F.concat(F.lit(f"{side}:"), ids.cast("string"))


class IdRules(NamedTuple):
    """How a run read its ids, by the names that `Run` has."""

    detected: Sequence[Mapping[str, Any]]
    id_types: Sequence[str] | None
    options: Mapping[str, Any]


def recorded_sides(run: IdRules) -> tuple[str | None, str | None]:
    """The sets whose names a run wrote before the ids of its first input's `src` and `dst`."""
    edges = [each for each in run.detected if "dst" in each]
    spaces = [[id_space(_first_name(each[role])) for role in SIDES] for each in edges]
    if run.options.get("bipartite") is not False and len({*chain(*spaces)} - {None}) > 1:
        return spaces[0][0], spaces[0][1]
    is_given = edges[0].get("bipartite") == PREFIXED.format(*SIDES.values())
    is_grid = run.options.get("bipartite") and edges[0]["format"] in ("matrix", "edge index")
    return (SIDES["src"], SIDES["dst"]) if is_given or is_grid else (None, None)


def warn_of_two_sets(workspace: Workspace, part: Part, rows: DataFrame) -> None:
    """Ids that never meet do no harm, so the warning needs one that stands in both columns."""
    with workspace.step(f"Comparing the two columns of {part.name}"), part.blame():
        shared = _in_both(rows.limit(FIRST_ROWS)) or _in_both(rows)
    if shared:
        workspace.warn(
            f"{part.name}: {_name(part, 'src')} and {_name(part, 'dst')} look like two kinds of thing, yet "
            f"the id {shared[0]!r} stands in both, and is read as one vertex. Give `bipartite=True` if they "
            "are two sets, or `bipartite=False` if they are one."
        )


def may_have_two_sets(part: Part) -> bool:
    return not part.claims.bipartite and suggest_two_sets(_name(part, "src"), _name(part, "dst"), part.names)


def _endpoints(part: Part) -> DataFrame:
    """The edges' ids as text, with all spellings of a number alike."""
    rows = part.frame().where(~F.col("alone")) if part.has_lists else part.frame()
    usual = "coalesce(cast(try_cast({0} as double) + 0 as string), cast({0} as string)) as {0}"
    return rows.selectExpr(*map(usual.format, SIDES))


def _in_both(rows: DataFrame) -> list[object]:
    both = rows.select(F.posexplode(F.array("src", "dst")).alias("endpoint", "id")).dropna()
    endpoints = both.groupBy("id").agg((F.min("endpoint") != F.max("endpoint")).alias("in_both"))
    return [row.id for row in endpoints.where(F.col("in_both")).take(1)]


def _name(part: Part, role: str) -> str:
    return _first_name(part.detected.get(role))


def _first_name(label: object) -> str:
    """The name of a column, or of a composite id's first. A position has none."""
    name = label[0] if isinstance(label, list | tuple) else label
    return name if isinstance(name, str) else ""


def _check_parts(parts: Sequence[Part]) -> None:
    for part in parts:
        if part.claims.symmetric:
            raise InputError(
                f"{part.name} declares that its rows have no direction, so its columns are not two sets. "
                "Leave out `bipartite=True`."
            )
        if part.claims.bipartite:
            raise InputError(
                f"{part.name} declares its own two sets, and the other inputs do not. Save them in one "
                "format."
            )
