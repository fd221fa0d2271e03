"""`triangles`: a uniform sample of the triangles."""

from __future__ import annotations

import numpy as np

from wedgespark.commands.query import Query
from wedgespark.errors import AccuracyWarning, WedgesparkWarning
from wedgespark.measures.search import Rule
from wedgespark.measures.triangle_sample import TriangleSearch, triangle_sample
from wedgespark.options.commands import TrianglesOptions
from wedgespark.results import TrianglesResult


def run_triangles(query: Query, options: TrianglesOptions) -> TrianglesResult:
    graph, rule = query.build(), Rule(options.count, options.budget, options.delta)
    ceiling, wedges = query.ceiling(), graph.histogram.wedge_count()
    found = TriangleSearch(query.sampler(with_hinges=ceiling.triangles > 0, stream=1), rule)
    count = ceiling.count(found.triangles(), wedges / 3)
    with query.workspace.step("Looking up the triangles' corners"):
        random = np.random.default_rng(options.seed % 2**64)
        written = int if query.table.long_numbers else lambda name: name
        sample = triangle_sample(graph, found, options.ratio, random, written)
    if count.exact and not sample.triangles:
        query.workspace.warn("The graph has no triangles.", WedgesparkWarning)
    elif len(sample.triangles) < options.count:
        query.workspace.warn(
            f"The budget of {options.budget:,} wedges ran out after {len(sample.triangles):,} triangles. "
            f"The graph has at most {count.high:,.0f}. Raise `budget=` to look further.",
            AccuracyWarning,
        )
    return query.finish(
        TrianglesResult,
        global_clustering=ceiling.share(found.clustering(), wedges),
        triangles=count,
        triangle_sample=sample,
        samplers=dict.fromkeys(["global_clustering", "triangles", "degree_ratio_share"], "low-hinge"),
    )
