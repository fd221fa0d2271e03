"""The views that are made of the whole graph when they are first needed: hinges and paths."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import MUTUAL, View
from wedgespark.graph.packed.asking import file_under
from wedgespark.graph.packed.grid import Grid
from wedgespark.graph.packed.hub_order import LOWEST_HUB
from wedgespark.graph.packed.messages import in_file, narrowed
from wedgespark.graph.packed.paths import (
    build_level_shard,
    centered_paths,
    count_edge_classes,
    count_levels,
    plain_paths,
)
from wedgespark.graph.packed.shards import Shard, build_shard, with_two_neighbors
from wedgespark.graph.packed.stored import HubsByStripe, StoredGraph
from wedgespark.graph.packed.transport import Messages
from wedgespark.graph.packed.upward import upward_degrees


class Classes(NamedTuple):
    members: Messages
    """Shards or blocks."""
    traits: Array
    sizes: Array


def file_hubs(grid: Grid, ids: Array, degrees: Array) -> HubsByStripe:
    order = np.lexsort((ids, degrees))
    ids, floor = ids[order], np.searchsorted(degrees[order], 1 << np.arange(40)) + LOWEST_HUB
    by_stripe = file_under(grid.stripe_of(0, ids), ids, hub=narrowed(ids))
    return {
        stripe: {"hub": own["hub"], "place": own["owner"], "floor": floor}
        for stripe, own in by_stripe.items()
    }


def hinges(stored: StoredGraph, hubs: HubsByStripe) -> Classes:
    def build(_: int, tallies: list[Any]) -> Shard:
        return with_two_neighbors(build_shard(0, tallies, (MUTUAL,)))

    shards = stored.keep_shards(stored.add_up(stored.tallies(upward_degrees, hubs), build))
    return Classes(shards, *stored.count_vertices(shards)[:2])


def paths(stored: StoredGraph, hubs: HubsByStripe, view: View) -> Classes:
    workspace, folder = stored.workspace, stored.folder
    if view == View.CENTERED_PATHS:
        shards = stored.add_up(stored.tallies(count_levels, hubs), lambda _, parts: build_level_shard(parts))
        gathered = stored.blocks_with(workspace, shards, dict)
    else:
        gathered = stored.blocks_and_degrees(workspace)
    build = centered_paths if view == View.CENTERED_PATHS else plain_paths
    kept = gathered.gather(lambda _, parts: [in_file(block, folder) for block in build(parts)]).keep(
        workspace
    )
    blocks = stored.in_few_tasks(kept)
    return Classes(blocks, *stored.count(blocks, count_edge_classes, len(stored.grid.block_routes))[:2])
