"""The inputs, built once. `shrink` halves each that many times, for trying the harness."""

from __future__ import annotations

import json
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from pyarrow import csv
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from wedgespark.commands.generators.destination import ROWS_PER_FILE
from wedgespark.commands.generators.kronecker import generate_kronecker
from wedgespark.commands.generators.rmat import rmat_edges
from wedgespark.limits import MAX_DRIVER_ROWS
from wedgespark.spark.session import start_session

WEEK = 7 * 86_400
STAR_LEAVES = 10_000_000
KRONECKER_FACTOR_VERTICES = 9_200
"""With 2 and 3 edges for each vertex, the product has 84.6 million vertices and 1.015 billion edges."""


@dataclass(frozen=True)
class Build:
    spark: SparkSession
    folder: Path
    shrink: int

    def rmat(self, scale: int) -> DataFrame:
        return rmat_edges(self.spark, scale - self.shrink)

    def rows(self, scale: int) -> int:
        return 16 << (scale - self.shrink)

    def files(self, scale: int) -> int:
        """As many as `generate rmat` writes."""
        return max(1, self.rows(scale) // ROWS_PER_FILE)

    def write(self, frame: DataFrame, name: str = "edges", **options: int) -> None:
        frame.write.options(**options).parquet(str(self.folder / name))

    def know(self, truth: dict[str, Any]) -> None:
        """Records true values, under the keys of the JSON result."""
        (self.folder / "truth.json").write_text(json.dumps(truth))


@dataclass(frozen=True)
class Dataset:
    graph: str
    """Datasets that name the same simple graph must give the same answers."""

    build: Callable[[Build], None]


def relabeled(edges: DataFrame, label: Callable[[str], Column]) -> DataFrame:
    return edges.select(label("src").alias("src"), label("dst").alias("dst"))


def plain(scale: int) -> Dataset:
    return Dataset(f"rmat{scale}", lambda build: build.write(build.rmat(scale)))


def wide_ids(build: Build) -> None:
    # Over one long, xxhash64 is a bijection, so the graph stays the same.
    build.write(relabeled(build.rmat(22), F.xxhash64))


def string_ids(build: Build) -> None:
    build.write(relabeled(build.rmat(22), hex_id))


def deduplicated(build: Build) -> None:
    edges = build.rmat(22).where("src != dst").select(F.least("src", "dst"), F.greatest("src", "dst"))
    build.write(edges.toDF("src", "dst").repartition(128, "src", "dst").distinct().coalesce(build.files(22)))


def with_star(build: Build) -> None:
    """The leaves take in every R-MAT vertex, so the hub's wedges close."""
    leaves = STAR_LEAVES >> build.shrink
    star = build.spark.range(0, leaves, 1, leaves // ROWS_PER_FILE + 1).select(F.lit(leaves), "id")
    build.write(build.rmat(22).union(star))
    build.know({"graph": {"max_degree": leaves}})


def one_file(build: Build) -> None:
    build.write(build.rmat(22).coalesce(1))


def small_files(build: Build) -> None:
    build.write(build.rmat(22), maxRecordsPerFile=2**14)


def tiny_files(build: Build) -> None:
    rows = build.rmat(17).limit(10**6).withColumn("amount", F.pmod(F.xxhash64("src", "dst"), F.lit(999)) / 8)
    build.write(rows.coalesce(1), maxRecordsPerFile=200)


def by_day(build: Build) -> None:
    rows = build.rmat(22).withColumn("day", F.spark_partition_id())
    rows.write.partitionBy("day").parquet(str(build.folder / "edges"))


def sorted_ids(build: Build) -> None:
    build.write(build.rmat(22).repartitionByRange(build.files(22), "src").sortWithinPartitions("src", "dst"))


def with_times(build: Build) -> None:
    # Windows are aligned to 1970, so starting on a whole week makes exactly 50.
    seconds = 2_800 * WEEK + F.pmod(F.xxhash64("src", "dst"), F.lit(50 * WEEK))
    build.write(build.rmat(20).withColumn("time", F.timestamp_seconds(seconds)))


def weighted(scale: int) -> Dataset:
    """Amounts from 0.01 to 1,000. They follow the pair, so its repeats add up to a multiple."""
    columns = "*", "(pmod(xxhash64(src, dst), 100000) + 1) / 100 AS amount"
    return Dataset(f"rmat{scale}", lambda build: build.write(build.rmat(scale).selectExpr(*columns)))


def with_candidates(scale: int) -> Dataset:
    """A quarter as many as rows. Each endpoint is that of another row, so hubs are common among them."""

    def build(build: Build) -> None:
        build.write(build.rmat(scale))
        rows, rng = pq.read_table(build.folder / "edges"), np.random.default_rng(0)
        drawn = {
            name: rows[name].take(rng.integers(len(rows), size=len(rows) // 4)) for name in ("src", "dst")
        }
        pq.write_table(pa.table(drawn), build.folder / "candidates", 1 << 19)

    return Dataset(f"rmat{scale}", build)


def small_graphs(build: Build) -> None:
    """A million graphs of 64 rows among 20 vertices, or fewer when shrunk."""
    ends = (f"pmod(xxhash64(id, {at}), 20) AS {name}" for at, name in enumerate(("src", "dst")))
    build.write(
        build.spark.range(0, build.rows(22), 1, build.files(22)).selectExpr("id div 64 AS graph", *ends)
    )


def repeats(build: Build) -> None:
    """One weighted pair, 20 million times."""
    rows = build.spark.range(0, build.rows(22) * 3 // 10, 1, build.files(22))
    build.write(rows.selectExpr("1L AS src", "2L AS dst", "(id % 7 - 2) / 10 AS amount"))


def with_keys(build: Build) -> None:
    """A year of days, 100,000 communities, and 1,000 vertices to watch."""
    seconds = 2_800 * WEEK + F.pmod(F.xxhash64("src", "dst"), F.lit(365 * 86_400))
    build.write(build.rmat(22).withColumn("time", F.timestamp_seconds(seconds)))
    edges = build.spark.read.parquet(str(build.folder / "edges"))
    ids = edges.select(F.explode(F.array("src", "dst")).alias("id")).distinct().cache()
    build.write(ids.withColumn("team", F.pmod(F.xxhash64("id"), F.lit(100_000))), "vertices")
    build.write(ids.orderBy(F.xxhash64("id", F.lit(1))).limit(1_000), "watched")


def with_groups(build: Build) -> None:
    edges = build.rmat(20)
    ids = edges.select(F.explode(F.array("src", "dst")).alias("id")).distinct()
    team = F.concat(F.lit("team "), F.pmod(F.xxhash64("id"), F.lit(10)).cast("string"))
    build.write(edges)
    build.write(ids.withColumn("team", team).coalesce(1), "vertices")


def as_text(build: Build) -> None:
    """One tab-separated file with comments on top, as SNAP publishes its graphs."""
    build.write(build.rmat(22), "parquet")
    (build.folder / "edges").mkdir()
    with pa.output_stream(build.folder / "edges/edges.tsv") as file:
        file.write(b"# R-MAT\n# FromNodeId\tToNodeId\n")
        for batch in ds.dataset(build.folder / "parquet").to_batches():
            csv.write_csv(batch, file, csv.WriteOptions(include_header=False, delimiter="\t"))
    shutil.rmtree(build.folder / "parquet")


def as_gzip(build: Build) -> None:
    as_text(build)
    subprocess.run(["gzip", build.folder / "edges/edges.tsv"], check=True)


def ring(build: Build, scale: int, label: Callable[[str], Column]) -> None:
    """As many vertices as edges, so a block has two for each of its rows."""
    rows = build.rows(scale)
    edges = build.spark.range(0, rows, 1, build.files(scale)).selectExpr(
        "id AS src", f"(id + 1) % {rows} AS dst"
    )
    build.write(relabeled(edges, label))
    build.know({"graph": {"vertices": rows, "edges": rows}, "triangles": {"low": 0, "high": 0}})


def address(endpoint: str) -> Column:
    return F.concat(F.lit("0x"), F.sha1(F.col(endpoint).cast("string")))


def grid(build: Build) -> None:
    side = math.isqrt(build.rows(22) // 2)
    cells = build.spark.range(0, side * side, 1, max(1, build.files(22) // 2))
    across = cells.where(F.col("id") % side < side - 1).select("id", F.col("id") + 1)
    down = cells.where(F.col("id") < side * (side - 1)).select("id", F.col("id") + side)
    build.write(across.union(down).toDF("src", "dst"))
    build.know({"graph": {"edges": 2 * side * (side - 1)}, "triangles": {"low": 0, "high": 0}})


def clique(build: Build) -> None:
    size = 1000 >> build.shrink
    pairs = build.spark.range(size * size).selectExpr(f"id div {size} AS src", f"id % {size} AS dst")
    build.write(pairs.where("src < dst"))
    build.know({"graph": {"vertices": size}, "triangles": dict.fromkeys(["low", "high"], math.comb(size, 3))})


def matching(build: Build, label: Callable[[str], Column]) -> None:
    """As many rows as stay on the driver. But for a clique of 100, no two share a vertex."""
    endpoints = "if(id < 10000, id div 100, 2 * id) AS src", "if(id < 10000, id % 100, 2 * id + 1) AS dst"
    build.write(relabeled(build.spark.range(MAX_DRIVER_ROWS).selectExpr(*endpoints), label))


def hex_id(endpoint: str) -> Column:
    return F.lpad(F.lower(F.hex(F.xxhash64(endpoint))), 16, "0")


def public(build: Build, name: str, separator: str | None) -> None:
    """As Parquet, or without a `separator` as it is."""
    graphs = Path(os.environ["WEDGESPARK_DATA"], "graphs")
    if separator is None:
        (build.folder / "edges").mkdir(parents=True)
        shutil.copy(graphs / name, build.folder / "edges")
    else:
        build.write(
            build.spark.read.csv(str(graphs / name), "src long, dst long", sep=separator, comment="#")
        )
    truth = json.loads((graphs / "truth.json").read_text())[name]
    build.know({"graph": truth, **{key: {"low": value, "high": value} for key, value in truth.items()}})


def kronecker(build: Build, halvings: int = 0) -> None:
    """Holme-Kim factors: skewed degrees and many triangles, yet sparse enough to give many vertices."""
    import networkx as nx

    vertices = int(KRONECKER_FACTOR_VERTICES / 2 ** ((build.shrink + halvings) / 2))
    factors = [nx.powerlaw_cluster_graph(vertices, links, 0.5, seed=links) for links in (2, 3)]
    a, b = (build.spark.createDataFrame(list(each.edges), "src long, dst long") for each in factors)
    build.know(generate_kronecker(a, b, build.folder / "edges").to_dict())


DATASETS = {
    **{f"rmat{scale}": plain(scale) for scale in (17, 18, 20, 22, 24)},
    **{f"weighted{scale}": weighted(scale) for scale in (20, 22)},
    **{f"pairs{scale}": with_candidates(scale) for scale in (17, 20)},
    "small-graphs": Dataset("small-graphs", small_graphs),
    "repeats": Dataset("repeats", repeats),
    "keys22": Dataset("rmat22", with_keys),
    "wide22": Dataset("rmat22", wide_ids),
    "strings22": Dataset("rmat22", string_ids),
    "onefile22": Dataset("rmat22", one_file),
    "smallfiles22": Dataset("rmat22", small_files),
    "tinyfiles": Dataset("tinyfiles", tiny_files),
    "days22": Dataset("rmat22", by_day),
    "sorted22": Dataset("rmat22", sorted_ids),
    # Not quite rmat22's graph: a vertex that had only a self-loop is gone.
    "simple22": Dataset("simple22", deduplicated),
    "star22": Dataset("star22", with_star),
    "times20": Dataset("rmat20", with_times),
    "groups20": Dataset("rmat20", with_groups),
    "text22": Dataset("rmat22", as_text),
    "gzip22": Dataset("rmat22", as_gzip),
    "kronecker250": Dataset("kronecker250", lambda build: kronecker(build, 2)),
    "ring22": Dataset("ring22", lambda build: ring(build, 22, F.xxhash64)),
    "addresses20": Dataset("ring20", lambda build: ring(build, 20, address)),
    "grid22": Dataset("grid22", grid),
    "clique": Dataset("clique", clique),
    "facebook": Dataset("facebook", lambda build: public(build, "facebook_combined.txt.gz", " ")),
    "facebook-gzip": Dataset("facebook", lambda build: public(build, "facebook_combined.txt.gz", None)),
    "slashdot": Dataset("slashdot", lambda build: public(build, "soc-Slashdot0902.txt.gz", "\t")),
    "rows10m": Dataset("rows10m", lambda build: build.write(build.rmat(20).limit(10**7).repartition(4))),
    "matching": Dataset("matching", lambda build: matching(build, F.xxhash64)),
    "matching-strings": Dataset("matching", lambda build: matching(build, hex_id)),
    "kronecker": Dataset("kronecker", kronecker),
}


def build_all(data: Path, shrink: int, names: Sequence[str]) -> None:
    """A dataset gets its name only once it is whole, so an interrupted build is never measured."""
    spark = start_session()
    for name in names:
        partial = data / f"{name}.partial"
        shutil.rmtree(partial, ignore_errors=True)
        DATASETS[name].build(Build(spark, partial, shrink))
        partial.rename(data / name)
    spark.stop()
    print(json.dumps({"built": names}))


if __name__ == "__main__":
    build_all(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
