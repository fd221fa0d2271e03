"""A caller's program on executor processes. It meets one fault after another, and prints how each ended."""

import json
import os
import random
import sys
from contextlib import suppress
from itertools import combinations

import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import SparkSession

import wedgespark
from wedgespark.graph.packed import grid, loading

CLIQUES, SIZE = 300, 12

UNSHARED = "/proc/self/cwd/unshared"
"""Every executor has a working folder of its own, so this is another place for each."""


def cliques(spark):
    """A shuffle hands its rows over in the order of their arrival. Here that is sure to differ each time."""
    pairs = spark.range(0, CLIQUES * SIZE * SIZE, 1, 2).selectExpr(
        f"id div {SIZE} AS src", f"id div {SIZE * SIZE} * {SIZE} + id % {SIZE} AS dst"
    )

    def in_any_order(batches):
        return (batch.take(random.SystemRandom().sample(range(len(batch)), len(batch))) for batch in batches)

    return pairs.where("src < dst").repartition(2, "src").mapInArrow(in_any_order, pairs.schema)


def executors():
    found = []
    for each in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            found += [each] * ("org.apache.spark.executor.CoarseGrainedExecutorBackend" in each.cmdline())
    return found


def lost_executor(spark):
    """It dies on the fifth of six blocks, and takes its part of the shuffle that they are built from."""
    grid.BLOCK_ROWS, build, calls = 5_000, loading.build_block, os.path.abspath("calls")

    def build_or_die(parts):
        with open(calls, "ab", buffering=0) as file:
            file.write(b".")
            if file.tell() == 5:
                next(each for each in psutil.Process().parents() if each.name() == "java").kill()
        return build(parts)

    loading.build_block = build_or_die
    before, steps = spark.sql("SET").collect(), []
    result = wedgespark.estimate(cliques(spark), samples=500, progress=steps.append, engine="packed")
    return {
        "attempts": sum(step.startswith("Building") for step in steps),
        "calls": os.path.getsize(calls),
        "same_settings": spark.sql("SET").collect() == before,
        "result": result.to_dict(),
    }


def replaced_and_lost(spark):
    """After the build, the remote file gets other edges of the same size, and both executors die."""

    def save(edges):
        table = pa.table(dict(zip(("src", "dst"), zip(*edges, strict=True), strict=True)))
        pq.write_table(table, "edges.parquet", compression="none", use_dictionary=False)

    def progress(step):
        if step.startswith("Enumerating"):
            save([(at, (at + 1) % 10) for at in range(10)])
            for each in executors():
                each.kill()

    save(list(combinations(range(5), 2)))
    return wedgespark.exact(
        "viewfs://lake/data/edges.parquet", spark=spark, progress=progress, engine="packed"
    ).to_dict()


def weighted_cliques(spark):
    return cliques(spark).selectExpr("*", "(src * dst % 7 - 2) / 10 AS amount")


def lost_under_weights(spark):
    """An executor dies between the build and the count, with its blocks and their weights."""

    def progress(step):
        if step.startswith("Enumerating"):
            executors()[0].kill()

    options = {"src": "src", "dst": "dst", "weight": "amount", "directed": True, "engine": "packed"}
    return wedgespark.exact(weighted_cliques(spark), progress=progress, **options).to_dict()


def executors_numpy(spark):
    def version(batches):
        import numpy
        import pyarrow

        list(batches)
        yield pyarrow.record_batch([[numpy.__version__]], ["version"])

    return spark.range(1).mapInArrow(version, "version string").first()[0]


def tables_of_string_ids(spark):
    with open("names.csv", "w") as file:
        file.write("ann,bob\nbob,cy\ncy,ann\ncy,dan\n")
    result = wedgespark.exact("names.csv", header=False, per_vertex=True, output="earlier", engine="packed")
    return {row.id: row.triangles for row in result.vertices.collect()}


def unshared_scratch(spark):
    return wedgespark.exact(cliques(spark), scratch=UNSHARED, output="earlier", engine="packed").to_dict()


def unshared_output(spark):
    return wedgespark.exact(
        cliques(spark), per_vertex=True, output=UNSHARED + "-output", engine="packed"
    ).to_dict()


if __name__ == "__main__":
    builder = SparkSession.builder.master("local-cluster[2,1,1024]").config("spark.ui.enabled", "false")
    session = (
        builder.config("spark.sql.shuffle.partitions", "2")
        .config("spark.shuffle.io.maxRetries", "0")
        .config("spark.task.maxFailures", "3")
        .config("spark.hadoop.fs.viewfs.mounttable.lake.link./data", f"file://{os.getcwd()}")
        .getOrCreate()
    )
    outcomes = {}
    for name in sys.argv[1:]:
        try:
            outcomes[name] = globals()[name](session)
        except Exception as failure:
            outcomes[name] = f"{type(failure).__name__}: {failure}"[:3000]
    with open("outcomes.json", "w") as file:
        json.dump(outcomes, file)
    with suppress(Exception):
        session.stop()
