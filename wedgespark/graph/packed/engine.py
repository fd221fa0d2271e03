"""The interface, answered by joining the driver's questions to blocks of edges and shards of vertices."""

from __future__ import annotations

from copy import copy
from functools import partial

import numpy as np
from pyspark.sql import DataFrame

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import KERNELS
from wedgespark.arrays.hashing import LARGEST_HASH, xxhash64
from wedgespark.arrays.sorting import groups
from wedgespark.graph.histogram import DegreeHistogram, View
from wedgespark.graph.interface import (
    SPARK,
    Neighborhoods,
    PairCounts,
    Picks,
    Quotas,
    RowCounts,
    Salt,
    Vertices,
    Wanted,
    class_salt,
)
from wedgespark.graph.packed.asking import file_under, pick
from wedgespark.graph.packed.blocks import REVERSED, find_links
from wedgespark.graph.packed.grid import address
from wedgespark.graph.packed.hub_order import ABOVE, FROM_LEVEL
from wedgespark.graph.packed.messages import joined, narrowed
from wedgespark.graph.packed.neighbors import neighbor_candidates
from wedgespark.graph.packed.pairs.passes import count_pairs
from wedgespark.graph.packed.paths import edge_candidates
from wedgespark.graph.packed.shards import center_candidates, find_names, find_traits
from wedgespark.graph.packed.stored import HubsByStripe, StoredGraph
from wedgespark.graph.packed.strings import KeyCollisionError
from wedgespark.graph.packed.transport import ADDRESS, LEFT_STRIPE, RIGHT_STRIPE, WINDOW, Messages
from wedgespark.graph.packed.triples.passes import PackedEnumeration
from wedgespark.graph.packed.triples.schedule import USEFUL_WEDGES, Schedule, likely_wedges
from wedgespark.graph.packed.views import Classes, file_hubs, hinges, paths
from wedgespark.reading import EdgeTable
from wedgespark.spark.versions import limits_batch_bytes
from wedgespark.spark.workspace import Workspace


