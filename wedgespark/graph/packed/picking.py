"""Narrows the candidates of all blocks or shards to each owner's quota before they reach the driver."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from pyspark.sql import DataFrame

from wedgespark.graph.packed.grid import routes
from wedgespark.graph.packed.parcels import Arrays, Parcel, joined, narrowed
from wedgespark.graph.packed.post import collect, each, gather, shuffle
from wedgespark.graph.seam import Picks, Quotas
from wedgespark.graph.sorting import groups, smallest

OWNERS_PER_TASK = 100_000
"""About twenty candidates pass the filter for each owner."""

FEW_SOURCES = 3
"""Up to this many tasks can each send a whole quota to the driver, which saves a shuffle."""


def pick(
    asked: DataFrame, candidates_in: Callable[..., Iterable[Arrays]], quotas: Quotas, sources: int
) -> Picks:
    """`candidates_in` takes a parcel's arrays and its questions. `sources` is about how many tasks run it."""
    reducers = routes(len(quotas.size) // OWNERS_PER_TASK + 1 if sources > FEW_SOURCES else 1)

    def send(parcel: Parcel, *questions: Arrays) -> Iterator[Parcel]:
        best = _best(list(candidates_in(parcel.arrays, *questions)))
        for reducer, rows in groups(best["owner"].astype(np.int64) % len(reducers)):
            yield Parcel(
                int(reducers[reducer]), reducer, {name: values[rows] for name, values in best.items()}
            )

    found = each(asked, send)
    if sources > FEW_SOURCES:
        found = gather(shuffle(found, reducers), lambda _, parts: [_best(parts)])
    best = _best(collect(found))
    return Picks(best["owner"].astype(np.int64), best["id"].astype(np.int64))


def _best(parts: Sequence[Arrays]) -> Arrays:
    columns = {name: joined(parts, name) for name in ("owner", "hash", "size", "id")}
    chosen = smallest(columns["owner"], columns["hash"], columns["size"])
    return {name: narrowed(values[chosen]) for name, values in columns.items()}
