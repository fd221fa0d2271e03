"""The values on a block's edges, and their sums at its vertices. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import run_bounds, run_numbers
from wedgespark.graph.histogram import IN, MUTUAL, OUT
from wedgespark.graph.interface import CANCELLED, EXACT_INTEGERS, EdgeValues, Value
from wedgespark.graph.packed.blocks import build_block, codes_of
from wedgespark.graph.packed.messages import Arrays, joined


def build_valued_block(pieces: Sequence[Arrays], values: EdgeValues) -> Arrays:
    """An undirected block, with `arcs` if directed, and `weight`, `root` and `extremes` if weighted.

    `root` is left out where it follows from `weight`. Pieces without `link` hold pairs of mutual arcs.
    """
    block: dict[str, Any] = dict(build_block(pieces))
    if values.directed:
        links = block.pop("link", np.full(len(block["column_indices"]), MUTUAL))
        block["arcs"] = np.uint8(1) + (links == MUTUAL)
    if not (values.weighted or values.timed):
        return block
    order, starts = _rows_by_edge(joined(pieces, "left"), joined(pieces, "right"))
    if values.timed:  # The times travel as weights do.
        times, loops = joined(pieces, "weight"), joined(pieces, "left") == joined(pieces, "right")
        block |= {"loop": joined(pieces, "left")[loops], "loop_time": times[loops]}
        return block | {"time": np.minimum.reduceat(times.take(order), starts)}
    weights = joined(pieces, "weight").take(order).astype(float, copy=False)
    sizes = None
    if any("size" in piece for piece in pieces):
        own = [piece["size"] if "size" in piece else inexact_sizes(piece["weight"]) for piece in pieces]
        sizes = np.concatenate(own).take(order)
    block["weight"] = total = _add_up(weights, starts, sizes)
    of_arcs = total
    if values.directed and "link" in pieces[0]:
        row_links = joined(pieces, "link").take(order)
        each_way = {link: _add_up(weights, starts, sizes, row_links == link) for link in (OUT, IN)}
        of_arcs = np.concatenate([sums[links & link > 0] for link, sums in each_way.items()])
        block["root"] = np.cbrt(each_way[OUT]) + np.cbrt(each_way[IN])
    elif values.directed:
        block["root"] = 2 * np.cbrt(total)
    block["extremes"] = np.array([of_arcs.min(initial=np.inf), of_arcs.max(initial=-np.inf)])
    return block


def _rows_by_edge(left: Array, right: Array) -> tuple[Array, Array]:
    """The rows that are no self-loops, in the order of the block's edges, and where each edge's start."""
    rows = np.flatnonzero(left != right)
    keys = codes_of(left)[0].take(rows).astype(np.int64) << 31 | codes_of(right)[0].take(rows)
    order = np.argsort(keys)
    return rows.take(order), run_bounds(keys.take(order))[:-1]


def _add_up(weights: Array, starts: Array, sizes: Array | None, counted: Any = True) -> Array:
    """The rows that are `counted`. Combined repeats bring their own `sizes`."""
    weights = weights if counted is True else weights * counted
    if len(starts) == len(weights):
        return weights
    edges = run_numbers(np.diff(starts, append=len(weights)))
    if sizes is None and weights.min() >= 0:
        return np.bincount(edges, weights)
    sums: Array = np.add(*split_sums(weights, edges))
    sizes = inexact_sizes(weights) if sizes is None else sizes * counted
    sums[np.abs(sums) <= CANCELLED * np.bincount(edges, sizes)] = 0
    return sums


def split_sums(weights: Array, edges: Array) -> tuple[Array, Array]:
    """For each edge, an exact sum of its rounded weights, and the sum of what the rounding left."""
    grid = 4 * np.bincount(edges, np.abs(weights)).take(edges)
    coarse = weights + grid - grid
    return np.bincount(edges, coarse), np.bincount(edges, weights - coarse)


def inexact_sizes(weights: Array) -> Array:
    sizes: Array = np.abs(weights, dtype=float)
    sizes[(sizes < EXACT_INTEGERS) & (sizes == np.rint(sizes))] = 0
    return sizes


def values_of(block: Arrays, value: Value) -> Array:
    """For each edge."""
    if value in block:
        return np.asarray(block[value])
    derive: Any = {"root": np.cbrt, "sign": np.sign, "nonzero": lambda weights: weights != 0}[value]
    return np.asarray(derive(block["weight"]))


def sums_at_endpoints(block: Arrays, values: Sequence[Value]) -> Iterator[Arrays]:
    """What the block's edges add to each of its rows, and to each of its columns."""
    for side, codes in (("left", run_numbers(block["row_lengths"])), ("right", block["column_indices"])):
        sums = [np.bincount(codes, values_of(block, value), len(block[side])) for value in values]
        yield {"id": block[side], "edge_sums": np.column_stack(sums)}
