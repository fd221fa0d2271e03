"""The passes: blocks to triples, and their counts to the driver, the shards and the blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from itertools import product
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import KERNELS, compiled
from wedgespark.arrays.hashing import xxhash64
from wedgespark.arrays.sorting import number_rows
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.graph.interface import GROWTH, THINNING_ROUND, Wanted
from wedgespark.graph.packed.degree_order import thinned, with_degrees
from wedgespark.graph.packed.grid import Grid, address, fields, routes
from wedgespark.graph.packed.messages import Arrays, Message, by_address, in_file, joined, narrowed
from wedgespark.graph.packed.reducing import reduce
from wedgespark.graph.packed.shards import send_to_shards
from wedgespark.graph.packed.stored import BLOCKS_PER_TASK, StoredGraph, of_whole_graph
from wedgespark.graph.packed.transport import Messages
from wedgespark.graph.packed.triples.arcs import Cell, arc_block
from wedgespark.graph.packed.triples.births import edge_births, growth_of, growth_rows, triangle_births
from wedgespark.graph.packed.triples.compiled import fastest_kernel
from wedgespark.graph.packed.triples.counting import (
    Triple,
    by_degree,
    by_vertex,
    compiled_corners,
    count_corners,
    count_supports,
    triangle_rows,
)
from wedgespark.graph.packed.triples.pruning import on_every_arc, open_triple, without_leaves
from wedgespark.graph.packed.triples.rows import edge_rows, edge_sums, vertex_rows
from wedgespark.graph.packed.triples.schedule import Schedule
from wedgespark.graph.packed.triples.vertex_kernel import add_corners
from wedgespark.graph.packed.triples.wedges import add_supports
from wedgespark.graph.packed.values import sums_at_endpoints
from wedgespark.spark.workspace import Workspace

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

RowMaker = Callable[[Iterable[Message]], Iterable[list[Any]]]

TOTALS, VERTICES, ARCS = 1, 2, 3
"""What a count is of, in the place of its address's window."""

KERNEL_ROWS = -1
"""The trial under which the totals say which kernel ran."""

TOTALS_PER_TASK = 256

BIRTHS_PER_SHARD = 5_000_000
"""Each takes about 60 bytes to add up."""


