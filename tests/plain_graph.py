"""The interface over Python dictionaries: a naive verifier of the engines, and quick to sample."""

from collections import Counter, defaultdict
from copy import copy
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np

from wedgespark.arrays.hashing import xxhash64
from wedgespark.graph.histogram import IN, MUTUAL, OUT, DegreeHistogram, View
from wedgespark.graph.interface import Picks, RowCounts
from wedgespark.graph.labels import Labels
from wedgespark.reading import EdgeTable
from wedgespark.sampling.draws import draw


class PlainGraph:
    def __init__(self, edges, directed=False, labels=None, window=0):
        self.window, self.kernels = window, set()
        self.kinds = (OUT, IN, MUTUAL) if directed else (MUTUAL,)
        self.labels = labels or {}
        self.adjacent = defaultdict(dict, {vertex: {} for vertex in self.labels})
        for u, v in edges:
            for near, far, link in ((u, v, OUT), (v, u, IN)):
                row = self.adjacent[near]
                if u != v:
                    row[far] = row.get(far, 0) | (link if directed else MUTUAL)
        self.members = defaultdict(list)
        for vertex in self.adjacent:
            self.members[(View.PLAIN, *self._traits(vertex))].append(vertex)
        sizes = [len(members) for members in self.members.values()]
        self.histogram = DegreeHistogram.of(
            self.kinds, np.array([key[1:] for key in self.members], np.int64), np.array(sizes, np.int64)
        )

    def _traits(self, vertex):
        counts = Counter(self.adjacent[vertex].values())
        return (self.window, self.labels.get(vertex, 0), *(counts[kind] for kind in self.kinds))

    def _first(self, sets, starts, quotas):
        owners = np.repeat(np.arange(len(sets)), [len(members) for members in sets])
        ids = np.array([member for members in sets for member in members], np.int64)
        return self._smallest(owners, ids, xxhash64(ids, start=starts[owners]), quotas)

    def _smallest(self, owners, ids, hashes, quotas):
        taken, chosen = Counter(), []
        for place in np.lexsort((hashes, owners)):
            owner = owners[place]
            if hashes[place] <= quotas.limit[owner] and taken[owner] < quotas.size[owner]:
                taken[owner] += 1
                chosen.append(place)
        return Picks(owners[chosen], ids[chosen])

    def centers(self, classes, quotas, salt):
        sets = [self.members[tuple(row)] for row in np.column_stack([classes.view, classes.traits]).tolist()]
        return self._first(sets, xxhash64(*salt, classes.window), quotas)

    def neighbors(self, sets, quotas, salt):
        def members(_, view, center, link, level):
            if view == View.HINGES:
                return self.above[center]
            near = [far for far, own in self.adjacent[center].items() if own == link]
            return [far for far in near if self.level[far] >= level] if level else near

        salts = np.where(sets.view == View.CENTERED_PATHS, 2**19 + 64 + sets.level, sets.window)
        found = list(map(members, *(column.tolist() for column in sets)))
        return self._first(found, xxhash64(*salt, salts, sets.id), quotas)

    def edges(self, classes, quotas, salt):
        sets = [self.members[tuple(row)] for row in np.column_stack([classes.view, classes.traits]).tolist()]
        owners = np.repeat(np.arange(len(sets)), [len(members) for members in sets])
        rows = np.concatenate(sets)
        hashes = xxhash64(
            *salt, 2**19 - 1 + classes.view[owners], rows[:, :2].min(axis=1), rows[:, :2].max(axis=1)
        )
        return self._smallest(owners, rows, hashes, quotas)

    def keys(self, ids):
        return ids

    def with_paths(self, view):
        lowest = self.histogram.hubs().degree.min(initial=2**62) if view == View.CENTERED_PATHS else 2**62
        graph, classes = copy(self), defaultdict(list)
        graph.level = level = {
            v: len(row).bit_length() * (len(row) >= lowest) for v, row in self.adjacent.items()
        }

        @cache
        def residual(endpoint, least):
            size = sum(level[far] >= least for far in self.adjacent[endpoint]) - 1
            return next(each for each in count(size) if len(f"{each:b}".rstrip("0")) <= 4), endpoint, size

        for u, v in ((u, v) for u, row in self.adjacent.items() for v in row if u < v):
            (low, u, u_residual), (high, v, v_residual) = sorted(
                [residual(u, level[v]), residual(v, level[u])]
            )
            if low:
                classes[0, low, high].append((u, v, u_residual, v_residual, level[u], level[v]))
        return self._with(graph, view, {traits: np.array(rows, np.int64) for traits, rows in classes.items()})

    def _with(self, graph, view, classes):
        graph.members = self.members | {(view, *traits): members for traits, members in classes.items()}
        sizes = np.array([len(members) for members in classes.values()], np.int64)
        graph.histogram = self.histogram.followed_by(
            view, np.array(list(classes), np.int64).reshape(-1, 3), sizes
        )
        return graph

    def links(self, first, second):
        pairs = zip(first.id.tolist(), second.id.tolist(), strict=True)
        return np.array([self.adjacent[u].get(v, 0) for u, v in pairs], np.uint8)

    def traits(self, vertices):
        known = {vertex: self._traits(vertex) for vertex in set(vertices.id.tolist())}
        return np.array([known[vertex] for vertex in vertices.id.tolist()])

    def names(self, ids):
        return ids.tolist()

    def with_hinges(self):
        lowest = self.histogram.hubs().degree.min(initial=2**62)
        height = {
            v: (len(row), v) if len(row) >= lowest else (0, int(xxhash64(v)[0]) >> 2)
            for v, row in self.adjacent.items()
        }
        hinged, classes = copy(self), defaultdict(list)
        hinged.above = {u: [v for v in row if height[v] > height[u]] for u, row in self.adjacent.items()}
        for vertex, above in hinged.above.items():
            if len(above) >= 2:
                classes[0, 0, len(above)].append(vertex)
        return self._with(hinged, View.HINGES, classes)


def in_place_of_spark(monkeypatch, edges, labels=None, **known):
    """The commands then get this graph, whatever their input. `known` is what reading found out about it."""

    def build(workspace, table, spec, engine):
        graph = PlainGraph(edges, spec.directed, labels)
        graph.transport = "spark"
        graph.engine, graph.rows = "plain", RowCounts(len(edges), sum(u == v for u, v in edges), 0)
        return graph

    table = EdgeTable((), len(edges), False, **known)
    monkeypatch.setattr("wedgespark.commands.graph_cache.read", lambda *_, **__: table)
    monkeypatch.setattr(
        "wedgespark.commands.graph_cache.label_vertices", lambda *_: Labels(None, tuple("abc"))
    )
    monkeypatch.setattr("wedgespark.commands.graph_cache.build_graph", build)


def bias_the_sampler(monkeypatch):
    """Makes centers uniform where wedges should be, which a test of coverage must notice."""
    monkeypatch.setattr(
        "wedgespark.sampling.sampler.draw", lambda each, *rest: draw(replace(each, by_vertex=True), *rest)
    )
