import networkx as nx
import numpy as np
import pytest
from pyspark import TaskContext

import wedgespark
from tests import truth
from tests.truth import ENGINES, frame, numbers, on_engine
from wedgespark.enumeration.doulion import doulion_trials
from wedgespark.graph.packed.triples.compiled import fastest_kernel
from wedgespark.graph.packed.triples.wedges import add_supports

GRAPH = nx.relabel_nodes(truth.skewed(), "v{}".format)
GRAPH.add_edge("v0", "leaf")
GRAPH.add_node("loner")
ROWS = [*GRAPH.edges, ("loner", "loner")]


@pytest.mark.portable(slow=True)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.usefixtures("small_blocks")
def test_exact_equals_networkx_in_every_bin_and_every_table(spark, engine, tmp_path):
    result = wedgespark.exact(
        frame(spark, ROWS), engine=engine, bins=[3, 4, 9], output=tmp_path, **truth.ALL_TABLES
    )
    pairs = truth.top_level_pairs(result, truth.measures_of(GRAPH))
    for each in result.degree_bins:
        values = truth.set_measures(GRAPH, truth.bin_members(GRAPH, each))
        pairs += zip((each.clustering, each.triangles), values, strict=True)
    for measure, value in pairs:
        truth.assert_exact(measure, value)
    assert truth.tables_in(result) == truth.tables_of(GRAPH)
    assert result.run.kernels == (("numpy",) if engine == "packed" else ())
    assert wedgespark.load(tmp_path, spark).triangle_list.columns == ["a", "b", "c"]


def test_the_tables_outlive_the_call_without_an_output_folder(spark):
    result = wedgespark.exact(frame(spark, [(1, 2), (2, 3), (3, 1), (3, -4)]), **truth.ALL_TABLES)
    assert truth.tables_in(result) == [
        [(-4, 1, 0, None), (1, 2, 1, 1), (2, 2, 1, 1), (3, 3, 1, 1 / 3)],
        [(-4, 3, 0, 0), (1, 2, 1, 1 / 3), (1, 3, 1, 1 / 4), (2, 3, 1, 1 / 4)],
        [(1, 2, 3)],
    ]


@pytest.mark.thorough
@pytest.mark.usefixtures("small_blocks")
def test_tasks_with_and_without_numba_add_up_and_a_long_run_gets_a_hint(spark, monkeypatch):
    def on_every_other_task():
        return ("numpy", add_supports) if TaskContext.get().partitionId() % 2 else fastest_kernel()

    on_every_other_task.__module__ = "__main__"
    monkeypatch.setattr("wedgespark.graph.packed.triples.passes.fastest_kernel", on_every_other_task)
    monkeypatch.setattr("wedgespark.graph.packed.triples.schedule.COMPILED_WEDGES", 0)
    monkeypatch.setattr("wedgespark.commands.exact.LONG_SECONDS", 0)
    result = wedgespark.exact(frame(spark, ROWS), per_edge=True, engine="packed")
    assert sorted(map(tuple, result.edges.collect())) == truth.tables_of(GRAPH)[1]
    assert (result.run.kernels, "pip install numba" in result.run.warnings[0]) == (("numba", "numpy"), True)


@pytest.mark.parametrize(("most", "told"), [(1_000, r"about 15\d,\d{3}"), (156_848, "156,849")])
def test_too_many_triangles_are_refused_and_nothing_is_written(spark, tmp_path, most, told):
    clique = frame(spark, nx.complete_graph(99).edges)
    with pytest.raises(wedgespark.InputError, match=f"has {told} triangles, and `max_triangles=` is"):
        wedgespark.exact(clique, list_triangles=True, max_triangles=most, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.thorough
def test_every_command_answers_for_an_empty_graph(spark, tmp_path):
    empty = frame(spark, [(1, 2)]).limit(0)
    result = wedgespark.exact(empty, output=tmp_path, **truth.ALL_TABLES)
    assert (truth.tables_in(result), result.edges.columns) == (
        [[]] * 3,
        ["src", "dst", "triangles", "jaccard"],
    )
    assert result.triangles.estimate == wedgespark.doulion(empty).triangles.estimate == 0
    assert wedgespark.triangles(empty).triangle_sample.triangles == ()
    assert wedgespark.motifs(empty).four_cycles == wedgespark.Measure.known(0)
    assert wedgespark.directed(empty).reciprocity is None


@pytest.mark.thorough
@pytest.mark.usefixtures("small_blocks")
def test_doulion_is_unbiased_and_the_same_on_both_engines(workspace):
    trials = doulion_trials(workspace, on_engine(workspace, ROWS, "packed"), 0.5, range(60))
    for name, value in truth.measures_of(GRAPH).items():
        estimates = [getattr(trial, name).estimate for trial in trials]
        assert abs(np.mean(estimates) - value) < 4 * np.std(estimates) / np.sqrt(len(trials)) < value / 7
    result = wedgespark.doulion(frame(workspace.spark, ROWS), keep=0.5, seed=7, engine="sql")
    assert all(getattr(result, name) == getattr(trials[7], name) for name in truth.TOP_LEVEL)
    assert (result.triangles.low, result.triangles.high, result.triangles.exact) == (None, None, False)


@pytest.mark.portable(slow=True)
def test_sampled_triangles_are_real_and_the_same_on_both_engines(spark):
    packed, sql = (
        wedgespark.triangles(frame(spark, ROWS), engine=each, count=40, budget=500) for each in ENGINES
    )
    assert numbers(packed) == numbers(sql)
    assert len(packed.triangle_sample.triangles) == 40
    assert {frozenset(each.vertices) for each in packed.triangle_sample.triangles} <= truth.triangles_of(
        GRAPH
    )
    assert all(
        each.degrees == tuple(map(GRAPH.degree, each.vertices)) for each in packed.triangle_sample.triangles
    )


@pytest.mark.portable(slow=True)
@pytest.mark.parametrize("engine", ENGINES)
def test_a_symmetric_file_holds_mutual_arcs(spark, engine, tmp_path):
    path = tmp_path / "triangle.mtx"
    path.write_text("%%MatrixMarket matrix coordinate pattern symmetric\n5 5 3\n2 1\n3 1\n3 2\n")
    result = wedgespark.directed(path, spark=spark, engine=engine)
    assert (result.graph.vertices, result.arcs, result.reciprocity) == (5, 6, 1)
    truth.assert_exact(result.directed_triangles["300"], 1)


def test_arcs_are_not_mixed_with_a_symmetric_file(spark, tmp_path):
    paths = [tmp_path / "symmetric.mtx", tmp_path / "general.mtx"]
    for path, entry in zip(paths, ("2 1", "3 1"), strict=True):
        path.write_text(f"%%MatrixMarket matrix coordinate pattern {path.stem}\n3 3 1\n{entry}\n")
    with pytest.raises(wedgespark.InputError, match="symmetric and some do not"):
        wedgespark.directed(paths, spark=spark)
