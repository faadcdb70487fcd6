"""How bidders are drawn: one colour each, on every chart."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from numpy.typing import ArrayLike

from bidlab import findings
from bidlab.dashboard import charts, text
from engine.bidding.bidders import POLICIES


def colour(label: str) -> str:
    """A built-in bidder's own colour. Any other takes the palette's last."""
    name = label.partition(":")[0]
    return charts.PALETTE[list(POLICIES).index(name) % len(charts.PALETTE) if name in POLICIES else -1]


def name(label: str) -> str:
    return text.for_chart(findings.bidder_title(label))


def add_bidder(chart: go.Figure, label: str, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
    x, y = charts.thin(x, y)
    line = {"color": colour(label), "width": 1.8}
    chart.add_scatter(x=x, y=y, name=name(label), showlegend=True, **{"mode": "lines", "line": line} | style)


def add_guide(chart: go.Figure, title: str, x: ArrayLike, y: ArrayLike, dash: str = "dot") -> None:
    """A grey line to compare the bidders with."""
    x, y = charts.thin(x, y)
    chart.add_scatter(
        x=x, y=y, name=title, mode="lines", line={"color": charts.NEUTRAL, "dash": dash, "width": 2}
    )


def show_pairs(figures: Sequence[go.Figure], key: str) -> None:
    """Charts two to a row; a phone stacks them."""
    for first in range(0, len(figures), 2):
        for offset, (column, chart) in enumerate(zip(st.columns(2), figures[first:], strict=False)):
            with column:
                charts.show(chart, key=f"{key}-{first + offset}")
