"""How each vertex's degree and triangles grow over time. Runs in tasks.

An edge is born at its earliest time, and a triangle at the latest of its three edges'.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import find, number, run_bounds, run_flags, run_numbers, slices, sum_by
from wedgespark.graph.interface import NEVER
from wedgespark.graph.packed.messages import Arrays, joined, narrowed
from wedgespark.graph.packed.shards import names_of
from wedgespark.graph.packed.triples.arcs import ids_by_place, orders, tails_of
from wedgespark.graph.packed.triples.counting import Triple
from wedgespark.graph.packed.triples.wedges import checked_wedges

WAITING, DENSE = 1 << 20, 1 << 22
"""So many corners are gathered before they are added up, and so many counts lie in a table."""


def edge_births(block: Any) -> Iterator[Arrays]:
    """A self-loop gives its vertex a time, and no degree."""
    ends = block["left"].take(run_numbers(block["row_lengths"])), block["right"].take(block["column_indices"])
    for ids, times, gain in (
        *((each, block["time"], 1) for each in ends),
        (block["loop"], block["loop_time"], 0),
    ):
        dated = np.flatnonzero(times != NEVER)
        yield {
            "id": ids.take(dated),
            "time": narrowed(times.take(dated)),
            "degree": np.full(len(dated), gain, np.uint8),
        }


def triangle_births(triple: Triple) -> Iterator[Arrays]:
    blocks: Any = triple.blocks
    times, codes = number(np.concatenate([each["time"] for each in blocks.values()], dtype=np.int64))
    born = dict(
        zip(blocks, np.split(codes, np.cumsum([len(each["time"]) for each in blocks.values()])), strict=False)
    )
    for (uv, uw, vw), sides in orders(*triple):
        tails, corners = (
            tails_of(sides.uv_start),
            {cell: _Tally(len(blocks[cell]["id"]) * len(times)) for cell in (uv, vw)},
        )
        for batch in checked_wedges(sides):
            closed = np.flatnonzero(batch.closing)
            first, last = (
                np.repeat(batch.uv, batch.lengths).take(closed),
                batch.vw.take(batch.closing.take(closed) - 1),
            )
            birth = np.maximum(
                np.maximum(born[uv].take(first), born[vw].take(last)), born[uw].take(batch.uw.take(closed))
            )
            for cell, places in (
                (uv, tails.take(first)),
                (uv, sides.uv_head.take(first)),
                (vw, sides.vw_head.take(last)),
            ):
                corners[cell].add(places.astype(np.int64) * len(times) + birth)
        for cell, tally in corners.items():
            keys, counts = tally.totals()
            places, birth = np.divmod(keys, len(times))
            dated = np.flatnonzero(times.take(birth) != NEVER)
            found = {
                "id": ids_by_place(blocks[cell]).take(places),
                "time": times.take(birth),
                "triangles": counts,
            }
            yield {name: narrowed(each.take(dated)) for name, each in found.items()}


class _Tally:
    """Counts keys below `stop`. The highest are those of hubs, which have most corners, and get a table."""

    def __init__(self, stop: int) -> None:
        self._first = max(0, stop - DENSE)
        self._table = np.zeros(stop - self._first, np.int32)
        self._keys = self._counts = np.empty(0, np.int64)
        self._waiting: list[Array] = []
        self._size = 0

    def add(self, keys: Array) -> None:
        is_high = keys >= self._first
        np.add.at(self._table, keys[is_high] - self._first, np.int32(1))
        self._waiting.append(keys[~is_high])
        self._size += len(self._waiting[-1])
        if self._size > max(WAITING, len(self._keys)):
            self._add_up()

    def totals(self) -> tuple[Array, Array]:
        self._add_up()
        high = np.flatnonzero(self._table)
        return np.append(self._keys, high + self._first), np.append(self._counts, self._table.take(high))

    def _add_up(self) -> None:
        counts = np.append(self._counts, np.ones(self._size, np.int64))
        self._keys, self._counts = sum_by(np.concatenate([self._keys, *self._waiting]), counts)
        self._waiting, self._size = [], 0


def growth_rows(parts: Sequence[Any]) -> Iterator[list[Any]]:
    """The rows of `Enumeration.growth`, from a shard and the births that were sent to it."""
    births = [part for part in parts if "time" in part]
    for shard in (part for part in parts if "class_of" in part and births):
        times, codes = number(joined(births, "time"))
        places = find(shard["id"].astype(np.int64), joined(births, "id").astype(np.int64))[1]
        keys, rows = number(places * len(times) + codes)
        places, codes = np.divmod(keys, max(len(times), 1))
        bounds, totals = run_bounds(places), []
        for name in ("degree", "triangles"):
            own = [part.get(name, np.zeros(len(part["id"]), np.uint8)) for part in births]
            gains = np.bincount(rows, np.concatenate(own), len(keys)).astype(np.int64)
            after = np.cumsum(gains)
            after -= np.repeat((after - gains)[bounds[:-1]], np.diff(bounds))
            totals += [after, after - gains]
        ids = names_of(shard) if "name" in shard else shard["id"].astype(np.int64)
        columns = [times.take(codes).astype(np.int64), run_flags(places).astype(np.int64), *totals]
        for some in slices(len(keys), 1 << 16):
            yield [ids.take(places[some]), *(each[some] for each in columns)]
