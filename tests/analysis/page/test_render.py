import json
import re
from html.parser import HTMLParser

import pytest
from plotly.graph_objects import Bar, Figure

from twosettle.analysis.page.blocks import Chart, NoteList, Section, Table, Text, Verdict
from twosettle.analysis.page.render import render_page

MARKUP = """R&D "<b>north</b>" </script><a href='zone'>{{ 7 * 7 }}</a>"""


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text.strip())


@pytest.fixture(scope="module")
def page():
    figure = Figure(
        Bar(x=[MARKUP], y=[1], name=MARKUP, hovertemplate="%{y}<br>"), {"xaxis": {"title": MARKUP}}
    )
    blocks = [
        Text(MARKUP),
        NoteList(MARKUP, [MARKUP]),
        NoteList("Nothing to note", []),
        Table([MARKUP, "b"], [[MARKUP, Verdict(MARKUP, good=False)]], caption=MARKUP),
        Chart(MARKUP, figure),
        Chart("again", figure),
    ]
    return render_page(MARKUP, MARKUP, [Section(MARKUP, blocks)])


def test_text_stays_text(page):
    parsed = Parsed(page)
    assert parsed.texts.count(MARKUP) == 12
    assert not {"a", "b"} & {tag for tag, _ in parsed.tags}
    assert "Nothing to note" not in parsed.texts


def test_text_in_charts_is_escaped_for_plotly_but_templates_are_not(page):
    chart = json.loads(re.search(r'id="drawings">(.*?)</script>', page)[1])["charts"][0]
    escaped = MARKUP.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert (
        chart["data"][0]["name"]
        == chart["data"][0]["x"][0]
        == chart["layout"]["xaxis"]["title"]["text"]
        == escaped
    )
    assert chart["data"][0]["hovertemplate"] == "%{y}<br>"


def test_the_page_holds_plotly_once_and_refers_to_nothing_outside(page):
    tags = Parsed(page).tags
    assert page.count("* plotly.js v") == 1
    assert [keys.get("src") or keys.get("href") for _, keys in tags if {"src", "href"} & set(keys)] == [
        "data:,"
    ]
    assert any("default-src 'none'" in keys.get("content", "") for tag, keys in tags if tag == "meta")


def test_a_page_without_charts_needs_no_script():
    assert "<script" not in render_page("Title", "Lead", [Section("Only text", [Text("Words")])])
