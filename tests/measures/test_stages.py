"""Stages and their rounds, on populations of coins: no graph, and no Spark."""

from dataclasses import dataclass
from math import ceil, inf, log
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from tests.plain_graph import PlainGraph
from wedgespark import Measure
from wedgespark.measures.allocation import plan_round
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.search import Ending, Rule, Search
from wedgespark.measures.shares import share_of
from wedgespark.measures.stages import (
    Estimator,
    Goal,
    Need,
    StagedMeasure,
    WedgeSource,
    margin,
    relative_margin,
)

GOAL = Goal(0.1, 0.05, 0.1)
HUGE = 10**12


@dataclass(frozen=True)
class Coins:
    """Stands for a `Population`, of which `share` are hits."""

    share: float
    total: int = HUGE
    samples: int = 0
    keeps_corners: bool = False
    is_exhaustive = property(lambda self: self.total <= self.samples)
    size = property(lambda self: min(self.total, self.samples))


class Tosser:
    """Stands for a `Sampler`. `rounds` has the sizes that were requested between two readings."""

    def __init__(self, seed=0, bias=1.0):
        self.graph, self.rounds = PlainGraph([(1, 2), (2, 3)]), [[]]
        self._random, self._bias = np.random.default_rng(seed), bias

    def request(self, coins):
        tosser, is_hit = self, np.arange(coins.size) < coins.share * coins.size
        scores = is_hit if coins.is_exhaustive else self._random.random(coins.size) < coins.share * self._bias
        self.rounds[-1].append(coins.size)

        class Batch:
            population = coins

            def scores(self):
                tosser.rounds += [[]] * bool(tosser.rounds[-1])
                return scores

        return Batch()

    @property
    def sizes(self):
        return [each for each in self.rounds if each]


def read(batch, delta):
    return (share_of(batch.scores(), delta, exact=batch.population.is_exhaustive),)


def coin_part(*coins, goal=GOAL):
    sources = [each if isinstance(each, WedgeSource) else WedgeSource(each, "coins") for each in coins]
    return StagedMeasure("coins", goal, [Estimator(each, read) for each in sources])


def finish(*parts, budget=10**6, sampler=None, **options):
    sampler = sampler or Tosser()
    rounds = Rounds(sampler, budget, **options)
    for part in parts:
        rounds.add(part, part.goal.size_of(1))
    return rounds.finish(), sampler.sizes


def told(*stages, goal=GOAL):
    """A part that has had these stages, each a size and some measures. Also the δ that each was read at."""
    deltas, source = [], WedgeSource(Coins(0), "coins")
    part = StagedMeasure(
        "told", goal, [Estimator(source, lambda batch, delta: deltas.append(delta) or batch.found)]
    )
    for size, *found in stages:
        part.take({source: SimpleNamespace(population=Coins(0, samples=size), found=tuple(found))})
    return part, deltas


def interval(low, estimate, high):
    return Measure(estimate, low, high, 1, False)


def test_margins():
    assert (margin(interval(2, 3, 7)), margin(interval(1, 5, 7)), margin(Measure.known(None))) == (4, 4, 0)
    assert [relative_margin(interval(*each)) for each in ((8, 10, 11), (9, 10, 15))] == [0.25, 0.5]
    assert [relative_margin(each) for each in (Measure.known(0), interval(0, 0, 1), interval(0, 1, 2))] == [
        0,
        inf,
        inf,
    ]


def test_the_stages_share_delta_and_a_single_one_has_it_all():
    wide = interval(1, 2, 3)
    assert told((100, wide), (150, wide), (225, wide))[1] == [0.05, 0.025, 0.0125]
    part, deltas = told((100, wide), (1_000, wide), goal=Goal(0.1, 0.05))
    assert (deltas, part.is_short) == ([0.1], False)
    assert [GOAL.size_of(stage) for stage in (1, 2)] == [
        ceil(log(2 / each) / 0.005) for each in (0.05, 0.025)
    ]


def test_a_part_reads_only_what_may_help_and_reports_its_narrowest_stage():
    wide, narrower, within = interval(1, 2, 3), interval(8, 10, 11), interval(10, 11, 12)
    part, deltas = told((100, narrower), (149, within), (150, wide))
    assert (part.best.measures, part.is_short, len(deltas)) == ((narrower,), True, 2)
    part, deltas = told((100, interval(16, 18, 20)), (1_000, wide), goal=Goal(0.1, 0.05, 0.125))
    assert (part.is_short, len(deltas)) == (False, 1)
    assert told((100, within, wide))[0].is_short
    assert told((100, interval(20, 21, 22)), (HUGE, Measure.known(3)), (HUGE, wide))[0].best.measures == (
        Measure.known(3),
    )


