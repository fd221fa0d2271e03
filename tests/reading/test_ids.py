"""One type for all ids, and no two of them merged."""

from collections import Counter
from decimal import Decimal

import pytest
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wedgespark.errors import InputError
from wedgespark.reading.values.ids import IdColumn, IdKind

KINDS_IN_TEXT = {
    IdKind.INTEGER: ["0", "12", "-3", str(2**63 - 1), str(-(2**63))],
    IdKind.HUGE: [str(2**63), str(-(2**63) - 1), "9" * 50],
    IdKind.INTEGER | IdKind.INTEGRAL_REAL: ["12.0", "-3.000", "9007199254740993.0"],
    IdKind.INTEGRAL_REAL: ["1e+05", "1.5E7", "1.200000000000000000e+01"],
    IdKind.FRACTION: ["1.5", ".5", "-0.25", "1e-05", "9007199254740993.5"],
    IdKind.ROUNDED: ["1.23457E+11"],
    IdKind.NUMERAL: ["007", "+7", "-0", "12.", "12e4"],
    IdKind.MARKER: ["NA", "NULL", "NaN", "\\N"],
    IdKind.WORD: ["na", "1.2.3", "12\n", "\uff11", "0x1f", "inf", "1d"],
    IdKind.WORD | IdKind.PADDED: [" 12", "a "],
    IdKind(0): ["", None],
}


@pytest.mark.portable
def test_the_kind_of_each_spelling(spark, settings):
    settings(ansi_enabled=True)
    expected = {text: kind for kind, texts in KINDS_IN_TEXT.items() for text in texts}
    frame = spark.range(1).select(F.explode(F.array(*map(F.lit, expected))).alias("id"))
    assert dict(frame.select("id", IdColumn("id", StringType(), True, ()).kind()).collect()) == expected


def test_zero_padded_ids_are_strings_and_markers_among_them_are_missing(load, save):
    result = load(save("007,7\n7,NA\n"))
    assert result.rows == Counter([("007", "7"), ("7", None)])
    assert result.table.string_ids


@pytest.mark.portable
def test_whole_numbers_however_written_and_markers_among_them(load, save):
    result = load(save("a,b\n12.0,12\n1e+05,9007199254740993.0\n1,NA\nNULL,2\n\\N,NaN\n,-3 # so\n"))
    assert result.rows == Counter(
        [(12, 12), (100_000, 2**53 + 1), (1, None), (None, 2), (None, None), (None, -3)]
    )
    assert (result.table.string_ids, result.table.size, result.warnings) == (False, 6, "")


def test_a_marker_among_words_is_an_id(load, save):
    result = load(save("from,to\nNA,ZA\nZA,?\n#BW,ZA\n"), null_value="?")
    assert result.rows == Counter([("NA", "ZA"), ("ZA", None)])
    assert "`null_value=`" in result.warnings
    assert "left out as comments" in result.warnings


@pytest.mark.thorough
def test_a_word_far_past_the_head_makes_all_ids_strings(load, save):
    result = load(save("1 2.0\n" * 20_000 + "2 n/a\n"))
    assert result.rows == {("1", "2.0"): 20_000, ("2", "n/a"): 1}
    assert "line 20001: most ids are numbers, but 'n/a'" in result.warnings


@pytest.mark.thorough
def test_fractions_are_refused_unless_ids_are_taken_as_written(load, save):
    path = save("# weights\n1 2\n2 0.5\n")
    with pytest.raises(InputError, match=r"edges.txt, line 3: the id 0.5 has a fraction"):
        load(path)
    assert load(path, id_type="string").rows == Counter([("1", "2"), ("2", "0.5")])


@pytest.mark.thorough
def test_the_type_is_decided_over_all_inputs(load, save, spark, tmp_path):
    spark.sql("SELECT 7D AS src, 1 AS dst").write.parquet(str(tmp_path / "numbers"))
    assert load(tmp_path / "numbers", save("from,to\nx,7\n")).rows == Counter([("7", "1"), ("x", "7")])


@pytest.mark.thorough(but_every=6)
@pytest.mark.parametrize(
    ("values", "expected", "long_numbers"),
    [
        ("(1Y, 2S), (NULL, 3S)", [(1, 2), (None, 3)], False),
        ("(1e15D, 2F), (double('NaN'), -0F)", [(10**15, 2), (None, 0)], False),
        ("(12.00BD, '12'), (0.00BD, '')", [(12, 12), (0, None)], False),
        (f"({2**64}.0000000000BD, 1), (0BD, 2)", [(str(2**64), "1"), ("0", "2")], True),
        ("('12.0', 12), ('NA', 1)", [("12.0", "12"), ("NA", "1")], False),
        ("(X'00ff', ' a')", [("00ff", " a")], False),
    ],
)
def test_stored_types(load, spark, settings, values, expected, long_numbers):
    settings(ansi_enabled=not long_numbers)
    result = load(spark.sql(f"VALUES {values}"))
    assert result.rows == Counter(expected)
    assert result.table.long_numbers is long_numbers
    assert not any(isinstance(id, float | Decimal) for row in result.rows for id in row)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("(1, 0.5BD)", "the id 0.5 has a fraction"),
        ("(1, 1e17D)", "too large to be exact"),
        ("(1, 16777216F)", "too large to be exact"),
        ("(1, map(2, 3))", "'col2' of DataFrame has the type map<int,int>"),
    ],
)
def test_stored_values_that_cannot_be_ids(load, spark, values, message):
    with pytest.raises(InputError, match=message):
        load(spark.sql(f"VALUES {values}"))
