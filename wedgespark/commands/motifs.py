"""`motifs`: the connected patterns on four vertices."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from wedgespark.commands.query import Query
from wedgespark.errors import AccuracyWarning
from wedgespark.graph.histogram import View
from wedgespark.measures.low_hinge import DRAWS_PER_HIT
from wedgespark.measures.motifs.cliques import Cliques
from wedgespark.measures.motifs.cycles import FourCycles, path_closure
from wedgespark.measures.motifs.induced import PATTERNS, InducedPatterns
from wedgespark.measures.search import Ending, Rule, Search, finish
from wedgespark.options.accuracy import MOTIF_RELATIVE_ERROR
from wedgespark.options.commands import MotifsOptions
from wedgespark.results import Measure, MotifsResult
from wedgespark.sampling.sampler import Sampler
from wedgespark.sampling.shapes import ThreePath
from wedgespark.statistics.sizes import EARLY_SHARE, hits_for

PATH_SAMPLES = 1 << 18
FEW_PATHS = 1 << 20
"""Up to this many paths are all checked, in one round."""

MOST_PLAIN_DRAWS = 1 << 21
"""Past this, centered paths repay the passes that count their residual degrees."""

RARE_SHARE = 0.01
"""Where more of the draws may be hits, a search goes on to the end of its budget, however small that is."""

LOOKS = ((1 / 80, 1 / 10), (1 / 10, 1 / 2))
"""As for triangles. These searches want fewer hits, so the first look must ask for a larger share of them."""

WITH_TRIANGLES = ("tailed_triangle", "chordal_cycle", "clique")


def run_motifs(query: Query, options: MotifsOptions) -> MotifsResult:
    rule = _stopping_rule(options)
    delta, wanted = rule.delta, rule.wanted
    query.build()
    has_triangles = query.ceiling().triangles > 0
    sampler = query.sampler(with_hinges=has_triangles)
    _add_paths(query, sampler, View.PATHS)
    classes = sampler.graph.histogram.layer(view=View.PATHS)
    is_small = classes.total(ThreePath(with_chords=True).count(classes)) <= FEW_PATHS
    cliques = Cliques(sampler, rule) if has_triangles and not is_small else None
    induced = InducedPatterns(sampler, min(options.budget, FEW_PATHS if is_small else PATH_SAMPLES))
    found = {"star": induced.stars(delta), **{name: induced.count(name, delta) for name in PATTERNS[1:]}}
    samplers = dict.fromkeys(
        [*(f"motifs.{name}" for name in PATTERNS), "four_cycles", "path_closure"], "paths"
    )

    if induced.is_exhaustive:
        four_cycles = for_closure = induced.cycles(delta)
    else:
        # The draws so far only choose the sampler and its first batch. The count rests on new ones.
        draws = 1.1 * wanted / max(induced.closing_rate(), 1e-9)
        if is_centered := draws > min(MOST_PLAIN_DRAWS, options.budget):
            _add_paths(query, sampler, View.CENTERED_PATHS)
            samplers |= dict.fromkeys(["four_cycles", "path_closure"], "centered paths")
        cycles = FourCycles(
            sampler, rule if is_centered else replace(rule, first_batch=int(draws)), is_centered=is_centered
        )
        cliques = cliques or (Cliques(sampler, rule) if has_triangles else None)
        searches = {"4-cycles": cycles.search, **({"cliques": cliques.search} if cliques else {})}
        finish(list(searches.values()))
        _warn_if_short(query, searches, options)
        four_cycles, for_closure = cycles.count(), cycles.count(1 / 2)
        if cliques:
            found["clique"], samplers["motifs.clique"] = cliques.count(), "low-hinge stars"
    if not has_triangles:
        found |= dict.fromkeys(WITH_TRIANGLES, Measure.known(0))
        found |= {"star": Measure.known(induced.all_stars()), "cycle": four_cycles}
        samplers["motifs.cycle"] = samplers["four_cycles"]
    return query.finish(
        MotifsResult,
        motifs=found,
        four_cycles=four_cycles,
        path_closure=path_closure(for_closure, induced.paths(delta / 2)),
        bipartite=query.table.bipartite,
        samplers=samplers,
    )


def _stopping_rule(options: MotifsOptions) -> Rule:
    """By default a search gives up early where its pattern is rare. With `relative_error` it does not."""
    if options.relative_error is not None:
        wanted = hits_for(options.relative_error, options.delta)
        return Rule(wanted, options.budget, options.delta, math.ceil(2 * DRAWS_PER_HIT * wanted))
    wanted = hits_for(MOTIF_RELATIVE_ERROR, options.delta * (1 - EARLY_SHARE))
    return Rule(wanted, options.budget, options.delta, 10 * wanted, gives_up_within=RARE_SHARE, looks=LOOKS)


def _add_paths(query: Query, sampler: Sampler, view: View) -> None:
    """The classes so far keep their rows, so samples that are under way go on."""
    with query.workspace.step("Weighing the edges by their paths"):
        sampler.graph = query.cache.with_paths(sampler.graph, view)


def _warn_if_short(query: Query, searches: Mapping[str, Search], options: MotifsOptions) -> None:
    goal = options.relative_error or MOTIF_RELATIVE_ERROR
    spent, rare = (
        " and ".join(name for name, search in searches.items() if search.ending is ending)
        for ending in (Ending.SPENT, Ending.GAVE_UP)
    )
    sentences = [
        f"The budget of {options.budget:,} draws ran out before {spent} came within "
        f"`relative_error={goal:g}`. The intervals are those reached, and they hold. Raise `budget=` to "
        "narrow them."
    ] * bool(spent) + [
        f"The search for {rare} stopped early, short of {goal:.0%}, as they are rare. The intervals hold. "
        f"To narrow them, give `relative_error={goal:g}`, which draws up to `budget=`."
    ] * bool(rare)
    if sentences:
        query.workspace.warn(" ".join(sentences), AccuracyWarning)