@pytest.mark.parametrize(
    ("measures", "likely", "least"),
    [
        # ±20% takes 4 times the draws. The truth may lie halfway to the lower bound, or at the upper.
        ([interval(8, 10, 12)], 1.35 * 4_000 / 0.9, 4_000 / 1.2),
        (
            [interval(8, 10, 12), interval(6, 10, 14), interval(99, 100, 101)],
            1.35 * 16_000 / 0.8,
            16_000 / 1.4,
        ),
        ([interval(9.05, 10, 10.15)], 1_500, 302.5 / 1.015),
        ([interval(1, 4, 9)], 10_000, 100_000 * 4 / 9),
        # At this δ, 10% takes about 450 hits, and none in 1,000 draws allows ln(40) of them.
        ([interval(0, 0, 0.004)], 10_000, pytest.approx(1_000 * 450 / log(40), rel=0.03)),
    ],
)
def test_the_need_follows_the_square_of_the_width(measures, likely, least):
    need = told((1_000, *measures))[0].need()
    assert (need.likely, need.least) == (
        pytest.approx(likely, abs=1),
        pytest.approx(least) if isinstance(least, float) else least,
    )


def test_a_part_whose_sampler_misses_epsilon_turns_to_its_own_whatever_the_budget():
    own, shared = Estimator(WedgeSource(Coins(0.5), "own"), read), WedgeSource(Coins(0.5), "shared")
    for width, sizes in ((0.051, [[738], [877]]), (0.04, [[738]])):
        rough = Estimator(
            shared,
            lambda batch, _, width=width: (interval(0.9 - width, 0.9, 0.9 + width),) * batch.scores().ndim,
        )
        part = StagedMeasure("bin", GOAL, [rough, own], bounded_by=own)
        assert finish(part, budget=0)[1] == sizes
        assert (part.best.source.sampler, margin(part.best.measures[0]) <= 0.05) == (
            "own" if width > 0.05 else "shared",
            True,
        )


@pytest.mark.parametrize("bias", [1, 1.1])
@pytest.mark.parametrize("share", [0.02, 0.37])
def test_the_reported_stage_misses_no_more_often_than_delta_unless_the_sampler_is_biased(share, bias):
    """At 0.37, the first stage is enough about every other time."""
    parts = [coin_part(Coins(share)) for _ in range(300)]
    short, _ = finish(*parts, budget=10**8, sampler=Tosser(bias=bias))
    found = [part.best.measures[0] for part in parts]
    assert (short, max(map(relative_margin, found)) <= 0.1) == ([], True)
    assert (sum(not each.low <= share <= each.high for each in found) > binom.isf(1e-3, 300, 0.1)) == (
        bias > 1
    )


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0.001, 0.05, 0.5]), st.sampled_from([0, 500, 5_000, HUGE])),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([0, 3_000, 50_000]),
    st.booleans(),
)
def test_further_stages_keep_to_the_budget_and_what_falls_short_is_named(populations, budget, insists):
    parts = [coin_part(Coins(*each)) for each in populations]
    short, (_, *further) = finish(*parts, budget=budget, insists=insists)
    assert sum(map(sum, further)) <= budget
    assert short == [part for part in parts if relative_margin(part.best.measures[0]) > 0.1]
    if budget == 50_000 and not insists and HUGE not in dict(map(reversed, populations)):
        assert short == []


def test_a_hopeless_part_is_checked_in_full_or_else_left_unless_the_caller_insists():
    part = coin_part(Coins(0, 40_000))
    assert finish(part, budget=40_000) == ([], [[738], [40_000]])
    part = coin_part(Coins(0, 40_001))
    assert finish(part, budget=40_000) == ([part], [[738]])
    assert finish(coin_part(Coins(0)), budget=40_000, insists=True)[1] == [[738], [7_380], [32_620]]


