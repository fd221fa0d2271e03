"""A message names keywords in the library, and flags on the command line."""

import ast
import json
import re
import shlex
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wedgespark
from wedgespark.cli.arguments import parse_arguments
from wedgespark.cli.flags import with_flags
from wedgespark.cli.main import main


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ("Give `by=` a column, or `src=` and `dst=`.", "Give --by a column, or --src and --dst."),
        ("`header=True` or `header=False`", "--header or --no-header"),
        ("`src=['a', 2], dst='b c'`", '--src a --src 2 --dst "b c"'),
        (
            "`budget=1_000`, `relative_error=0.02`, `delta=1e-09`",
            "--budget 1000, --relative-error 0.02, --delta 1e-09",
        ),
        ("`null_value='-1'`", "--null-value=-1"),
        ("`where='`a b` = $1'`", "--where '`a b` = $1'"),
        ("`split='\\x1b'`", "--split '\\x1b'"),
    ],
)
def test_keywords_become_flags(keywords, flags):
    assert with_flags(keywords) == flags


@pytest.mark.parametrize(
    "text", ["logs/time=3/part", "seed=3 is a file", "`height=3`", "`seed=007`", "`time`"]
)
def test_the_users_text_stays(text):
    assert with_flags(text) == text


@given(st.text("ab -=,'\"`$\\é[]", min_size=1).filter(lambda text: text != "--"))
def test_a_value_survives_the_shell(value):
    words = shlex.split(with_flags(f"`where={value!r}, src=[{value!r}, 'b']`"))
    parsed = parse_arguments(["estimate", "input", *words])
    assert (parsed.where, parsed.src) == (value, [value, "b"])


def test_no_message_of_the_library_names_a_flag():
    package, named = Path(wedgespark.__file__).parent, set()
    for file in (each for each in package.rglob("*.py") if each.parent.name != "cli"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                named.update(re.findall(r"(?<![\w-])--[a-z][a-z-]+", node.value))
    # Those of spark-submit and zstd, and two options that only the command has.
    assert named == {"--packages", "--long", "--master", "--remote"}


def test_a_stored_warning_is_in_the_callers_terms(spark, tmp_path, capsys):
    path = tmp_path / "ratings.csv"
    path.write_text("userId,movieId\n1,2\n2,3\n")
    assert main(["estimate", str(path), "--json"]) == 0
    assert "Give --bipartite if" in json.loads(capsys.readouterr().out)["run"]["warnings"][0]
    assert "Give `bipartite=True` if" in wedgespark.estimate(path, spark=spark).run.warnings[0]
