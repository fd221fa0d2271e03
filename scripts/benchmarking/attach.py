"""In one warm session: `attach`, and the same three joins written by hand.

Usage: attach.py PARQUET [KEY=VALUE ...]
"""

import json
import sys
import time
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

import wedgespark
from wedgespark.spark.session import start_session


def by_hand(rows: DataFrame, found: Any) -> DataFrame:
    endpoints = {"low": F.least("src", "dst"), "high": F.greatest("src", "dst")}
    edges = found.edges.withColumnsRenamed({"src": "low", "dst": "high"})
    rows = rows.withColumns(endpoints).join(edges, list(endpoints), "left").drop(*endpoints)
    for endpoint in ("src", "dst"):
        names = [endpoint, *(f"{endpoint}_{name}" for name in found.vertices.columns[1:])]
        rows = rows.join(found.vertices.toDF(*names), endpoint, "left")
    return rows


def main(path: str, *settings: str) -> None:
    spark = start_session(conf=dict(setting.split("=", 1) for setting in settings))
    rows = spark.read.parquet(path)
    found = wedgespark.exact(path, per_vertex=True, per_edge=True, output="result")
    ways = {"attach": found.attach, "by hand": lambda rows: by_hand(rows, found)}
    seconds, checksums = dict.fromkeys(ways, 0.0), set()
    # In this order, neither gains from a JVM that grows warmer.
    for name in [*ways, *reversed(ways)]:
        started = time.perf_counter()
        joined = ways[name](rows)
        checksums.add(joined.agg(F.count("*"), F.bit_xor(F.xxhash64(*sorted(joined.columns)))).first())
        seconds[name] += (time.perf_counter() - started) / 2
    if len(checksums) > 1:
        sys.exit("attach and the joins gave different rows.")
    print(json.dumps({**found.to_dict(), "seconds": seconds}))
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
