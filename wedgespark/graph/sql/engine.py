"""The distributed design in plain DataFrame operations: broadcast joins to an edge and a vertex table.

`build` counts the degrees, `centers` finds the sampled vertices, `neighbors` draws their pairs of neighbors,
and `links` is the closure join.
"""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from functools import reduce

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64_of_strings
from wedgespark.graph.histogram import IN, MUTUAL, OUT, DegreeHistogram, View
from wedgespark.graph.interface import (
    SPARK,
    GraphSpec,
    Neighborhoods,
    PairCounts,
    Picks,
    Quotas,
    RowCounts,
    Salt,
    Vertices,
    Wanted,
    class_salt,
)
from wedgespark.graph.keys import key, long_hash
from wedgespark.graph.sql import tables
from wedgespark.graph.sql.enumeration import SqlEnumeration, thinned
from wedgespark.graph.sql.pairs import count_pairs
from wedgespark.graph.sql.paths import EDGE_CLASS, EDGE_ROW, path_table, with_level
from wedgespark.reading.delivery.edge_table import EdgeTable
from wedgespark.spark.versions import core_count, to_frame, to_matrix, to_table
from wedgespark.spark.workspace import Workspace

ROWS_PER_PARTITION = 500_000
"""Keeps a task's hash table in memory; 67M rows deduplicate twice as fast in 128 partitions as in a few."""


