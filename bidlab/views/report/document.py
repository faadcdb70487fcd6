"""Blocks as one HTML file that needs nothing beside it.

All text goes through `_tag`, which escapes it, and so do the charts, as JSON in an attribute. The policy lets
only the file's own two scripts run, and lets nothing be fetched.
"""

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from datetime import date
from html import escape
from importlib import resources
from typing import NamedTuple, assert_never

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from bidlab import findings
from bidlab.views.blocks import Block, Caption, Caveats, Charts, Figure, Figures, Headline, Table, Text

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; base-uri 'none'; script-src"


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]


class _Markup(str):
    """HTML, which is not to be escaped again."""


def document(description: str, opening: Sequence[Block], sections: Sequence[Section], settings: str) -> str:
    """The campaign's `description` and `opening`, its `sections`, and its `settings` folded away."""
    scripts = [get_plotlyjs(), _asset("report.js")]
    policy = " ".join([_POLICY, *map(_digest, scripts)])
    head = _tag(
        "head",
        _Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'),
        _Markup(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        # Without an icon of its own, a browser asks for one.
        _Markup('<link rel="icon" href="data:,">'),
        _tag("title", f"Campaign report: {description}"),
        _tag("style", _Markup(_asset("report.css"))),
    )
    body = _tag(
        "body",
        _tag("h1", "Campaign report"),
        _tag("p", description, class_="campaign"),
        *_drawn(opening),
        _contents(sections),
        _tag(
            "noscript", _tag("p", "The charts need JavaScript. Open this file in a browser.", class_="caveat")
        ),
        *(
            _tag("section", _tag("h2", own.title), *_drawn(own.blocks), id=f"part-{place}")
            for place, own in enumerate(sections)
        ),
        _tag("details", _tag("summary", "Every setting, as a scenario.toml"), _tag("pre", settings)),
        _tag("footer", f"Made by Bidlab on {date.today().isoformat()}."),
        *(_tag("script", _Markup(script)) for script in scripts),
    )
    # A file's name can hold bytes that are not UTF-8.
    return f"<!DOCTYPE html>\n{_tag('html', head, body, lang='en')}\n".encode(
        errors="backslashreplace"
    ).decode()


def _contents(sections: Sequence[Section]) -> str:
    """Where there are several answers, all of them at a glance, each with a link to its section."""
    answers = [
        _tag("p", _tag("a", section.title, href=f"#part-{place}"), f": {block.words}")
        for place, section in enumerate(sections)
        for block in section.blocks
        if isinstance(block, Headline)
    ]
    return _tag("nav", *answers) if len(answers) > 1 else ""


def _drawn(blocks: Iterable[Block]) -> list[_Markup]:
    return [markup for block in blocks for markup in _block(block)]


def _block(block: Block) -> list[_Markup]:
    match block:
        case Headline():
            return [_tag("h3", block.words)]
        case Text():
            return [_tag("p", line) for line in block.lines]
        case Caption():
            return [_tag("p", line, class_="caption") for line in block.lines]
        case Caveats():
            return [_tag("div", *(_tag("p", line) for line in block.lines), class_="caveat")] * bool(
                block.lines
            )
        case Figures():
            return [_tag("dl", *map(_figure, block.figures))]
        case Charts():
            return [_tag("div", *map(_chart, block.charts), class_="charts")]
        case Table():
            return [_tag("div", _table(findings.named(block.cells)), class_="table", tabindex="0")]
    assert_never(block)


def _figure(figure: Figure) -> _Markup:
    beneath = [_tag("dd", figure.beneath, class_="caption")] if figure.beneath else []
    return _tag("div", _tag("dt", figure.label), _tag("dd", figure.shown), *beneath, title=figure.help or "")


def _chart(chart: go.Figure) -> _Markup:
    spec = json.loads(chart.to_json())
    # The template is Plotly's or Streamlit's, whichever is loaded. The script sets the reader's own theme.
    spec["layout"].pop("template", None)
    return _tag("figure", data_chart=json.dumps(spec, separators=(",", ":")))


def _table(cells: pd.DataFrame) -> _Markup:
    rows = (_tag("tr", *(_tag("td", str(cell)) for cell in row)) for row in cells.to_numpy())
    header = _tag("tr", *(_tag("th", str(title), scope="col") for title in cells))
    return _tag("table", _tag("thead", header), _tag("tbody", *rows))


def _tag(name: str, *content: str, **attributes: str) -> _Markup:
    given = "".join(f' {key.strip("_").replace("_", "-")}="{escape(own)}"' for key, own in attributes.items())
    inside = "".join(own if isinstance(own, _Markup) else escape(own) for own in content)
    return _Markup(f"<{name}{given}>{inside}</{name}>")


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
