"""Two sets of ids."""

import networkx as nx
import pytest

import wedgespark
from wedgespark.errors import InputError
from wedgespark.reading.surveys.sides import VertexSides

RATINGS = "userId,movieId,rating\n1,2,4.5\n2,3,1.5\n3,1,2.5\n"
"""Read as one set of ids, it is a triangle."""


@pytest.mark.portable
def test_the_ids_written_out_tell_the_sides_apart(spark, save):
    result = wedgespark.exact(save(RATINGS), bipartite=True, per_vertex=True, spark=spark)
    assert (result.triangles.estimate, result.run.warnings) == (0, ())
    assert {row.id for row in result.vertices.collect()} == {
        f"{side}:{n}" for side in ("left", "right") for n in "123"
    }


@pytest.mark.thorough
def test_names_draw_a_warning_only_if_the_ids_meet(load, save):
    assert "`bipartite=True`" in load(save(RATINGS)).warnings
    assert load(save(RATINGS), bipartite=False).warnings == ""
    assert load(save("userId,movieId\n1,7\n2,7\n")).warnings == ""


@pytest.mark.thorough
def test_declared_id_spaces_hold_across_files(graph_of, save):
    acts = save(":START_ID(Actor),:END_ID(Movie)\n1,1\n", "acts.csv")
    knows = save(":START_ID(Actor),:END_ID(Actor)\n1,2\n", "knows.csv")
    assert graph_of(acts).table.bipartite
    both = graph_of(acts, knows)
    assert (both.arcs, both.table.bipartite) == ({("Actor:1", "Movie:1"), ("Actor:1", "Actor:2")}, False)
    assert graph_of(knows).rows == {(1, 2): 1}


def test_a_vertex_table_takes_the_side_of_its_columns_name(load, save):
    movies = save("movieId,genre\n1,noir\n", "movies.csv")
    result = load(save(RATINGS), bipartite=True, vertices=str(movies), by="genre")
    assert result.attributes == {("right:1", "noir"): 1}


def test_a_square_matrix_may_have_two_sides_and_a_symmetric_one_may_not(load, save):
    banner = "%%MatrixMarket matrix coordinate pattern {}\n2 2 1\n2 2\n"
    assert load(save(banner.format("general")), bipartite=True).rows == {(2, -2): 1}
    with pytest.raises(InputError, match="Leave out `bipartite=True`"):
        load(save(banner.format("symmetric")), bipartite=True)


def test_an_input_with_no_edges_draws_a_warning(spark, save):
    (warning,) = wedgespark.estimate(save("src,dst\n1,1\n"), spark=spark).run.warnings
    assert "no edges" in warning


def two_mode(first, second, edge="1 2"):
    return f'*Vertices 2 1\n1 "{first}"\n2 "{second}"\n*Edges\n{edge}\n'


def matrix(rows, columns):
    return f"%%MatrixMarket matrix coordinate pattern general\n{rows} {columns} 1\n1 2\n"


@pytest.mark.portable
def test_bipartite_files_can_make_a_triangle_together(spark, save):
    pairs = ("ann", "chess"), ("chess", "leeds"), ("ann", "leeds")
    files = [save(two_mode(*pair), f"{at}.net") for at, pair in enumerate(pairs)]
    assert wedgespark.estimate(files, spark=spark).triangles.estimate == 1


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("contents", "options", "is_bipartite"),
    [
        ([two_mode("ann", "chess"), two_mode("bob", "chess")], {}, True),
        ([matrix(2, 3), "% bip unweighted\n2 1\n"], {}, True),
        ([matrix(2, 3), two_mode("1", "x"), two_mode("x", "-2")], {}, False),
        *(
            pytest.param(*case, marks=pytest.mark.thorough)
            for case in [
                ([matrix(2, 3), two_mode("1", "x")], {}, True),
                (
                    [two_mode("a", "b", "2 1"), two_mode("b", "c", "2 1"), two_mode("c", "a", "2 1")],
                    {},
                    False,
                ),
                ([two_mode("a", "b"), two_mode("b", "c"), two_mode("a", "c")], {"bipartite": True}, False),
                (["0 1 1\n1 0 1\n", "1 1 0\n"], {"bipartite": True, "format": "matrix"}, True),
                ([":START_ID(A),:END_ID(B)\n1,1\n", two_mode("A:1", "x"), two_mode("x", "B:1")], {}, False),
                ([f":START_ID({a}),:END_ID({b})\n1,1\n" for a, b in ("AB", "BC", "AC")], {}, False),
            ]
        ),
    ],
)
def test_inputs_are_bipartite_together_only_if_their_sets_stay_apart(
    graph_of, save, contents, options, is_bipartite
):
    found = graph_of(*(save(content, f"{at}.txt") for at, content in enumerate(contents)), **options)
    assert found.table.bipartite == nx.is_bipartite(found.graph) == is_bipartite


def test_inputs_that_may_not_mean_the_same_two_sets_raise_doubts(open_parts, save):
    def doubts(*contents, bipartite=None, **given):
        opened = [open_parts(save(each, f"{at}.txt"), **given) for at, each in enumerate(contents)]
        return "".join(VertexSides([each.parts[0] for each in opened], bipartite).doubts())

    swapped = "reader,paper\n1,2\n", "paper,reader\n2,1\n"
    assert "`src=` and `dst=`" in doubts(*swapped, bipartite=True)
    assert doubts(*swapped, bipartite=True, src="reader", dst="paper") == doubts(*swapped) == ""
    assert "different sizes" in doubts(matrix(2, 3), matrix(3, 4))
    assert doubts(matrix(2, 3), matrix(2, 3)) == ""
