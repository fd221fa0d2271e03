"""The choice of the hubs. Any choice leaves the estimates unbiased, and a good one makes them precise."""

from __future__ import annotations

import math

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema

from wedgespark.arrays import Array
from wedgespark.sketching.coloring import EXACT_ROWS, Coloring, keyed
from wedgespark.sketching.in_tasks import (
    EVERY_PIECE,
    PIECE_ROWS,
    SCORES,
    all_candidates,
    candidates,
    first_candidates,
)
from wedgespark.sketching.one_scan import OneScan
from wedgespark.spark.shipping import map_batches
from wedgespark.spark.versions import to_table, union_all

MOST_HUBS = 1 << 12
FROM_SAMPLE = 6
"""A sample tells far more degrees than a pilot does, so it may give so many times the hubs."""

HUBS_SHARE = 1 / 8
"""Those further hubs stop at this share of all endpoints. About its square of the edges lie between them."""

PIECES = 64
"""So many stretches of `PIECE_ROWS` are read by the driver, or a quarter as many rows from the start."""


def hub_count(rows: float) -> int:
    """The edges between hubs are all kept. Among so many, those are at most 1 in 32 of the rows."""
    return min(MOST_HUBS, math.ceil(math.sqrt(rows) / 4))


def from_pilot(scan: OneScan, rows: float, *, in_tasks: bool) -> tuple[tuple[int, ...], bool]:
    """The keys that are most frequent at the starts of the row groups, or else of the partitions.

    Also whether a large input has shown that the pilot misses its hubs.
    """
    first_rows = PIECES * PIECE_ROWS // 4
    pieces, others = scan.pieces(PIECES if rows > first_rows else 0, PIECE_ROWS)
    scores = list(candidates(pieces))
    if others and in_tasks and rows > 4 * first_rows:
        found = map_batches(keyed(union_all(others)), first_candidates, from_arrow_schema(SCORES))
        scores += _top(found, hub_count(rows) + 1).to_batches()
    elif others:
        keys = keyed(union_all(others).dropna()).where("src != dst").limit(first_rows)
        first = to_table(keys.selectExpr("least(src, dst) AS src", "greatest(src, dst) AS dst"))
        edges = first.group_by(["src", "dst"], use_threads=False).aggregate([]).combine_chunks()
        # Of a small graph these are the true degrees, so its sketch is the same however it was saved.
        is_whole = not pieces and len(first) < first_rows
        rows = len(edges) if is_whole else rows
        scores += candidates(edges.to_batches(None if is_whole else PIECE_ROWS))
    sums = [(name, "sum") for name in SCORES.names[1:]]
    totals = pa.Table.from_batches(scores, SCORES).group_by("key", use_threads=False).aggregate(sums)
    best = totals.sort_by([("score_sum", "descending"), ("key", "ascending")])[: hub_count(rows) + 1]
    is_blind = rows > 32 * first_rows and _is_blind(*(best[f"{name}_sum"].to_numpy() for name, _ in sums))
    return tuple(best["key"][1:].to_pylist()), is_blind


def _is_blind(scores: Array, pieces: Array) -> bool:
    """Whether the best keys come in few pieces, and there in runs of uneven length. Unread runs hide more."""
    runs = scores[1:] / pieces[1:]
    return bool(len(runs) and 4 * pieces[1:].mean() < pieces[0] and 4 <= 2 * np.median(runs) < runs.max())


def from_sample(sample: DataFrame, coloring: Coloring, rows: float, *, in_tasks: bool) -> tuple[int, ...]:
    """The keys with the most neighbors of their own color. They suit any coloring but that one."""
    edges = keyed(sample.where(coloring.has_one_color(sample)))
    if in_tasks and rows > EXACT_ROWS:
        found = map_batches(edges, all_candidates, from_arrow_schema(SCORES))
        found = found.where(F.col("key") != EVERY_PIECE)
    else:
        found = edges.selectExpr("explode(array(src, dst)) AS key", "1 AS pieces", "1 AS score")
    best = _top(found.withColumn("score", F.col("score") ** 2), FROM_SAMPLE * hub_count(rows))
    endpoints = pc.cumulative_sum(best["score"]).to_numpy() * coloring.colors
    count = max(hub_count(rows), int(np.searchsorted(endpoints, HUBS_SHARE * 2 * rows)))
    return tuple(best["key"][:count].to_pylist())


def _top(scores: DataFrame, count: int) -> pa.Table:
    totals = scores.groupBy("key").agg(*(F.sum(name).alias(name) for name in SCORES.names[1:]))
    return to_table(totals.orderBy(F.desc("score"), "key").limit(count)).cast(SCORES)