@pytest.mark.parametrize(("edges", "insists", "rounds"), [(1, False, 2), (2, False, 3), (1, True, 3)])
def test_a_large_graph_gets_one_further_round(monkeypatch, edges, insists, rounds):
    monkeypatch.setattr("wedgespark.measures.rounds.LARGE_EDGES", edges)
    short, sizes = finish(coin_part(Coins(0.003)), insists=insists)
    assert (len(sizes), len(short)) == (rounds, 3 - rounds)


def test_a_large_graphs_round_has_limited_room(monkeypatch):
    monkeypatch.setattr("wedgespark.measures.rounds.LARGE_EDGES", 1)
    monkeypatch.setattr("wedgespark.measures.rounds.LARGE_ROOM", 9_000)
    cheap, dear = coin_part(Coins(0, 4_000)), coin_part(Coins(0, 5_001))
    assert finish(dear, cheap) == ([dear], [[738, 738], [4_000]])


def searching(share, rule, total=HUGE, budget=10**6):
    sampler = Tosser()
    search = Search(sampler, Coins(share, total, keeps_corners=True), rule)
    return sampler, search, Rounds(sampler, budget, search=search)


def test_parts_share_the_searchs_rounds_and_read_its_batches():
    sampler, search, rounds = searching(0.01, Rule(3_000, 10**6, 0.1))
    reader, other = rounds.add(coin_part(rounds.hinges), 738), rounds.add(coin_part(Coins(0.1)), 738)
    assert rounds.finish() == []
    first, second = sampler.sizes
    assert (first, second) == ([20_000, 738], [reader.best.size, other.best.size])
    assert (search.ending, np.count_nonzero(search.scores), search.drawn) == (
        Ending.REACHED,
        3_000,
        20_000 + second[0],
    )


@pytest.mark.parametrize("spare", [-1, 0])
def test_parts_leave_the_search_twice_its_next_batch(spare):
    def sizes(budget):
        sampler, _, rounds = searching(0.01, Rule(3_000, 10**6, 0.1), budget=budget)
        rounds.add(coin_part(Coins(0, 4_000)), 738)
        rounds.finish()
        return sampler.sizes

    searched = sizes(10**6)[1][0]
    assert sizes(20_000 + 2 * searched + 4_000 + spare)[1] == [searched] + [4_000] * (spare == 0)


def test_a_search_that_may_need_its_whole_budget_keeps_it():
    sampler, search, rounds = searching(0.0001, Rule(3_000, 300_000, 0.1), budget=300_000)
    part = rounds.add(coin_part(Coins(0.1)), 738)
    assert (rounds.finish(), search.ending) == ([part], Ending.SPENT)
    assert sum(map(sum, sampler.sizes)) == 300_000 + 738


def test_a_check_of_all_wedges_for_a_part_makes_the_search_exact_too():
    sampler, search, rounds = searching(0.5, Rule(100, 10**6, 0.1), total=50_000)
    hinges = Estimator(rounds.hinges, read)
    part = rounds.add(
        StagedMeasure("rare", GOAL, [Estimator(WedgeSource(Coins(0), "own"), read), hinges]), 738
    )
    assert (rounds.finish(), sampler.sizes) == ([], [[20_000, 738], [50_000]])
    assert search.share() == part.best.measures[0] == Measure.known(0.5, 50_000)


def test_once_no_triangle_is_known_to_exist_nothing_more_is_drawn():
    sampler, _, rounds = searching(0, Rule(100, 10**6, 0.1), total=500)
    rounds.add(coin_part(Coins(0, 5_000)), 738)
    assert (rounds.finish(), sampler.sizes) == ([], [[500, 738]])


def needing(likely, *sources, least=0, must=0, smallest=1):
    part = coin_part(*sources)
    part.need, part.must_draw, part.least_size = lambda: Need(likely, least), lambda: must, lambda: smallest
    return part