class PackedEnumeration:
    def __init__(
        self,
        workspace: Workspace,
        stored: StoredGraph,
        classes: DegreeHistogram,
        wanted: Wanted,
        schedule: Schedule,
    ) -> None:
        self._grid = grid = stored.grid
        self._stored, self._classes, self._schedule = stored, classes, schedule
        self._shards, self._string_ids = of_whole_graph(stored.shards), stored.string_ids
        self._blocks, self._sums = of_whole_graph(stored.blocks), wanted.sums
        sums = wanted.sums
        if sums.of_edges:
            self._shards = self._shards.union(
                stored.tallies(lambda block, *_: sums_at_endpoints(block, sums.of_edges), {})
            )
        blocks_and_degrees = stored.blocks_and_degrees(workspace, with_names=wanted.edges or wanted.triangles)
        self._workspace, folder = workspace, stored.transport.folder(workspace)
        filters = [(int(xxhash64(seed, THINNING_ROUND)[0]), limit) for seed, limit in wanted.trials]

        def order(messages: Iterable[Message]) -> Iterator[Message]:
            for route, at, parts in by_address(messages):
                for block in with_degrees(parts):
                    for trial, kept in enumerate(filters):
                        arcs = arc_block(
                            thinned(block, *kept), (*fields(at)[1:], trial), sums.products + sums.sides
                        )
                        yield Message(route, at, arcs)

        def copy(blocks: Iterable[Message]) -> Iterator[Message]:
            for route, at, block, *_ in blocks:
                if len((core := without_leaves(block))["head"]):
                    yield from _to_triples(Message(route, at, in_file(core, folder)), schedule, task_routes)

        task_routes = routes(schedule.tasks)
        if wanted.edges:
            filed = blocks_and_degrees.map(
                lambda parts: (
                    each._replace(arrays=in_file(each.arrays, folder))
                    for each in order(parts)
                    if len(each.arrays["head"])
                )
            )
            self._arcs = filed.keep(workspace)
            copies = self._arcs.map(copy)
        else:
            copies = blocks_and_degrees.map(lambda parts: copy(order(parts)))
        self._triples = copies.shuffle(task_routes)

        counts = self._triples.map(lambda parts: _count(parts, wanted, grid, folder, schedule))
        self._counts = counts.keep(workspace) if wanted.vertices or wanted.edges else counts
        reducers = schedule.tasks // TOTALS_PER_TASK
        found = reduce([self._of(TOTALS)], lambda totals: [totals], _add_totals, "key", reducers)
        rows = np.column_stack([found["key"], found["sums"]])
        self.corners = rows[rows[:, 0] != KERNEL_ROWS]
        self.kernels = tuple(sorted(KERNELS[number] for number in rows[rows[:, 0] == KERNEL_ROWS, 1]))
        self.lacks_numba = schedule.compiles and "numpy" in self.kernels

    def vertices(self) -> DataFrame:
        gathered = self._shards.union(self._of(VERTICES)).shuffle(self._grid.shard_routes)
        sums, counts = self._sums, ["degree", "triangles"]
        return self._table(
            gathered, _each_address(partial(vertex_rows, wanted=sums)), ["id"], counts, sums.columns
        )

    def edges(self) -> DataFrame:
        counts = ["triangles", "degrees"]
        return self._table(self._by_block(), _each_address(edge_rows), ["u", "v"], counts)

    def edge_sums(self) -> Array:
        partial_sums = self._by_block().gather(lambda _, parts: edge_sums(parts))
        add, reducers = partial(_add_totals, widths=(3, 3)), len(self._grid.block_routes) // TOTALS_PER_TASK
        found = reduce([partial_sums], lambda sums: [sums], add, "key", reducers)
        return np.column_stack([found["key"], found["sums"]])

    def growth(self, times: int) -> DataFrame:
        """A vertex may have a row for each time, so the births go to more shards than the graph has."""
        grid, schedule, folder = self._grid, self._schedule, self._stored.transport.folder(self._workspace)
        stripes, (_, degrees, corners, _) = int(grid.stripes[0]), self.corners.T
        vertices = np.bincount(self._classes.degree, self._classes.vertices)[degrees]
        senders = stripes * (stripes + 1) // 2 * max(schedule.parts)
        most = 2 * self._classes.edge_count() + np.minimum(corners, vertices * times * senders).sum()
        shards = grid.shards + int(most // (stripes * BIRTHS_PER_SHARD))
        grid = grid._replace(shards=shards, shard_routes=routes(stripes * int(shards[0])))

        def send(tallies: Iterable[Arrays]) -> Iterator[Message]:
            return (message for tally in tallies for message in send_to_shards(tally, 0, grid))

        def of_triples(messages: Iterable[Message]) -> Iterator[Message]:
            triples = _triples(messages, schedule.group)
            return send(
                tally for _, triple in triples for tally in triangle_births(triple, schedule.compiles)
            )

        births = self._blocks.each(lambda block: send(edge_births(block.arrays)))
        births = births.union(self._triples.map(of_triples))
        births = births.union(self._stored.names(grid)) if self._string_ids else births
        found = births.shuffle(grid.shard_routes).gather(
            lambda _, parts: (in_file(each, folder) for each in growth_of(parts))
        )
        kept = found.keep(self._workspace).coalesce(len(grid.shard_routes), BLOCKS_PER_TASK)
        return self._table(kept, _each_address(growth_rows), ["id"], GROWTH)

    def _by_block(self) -> Messages:
        return self._arcs.union(self._of(ARCS)).shuffle(self._grid.block_routes)

    def triangles(self) -> DataFrame:
        group = self._schedule.group

        def rows(messages: Iterable[Message]) -> Iterator[list[Any]]:
            return (batch for _, triple in _triples(messages, group) for batch in triangle_rows(triple))

        return self._table(self._triples, rows, ["u", "v", "w"], [])

    def _of(self, kind: int) -> Messages:
        return self._counts.select(address(kind, 0, 0), address(kind + 1, 0, 0))

    def _table(
        self,
        gathered: Messages,
        rows: RowMaker,
        ids: list[str],
        counts: list[str],
        sums: Sequence[str] = (),
    ) -> DataFrame:
        is_text = self._string_ids

        def run(messages: Iterable[Message]) -> Iterator[pa.RecordBatch]:
            for columns in rows(messages):
                named = [each.cast(pa.binary()) if is_text else each for each in columns[: len(ids)]]
                yield pa.record_batch([*named, *columns[len(ids) :]], [*ids, *counts, *sums])

        types = dict.fromkeys(ids, pa.binary() if is_text else pa.int64())
        types |= dict.fromkeys(counts, pa.int64()) | dict.fromkeys(sums, pa.float64())
        table = gathered.to_frame(self._workspace, run, pa.schema(types))
        # Arrow would refuse an id that is not UTF-8, which a Spark string may be.
        return table.withColumns({name: table[name].cast("string") for name in ids}) if is_text else table


def _each_address(rows: Callable[[list[Any]], Iterable[list[Any]]]) -> RowMaker:
    return lambda messages: (batch for *_, parts in by_address(messages) for batch in rows(parts))


def _to_triples(block: Message, schedule: Schedule, task_routes: Array) -> Iterator[Message]:
    for task, triple, part, parts in schedule.tasks_of(*fields(block.address)[1:]):
        for arrays in (block.arrays, {"part": np.array([part, parts])}):
            yield Message(int(task_routes[task]), address(*triple), arrays)


def _triples(messages: Iterable[Message], group: int) -> Iterator[tuple[int, Triple]]:
    """Each triple of the task's stripes, with its trial. A group's blocks wait in files."""
    with TemporaryDirectory() if group > 1 else nullcontext() as folder:
        shares: dict[int, list[int]] = {}
        trials: dict[tuple[int, int], dict[Cell, Arrays]] = {}
        for _, at, arrays, _ in messages:
            if "part" in arrays:
                shares[at] = arrays["part"].tolist()
            else:
                left, right, trial = arrays["origin"].tolist()
                trials.setdefault((at, trial), {})[left, right] = in_file(arrays, folder)
        for (at, trial), blocks in sorted(trials.items()):
            take = blocks.__getitem__ if group > 1 else blocks.pop
            for i, j, k in product(*(range(first * group, (first + 1) * group) for first in fields(at))):
                if i <= j <= k and (cells := {(i, j), (i, k), (j, k)}) <= blocks.keys():
                    own = open_triple({cell: take(cell) for cell in sorted(cells)})
                    if all(len(block["head"]) for block in own.values()):
                        yield trial, Triple((i, j, k), own, *shares[at])
                    own.clear()  # Or they would stay while the next are opened.


def _count(
    messages: Iterable[Message], wanted: Wanted, grid: Grid, folder: str | None, schedule: Schedule
) -> Iterator[Message]:
    name, kernel = fastest_kernel() if schedule.compiles else ("numpy", add_supports)
    loops = compiled(add_corners) if name == "numba" and not (wanted.edges or any(wanted.sums[1:])) else None
    totals = _add_totals(
        [{"key": np.array([[KERNEL_ROWS, KERNELS.index(name)]]), "sums": np.zeros((1, 2), int)}]
    )
    sums: dict[Cell, Array] = {}
    for trial, triple in _triples(messages, schedule.group):
        if loops:
            corners = compiled_corners(triple, loops, wanted.bin_starts)
        else:
            products = len(wanted.sums.products)
            supports, sums = count_supports(triple, kernel, with_outer=wanted.edges, products=products)
        for cell, block in triple.blocks.items():
            own = corners.pop(cell) if loops else count_corners(block, supports[cell], wanted.bin_starts)
            rows = np.insert(by_degree(block, own), 0, trial, axis=1)
            totals = _add_totals([totals, {"key": rows[:, :2], "sums": rows[:, 2:]}])
            if wanted.vertices:
                for message in send_to_shards(by_vertex(block, own, sums.get(cell)), 0, grid):
                    yield message._replace(address=message.address + address(VERTICES, 0, 0))
            if wanted.edges:
                support = {"support": on_every_arc(block, narrowed(np.asarray(sum(supports.pop(cell)))))}
                yield Message(grid.block_route(0, *cell), address(ARCS, *cell), in_file(support, folder))
        del block, own
    yield Message(0, address(TOTALS, 0, 0), totals)


def _add_totals(parts: Sequence[Arrays], widths: tuple[int, int] = (2, 2)) -> Arrays:
    """`widths` are those of `key`, which by default is a trial and a degree, and of `sums`."""
    keys, codes = number_rows(joined(parts, "key").reshape(-1, widths[0]) - KERNEL_ROWS)
    sums = np.zeros((len(keys), widths[1]), np.int64)
    np.add.at(sums, codes, joined(parts, "sums").reshape(-1, widths[1]))
    return {"key": keys + KERNEL_ROWS, "sums": sums}
