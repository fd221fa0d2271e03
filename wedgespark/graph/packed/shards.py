"""A shard of the vertices: building it, and the questions it answers. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypedDict

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64
from wedgespark.arrays.sorting import find, number, number_rows, scatter, slices, sum_by
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.graph.packed import relay
from wedgespark.graph.packed.blocks import partial_degrees
from wedgespark.graph.packed.candidates import Candidates, QuotaQuestion, candidates
from wedgespark.graph.packed.grid import Grid, address, bucket, fields, mix
from wedgespark.graph.packed.messages import Arrays, Message, joined, narrowed, split
from wedgespark.graph.packed.strings import collisions, distinct_names

COUNTERS = -1
"""The window under which a histogram carries the shards' `counters`, which spares them a pass."""


class _Named(TypedDict, total=False):
    key: Array
    name: pa.Array
    """Where ids are strings, in the shards of window 0."""


class Shard(_Named):
    id: Array
    """Sorted."""
    class_of: Array
    """Each vertex's row of `traits`."""
    traits: Array
    counters: Array
    """The blocks' three `row_counts`, and how many keys several names share."""


class Histogram(TypedDict):
    traits: Array
    vertices: Array


class CenterQuestion(QuotaQuestion):
    traits: Array


class VertexQuestion(TypedDict):
    owner: Array
    id: Array


def send_degrees(block: Message, kinds: Sequence[int], grid: Grid) -> Iterator[Message]:
    if block.address < 0:
        yield from send_to_shards(block.arrays, 0, grid, "key")
        return
    window = fields(block.address)[0]
    for tally in partial_degrees(block.arrays, kinds):
        yield from send_to_shards(tally, window, grid)
    if window == 0:
        shard = address(0, 0, 0)
        yield Message(grid.shard_route(shard), shard, {"row_counts": block.arrays["row_counts"]})


def send_to_shards(tally: Arrays, window: int, grid: Grid, by: str = "id") -> Iterator[Message]:
    if (first := grid.to_shards) is not None:
        yield from relay.send(first, window, bucket(mix(tally[by]), first.groups), tally)
        return
    ids, count = tally[by], int(grid.stripes[window] * grid.shards[window])
    numbers = np.empty(len(ids), np.min_scalar_type(count))
    for part in slices(len(ids)):
        numbers[part] = bucket(mix(ids[part]), count)
    is_flat = all(isinstance(each, np.ndarray) and each.ndim == 1 for each in tally.values())
    # With many shards, gathering each one's rows would miss the cache at every row.
    scatters, lowest = is_flat and len(ids) and grid.shards[window] > 16, numbers.min(initial=count)
    for each, arrays in (scatter if scatters else split)(numbers - lowest, tally):
        shard = address(window, *divmod(each + int(lowest), int(grid.shards[window])))
        yield Message(grid.shard_route(shard), shard, arrays)


def forward_to_shards(messages: Iterable[Message], grid: Grid) -> Iterator[Message]:
    last = grid._replace(to_shards=None)
    return relay.forward(
        messages, lambda window, own: send_to_shards(own, window, last, "id" if "id" in own else "key")
    )


def build_shard(window: int, tallies: Sequence[Any], kinds: Sequence[int]) -> Shard:
    """A tally has ids with a `label` or with partial degrees, or else names, or `row_counts`."""
    ids, traits = _add_up([tally for tally in tallies if "id" in tally], kinds)
    traits[0] = window
    classes, class_of = number_rows(traits.T)
    counters = np.append(joined(tallies, "row_counts").reshape(-1, 3).sum(axis=0), 0)
    shard: Shard = {
        "id": narrowed(ids),
        "class_of": narrowed(class_of),
        "traits": classes,
        "counters": counters,
    }
    if named := [tally for tally in tallies if "name" in tally]:
        names = distinct_names(named)
        shard["key"], shard["name"], counters[3] = names["key"], names["name"], len(collisions(names))
    return shard


