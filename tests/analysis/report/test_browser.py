"""The pages as a reader gets them, in headless Chromium."""

import shutil

import pytest

from support.pages import BOLD, FORMULA, LINK, SCRIPT, crowded_run, game
from twosettle.analysis.report import Report, write_report

PHONE = 380
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

LOOK = """() => ({
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  markup: document.querySelectorAll("main :is(a, b, script), h1 *, tspan[style*=bold]").length,
  text: document.querySelector("main").innerText,
  charts: [...document.querySelectorAll(".chart")].map(chart => {
    const box = chart.getBoundingClientRect();
    const marks = chart.querySelectorAll(".js-line, .point, .sankey-link");
    const labels = [...chart.querySelectorAll(".xtitle, .ytitle, .legendtext, .ytick text, .node-label")];
    const inside = r => r.left > box.left - 2 && r.right < box.right + 2;
    return {
      title: chart.getAttribute("aria-label"),
      marks: [...marks].filter(mark => mark.getBBox().width + mark.getBBox().height > 0).length,
      width: (chart.querySelector(".nsewdrag") ?? chart).getBoundingClientRect().width,
      labels: labels.map(label => label.textContent),
      cut: labels.filter(label => !inside(label.getBoundingClientRect())).map(label => label.textContent),
    };
  }),
})"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the extra `test`")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=program, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module", params=[crowded_run, game], ids=["run", "comparison"])
def seen(request, browser, tmp_path_factory):
    make = request.param
    path = write_report(make(), tmp_path_factory.mktemp("page"))
    page = browser.new_page(viewport={"width": PHONE, "height": 800})
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda asked: requests.append(asked.url))
    page.goto(path.as_uri(), timeout=120_000)
    page.locator("[aria-busy]").last.wait_for(state="detached", timeout=120_000)
    found = page.evaluate(LOOK) | {"complaints": complaints, "report": Report(make())}
    found["requests"] = [url for url in requests if url != path.as_uri()]
    page.close()
    return found


def test_every_chart_draws(seen):
    assert len(seen["charts"]) == len(seen["report"].figures) > 20
    assert [chart["title"] for chart in seen["charts"] if not chart["marks"]] == []


def test_there_is_no_console_message_and_no_request(seen):
    assert seen["complaints"] == seen["requests"] == []


def test_names_stay_text_in_the_page_and_in_its_charts(seen):
    assert seen["markup"] == 0
    assert all(name in seen["text"] for name in (SCRIPT, FORMULA, BOLD))
    labels = " ".join(label for chart in seen["charts"] for label in chart["labels"])
    assert all(name in labels for name in (SCRIPT, FORMULA, BOLD, *[LINK] * (LINK in seen["text"])))


def test_it_fits_a_phone(seen):
    assert seen["overflow"] == 0
    assert [chart for chart in seen["charts"] if chart["cut"] or chart["width"] < 150] == []
