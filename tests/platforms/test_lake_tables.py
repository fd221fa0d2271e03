"""`table:NAME` with the lake formats' own readers, on PySpark 3.5. Run as a program, it is that session."""

import json
import os
import subprocess
from itertools import combinations, count
from math import comb
from pathlib import Path
from threading import Event, Thread

import pytest

ROOT = Path(__file__).parents[2]
SIZE = 8
TABLES = {
    "lake.db.edges": "USING iceberg TBLPROPERTIES ('write.delete.mode' = 'merge-on-read')",
    "edges": "USING delta TBLPROPERTIES ('delta.enableDeletionVectors' = true)",
}


def read_while_writing(spark, name):
    """Each commit adds one clique, so whole snapshots can be told from mixed ones."""
    import wedgespark

    def add_clique(session, number):
        rows = ", ".join(map(str, combinations(range(number * SIZE, (number + 1) * SIZE), 2)))
        session.sql(f"INSERT INTO {name} VALUES {rows}")

    def write():
        other = spark.newSession()
        for number in count(1):
            add_clique(other, number)
            commits.append(number)
            if done.is_set():
                return

    spark.sql(f"CREATE TABLE {name} (src long, dst long) {TABLES[name]}")
    spark.range(SIZE * SIZE, numPartitions=1).selectExpr(f"id div {SIZE}", f"id % {SIZE}").write.insertInto(
        name
    )
    spark.sql(f"DELETE FROM {name} WHERE src >= dst")
    has_deletes = any(Path().rglob("*-deletes.parquet" if "iceberg" in TABLES[name] else "deletion_vector*"))
    commits, done = [], Event()
    writer = Thread(target=write)
    writer.start()
    try:
        results = [
            wedgespark.exact(f"table:{name}", spark=spark, per_vertex=True, engine=engine)
            for engine in ("packed", "auto")
        ]
    finally:
        done.set()
        writer.join()
    found = [[each.graph.rows_read, each.triangles.estimate, each.vertices.count()] for each in results]
    return {"has_deletes": has_deletes, "commits": len(commits), "found": found}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder, python = tmp_path_factory.mktemp("lakes"), ROOT / ".venv-spark35/bin/python"
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SPARK_")}
    environment |= {"PYSPARK_PYTHON": str(python), "SPARK_LOCAL_IP": "127.0.0.1"}
    done = subprocess.run([python, __file__], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return json.loads((folder / "outcomes.json").read_text())


@pytest.mark.parametrize("name", TABLES)
def test_one_snapshot_is_read_with_its_deletes_while_another_writer_commits(outcomes, name):
    outcome = outcomes[name]
    assert (outcome["has_deletes"], outcome["commits"] > 1) == (True, True)
    for rows, triangles, vertices in outcome["found"]:
        cliques = vertices / SIZE
        assert (rows, triangles) == (cliques * comb(SIZE, 2), cliques * comb(SIZE, 3))


if __name__ == "__main__":
    from pyspark.sql import SparkSession

    settings = {
        "spark.driver.extraClassPath": f"{ROOT}/.venv-services/lakes/*",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m",
        "spark.sql.extensions": "org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions,"
        "io.delta.sql.DeltaSparkSessionExtension",
        "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
        "spark.sql.catalog.lake": "org.apache.iceberg.spark.SparkCatalog",
        "spark.sql.catalog.lake.type": "hadoop",
        "spark.sql.catalog.lake.warehouse": os.path.abspath("lake"),
        "spark.databricks.delta.snapshotPartitions": "1",
        "spark.sql.shuffle.partitions": "2",
        "spark.ui.enabled": "false",
    }
    session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    Path("outcomes.json").write_text(json.dumps({name: read_while_writing(session, name) for name in TABLES}))
