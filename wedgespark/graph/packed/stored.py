"""The blocks and shards as they are kept, and the passes between the two."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from typing import Any

from pyspark.sql import DataFrame

from wedgespark.arrays import Array
from wedgespark.graph.histogram import IN, MUTUAL, OUT
from wedgespark.graph.interface import DRIVER, GraphSpec, Rehashed
from wedgespark.graph.packed.degree_order import (
    degrees_of,
    labels_as_degrees,
    send_to_blocks,
    with_degrees,
    with_equal_degrees,
)
from wedgespark.graph.packed.grid import BLOCK_ROWS, FIELD, Grid, address, fields
from wedgespark.graph.packed.hub_order import Hubs
from wedgespark.graph.packed.loading import load_blocks, load_labels
from wedgespark.graph.packed.messages import Arrays, Message, in_file, joined
from wedgespark.graph.packed.reducing import reduce
from wedgespark.graph.packed.shards import (
    COUNTERS,
    Histogram,
    add_histograms,
    build_shard,
    count_classes,
    forward_to_shards,
    send_degrees,
    send_to_shards,
)
from wedgespark.graph.packed.strings import collisions
from wedgespark.graph.packed.transport import LEFT_STRIPE, RIGHT_STRIPE, Messages, Transport
from wedgespark.reading import EdgeTable
from wedgespark.spark.workspace import Workspace

BLOCKS_PER_TASK = 8
"""In every task the JVM allocates several buffers of a block's size, which further blocks reuse."""

HISTOGRAMS_PER_TASK = 64
"""Up to this many go straight to the driver."""


HubsByStripe = Mapping[int, Arrays]


