"""How bidders are drawn: one colour each, on every chart."""

from typing import Any

import plotly.graph_objects as go
from numpy.typing import ArrayLike

from bidlab import findings
from bidlab.views import charts
from bidlab.wording import for_chart
from engine.bidding.bidders import POLICIES


def colour(label: str) -> str:
    """A built-in bidder's own colour. Any other takes the palette's last."""
    name = label.partition(":")[0]
    return charts.PALETTE[list(POLICIES).index(name) % len(charts.PALETTE) if name in POLICIES else -1]


def name(label: str) -> str:
    return for_chart(findings.bidder_title(label))


def add_bidder(chart: go.Figure, label: str, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
    x, y = charts.thin(x, y)
    line = {"color": colour(label), "width": 1.8}
    chart.add_scatter(x=x, y=y, name=name(label), showlegend=True, **{"mode": "lines", "line": line} | style)


def add_pinned(chart: go.Figure, label: str, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
    """A bidder of the pinned run: a broad, pale line in its own colour, which shows from under any other."""
    add_bidder(chart, label, x, y, line={"color": colour(label), "width": 5}, opacity=0.5, **style)
    chart.data[-1].update(name=f"{name(label)}, pinned", legendrank=2000)


def add_guide(chart: go.Figure, title: str, x: ArrayLike, y: ArrayLike, dash: str = "dot") -> None:
    """A grey line to compare the bidders with."""
    x, y = charts.thin(x, y)
    chart.add_scatter(
        x=x, y=y, name=title, mode="lines", line={"color": charts.NEUTRAL, "dash": dash, "width": 2}
    )
