"""Graph500's R-MAT graph: skewed degrees, with loops and repeated edges left in as in raw data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark.sql import DataFrame, SparkSession

from wedgespark.commands.argument_types import StrPath
from wedgespark.commands.generators.destination import ROWS_PER_FILE, destination
from wedgespark.options.declaring import refuses_unknown_keywords
from wedgespark.options.generators import RmatOptions
from wedgespark.results import SCHEMA_VERSION
from wedgespark.spark.failures import translate_spark_errors
from wedgespark.spark.session import session_for
from wedgespark.spark.shipping import Batches, map_batches

QUADRANT_PROBABILITIES = (0.57, 0.19, 0.19)
"""Top left, top right and bottom left of the adjacency matrix. Bottom right takes the rest."""

CHUNK_ROWS = 1 << 16
"""Rows drawn from one random stream. Changing it changes the graph."""


@dataclass(frozen=True)
class RmatResult:
    """What `generate_rmat` wrote."""

    rows: int
    scale: int
    edge_factor: int
    seed: int
    output: str

    def to_dict(self) -> dict[str, Any]:
        """Converts the result to the types of JSON.

        Returns:
            The document that the command line prints as JSON.

        Example:
            >>> import wedgespark
            >>> wedgespark.generate_rmat("rmat", scale=2).to_dict()["rows"]
            64
        """
        about_run = asdict(self)
        rows = about_run.pop("rows")
        return {
            "schema_version": SCHEMA_VERSION,
            "rows": rows,
            "run": {"command": "generate rmat", **about_run},
        }

    def __str__(self) -> str:
        return f"Wrote {self.rows:,} rows of R-MAT (scale {self.scale}, seed {self.seed}) to {self.output}"


@refuses_unknown_keywords
def generate_rmat(
    output: StrPath,
    *,
    scale: int | None = None,
    edge_factor: int | None = 16,
    seed: int | None = 0,
    spark: SparkSession | None = None,
) -> RmatResult:
    """Writes a Graph500 R-MAT graph as Parquet, with self-loops and repeated edges left in.

    Args:
        output: A new or empty folder.
        scale: Required. The ids lie below 2 ** `scale`.
        edge_factor: The number of rows is this times 2 ** `scale`.
        seed: The same seed gives the same rows.
        spark: The session to use. By default it is the running one, or else a new one.

    Returns:
        What was written, and where.

    Raises:
        InputError: An option is missing or bad, or `output` holds data.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> wedgespark.generate_rmat("rmat", scale=8).rows
        4096
    """
    options = RmatOptions(output=output, scale=scale, edge_factor=edge_factor, seed=seed).parsed()  # type: ignore[arg-type]
    spark = session_for(None, spark)
    with destination(options.output, spark) as write, translate_spark_errors(spark):
        write(rmat_edges(spark, options.scale, options.edge_factor, options.seed))
    return RmatResult(rows=options.edge_factor << options.scale, **asdict(options))


def rmat_edges(spark: SparkSession, scale: int, edge_factor: int = 16, seed: int = 0) -> DataFrame:
    """`edge_factor * 2**scale` rows of `src` and `dst`, with ids below `2**scale`.

    Each chunk has its own stream, seeded by its number, so the rows do not depend on the cores or on
    retries. Only the raw PCG64 stream is used, which NumPy keeps the same from release to release.
    """
    rows = edge_factor << scale
    chunks = -(-rows // CHUNK_ROWS)
    entropy = seed % 2**64
    top_left, top, not_bottom_right = (np.uint32(end * 2**32) for end in accumulate(QUADRANT_PROBABILITIES))
    keys = [int(key) for key in np.random.PCG64([entropy, 0]).random_raw(3)]

    # The task code is nested so that it is pickled by value, and executors need not have this package.
    def permute(ids: NDArray[np.uint64]) -> NDArray[np.int64]:
        """Hides the degree order. Each step is a bijection of the numbers below 2**scale."""
        for key in keys:
            ids = (ids * np.uint64(key | 1) + np.uint64(key >> 7)) & np.uint64(2**scale - 1)
            ids ^= ids >> np.uint64((scale + 1) // 2)
        return ids.view(np.int64)

    def draw(chunk: int) -> pa.RecordBatch:
        size = min(CHUNK_ROWS, rows - chunk * CHUNK_ROWS)
        stream = np.random.PCG64([entropy, chunk + 1])
        src, dst = np.zeros((2, size), np.uint64)
        for _ in range(scale):
            point = stream.random_raw((size + 1) // 2).view(np.uint32)[:size]
            is_bottom = point >= top
            is_right = (point >= top_left) ^ is_bottom ^ (point >= not_bottom_right)
            for ids, bit in ((src, is_bottom), (dst, is_right)):
                ids += ids
                ids += bit
        return pa.record_batch([permute(src), permute(dst)], names=["src", "dst"])

    def draw_chunks(batches: Batches) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            yield from map(draw, batch.column(0).to_pylist())

    tasks = -(-rows // ROWS_PER_FILE)
    return map_batches(spark.range(0, chunks, 1, tasks), draw_chunks, "src long, dst long")
