"""String ids in an engine of whole numbers: each gets a 64-bit key, once no two are known to share one."""

from __future__ import annotations

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.graph.keys import key


class KeyCollisionError(Exception):
    """Two ids have one key, so the packed engine would merge them."""


def dictionary(rows: DataFrame, labels: DataFrame | None) -> DataFrame:
    """Every id's `name` beside its key, `id`. Raises unless the keys are all different."""
    names = rows.select(F.explode(F.array("src", "dst")).alias("name")).where(F.col("name").isNotNull())
    if labels is not None:
        names = names.union(labels.select("id"))
    keyed = names.distinct().select(key("name", True).alias("id"), "name")
    if not keyed.groupBy("id").count().where(F.col("count") > 1).isEmpty():
        raise KeyCollisionError
    return keyed
