"""The report as Chromium shows it."""

import os
import shutil
from dataclasses import replace

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

from wedgespark.commands.compare import compare
from wedgespark.commands.report import report

MAIN_PLOTS = {"clustering-by-degree", "triangles-by-degree", "degree-distribution", "convergence"}
WINDOW_PLOTS = {"global-over-time", "local-over-time", "triangles-over-time", "edges-over-time"}
GROUP_PLOTS = {"clustering-by-group", "triangles-by-group"}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (chromium and driver):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND", *QUIET]
    for flag in flags + (["--no-sandbox"] if as_root else []):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, checks what must hold for every page, and gives the number of marks in each plot."""

    def open_page(results, width=1280):
        report(results, tmp_path / "report.html")
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get((tmp_path / "report.html").as_uri())
        is_drawn = "return document.body.dataset.drawn || !document.querySelector('.chart')"
        WebDriverWait(browser, 120, 0.1).until(lambda _: browser.execute_script(is_drawn))
        assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
        return browser.execute_script(
            "return Object.fromEntries([...document.querySelectorAll('.chart')].map("
            "plot => [plot.id, plot.querySelectorAll('.scatterlayer :is(.point, .js-line)').length]))"
        )

    return open_page


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(each => each.textContent.trim())"
    return browser.execute_script(script, selector)


def test_plots_are_drawn_and_text_stays_text(show, browser, hostile):
    marks = show([hostile])
    assert set(marks) == MAIN_PLOTS | GROUP_PLOTS | WINDOW_PLOTS
    assert min(marks.values()) >= 3
    assert texts(browser, "h1") == ["<b>x.csv"]
    assert browser.title.startswith("<b>x.csv")
    assert texts(browser, "#clustering-by-group .ytick") == [
        "<script>ale…)</script>",
        "a'b\"c",
        "$x$",
        "<b>&amp;%{y}",
    ]
    assert {"<script>alert(1)</script>", "a'b\"c", "$x$"} <= set(texts(browser, "td"))
    assert texts(browser, "img, i, main script") == []
    browser.execute_script("Plotly.Fx.hover('clustering-by-group', [{curveNumber: 0, pointNumber: 3}])")
    assert texts(browser, ".hovertext") == ["<b>&amp;%{y}Clustering: 0.2500 (0.2401 to 0.2621)"]


def test_every_kind_of_run_on_one_page_of_a_phone(
    show, browser, hostile, directed, triangles, doulion, empty
):
    marks = show([hostile, directed, triangles, doulion, empty], width=360)
    assert (marks["directed-triangles"], marks["directed-wedges"], marks["triangle-degrees"]) == (6, 5, 2)
    assert marks["degree-distribution"] == 4 * 3
    assert texts(browser, "#convergence .legendtext") == ["<b>x.csv"]
    assert texts(browser, ".triad:has(svg path) h3") == ["030T", "030C", "120D", "120U", "120C", "210", "300"]


def test_patterns_are_drawn_and_compared(show, browser, motifs):
    marks = show([motifs, motifs], width=360)
    assert (marks["motifs"], marks["motifs-per-edge"]) == (6, 6)
    assert len(texts(browser, ".triad:has(svg path) h3")) == 6
    assert "4-cycles (butterflies)" in texts(browser, "th")


@pytest.mark.thorough
def test_the_largest_run(show, crowded):
    marks = show([crowded], width=360)
    assert (marks["clustering-by-degree"], marks["clustering-by-group-size"]) == (3_000, 1_000)
    assert min(marks[name] for name in WINDOW_PLOTS) > 0


def test_a_year_opens_with_its_checks_and_only_a_failure_is_red(show, browser, year, tmp_path):
    year = [*year]
    for at, limit in ((50, "50%"), (100, "1%"), (200, "900%")):
        comparison = compare(year[at - 1], year[at], max_change={"triangles": limit})
        year[at] = replace(year[at], comparison=comparison)
    marks = show(year[::-1], width=360)
    assert (tmp_path / "report.html").stat().st_size < 10**7
    assert texts(browser, "figcaption h3")[:2] == ["Global clustering", "Triangles"]
    assert (marks["trend-0"], marks["trend-1"]) == (2, 2 + 1)
    jumps = browser.execute_script("return document.getElementById('trend-1').data.at(-1).x")
    assert jumps == [year[100].run.started]
    assert texts(browser, "main > section:first-of-type h3") == ["1 of 3 runs with checks failed."]
    assert texts(browser, "#checks td")[::2] == [
        year[100].run.started[:16].replace("T", " "),
        "triangles",
        "1%",
    ]
    fills = "return [...document.querySelectorAll('.point')].map(each => each.style.fill)"
    assert browser.execute_script(fills).count("rgb(214, 69, 61)") == 1
    assert texts(browser, "figcaption p")[1].startswith("2 of 364 changes")
    assert len(texts(browser, ".comparison thead th")) == 1 + 2
    dashed = "return document.getElementById('clustering-by-degree').data.filter(each => each.line.dash)"
    assert [each["y"] for each in browser.execute_script(dashed)] == [[0.1, 0.1]] * 2


def test_an_empty_graph(show, browser, empty):
    assert show([empty]) == {}
    assert texts(browser, ".headline .figure") == ["n/a", "0", "n/a", "n/a"]
