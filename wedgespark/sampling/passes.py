"""One round of passes over the graph, for every shape at once: members, then neighbors, then links."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import number, number_columns
from wedgespark.graph.histogram import View
from wedgespark.graph.interface import Graph, Neighborhoods, Salt, Vertices
from wedgespark.sampling.draws import Draws
from wedgespark.sampling.lookup import look_up, ranks
from wedgespark.sampling.population import Checked
from wedgespark.sampling.shapes import Reach, Shape

Step = Callable[[str], AbstractContextManager[Any]]


class ShapeDraws(NamedTuple):
    """A round's draws of one shape. The arrays have an entry for each."""

    shape: Shape
    draws: Draws
    is_random: Array
    needs_endpoints: Array


def check_shapes(graph: Graph, batches: Sequence[ShapeDraws], salt: Salt, step: Step) -> list[Checked]:
    classes = [graph.histogram[batch.draws.row] for batch in batches]
    with step("Finding the sampled centers"):
        members = _find_members(graph, batches, salt)
    with step("Drawing pairs of neighbors"):
        reaches = [
            batch.shape.reaches(own, found, batch.draws.positions)
            for batch, own, found in zip(batches, classes, members, strict=True)
        ]
        neighbors = _find_neighbors(graph, batches, reaches, salt)
    shapes = [
        batch.shape.corners(found, batch.draws.positions, near)
        for batch, found, near in zip(batches, members, neighbors, strict=True)
    ]
    with step("Checking which wedges are closed"):
        outcomes = _find_links(graph, batches, [own.window for own in classes], shapes)
    checked = []
    for batch, own, (corners, _), link in zip(batches, classes, shapes, outcomes, strict=True):
        labels, degrees = np.zeros((2, *corners.shape), np.int64)
        labels[:, 0], degrees[:, 0] = own.label, own.degree
        # A center's class has its traits, unless it is a class of another view.
        is_unknown = np.repeat((batch.needs_endpoints & (link > 0))[:, None], corners.shape[1], axis=1)
        is_unknown[:, 0] &= own.view != View.PLAIN
        if is_unknown.any():
            with step("Looking up the corners of closed wedges"):
                traits = graph.traits(Vertices(own.window[np.nonzero(is_unknown)[0]], corners[is_unknown]))
            labels[is_unknown], degrees[is_unknown] = traits[:, 1], traits[:, 2:].sum(axis=1)
        checked.append(Checked(link, corners, labels, degrees))
    return checked


def _find_members(graph: Graph, batches: Sequence[ShapeDraws], salt: Salt) -> list[Array]:
    """Each draw's center, or the row of its middle edge."""

    def find(chosen: list[ShapeDraws], first_members: Callable[..., Any]) -> list[Array]:
        row, member, is_random = _joined([(*batch.draws[:2], batch.is_random) for batch in chosen])
        rows, owners = number(row)
        classes = graph.histogram[rows]
        members, slots = look_up(
            owners,
            ranks(owners, member, is_random),
            classes.vertices,
            lambda some, quotas: first_members(classes[some], quotas, salt),
        )
        return _split(members[slots], [len(batch.is_random) for batch in chosen])

    found = {}
    for of_edges, first_members in ((False, graph.centers), (True, graph.edges)):
        if chosen := [batch for batch in batches if batch.shape.has_middle_edge == of_edges]:
            found[of_edges] = iter(find(chosen, first_members))
    return [next(found[batch.shape.has_middle_edge]) for batch in batches]


def _find_neighbors(
    graph: Graph, batches: Sequence[ShapeDraws], reaches: Sequence[Sequence[Reach]], salt: Salt
) -> list[list[Array]]:
    """A vertex's neighbors of one kind in one layer form one set, whichever shapes reach into it."""
    flat = [
        (*reach.sets, reach.size, reach.position, batch.is_random)
        for batch, own in zip(batches, reaches, strict=True)
        for reach in own
    ]
    *columns, size, position, is_random = _joined(flat)
    asked = Neighborhoods(*columns)
    ids = asked.id
    codes = pa.array(ids).dictionary_encode().indices.to_numpy() if ids.dtype == object else number(ids)[1]
    example, owners = number_columns(asked._replace(id=codes))
    sets = asked.take(example)
    members, places = look_up(
        owners,
        ranks(owners, position, is_random),
        size[example],
        lambda some, quotas: graph.neighbors(sets.take(some), quotas, salt),
    )
    found = iter(_split(members[places], [len(each[0]) for each in flat]))
    return [[next(found) for _ in own] for own in reaches]


def _find_links(
    graph: Graph,
    batches: Sequence[ShapeDraws],
    windows: Sequence[Array],
    shapes: Sequence[tuple[Array, Array]],
) -> list[Array]:
    pairs = [
        (window[is_valid], corners[is_valid, first], corners[is_valid, second])
        for batch, window, (corners, is_valid) in zip(batches, windows, shapes, strict=True)
        for first, second in batch.shape.pairs()
    ]
    window, first, second = _joined(pairs)
    found = graph.links(Vertices(window, first), Vertices(window, second)) if len(window) else window
    links = iter(_split(found, [len(pair[0]) for pair in pairs]))
    outcomes = [np.zeros(len(is_valid), np.uint8) for _, is_valid in shapes]
    for batch, outcome, (_, is_valid) in zip(batches, outcomes, shapes, strict=True):
        outcome[is_valid] = batch.shape.outcome([next(links) for _ in batch.shape.pairs()])
    return outcomes


def _joined(parts: Sequence[Sequence[Array]]) -> list[Array]:
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _split(values: Array, lengths: Sequence[int]) -> list[Array]:
    return np.split(values, np.cumsum(lengths)[:-1])
