"""Changes and checks, on measures that are written out by hand."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wedgespark
from wedgespark import InputError, Measure
from wedgespark.comparing.changes import RunMeasure, change_of, exceeds_noise, verdict
from wedgespark.options.checks import Limit


def sampled(low, estimate, high):
    return Measure(estimate, low, high, 100, exact=False)


def changes(old, new):
    return {(each.measure, each.key): each for each in wedgespark.compare(old, new).changes}


def check(result, name, old, new, limit):
    (found,) = wedgespark.compare(
        *(replace(result, **{name: each}) for each in (old, new)), max_change={name: limit}
    ).checks
    return found


def test_the_interval_of_a_change_spans_both_runs_intervals():
    found = change_of(
        "triangles", None, RunMeasure(sampled(80, 100, 125), 0.01), RunMeasure(sampled(150, 160, 200), 0.02)
    )
    assert (found.old, found.new, found.delta) == (100, 160, 0.03)
    assert found.change == Measure(60, 25, 120, 200, exact=False)
    assert found.relative_change == Measure(0.6, 0.2, 1.5, 200, exact=False)


def test_exact_counts_stay_integers_and_risk_nothing():
    found = change_of(
        "edges", None, RunMeasure(Measure.known(10**20), 0.1), RunMeasure(Measure.known(10**20 + 1), 0.1)
    )
    assert (found.change, found.delta, exceeds_noise(found)) == (Measure.known(1), 0, True)


def test_an_old_value_that_may_be_zero_has_no_largest_relative_change():
    new = RunMeasure(sampled(20, 30, 40), 0.1)
    assert change_of("", None, RunMeasure(sampled(0, 5, 10), 0.1), new).relative_change.high is None
    assert change_of("", None, RunMeasure(Measure.known(0), 0.1), new).relative_change.estimate is None


bounds = st.lists(st.integers(0, 12), min_size=2, max_size=2).map(sorted)


@given(bounds, bounds, st.sampled_from(["0", "2", "0%", "25%", "100%", "150%"]))
def test_a_verdict_is_that_of_every_pair_of_values_in_the_intervals(old, new, written):
    size = Fraction(written.rstrip("%"))
    values = ([Fraction(at, 8) for at in range(8 * low, 8 * high + 1)] for low, high in (old, new))
    within = {abs(b - a) <= (size * a / 100 if "%" in written else size) for a, b in product(*values)}
    sides = (RunMeasure(sampled(low, low, high), 0.1) for low, high in (old, new))
    expected = "undecided" if len(within) == 2 else "passed" if True in within else "failed"
    assert verdict(*sides, Limit.of(f"triangles={written}")) == expected


@pytest.mark.parametrize(
    ("old", "new", "limit", "status"),
    [
        (100, 110, "10%", "passed"),
        (100, 111, "10%", "failed"),
        (100, 89, "10%", "failed"),
        (0, 1, "1000%", "failed"),
        (0, 0, "0%", "passed"),
        (10**15, 10**15 + 1, 0, "failed"),
        (0.6, 0.65, 0.05, "passed"),
        (0.1 + 0.2, 0.3, 0, "passed"),
        (0.3, 0.3000001, 0, "failed"),
        (None, None, 0, "passed"),
        (0.3, None, "10%", "failed"),
        (None, 0.3, "10%", "failed"),
    ],
)
def test_exact_values_at_the_limit(estimate, old, new, limit, status):
    found = check(estimate, "triangles", Measure.known(old), Measure.known(new), limit)
    assert (found.status, found.limit, found.delta) == (status, limit, 0)


@pytest.mark.parametrize(
    ("name", "scale", "limit", "option"),
    [("triangles", 1000, "10%", "relative_error"), ("local_clustering", 0.001, 0.01, "epsilon")],
)
def test_the_accuracy_that_an_undecided_check_names_settles_it(estimate, name, scale, limit, option):
    old, new = (sampled(*(scale * (middle + each) for each in (-9, 0, 9))) for middle in (100, 115))
    with pytest.warns(wedgespark.AccuracyWarning, match=f"{name} within {limit} is undecided"):
        found = check(estimate, name, old, new, limit)
    error = float(found.advice.partition(f"`{option}=")[2].partition("`")[0])

    def status(error):
        margins = (error * (each.estimate if option == "relative_error" else 1) for each in (old, new))
        narrowed = (
            sampled(each.estimate - by, each.estimate, each.estimate + by)
            for each, by in zip((old, new), margins, strict=True)
        )
        return check(estimate, name, *narrowed, limit).status

    assert (found.status, status(error), status(5 * error)) == ("undecided", "failed", "undecided")


def test_what_no_sample_can_settle(estimate, doulion):
    assert (
        "exact command" in wedgespark.compare(estimate, estimate, max_change="triangles=0").checks[0].advice
    )
    found = wedgespark.compare(doulion, estimate, max_change="triangles=50%")
    assert (found.passed, found.delta) == (True, 0.001)
    assert "old result has no confidence interval" in found.checks[0].advice


def test_the_false_alarm_rate_adds_up_over_the_sampled_measures(estimate):
    later = replace(estimate, run=replace(estimate.run, delta=0.01))
    limits = ["triangles=50%", "triangles=9000", "local_clustering=0.1", "edges=0"]
    assert wedgespark.compare(estimate, later, max_change=limits).delta == pytest.approx(2 * 0.011)


def test_parts_are_matched_by_their_keys(hostile, directed, motifs):
    later = replace(
        hostile,
        degree_bins=hostile.degree_bins[1:],
        groups=hostile.groups[:1:-1],
        windows=hostile.windows[2:],
    )
    found = changes(hostile, later)

    def keys(name):
        return [key for measure, key in found if measure == name]

    assert keys("degree_bins.triangles") == keys("degree_bins.vertices") == ["257-512"]
    assert keys("groups.clustering") == [None, "<b>&amp;%{y}", "$x$"]
    assert keys("windows.edges") == ["2001-03-01T00:00:00Z/2001-04-01T00:00:00Z"]
    assert {each.change.estimate for each in found.values()} == {0, None}
    assert {("arcs", None), ("directed_triangles", "030C"), ("directed_wedges.closed_share", "in_in")} < set(
        changes(directed, directed)
    )
    assert changes(motifs, motifs)["motifs", "star"].change.high == 14
    assert ("triangles", None) not in changes(hostile, directed)


def test_a_last_open_bin_is_the_same_bin_whatever_the_largest_degree(estimate):
    run = replace(estimate.run, options={"bins": [2, 256]})
    old, new = (
        replace(estimate, run=run, degree_bins=(replace(estimate.degree_bins[1], max_degree=top),))
        for top in (300, 400)
    )
    assert ("degree_bins.clustering", "257+") in changes(old, new)


def test_other_columns_and_options_are_told(estimate):
    def told(old_options, **run):
        old = replace(estimate, run=replace(estimate.run, options=old_options))
        return " ".join(wedgespark.compare(old, replace(old, run=replace(old.run, **run))).warnings)

    assert "'from' and 'to' then, and 'from' and 'cc' now" in told(
        {}, detected=({"src": "from", "dst": "cc"},)
    )
    assert "`where=` was not given, and is 'x > 1'" in told({}, options={"where": "x > 1"})
    assert "`by=` was 'team', and is 'city'" in told({"by": "team"}, options={"by": "city"})
    assert "only one has `vertices=`" in told({}, options={"vertices": "people.csv"})
    assert (
        told({}, options={"seed": 1, "id_type": "auto", "where": "true", "window": "7d"}, inputs=("b",)) == ""
    )


@pytest.mark.parametrize(
    "limits", ["triangles", "triangles=-1", "=5", {"triangles": None}, {"edges": "nan"}, 5]
)
def test_a_limit_that_is_none_is_refused(estimate, limits):
    with pytest.raises(InputError, match="such as triangles=10%"):
        wedgespark.compare(estimate, estimate, max_change=limits)


def test_an_unknown_measure_is_refused(estimate, directed):
    with pytest.raises(InputError, match=r"'triangels', which .* does not give\. Use triangles\."):
        wedgespark.compare(estimate, estimate, max_change={"triangels": 1})
    with pytest.raises(InputError, match="a result of directed does not give"):
        wedgespark.compare(directed, estimate, max_change={"triangles": 1})