def _add_up(tallies: Sequence[Any], kinds: Sequence[int]) -> tuple[Array, Array]:
    """The distinct ids, and a row for each of their traits."""
    names = [f"degree{kind}" for kind in kinds]
    if len(names) == 1 and not any("label" in tally for tally in tallies):
        counts = [{names[0]: np.zeros(len(tally["id"]), np.uint8), **tally} for tally in tallies]
        ids, degree = sum_by(joined(tallies, "id"), joined(counts, names[0]))
        return ids, np.vstack([np.zeros((2, len(ids)), np.int64), degree])
    ids, codes = number(joined(tallies, "id"))
    traits, start = np.zeros((2 + len(kinds), len(ids)), np.int64), 0
    for tally in tallies:
        vertices = codes[start : start + len(tally["id"])]
        start += len(vertices)
        if "label" in tally:
            np.maximum.at(traits[1], vertices, tally["label"].astype(np.int64))
    lengths = [len(tally["id"]) for tally in tallies]
    for row, name in enumerate(names, 2):
        has_it = np.repeat(np.array([name in tally for tally in tallies], bool), np.array(lengths, int))
        traits[row] = np.bincount(codes[has_it], joined(tallies, name), len(ids))
    return ids, traits


def with_two_neighbors(shard: Shard) -> Shard:
    """Its vertices of degree 2 or more. Classes are sorted, so theirs are the last."""
    first = int(np.searchsorted(shard["traits"][:, 2], 2))
    kept = shard["class_of"] >= first
    classes = narrowed(shard["class_of"][kept].astype(np.int64) - first)
    return {**shard, "id": shard["id"][kept], "class_of": classes, "traits": shard["traits"][first:]}


def count_classes(shard: Shard) -> Iterator[Histogram]:
    yield {"traits": shard["traits"], "vertices": np.bincount(shard["class_of"].astype(np.int64))}
    counters = np.zeros((4, shard["traits"].shape[1]), np.int64)
    counters[:, 0], counters[:, 1] = COUNTERS, range(4)
    yield {"traits": counters, "vertices": shard["counters"]}


def add_histograms(parts: Sequence[Histogram], kinds: tuple[int, ...]) -> Histogram:
    total = DegreeHistogram.of(kinds, joined(parts, "traits"), joined(parts, "vertices"))
    return {"traits": total.traits, "vertices": total.vertices}


def center_candidates(shard: Shard, classes: CenterQuestion) -> Iterator[Candidates]:
    """The vertices whose hash passes their class's limit."""
    asked = classes["traits"]
    distinct, codes = number_rows(np.concatenate([asked, shard["traits"]]))
    asked_at = np.full(len(distinct), -1)
    asked_at[codes[: len(asked)]] = np.arange(len(asked))
    question = asked_at[codes[len(asked) :]][shard["class_of"]]
    members = np.flatnonzero(question >= 0)
    ids, question = shard["id"].take(members), question.take(members)
    hashes = xxhash64(ids, start=classes["start"])
    passed = np.flatnonzero(hashes <= classes["limit"].take(question))
    yield candidates(classes, question[passed], ids[passed], hashes[passed])


def find_traits(shard: Shard, vertices: VertexQuestion) -> Arrays:
    found, places = find(shard["id"], vertices["id"])
    return {"owner": vertices["owner"][found], "traits": shard["traits"][shard["class_of"][places]]}


def find_names(shard: Shard, vertices: VertexQuestion) -> Arrays:
    found, places = find(shard["key"], vertices["id"])
    return {"owner": vertices["owner"][found], "name": shard["name"].take(places)}


def degrees(shard: Shard) -> Array:
    """Each vertex's degree, in a shard of an undirected graph."""
    return narrowed(shard["traits"][:, 2])[shard["class_of"]]


def names_of(shard: Shard) -> pa.Array:
    return shard["name"].take(find(shard["key"], shard["id"])[1])
