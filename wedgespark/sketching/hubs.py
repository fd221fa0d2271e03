"""The choice of the hubs. Any choice leaves the estimates unbiased, and a good one makes them precise."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import DoubleType, LongType, StringType, StructType

from wedgespark.graph.keys import key
from wedgespark.reading.one_scan import OneScan
from wedgespark.sketching.coloring import Coloring
from wedgespark.sketching.in_tasks import PIECE_ROWS, candidates, first_candidates
from wedgespark.spark.shipping import map_batches
from wedgespark.spark.versions import to_table, union_all

MOST_HUBS = 1 << 12
PIECES = 64
"""So many stretches of `PIECE_ROWS` are read by the driver, or a quarter as many rows from the start."""

SCORES = StructType().add("key", LongType()).add("score", DoubleType())


def hub_count(rows: float) -> int:
    """The edges between hubs are all kept. Among so many, those are at most 1 in 32 of the rows."""
    return min(MOST_HUBS, math.ceil(math.sqrt(rows) / 4))


def from_pilot(scan: OneScan, rows: float, *, in_tasks: bool) -> tuple[int, ...]:
    """The keys that are most frequent at the starts of the row groups, or else of the partitions."""
    first_rows = PIECES * PIECE_ROWS // 4
    pieces, others = scan.pieces(PIECES if rows > first_rows else 0, PIECE_ROWS)
    scores = list(candidates(pieces))
    if others and in_tasks and rows > 4 * first_rows:
        found = map_batches(_keys(union_all(others)), first_candidates, SCORES).groupBy("key")
        scores += to_table(_top(found.agg(F.sum("score").alias("score")), rows)).to_batches()
    elif others:
        keys = _keys(union_all(others).dropna()).where("src != dst").limit(first_rows)
        first = to_table(keys.selectExpr("least(src, dst) AS src", "greatest(src, dst) AS dst"))
        edges = first.group_by(["src", "dst"], use_threads=False).aggregate([]).combine_chunks()
        # Of a small graph these are the true degrees, so its sketch is the same however it was saved.
        is_whole = not pieces and len(first) < first_rows
        rows = len(edges) if is_whole else rows
        scores += candidates(edges.to_batches(None if is_whole else PIECE_ROWS))
    return _best(scores, hub_count(rows))


def from_sample(sample: DataFrame, coloring: Coloring, rows: float) -> tuple[int, ...]:
    """The keys with the most neighbors of their own color. They suit any coloring but that one."""
    edges = _keys(sample.where(coloring.has_one_color(sample)))
    degrees = edges.select(F.explode(F.array("src", "dst")).alias("key")).groupBy("key")
    return _best(to_table(_top(degrees.agg(F.count("*").alias("score")), rows)).to_batches(), hub_count(rows))


def _keys(rows: DataFrame) -> DataFrame:
    is_string = isinstance(rows.schema["src"].dataType, StringType)
    return rows.select(*(key(name, is_string).alias(name) for name in ("src", "dst")))


def _top(scores: DataFrame, rows: float) -> DataFrame:
    return scores.orderBy(F.desc("score"), "key").limit(hub_count(rows))


def _best(scores: Sequence[pa.RecordBatch], count: int) -> tuple[int, ...]:
    if not scores:
        return ()
    keys, points = (np.concatenate([each[name].to_numpy() for each in scores]) for name in ("key", "score"))
    distinct, codes = np.unique(keys, return_inverse=True)
    return tuple(distinct[np.argsort(-np.bincount(codes, points), kind="stable")[:count]].tolist())
