"""The public functions as editors, type checkers and readers see them."""

import doctest
import inspect
import pickle
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass
from typing import get_args, get_type_hints

import jedi
import pytest
from docstring_parser import google

import api_reference
import wedgespark
from tests.test_docs import PAGES, ROOT, examples, in_empty_folder  # noqa: F401
from wedgespark.cli.arguments import COMPARE, KRONECKER, PLAN, READERS, RMAT
from wedgespark.options.commands import OpenOptions

OBJECTS = api_reference.public_objects()
CALLABLES = {name: each for name, each in OBJECTS.items() if inspect.isfunction(each)} | {
    f"{name}.{method}": function
    for name, kind in OBJECTS.items()
    if inspect.isclass(kind)
    for method, function in api_reference.methods(kind).items()
}
OPTIONS = {each.function: each.options for each in (*READERS, PLAN, COMPARE, RMAT, KRONECKER)} | {
    "open_graph": OpenOptions
}
NO_OPTIONS = {"self", "edges", "a", "b", "old", "new", "spark", "progress"}
TRIANGLE = [(1, 2), (2, 3), (3, 1)]


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        each.name: None if each.default is each.empty else each.default
        for each in parameters
        if each.name not in NO_OPTIONS
    }


@pytest.mark.parametrize("name", OPTIONS)
def test_a_signature_has_the_declared_options_and_defaults(name):
    declared = {each.name: each.default for each in fields(OPTIONS[name])}
    assert defaults(getattr(wedgespark, name)) == declared
    if hasattr(wedgespark.OpenGraph, name):
        # Any other default would hide what was given to `open_graph`.
        assert defaults(getattr(wedgespark.OpenGraph, name)) == dict.fromkeys(declared)


@pytest.mark.parametrize("name", CALLABLES)
def test_a_docstring_has_each_parameter_the_result_and_an_example(name):
    text, signature = google.parse(inspect.getdoc(CALLABLES[name])), inspect.signature(CALLABLES[name])
    described = [word for each in text.params for word in each.arg_name.split(", ")]
    assert sorted(described) == sorted(set(signature.parameters) - {"self"})
    assert (text.returns is None) == (signature.return_annotation == "None")
    assert text.examples
    assert text.raises or name.startswith("Measure") or not described


@pytest.mark.thorough(but_every=4)
@pytest.mark.usefixtures("in_empty_folder")
@pytest.mark.parametrize("name", CALLABLES)
def test_a_docstrings_example_runs(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(CALLABLES[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 1) == (0, True)


def test_the_reference_is_up_to_date():
    assert api_reference.PAGE.read_text(encoding="utf-8") == api_reference.reference(), (
        "Run scripts/api_reference.py."
    )


def test_every_type_that_a_result_holds_is_exported():
    def held(hint):
        if is_dataclass(hint):
            yield hint
        parts = (
            get_type_hints(hint, localns={"DataFrame": object}).values()
            if is_dataclass(hint)
            else get_args(hint)
        )
        for part in parts:
            yield from held(part)

    returned = (
        get_type_hints(each, localns={"SparkSession": object})["return"]
        for each in OBJECTS.values()
        if inspect.isfunction(each)
    )
    found = {kind for hint in returned for kind in held(hint)}
    assert {wedgespark.Triangle, wedgespark.RmatResult} < found
    assert found <= set(OBJECTS.values())


@pytest.mark.parametrize("name", OPTIONS)
def test_an_unknown_keyword_is_an_input_error_before_anything_else(name):
    with pytest.raises(wedgespark.InputError, match=r"There is no option 'sead'\. Use "):
        getattr(wedgespark, name)(sead=1)
    assert pickle.loads(pickle.dumps(getattr(wedgespark, name))) is getattr(wedgespark, name)


def test_none_is_the_default_and_a_method_keeps_what_the_graph_was_opened_with(spark):
    nothing = dict.fromkeys(defaults(wedgespark.estimate))
    plain = wedgespark.estimate(TRIANGLE, spark=spark)
    assert wedgespark.estimate(TRIANGLE, spark=spark, **nothing).run.options == plain.run.options
    with wedgespark.open_graph(TRIANGLE, spark=spark, id_type="string") as graph:
        assert graph.estimate(**nothing).run.options == plain.run.options | {"id_type": "string"}
        with pytest.raises(wedgespark.InputError, match=r"no option 'epsilom'\. Use epsilon\."):
            graph.estimate(epsilom=0.1)


@pytest.mark.parametrize("call", ["wedgespark.estimate(edges, ", "wedgespark.open_graph(edges).estimate("])
def test_jedi_completes_a_keyword_and_shows_the_docstring(call):
    project = jedi.Project(ROOT)
    script = jedi.Script(
        f"import wedgespark\n{call}eps", project=project, environment=jedi.InterpreterEnvironment()
    )
    assert "epsilon=" in [each.name for each in script.complete()]
    assert "Estimates the triangles" in script.get_signatures()[0].docstring()


MISTAKES = {
    "wedgespark.estimate('edges', epsilom=0.1)": "call-arg",
    "wedgespark.estimate('edges', epsilon='high')": "arg-type",
    "wedgespark.estimate('edges', engine='pakced')": "arg-type",
    "wedgespark.estimate(42)": "arg-type",
    "wedgespark.estimat('edges')": "attr-defined",
    "wedgespark.open_graph('edges').exact(per_vertx=True)": "call-arg",
    "wedgespark.load('monday').triangels": "attr-defined",
    "wedgespark.estimate('edges').degree_bins[0].clusterng": "union-attr",
    "wedgespark.estimate('edges').motifs": "attr-defined",
}
ORDINARY_USE = """
print(wedgespark.load("monday").triangles.high - 1, wedgespark.load("monday").motifs["clique"].low > 0)
print([each.clustering.estimate * 100 for each in wedgespark.estimate("edges").degree_bins])
"""


@pytest.mark.thorough
@pytest.mark.slow
def test_mypy_passes_the_docs_examples_and_rejects_mistakes(tmp_path):
    for page in PAGES:
        blocks = [each for each in examples(page) if isinstance(each, str)]
        (tmp_path / f"{page.stem.lower()}_page.py").write_text("\n".join(blocks), encoding="utf-8")
    (tmp_path / "mistakes.py").write_text("\n".join(["import wedgespark", *MISTAKES]) + ORDINARY_USE)
    # NetworkX, which an example imports, has no types of its own.
    (tmp_path / "mypy.ini").write_text("[mypy]\n[mypy-networkx]\nignore_missing_imports = True\n")
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "."], cwd=tmp_path, capture_output=True, text=True
    )
    errors = re.findall(r"^(\S+):(\d+): error: .*\[([\w-]+)\]$", done.stdout, re.MULTILINE)
    expected = [("mistakes.py", str(line), code) for line, code in enumerate(MISTAKES.values(), 2)]
    assert errors == expected, done.stdout + done.stderr