class PackedGraph:
    engine = "packed"

    def __init__(self, stored: StoredGraph) -> None:
        while True:
            traits, vertices, (whole_rows, loops, nulls, collisions) = stored.count_vertices(stored.shards)
            if not collisions:
                break
            stored = stored.rehashing(stored.workspace, stored.shared_keys())
        self._stored, self._grid, self.transport = stored, stored.grid, stored.transport.name
        self.histogram = DegreeHistogram.of(stored.kinds, traits, vertices)
        self.rows = RowCounts(whole_rows + nulls, loops, nulls)
        self.kernels: set[str] = set()
        self._hubs: HubsByStripe = {}
        self._members = {View.PLAIN: stored.shards}

    def centers(self, classes: DegreeHistogram, quotas: Quotas, salt: Salt) -> Picks:
        return pick(
            self._ask_classes(classes, quotas, salt), center_candidates, quotas, len(self._grid.shard_routes)
        )

    def edges(self, classes: DegreeHistogram, quotas: Quotas, salt: Salt) -> Picks:
        return pick(
            self._ask_classes(classes, quotas, salt), edge_candidates, quotas, len(self._grid.block_routes)
        )

    def _ask_classes(self, classes: DegreeHistogram, quotas: Quotas, salt: Salt) -> list[Messages]:
        asked, columns = [], {"traits": classes.traits, **quotas._asdict()}
        for view, owners in groups(classes.view):
            questions = file_under(
                classes.window[owners], **{name: each[owners] for name, each in columns.items()}
            )
            for window, question in questions.items():
                question.update(
                    owner=owners[question["owner"]], start=xxhash64(*salt, class_salt(window, View(view)))
                )
            asked.append(self._members[View(view)].ask(questions, WINDOW))
        return asked

    def neighbors(self, sets: Neighborhoods, quotas: Quotas, salt: Salt) -> Picks:
        views = [sets.view == View.HINGES, sets.view == View.CENTERED_PATHS]
        kinds = narrowed(np.select(views, [ABOVE, FROM_LEVEL + sets.level], sets.link))
        stripes = address(0, sets.window, self._grid.stripe_of(sets.window, sets.id))
        columns = {"id": narrowed(sets.id), "kind": kinds, "start": xxhash64(*salt, sets.salt, sets.id)}
        questions = file_under(stripes, sets.id, **columns, size=narrowed(quotas.size), limit=quotas.limit)
        for stripe, hubs in self._hubs.items() if np.any(views) else ():
            questions[stripe] = {**questions.get(stripe, {}), **hubs}
        asked = self._stored.blocks.ask(questions, LEFT_STRIPE, RIGHT_STRIPE)
        find = partial(neighbor_candidates, compiles=self._grid.compiles)
        owners, ids = pick([asked], find, quotas, len(self._grid.block_routes))
        marks = np.searchsorted(owners, 0)
        self.kernels.update(KERNELS[~mark] for mark in owners[:marks])
        return Picks(owners[marks:], ids[marks:])

    def links(self, first: Vertices, second: Vertices) -> Array:
        is_reversed, *stripes = self._grid.place(first.window, first.id, second.id)
        left, right = np.where(is_reversed, [second.id, first.id], [first.id, second.id])
        questions = file_under(
            address(first.window, *stripes), left, left=narrowed(left), right=narrowed(right)
        )
        found = self._stored.blocks.ask(questions, ADDRESS).answers(find_links)
        links = np.zeros(len(left), np.uint8)
        links[joined(found, "owner")] = joined(found, "link")
        return np.where(is_reversed, REVERSED[links], links)

    def traits(self, vertices: Vertices) -> Array:
        questions = file_under(self._grid.shard_of(*vertices), vertices.id, id=narrowed(vertices.id))
        found = self._stored.shards.ask(questions, ADDRESS).answers(find_traits)
        return joined(found, "traits")[np.argsort(joined(found, "owner"))]

    def names(self, ids: Array) -> list[int | str]:
        if not self._stored.string_ids or len(ids) == 0:
            return list(ids.tolist())
        questions = file_under(self._grid.shard_of(0, ids), ids, id=ids)
        found = self._stored.shards.ask(questions, ADDRESS).answers(find_names)
        names = [name.decode(errors="replace") for part in found for name in part["name"].to_pylist()]
        return [names[at] for at in np.argsort(joined(found, "owner"))]

    def keys(self, ids: Array) -> Array:
        return ids

    def with_hinges(self) -> PackedGraph:
        hubs = self._find_hubs()
        return self._with(View.HINGES, hinges(self._stored, hubs), hubs)

    def with_paths(self, view: View) -> PackedGraph:
        hubs = self._hubs or (self._find_hubs() if view == View.CENTERED_PATHS else {})
        return self._with(view, paths(self._stored, hubs, view), hubs)

    def _with(self, view: View, classes: Classes, hubs: HubsByStripe) -> PackedGraph:
        graph = copy(self)
        graph._hubs, graph._members = hubs, self._members | {view: classes.members}
        graph.histogram = self.histogram.followed_by(view, classes.traits, classes.sizes)
        return graph

    def _find_hubs(self) -> HubsByStripe:
        classes = self.histogram.hubs()
        if not classes.vertex_count():
            return {}
        everyone = Quotas(classes.vertices, np.full(len(classes.vertices), LARGEST_HASH))
        owners, ids = self.centers(classes, everyone, Salt(0, 0))
        return file_hubs(self._grid, ids, classes.degree[owners])

    def within(self, workspace: Workspace, labels: DataFrame) -> PackedGraph:
        return PackedGraph(self._stored.within(workspace, labels, self.histogram.vertex_count()))

    def weight_range(self) -> tuple[float, float]:
        found = joined(self._stored.blocks.answers(lambda block: {"extremes": block["extremes"]}), "extremes")
        weights = found[np.isfinite(found)]
        return (float(weights.min()), float(weights.max())) if len(weights) else (0, 0)

    def enumerate(self, workspace: Workspace, wanted: Wanted) -> PackedEnumeration:
        classes = self.histogram.layer()
        wedges = likely_wedges(classes)
        cores = self._stored.transport.cores(wedges / USEFUL_WEDGES)
        # Where tasks share their files, no block is copied anyway.
        may_group = (
            self.transport == SPARK and limits_batch_bytes(workspace.spark) and not self._stored.folder
        )
        schedule = Schedule.plan(int(self._grid.stripes[0]), wedges, cores, may_group=may_group)
        return PackedEnumeration(workspace, self._stored, classes, wanted, schedule)

    def count_pairs(self, workspace: Workspace, asked: EdgeTable, timed: bool, steps: float) -> PairCounts:
        try:
            return count_pairs(workspace, self._stored, asked, timed, steps)
        except KeyCollisionError as shared:
            graph = PackedGraph(self._stored.rehashing(workspace, shared.args))
        return graph.count_pairs(workspace, asked, timed, steps)
