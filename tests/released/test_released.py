"""What the release promised still holds: its names, its stored results, and its numbers."""

import inspect
import json
import re
from operator import attrgetter
from pathlib import Path
from unittest.mock import MagicMock

import pytest

import wedgespark
from tests.plain_graph import in_place_of_spark
from tests.released.cases import CASES, TEAMS, run
from wedgespark.graph.histogram import FIRST_VALUE

HERE = Path(__file__).parent
NUMBERS = json.loads((HERE / "numbers.json").read_text())
NAMES = """
ClusteringResult DirectedResult InputError Measure Plan Result SetupError TrianglesResult __version__
directed doulion estimate exact generate_kronecker generate_rmat load plan report triangles""".split()


def assert_holds(found, released, path=""):
    """Keys may be added, and the last digits follow SciPy's version."""
    if re.fullmatch(r"/(degree_bins|groups)/\d+/triangles", path) and not released["exact"]:
        # Their interval follows the variance, where the release's did not.
        assert_holds(found, {key: released[key] for key in ("estimate", "samples", "exact")}, f"{path}/")
    elif re.fullmatch(r"/convergence/[0-3]/high", path):
        # After a few draws, the degrees may allow less than the interval does.
        assert 0.99 * released <= found <= released * (1 + 1e-9)
    elif isinstance(released, dict):
        for key, value in released.items():
            assert_holds(found[key], value, f"{path}/{key}")
    elif isinstance(released, list):
        for at, pair in enumerate(zip(found, released, strict=True)):
            assert_holds(*pair, f"{path}/{at}")
    else:
        assert found == (pytest.approx(released, rel=1e-9) if isinstance(released, float) else released), path


def test_every_name_is_there():
    assert [name for name in NAMES if name not in wedgespark.__all__ or not getattr(wedgespark, name)] == []


@pytest.mark.parametrize(("name", "released"), json.loads((HERE / "signatures.json").read_text()).items())
def test_every_argument_is_there_and_no_new_one_is_required(name, released):
    """The file has the second release's arguments, which include the first's."""
    positional, keywords = (part.split() for part in released.split("*"))
    signature = inspect.signature(attrgetter(name)(wedgespark))
    bound = signature.bind(*positional, **dict(zip(keywords, keywords, strict=True)))
    # A method's first argument is its object, whatever its name.
    if name.endswith(("as_text", "as_html")):
        bound.arguments[positional[0]] = bound.arguments.pop("self")
    assert bound.arguments == {each: each for each in (*positional, *keywords)}


@pytest.mark.parametrize("file", sorted((HERE / "second").glob("*.json")), ids=lambda file: file.stem)
def test_a_result_of_the_second_release_loads_whole(file):
    assert wedgespark.load(file).to_dict() == json.loads(file.read_text())


def test_a_result_of_the_third_release_loads_whole_with_its_comparison():
    document = json.loads((HERE / "third/result.json").read_text())
    document["comparison"]["compared"] = True
    assert wedgespark.load(HERE / "third").to_dict() == document


def test_a_stored_result_loads_whole(spark):
    result = wedgespark.load(HERE / "stored", spark)
    assert result.to_dict() == json.loads((HERE / "stored/result.json").read_text())
    assert sorted((row.id, row.triangles) for row in result.vertices.collect()) == [
        (1, 1),
        (2, 1),
        (3, 1),
        (4, 0),
    ]


def test_a_stored_result_attaches_to_rows_with_other_id_types(spark):
    rows = spark.createDataFrame([("3",), ("4",), ("5",)], ["account"])
    attached = wedgespark.load(HERE / "stored").attach(rows, id="account")
    assert {row.account: row.triangles for row in attached.collect()} == {"3": 1, "4": 0, "5": None}


@pytest.mark.thorough(but_every=3)
@pytest.mark.parametrize("name", ["groups", "triangles", "directed", "exact", "doulion"])
def test_a_seed_gives_the_releases_numbers(spark, tmp_path, name):
    assert_holds(run(wedgespark, name, tmp_path, spark), NUMBERS[name])


@pytest.mark.parametrize("name", sorted(CASES.keys() - {"exact", "doulion"}))
def test_so_it_does_on_the_plain_graph(monkeypatch, tmp_path, name):
    _, edges, options = CASES[name]
    labels = {v: FIRST_VALUE + "abc".index(team) for v, team in TEAMS.items() if "by" in options}
    in_place_of_spark(monkeypatch, edges, labels)
    assert_holds(run(wedgespark, name, tmp_path, MagicMock(version="none")), NUMBERS[name])