class StoredGraph:
    def __init__(
        self,
        workspace: Workspace,
        transport: Transport,
        table: EdgeTable,
        spec: GraphSpec,
        rehashed: Rehashed = (),
    ) -> None:
        self.workspace, self.transport, self.string_ids = workspace, transport, table.string_ids
        self._table, self._spec = table, spec
        self.grid = grid = Grid.plan(
            [table.size, *(window.rows_read for window in spec.windows.rows)],
            transport.cores(max(4, table.size / (2 * BLOCK_ROWS))),
            simple=spec.simple,
            weighted=spec.values.weighted,
            listed=table.listed * (spec.labels is not None),
            id_bytes=table.id_bytes,
            on_driver=transport.name == DRIVER,
            least_cores=transport.cores(4),
        )._replace(rehashed=rehashed)
        self.kinds = kinds = (OUT, IN, MUTUAL) if spec.directed else (MUTUAL,)
        self.folder = transport.folder(workspace)
        kept = load_blocks(transport, table, spec, grid, self.folder).keep(workspace)
        self._each_block = kept.select(0, address(FIELD, 0, 0)) if table.string_ids else kept
        self.blocks = self.in_few_tasks(self._each_block)
        tallies = self.in_few_tasks(kept).each(lambda block: send_degrees(block, kinds, grid))
        if spec.labels is not None:
            tallies = tallies.union(load_labels(transport, spec.labels, table.listed, grid))
        self.shards = self.keep_shards(
            self.add_up(tallies, lambda window, parts: build_shard(window, parts, kinds))
        )

    def rehashing(self, workspace: Workspace, keys: Iterable[int]) -> StoredGraph:
        """The same input, with other keys for the string ids that share these."""
        rounds = (*self.grid.rehashed, tuple(sorted(map(int, keys))))
        with workspace.step("Loading the edges again, as two ids share a 64-bit key"):
            return StoredGraph(workspace, self.transport, self._table, self._spec, rounds)

    def shared_keys(self) -> Array:
        found = of_whole_graph(self.shards).answers(
            lambda shard: {"key": collisions(shard)} if "key" in shard else {"key": shard["id"][:0]}
        )
        return joined(found, "key")

    def within(self, workspace: Workspace, labels: DataFrame, vertices: int) -> StoredGraph:
        """Each block filters its own edges, so that none is read or joined again."""
        grid, kinds, folder, inner = self.grid, self.kinds, self.transport.folder(workspace), copy(self)
        arrived = load_labels(self.transport, labels, vertices, grid).shuffle(grid.shard_routes)
        labelled = self.blocks_with(
            workspace, arrived.gather(lambda _, parts: [labels_as_degrees(parts)]), dict
        )
        inner._each_block = labelled.gather(
            lambda _, parts: (in_file(with_equal_degrees(block), folder) for block in with_degrees(parts))
        ).keep(workspace)
        inner.workspace, inner.folder, inner.blocks = workspace, folder, self.in_few_tasks(inner._each_block)
        tallies = inner.blocks.each(lambda block: send_degrees(block, kinds, grid))
        tallies = tallies.union(self.names(grid)) if self.string_ids else tallies
        inner.shards = inner.keep_shards(inner.add_up(tallies, lambda _, parts: build_shard(0, parts, kinds)))
        return inner

    def in_few_tasks(self, blocks: Messages) -> Messages:
        return blocks.coalesce(len(self.grid.block_routes), BLOCKS_PER_TASK)

    def names(self, grid: Grid) -> Messages:
        """Those of string ids, on their way to the shards of that grid."""
        return of_whole_graph(self.shards).each(
            lambda shard: send_to_shards(
                {name: shard.arrays[name] for name in ("key", "name")}, 0, grid, "key"
            )
        )

    def keep_shards(self, shards: Messages) -> Messages:
        return shards.keep(self.workspace).coalesce(len(self.grid.shard_routes), BLOCKS_PER_TASK)

    def tallies(self, count: Callable[[Any, Hubs, Hubs], Iterator[Arrays]], hubs: HubsByStripe) -> Messages:
        """What each block of window 0 counts with the hubs of its stripes, on its way to the shards."""
        grid = self.grid

        def send(block: Message) -> Iterator[Message]:
            for tally in count(block.arrays, *block.questions):
                yield from send_to_shards(tally, 0, grid)

        return of_whole_graph(self.blocks).ask(hubs, LEFT_STRIPE, RIGHT_STRIPE).each(send)

    def add_up(self, tallies: Messages, build: Callable[[int, list[Any]], Arrays]) -> Messages:
        """Shards, each built from its window and the tallies that were sent to it."""
        grid = self.grid
        if grid.to_shards is not None:
            tallies = tallies.shuffle(grid.to_shards.routes).map(lambda own: forward_to_shards(own, grid))
        folder, arrived = self.folder, tallies.shuffle(grid.shard_routes)
        return arrived.gather(lambda shard, parts: [in_file(build(fields(shard)[0], parts), folder)])

    def count(
        self, messages: Messages, classes_in: Callable[[Any], Iterator[Histogram]], sources: int
    ) -> tuple[Array, Array, list[int]]:
        """The classes in so many shards or blocks, their sizes, and the sums of the shards' `counters`."""
        kinds, reducers = self.kinds, -(-sources // HISTOGRAMS_PER_TASK)
        total = reduce(
            [messages],
            classes_in,
            lambda parts: add_histograms(parts, kinds),
            "traits",
            reducers * (reducers > 1),
        )
        is_class = total["traits"][:, 0] != COUNTERS
        counters = total["vertices"][~is_class].tolist() or [0] * 4
        return total["traits"][is_class], total["vertices"][is_class], counters

    def count_vertices(self, shards: Messages) -> tuple[Array, Array, list[int]]:
        return self.count(shards, count_classes, int(self.grid.stripes @ self.grid.shards))

    def blocks_and_degrees(self, workspace: Workspace, *, with_names: bool = False) -> Messages:
        shards = of_whole_graph(self.shards)
        return self.blocks_with(workspace, shards, lambda shard: degrees_of(shard, with_names=with_names))

    def blocks_with(
        self, workspace: Workspace, shards: Messages, extract: Callable[[Any], Arrays]
    ) -> Messages:
        """Window 0's blocks, each in one partition with an extract from the shards of its two stripes."""
        grid, folder = self.grid, self.transport.folder(workspace)
        sent = shards.each(
            lambda shard: send_to_blocks(shard.address, in_file(extract(shard.arrays), folder), grid)
        )
        return of_whole_graph(self._each_block).union(sent).shuffle(grid.block_routes)


def of_whole_graph(messages: Messages) -> Messages:
    return messages.select(0, address(1, 0, 0))
