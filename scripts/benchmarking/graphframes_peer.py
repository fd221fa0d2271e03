"""GraphFrames' `triangleCount`, with its table written as ours is.

Usage: graphframes_peer.py exact|approx PARQUET
"""

import json
import sys

from graphframes import GraphFrame
from pyspark import StorageLevel
from pyspark.sql import SparkSession
from pyspark.sql import functions as F


def main(algorithm: str, path: str) -> None:
    spark = SparkSession.builder.getOrCreate()
    edges = spark.read.parquet(path)
    vertices = edges.select(F.explode(F.array("src", "dst")).alias("id")).distinct().cache()
    counts = GraphFrame(vertices, edges).triangleCount(StorageLevel.DISK_ONLY, algorithm)
    counts.write.parquet("result")
    size, corners = counts.agg(F.count("*"), F.sum("count")).collect()[0]
    # The approximate count has no error bound, so no other answer is checked against it.
    key = "triangles" if algorithm == "exact" else "approximate_triangles"
    triangles = dict.fromkeys(["estimate", "low", "high"], corners // 3)
    print(json.dumps({"graph": {"vertices": size}, key: triangles}))
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