class SqlGraph:
    engine, transport = "sql", SPARK

    def __init__(
        self,
        workspace: Workspace,
        pairs: DataFrame,
        kinds: tuple[int, ...],
        labels: DataFrame | None,
        partitions: int,
    ) -> None:
        self._workspace = workspace
        self._partitions = partitions
        self.kernels: set[str] = set()
        self._is_string = dict(pairs.dtypes)["a"] == "string"
        self._pairs = pairs = workspace.keep(pairs)
        self._edges = pairs.where(F.col("a") != F.col("b"))
        self._vertices = workspace.keep(tables.vertex_table(pairs, kinds, labels).coalesce(partitions))
        self._members = {View.PLAIN: self._vertices}
        self._arcs = {View.PLAIN: tables.from_both_endpoints(self._edges)}
        self._traits = tables.trait_columns(kinds)
        histogram = to_matrix(self._vertices.groupBy(*self._traits).count())
        self.histogram = DegreeHistogram.of(kinds, histogram[:, :-1], histogram[:, -1])
        kinds_of_row = F.lit(True), F.col("a") == F.col("b"), F.col("a").isNull()
        totals = pairs.where(F.col("window") == 0).select(
            *(F.sum(F.when(kind, F.col("rows"))) for kind in kinds_of_row)
        )
        self.rows = RowCounts(*(total or 0 for total in totals.collect()[0]))

    @classmethod
    def build(cls, workspace: Workspace, table: EdgeTable, spec: GraphSpec) -> SqlGraph:
        size = table.size + sum(window.rows_read for window in spec.windows.rows)
        partitions = max(size // ROWS_PER_PARTITION + 1, min(core_count(workspace.spark, 8), size // 10_000))
        pairs = tables.canonical_pairs(table.rows(), spec, table.symmetric, partitions)
        kinds = (OUT, IN, MUTUAL) if spec.directed else (MUTUAL,)
        return cls(workspace, pairs, kinds, spec.labels, partitions)

    def centers(self, classes: DegreeHistogram, quotas: Quotas, salt: Salt) -> Picks:
        order = long_hash(*salt, F.col("salt"), self._key("id"))
        return self._first(self._of_classes(classes, self._traits, quotas), ["id"], order)

    def edges(self, classes: DegreeHistogram, quotas: Quotas, salt: Salt) -> Picks:
        keys = self._key("u"), self._key("v")
        order = long_hash(*salt, F.col("salt"), F.least(*keys), F.greatest(*keys))
        return self._first(self._of_classes(classes, EDGE_CLASS, quotas), EDGE_ROW, order)

    def _of_classes(self, classes: DegreeHistogram, columns: list[str], quotas: Quotas) -> DataFrame:
        traits = dict(zip(columns, classes.traits.T, strict=True))
        wanted = self._broadcast(view=classes.view, **traits, **quotas._asdict())
        members = {
            view: each.withColumn("salt", class_salt(F.col("window"), view))
            for view, each in self._members.items()
        }
        return _in_views(members, classes.view).join(wanted, ["view", *columns], "inner")

    def neighbors(self, sets: Neighborhoods, quotas: Quotas, salt: Salt) -> Picks:
        wanted = self._broadcast(**sets._asdict(), salt=sets.salt, **quotas._asdict())
        arcs = {view: each.withColumn("neighbor_level", F.lit(0)) for view, each in self._arcs.items()}
        arcs[View.CENTERED_PATHS] = with_level(self._arcs[View.PLAIN], "neighbor", self._hubs())
        members = _in_views(arcs, sets.view).join(wanted, ["window", "view", "id", "link"], "inner")
        order = long_hash(*salt, F.col("salt"), self._key("id"), self._key("neighbor"))
        return self._first(members.where(F.col("neighbor_level") >= F.col("level")), ["neighbor"], order)

    def links(self, first: Vertices, second: Vertices) -> Array:
        """The closure join: a wedge is closed if its pair of endpoints is among the edges."""
        wanted = self._broadcast(**first._asdict(), neighbor=second.id)
        found = self._arcs[View.PLAIN].join(wanted, ["window", "id", "neighbor"], "inner")
        owners, found_links = to_matrix(found.select("owner", "link")).T
        links = np.zeros(len(first.id), np.uint8)
        links[owners] = found_links
        return links

    def traits(self, vertices: Vertices) -> Array:
        found = self._vertices.join(self._broadcast(**vertices._asdict()), ["window", "id"], "inner")
        rows = to_matrix(found.select("owner", *self._traits))
        return rows[np.argsort(rows[:, 0]), 1:]

    def names(self, ids: Array) -> list[int | str]:
        return list(ids.tolist())

    def keys(self, ids: Array) -> Array:
        return xxhash64_of_strings(pa.array(ids, pa.string())) if self._is_string else ids

    def with_paths(self, view: View) -> SqlGraph:
        return self._with(view, path_table(self._edges, self._hubs(), view, self._is_string), EDGE_CLASS)

    def with_hinges(self) -> SqlGraph:
        arcs = tables.hinge_arcs(self._edges, self._hubs(), self._is_string)
        hinged = self._with(View.HINGES, tables.hinge_table(arcs), self._traits)
        hinged._arcs = self._arcs | {View.HINGES: arcs}
        return hinged

    def _with(self, view: View, members: DataFrame, columns: list[str]) -> SqlGraph:
        """With a further view, whose `members` have their class in these `columns`."""
        graph, kept = copy(self), self._workspace.keep(members.coalesce(self._partitions))
        histogram = to_matrix(kept.groupBy(*columns).count())
        graph._members = self._members | {view: kept}
        graph.histogram = self.histogram.followed_by(view, histogram[:, :-1], histogram[:, -1])
        return graph

    def _hubs(self) -> DataFrame:
        lowest = int(self.histogram.hubs().degree.min(initial=2**62))
        return tables.degree_table(self._vertices).where(F.col("degree") >= lowest)

    def within(self, workspace: Workspace, labels: DataFrame) -> SqlGraph:
        pairs = self._edges
        for end in "ab":
            pairs = pairs.join(labels.toDF(end, f"{end}_label"), end, "inner")
        inside = pairs.where("a_label = b_label").select(self._edges.columns)
        return SqlGraph(workspace, inside, self.histogram.kinds, None, self._partitions)

    def weight_range(self) -> tuple[float, float]:
        lowest, largest = self._edges.agg(F.min("lowest"), F.max("largest")).collect()[0]
        return lowest or 0, largest or 0

    def enumerate(self, workspace: Workspace, wanted: Wanted) -> SqlEnumeration:
        degrees, present = tables.degree_table(self._vertices), np.unique(self.histogram.degree)
        starts = np.append(0, wanted.bin_starts)[np.searchsorted(wanted.bin_starts, present, side="right")]
        values = sorted({value for own in wanted.sums for value in own})
        arcs = thinned(
            tables.upward_arcs(self._edges, degrees, self._is_string), wanted.trials, self._is_string, values
        )
        bins = self._broadcast(degree=present, bin_start=starts).drop("owner")
        return SqlEnumeration(workspace, wanted, workspace.keep(arcs), degrees, bins, self._pairs)

    def count_pairs(self, workspace: Workspace, asked: EdgeTable, timed: bool, steps: float) -> PairCounts:
        return count_pairs(workspace, self._edges.where(F.col("window") == 0), asked.rows(), timed)

    def _key(self, name: str) -> Column:
        return key(name, self._is_string)

    def _broadcast(self, **columns: Array) -> DataFrame:
        """The driver's questions as a table for a broadcast join, numbered in the column `owner`."""
        arrays = {
            name: pa.array(values, pa.string())
            if values.dtype == object
            else pa.array(values.astype(np.int64))
            for name, values in columns.items()
        }
        table = pa.table(arrays)
        return F.broadcast(
            to_frame(self._workspace.spark, table.append_column("owner", pa.array(np.arange(len(table)))))
        )

    def _first(self, members: DataFrame, names: list[str], order: Column) -> Picks:
        # The filter comes before the shuffle, so a hub sends about as many neighbors as were asked for.
        candidates = members.withColumn("hash", order).where(F.col("hash") <= F.col("limit"))
        place = F.row_number().over(Window.partitionBy("owner").orderBy("hash", *names))
        ranked = candidates.select("owner", "size", place.alias("place"), *names)
        table = to_table(ranked.where(F.col("place") <= F.col("size")).drop("size"))
        owners, places, *picks = (column.to_numpy() for column in table.columns)
        in_order = np.lexsort((places, owners))
        return Picks(owners[in_order], (np.column_stack(picks) if names[1:] else picks[0])[in_order])


def _in_views(frames: Mapping[View, DataFrame], views: Array) -> DataFrame:
    """The union of the frames that are asked for, with the column `view`."""
    asked = (frames[View(view)].withColumn("view", F.lit(view)) for view in np.unique(views).tolist())
    return reduce(lambda one, other: one.unionByName(other), asked)
