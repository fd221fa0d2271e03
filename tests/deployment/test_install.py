"""An installed wedgespark runs the main job and the README's examples, far from the checkout."""

import json
import shutil
import subprocess

import pytest

from tests.test_docs import ROOT, examples

pytestmark = [pytest.mark.slow, pytest.mark.thorough]


@pytest.fixture
def wheel(dist):
    (file,) = dist.glob("wedgespark-*.whl")
    return file


@pytest.fixture
def git_url(pytestconfig, tmp_path):
    """A repository of the files as they stand, committed or not."""
    root, repository = pytestconfig.rootpath, tmp_path / "repository"
    shutil.copytree(root / "wedgespark", repository / "wedgespark")
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(root / name, repository)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        subprocess.run([*git, *step], cwd=repository, check=True)
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_the_installed_command_estimates(
    request, source, new_python, outside, network_file, assert_describes_network, tmp_path
):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=outside, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return done.stdout

    python = new_python()
    run(python, "-m", "pip", "install", "--no-deps", "--ignore-installed", request.getfixturevalue(source))
    printed = run(
        python.with_name("wedgespark"),
        "estimate",
        network_file,
        "--engine",
        "packed",
        "--json",
        "--output",
        "result",
    )

    assert_describes_network(json.loads(printed))
    assert "edges.parquet" in (tmp_path / "result" / "report.html").read_text(encoding="utf-8")
    (example,) = (each for each in examples(ROOT / "README.md") if isinstance(each, str))
    assert "Global clustering" in run(python, "-c", example)
    (wrapper,) = python.parent.parent.glob("lib/*/site-packages/wedgespark/spark/jdk4py_home/bin/java")
    assert shutil.which(wrapper), "the wrapper must stay executable"