def test_the_plan_of_a_round():
    a, b, c, shared, small = (WedgeSource(Coins(0, total), "") for total in (HUGE, HUGE, HUGE, 1_000, 50))
    parts = [needing(700, a), needing(100, b), needing(300, c)]
    assert plan_round(parts, 1_100, False, {}) == {a: 700, b: 100, c: 300}
    assert plan_round(parts, 1_099, False, {}) == {b: 100, c: 300}
    assert plan_round(parts, 300, True, {}) == {a: 100, b: 100, c: 100}
    assert plan_round([needing(700, a, smallest=301)], 300, True, {}) == {}
    assert plan_round([needing(700, a, smallest=300)], 300, True, {}) == {a: 300}
    assert plan_round(parts, 500, False, {a: 600}) == {a: 700, b: 100, c: 300}
    assert plan_round([needing(100, a), needing(400, a)], 400, False, {}) == {a: 400}
    assert plan_round([needing(100, a, least=501)], 400, False, {a: 100}) == {a: 100}
    assert plan_round([needing(200, a, least=500)], 400, False, {a: 100}) == {a: 200}
    assert plan_round([needing(90, a, must=90), needing(20, b)], 100, False, {}) == {a: 90}
    assert plan_round([needing(50, a, small)], 100, False, {}) == {small: 50}
    assert plan_round([needing(49, a, small)], 100, False, {}) == {a: 49}
    for likely, plan in ((499, {a: 500, b: 499}), (500, {shared: 1_000})):
        assert plan_round([needing(500, a, shared), needing(likely, b, shared)], 5_000, False, {}) == plan
    assert plan_round([needing(600, shared), needing(600, shared)], 5_000, False, {}) == {shared: 600}


@pytest.mark.parametrize(
    ("share", "total", "budget", "sizes", "ending"),
    [
        (0, 900_000, 920_000, [20_000, 900_000], Ending.EXHAUSTED),
        (0, 900_001, 920_000, [20_000, 72_000], Ending.GAVE_UP),
        (0.1, 40_000, 10**6, [20_000, 40_000], Ending.EXHAUSTED),
        (0.1, 40_001, 10**6, [20_000, 20_000], Ending.REACHED),
        (0.0003, 2_000_000, 10**7, [20_000, 2_000_000], Ending.EXHAUSTED),
    ],
)
def test_a_search_checks_everything_rather_than_give_up_or_draw_more(share, total, budget, sizes, ending):
    sampler = Tosser()
    search = Search(
        sampler, Coins(share, total), Rule(3_000 if share else 9_000, budget, 0.1, gives_up_within=1)
    )
    assert search.share().exact == (ending is Ending.EXHAUSTED)
    assert (sampler.sizes, search.ending) == ([[each] for each in sizes], ending)


def test_the_budget_holds_over_many_rounds():
    """Each stage shows a part that it needs ten times as many draws."""
    sizes = finish(coin_part(Coins(0)), budget=500_000, insists=True)[1]
    assert sizes == [[738], [7_380], [73_800], [500_000 - 73_800 - 7_380]]


def test_a_search_that_keeps_no_corners_serves_no_part_and_ends_before_them():
    sampler = Tosser()
    search = Search(sampler, Coins(0.01), Rule(3_000, 10**6, 0.1))
    rounds = Rounds(sampler, 10**7, search=search)
    rounds.add(coin_part(Coins(0.002)), 738)
    assert (rounds.finish(), rounds.hinges, search.ending) == ([], None, Ending.REACHED)
    first, second, third = sampler.sizes
    assert (len(first), len(second), len(third), search.drawn) == (2, 2, 1, first[0] + second[0])


def searched(hits, drawn, rule, total=HUGE):
    search = Search(Tosser(), Coins(0, total), rule)
    search.scores = np.arange(drawn) < hits
    return search


@pytest.mark.parametrize(("budget", "is_finishing"), [(99_999, False), (100_000, True)])
def test_a_search_is_finishing_if_its_rate_so_far_would_bring_the_hits(budget, is_finishing):
    assert searched(20, 20_000, Rule(100, budget, 0.1)).is_finishing() == is_finishing
    assert searched(0, 20_000, Rule(100, budget, 0.1), budget - 20_000).is_finishing()


@pytest.mark.parametrize(("total", "batch"), [(2_000_000, 2_000_000), (2_000_001, 200_000)])
def test_a_search_checks_everything_if_even_a_generous_rate_would_take_as_many(total, batch):
    """Four hits may stand for 4 + 3 * 2 + 9."""
    assert searched(4, 20_000, Rule(1_900, 10**7, 0.1), total).next_batch() == batch


def test_only_a_search_that_may_give_up_stops_for_a_look_and_only_after_its_least_draws():
    for options, batch in (
        ({}, 200_000),
        ({"gives_up_within": 1}, 5_000),
        ({"gives_up_within": 1, "least": 25_000}, 5_000),
        ({"gives_up_within": 1, "least": 25_001}, 180_000),
    ):
        assert Rule(9_000, 2_000_000, 0.1, **options).next_batch(0, 20_000) == batch
