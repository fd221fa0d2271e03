"""Lists of neighbors, parts of the pairs, and what one task makes of them. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import read_only
from wedgespark.arrays.sorting import find, number, number_columns, run_numbers, slices, stable_order
from wedgespark.graph.packed.messages import Arrays, joined, narrowed
from wedgespark.graph.packed.pairs.kernels import PairKernel, Walks

COUNTS = ("u_degree", "v_degree", "is_edge", "common_neighbors")


def neighbor_lists(block: Any, left: int, right: int) -> Iterator[Arrays]:
    """For each of a block's stripes: its vertices' neighbors in the other, by time if the edges have one."""
    if not len(block["column_indices"]):
        return
    ids, degrees = ([block[f"{side}{what}"] for side in ("left", "right")] for what in ("", "_degree"))
    ends, times = [run_numbers(block["row_lengths"]), block["column_indices"]], block.get("time")
    if left == right:
        merged, codes = number(np.concatenate(ids, dtype=np.int64))
        degree = np.zeros(len(merged), np.int64)
        degree[codes] = np.concatenate(degrees)
        ends = [codes.take(ends[0]), codes[len(ids[0]) :].take(ends[1])]
        ends = [np.concatenate(each, dtype=np.int32) for each in (ends, ends[::-1])]
        ids, degrees, times = [merged] * 2, [degree] * 2, None if times is None else np.tile(times, 2)
    if times is not None:
        order = np.argsort(times)
        ends, times = [each.take(order) for each in ends], times.take(order)
    for own in range(1 + (left != right)):
        order = stable_order(ends[own])
        yield {
            "stripes": np.array([left, right] if own == 0 else [right, left]),
            "id": ids[own],
            "start": np.append(0, np.cumsum(np.bincount(ends[own], minlength=len(ids[own]) + 1))),
            "head": ends[1 - own].astype(np.uint32).take(order),
            "neighbor": ids[1 - own],
            "degree": narrowed(degrees[1 - own]),
            **({} if times is None else {"time": times.take(order).astype(np.int64, copy=False)}),
        }


def distinct_pairs(pieces: Sequence[Arrays]) -> Arrays:
    """The sorted ids `left` and `right`, and each pair's positions `u` and `v` in them, and its `time`."""
    (left, u), (right, v) = (number(joined(pieces, side)) for side in ("left", "right"))
    times = {"time": joined(pieces, "weight").astype(np.int64)} if "weight" in pieces[0] else {}
    at = number_columns([u, v, *(number(each)[1] for each in times.values())])[0]
    pairs = {"cell": pieces[0]["cell"], "u": narrowed(u.take(at)), "v": narrowed(v.take(at))}
    return {"left": left, "right": right, **pairs, **{name: each.take(at) for name, each in times.items()}}


def count_in_stripe(pairs: Arrays, of_u: Any, of_v: Any, is_own_stripe: bool, kernel: PairKernel) -> Arrays:
    """The `COUNTS` and `sums` over the neighbors in one stripe, which may be v's own."""
    before = pairs.get("time", np.ones(len(pairs["u"]), np.int64))
    neighbors = of_u["neighbor"] if of_u else np.empty(0, np.int64)
    degree = np.append(of_u["degree"] if of_u else [], 2).clip(2)
    values = np.empty((len(degree), 0)) if "time" in pairs else 1 / np.column_stack([np.log(degree), degree])
    u = _Lists(of_u, neighbors, pairs["left"], pairs["u"], before)
    v = _Lists(of_v, neighbors, pairs["right"], pairs["v"], before)
    counts, sums = np.zeros(len(before), np.int64), np.zeros((len(before), values.shape[1]))
    differ = pairs["left"].take(pairs["u"]) != pairs["right"].take(pairs["v"])
    for longer, shorter, chosen in ((u, v, u.length >= v.length), (v, u, u.length < v.length)):
        longer.look_up(
            shorter.head, shorter.first, shorter.length * (chosen & differ), values, kernel, counts, sums
        )
    is_edge = np.zeros(len(before), np.int64)
    if is_own_stripe:
        # As if v had only itself for a neighbor.
        alone = _positions(neighbors, pairs["right"]).astype(np.uint32)
        u.look_up(alone, pairs["v"], np.minimum(u.length, 1), values[:, :0], kernel, is_edge, sums[:, :0])
    found = dict(zip(COUNTS, map(narrowed, (u.length, v.length, is_edge, counts)), strict=True))
    return found | ({"sums": sums} if sums.size else {})


class _Lists:
    """The lists of one endpoint of each pair, as far as they go `before` its time."""

    def __init__(self, lists: Any, neighbors: Array, ids: Array, codes: Array, before: Array) -> None:
        none = np.empty(0, np.uint32)
        lists = lists or {"id": none, "start": np.zeros(2, np.int64), "head": none, "neighbor": neighbors}
        self._start, self.head, self._before = lists["start"], lists["head"], before
        if lists["neighbor"] is not neighbors:
            self.head = _positions(neighbors, lists["neighbor"]).astype(np.uint32).take(self.head)
        self._time = lists.get("time", np.zeros(len(self.head), np.int64))
        self._row = _positions(lists["id"], ids).take(codes)
        self.first = self._start.take(self._row)
        self.length = self._start[1:].take(self._row) - self.first
        for some in slices(len(before)) if "time" in lists else ():
            self.length[some] = _earlier(self._time, self.first[some], self.length[some], before[some])

    def look_up(
        self,
        walked: Array,
        first: Array,
        length: Array,
        values: Array,
        kernel: PairKernel,
        counts: Array,
        sums: Array,
    ) -> None:
        if not len(at := np.flatnonzero(length)):
            return
        at = at.take(stable_order(self._row.take(at)))
        own = np.zeros(len(at), np.int64), np.zeros((len(at), values.shape[1]))
        start, time, row, *of_pairs = (
            read_only(each, np.int64)
            for each in (self._start, self._time, self._row[at], first[at], length[at], self._before[at])
        )
        head, walked = (read_only(each, np.uint32) for each in (self.head, walked))
        kernel(Walks(start, head, time, row, walked, *of_pairs, np.ascontiguousarray(values)), *own)  # type: ignore[call-arg]
        counts[at], sums[at] = own


def _positions(ordered: Array, wanted: Array) -> Array:
    """One past the last for what is not there."""
    positions = np.full(len(wanted), len(ordered))
    found, places = find(ordered.astype(np.int64, copy=False), wanted.astype(np.int64, copy=False))
    positions[found] = places
    return positions


def _earlier(times: Array, first: Array, length: Array, before: Array) -> Array:
    """A binary search in each sorted stretch, all at once."""
    at, left = first.copy(), length.copy()
    while left.max(initial=0) > 1:
        half = left >> 1
        at += half * (times.take(at + half, mode="clip") < before)
        left -= half
    return np.asarray(at - first + left * (times.take(at, mode="clip") < before))
