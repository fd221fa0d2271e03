"""Common neighbors as a careful user would write them in Spark SQL: from the endpoint of smaller degree.

Usage: pairs_in_sql.py PARQUET [KEY=VALUE ...]
"""

import json
import sys
from pathlib import Path

from wedgespark.spark.session import start_session

QUERY = """
WITH ends AS (
    SELECT src, dst, IF(s.degree <= d.degree, src, dst) AS low, IF(s.degree <= d.degree, dst, src) AS high
    FROM (SELECT DISTINCT * FROM candidates WHERE src != dst)
    JOIN degrees s ON s.id = src JOIN degrees d ON d.id = dst
), counts AS (
    SELECT src, dst, count(*) AS common_neighbors FROM ends
    JOIN arcs one ON one.id = low JOIN arcs other ON other.id = high AND other.neighbor = one.neighbor
    GROUP BY src, dst
)
SELECT * FROM candidates LEFT JOIN counts USING (src, dst)
"""


def main(path: str, *settings: str) -> None:
    spark = start_session(conf=dict(setting.split("=", 1) for setting in settings))
    edges = spark.read.parquet(path).where("src != dst")
    arcs = edges.union(edges.select("dst", "src")).toDF("id", "neighbor").distinct().cache()
    arcs.createTempView("arcs")
    spark.sql("SELECT id, count(*) AS degree FROM arcs GROUP BY id").createTempView("degrees")
    spark.read.parquet(str(Path(path).with_name("candidates"))).createTempView("candidates")
    spark.sql(QUERY).write.parquet("result/pairs")
    print(json.dumps({"graph": {}}))
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
