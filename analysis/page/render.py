"""Turns sections into one HTML file that opens offline."""

from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files

from twosettle.analysis.page.blocks import Chart, Section
from twosettle.analysis.page.theme import TEMPLATE, chart_data

__all__: list[str] = []


def render_page(title: str, lead: str, sections: Sequence[Section], banner: str = "") -> str:
    """The page, to be saved as UTF-8. It holds plotly.js once, and forbids itself every network request."""
    from jinja2 import Environment, StrictUndefined
    from plotly.offline import get_plotlyjs

    folder = files("twosettle.analysis.page")
    page, style, script = ((folder / f"page.{end}").read_text("utf-8") for end in ("html", "css", "js"))
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    charts = [chart_data(b.figure) for section in sections for b in section.blocks if isinstance(b, Chart)]
    return environment.from_string(page).render(
        title=title,
        lead=lead,
        banner=banner,
        sections=sections,
        version=version("twosettle"),
        style=style,
        script=script,
        plotly=get_plotlyjs() if charts else "",
        drawings={"template": TEMPLATE, "charts": charts},
    )
