"""Warnings reach scripts, and `--strict` refuses those about the input."""

import json
import warnings
from types import SimpleNamespace

import pytest

import wedgespark
from wedgespark import AccuracyWarning, InputError, InputWarning, WedgesparkWarning
from wedgespark.cli.main import main
from wedgespark.reading import audit_counts

TRIANGLE = "src,dst\n1,2\n2,3\n3,1\n"


@pytest.fixture
def save(tmp_path, spark):
    def save(text):
        (tmp_path / "edges.csv").write_text(text)
        return tmp_path / "edges.csv"

    return save


@pytest.mark.thorough
def test_each_warning_is_emitted_with_its_class_at_the_callers_line(save):
    with pytest.warns(WedgesparkWarning) as caught:
        result = wedgespark.triangles(
            save(TRIANGLE + "1,4\n2,4\n3,4\n4,\n"), count=50, budget=1, engine="sql"
        )
    ours = [each for each in caught if issubclass(each.category, WedgesparkWarning)]
    assert tuple(str(each.message) for each in ours) == result.run.warnings
    assert [(each.category, each.filename) for each in ours] == [
        (InputWarning, __file__),
        (AccuracyWarning, __file__),
    ]
    assert "Warning  1 of the 7 rows were dropped" in str(result)


def test_a_tip_is_not_refused_and_a_filter_that_raises_loses_no_result(save, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", WedgesparkWarning)
        with pytest.raises(WedgesparkWarning, match="two sets") as raised:
            wedgespark.estimate(save(TRIANGLE), bipartite=True, strict=True, output=tmp_path / "out")
    assert raised.type is WedgesparkWarning
    assert wedgespark.load(tmp_path / "out").graph.edges == 3


@pytest.mark.thorough
def test_strict_stores_nothing_and_the_remedy_satisfies_it(save, tmp_path, capsys):
    command = ["exact", str(save(TRIANGLE + "4,\n")), "--strict", "--json", "--output", str(tmp_path / "out")]
    assert main(command) == 2
    assert "IS NOT NULL" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
    assert main([*command, "--where", "dst IS NOT NULL"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (document["triangles"]["estimate"], document["run"]["filtered_rows"]) == (1, 1)


def test_the_command_line_prints_a_warning_once(save, capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("error", WedgesparkWarning)
        assert main(["exact", str(save("tail,head\n1,2\n"))]) == 0
    printed = capsys.readouterr()
    assert (printed.err.count("against the order"), printed.out.count("against the order")) == (1, 0)


def test_strict_refuses_when_a_graph_is_opened_or_a_factor_read(save, tmp_path):
    path = save("tail,head\n1,2\n")
    with pytest.raises(InputError, match="against the order"):
        wedgespark.open_graph(path, strict=True)
    with pytest.raises(InputError, match="against the order"):
        wedgespark.generate_kronecker(path, path, tmp_path / "product", strict=True)


@pytest.mark.parametrize(("null_rows", "is_told"), [(5, False), (6, True)])
def test_dropping_over_a_twentieth_of_the_rows_is_told(null_rows, is_told):
    counts = SimpleNamespace(edges=100 - null_rows, rows_read=100, null_rows=null_rows)
    assert any(audit_counts(SimpleNamespace(is_blank=False), counts)) is is_told
