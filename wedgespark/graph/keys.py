"""The interface's ordering rule, as Spark columns."""

from __future__ import annotations

from pyspark.sql import Column
from pyspark.sql import functions as F

from wedgespark.graph.interface import Rehashed


def key(name: str, is_string: bool) -> Column:
    """A long for each id; null for a missing one, which Spark would hash like any other."""
    return F.when(F.col(name).isNotNull(), F.xxhash64(name)) if is_string else F.col(name)


def long_hash(*parts: int | Column) -> Column:
    """Spark hashes an int and a long of one value differently, so every part is made a long."""
    return F.xxhash64(*(F.lit(part).cast("long") for part in parts))


def rehashed_key(name: str, rounds: Rehashed) -> Column:
    """A string's key in the packed engine."""
    found = F.xxhash64(name)
    for number, keys in enumerate(rounds):
        digest = F.substring(F.sha2(F.concat(F.lit(f"{number}:"), F.col(name)), 256), 1, 15)
        found = F.when(found.isin(*keys), F.conv(digest, 16, 10).cast("long")).otherwise(found)
    return found
