"""Every example in the README and the docs runs: Python blocks, and `wedgespark` lines in shell blocks."""

import re
import shlex
from pathlib import Path

import pytest

import wedgespark
from tests.truth import skewed
from wedgespark.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    for language, code in re.findall(
        r"^```(python|sh)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE
    ):
        if language == "python":
            yield code
        else:
            lines = (shlex.split(line, comments=True) for line in code.replace("\\\n", "").splitlines())
            yield from (
                words[1:] for words in lines if words[1:] and words[0] in ("wedgespark", "scripts/run")
            )


def with_numbers(code):
    numbered = code
    for number, name in enumerate(["ann", "bob", "cy", "dan", "shop"], 5000):
        numbered = numbered.replace(f'"{name}"', str(number))
    assert numbered != code
    return numbered


@pytest.fixture
def in_empty_folder(spark, tmp_path, monkeypatch):
    """Moves Python and the running JVM there."""
    monkeypatch.chdir(tmp_path)
    hadoop = spark._jvm.org.apache.hadoop.fs
    files = hadoop.FileSystem.getLocal(spark._jsc.hadoopConfiguration())
    earlier = files.getWorkingDirectory()
    files.setWorkingDirectory(hadoop.Path(str(tmp_path)))
    yield
    files.setWorkingDirectory(earlier)


@pytest.mark.thorough
@pytest.mark.parametrize("type", ["string", pytest.param("decimal(20,0)", marks=pytest.mark.thorough)])
def test_the_example_of_attach_holds_for_other_ids(spark, type):
    (example,) = (each for each in examples(ROOT / "docs/commands.md") if ".attach(" in each)
    edges = spark.createDataFrame([(1, 2), (2, 3), (3, 1), (3, 4)], ["payer", "payee"])
    teams = spark.createDataFrame([(1,), (2,), (3,), (9,)], ["user"])
    cast = [each.select(*(each[name].cast(type) for name in each.columns)) for each in (edges, teams)]
    exec(example, {"wedgespark": wedgespark, "edges": cast[0], "teams": cast[1]})


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize("mark", ['weight="amount"', "wedgespark.pairs("])
def test_the_examples_of_weights_and_pairs_hold_for_integer_ids(spark, mark):
    (example,) = (each for each in examples(ROOT / "docs/commands.md") if mark in each)
    exec(with_numbers(example), {"wedgespark": wedgespark, "spark": spark})


@pytest.mark.usefixtures("in_empty_folder")
@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_examples_run(page):
    Path("edges.csv").write_text("src,dst\n" + "".join(f"{u},{v}\n" for u, v in skewed(40).edges))
    names = {}
    for example in examples(page):
        if isinstance(example, str):
            exec(example.replace("/Volumes/main/graphs/data", str(Path.cwd())), names)
        else:
            assert main(example) == 0, example


@pytest.mark.thorough
@pytest.mark.usefixtures("in_empty_folder")
@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/scheduling.md", "docs/sketch.md", "docs/many-graphs.md"]
)
def test_the_first_examples_hold_for_integer_ids(page):
    code = "\n".join(each for each in examples(ROOT / page) if isinstance(each, str))
    numbered = re.sub(r'f"a\{(.*?)\}"', r"\1", code).replace(
        "payer string, payee string", "payer long, payee long"
    )
    exec(with_numbers(numbered), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_map_of_the_paper_names_functions_that_exist():
    page = (ROOT / "docs/architecture.md").read_text()
    functions = re.findall(r"`(\w+)` in \[.*?\]\(\.\./(.*?)\)", page)
    for engine in ("Sql", "Packed"):
        methods = re.findall(rf"`{engine}Graph\.(\w+)`", page)
        functions += [(name, f"wedgespark/graph/{engine.lower()}/engine.py") for name in methods]
    assert len(functions) == 15
    assert [name for name, file in functions if f"def {name}(" not in (ROOT / file).read_text()] == []
