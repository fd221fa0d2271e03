"""HTML from templates, which escape everything they are given."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from wedgespark.display.changes import comparison_facts, comparison_footnote, comparison_listings
from wedgespark.display.listings import MARGIN, baseline_note, footnote, headline, listings, plan_facts
from wedgespark.display.provenance import facts
from wedgespark.display.text import visible
from wedgespark.errors import SetupError
from wedgespark.results import Answer, Comparison, Plan, Result

if TYPE_CHECKING:
    from jinja2 import Environment

NOTEBOOK_ROWS = 24


def require_report_libraries() -> None:
    """A job shipped as a zip brings no libraries along, and should learn that before the work."""
    if missing := [name for name in ("jinja2", "plotly") if find_spec(name) is None]:
        raise SetupError(
            f"The report needs {' and '.join(missing)} on the driver. Run: pip install {' '.join(missing)}"
        )


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def notebook_html(answer: Answer) -> str:
    """Tables alone: the plotting library would add megabytes to the notebook for each cell."""
    if isinstance(answer, Plan):
        return fill("notebook.html", facts=plan_facts(answer), listings=[], footnote="", warnings=[])
    if isinstance(answer, Comparison):
        return _comparison_html(answer, answer.warnings)
    assert isinstance(answer, Result)
    shown = [headline(answer), *listings(answer, NOTEBOOK_ROWS)]
    note = f"{baseline_note(answer)} {footnote(answer, shown)}".strip()
    own = fill(
        "notebook.html", facts=facts(answer), listings=shown, footnote=note, warnings=answer.run.warnings
    )
    return own + (_comparison_html(answer.comparison, ()) if answer.comparison else "")


def _comparison_html(comparison: Comparison, warnings: Sequence[str]) -> str:
    return fill(
        "notebook.html",
        facts=comparison_facts(comparison),
        listings=comparison_listings(comparison, NOTEBOOK_ROWS),
        footnote=comparison_footnote(comparison),
        warnings=warnings,
    )


def _template_text(name: str) -> str:
    return (files("wedgespark.display") / "templates" / name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    from jinja2 import Environment, FunctionLoader, StrictUndefined

    environment = Environment(
        loader=FunctionLoader(_template_text),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["visible"] = visible
    environment.filters["typeset"] = lambda text: text.replace(MARGIN, "±")
    return environment
