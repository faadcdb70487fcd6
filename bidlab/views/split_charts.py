"""The charts of a split: each campaign's budget, and what it buys, beside the logged split."""

import pandas as pd
import plotly.graph_objects as go

from bidlab import findings
from bidlab.views import charts
from bidlab.views.split_words import bought
from bidlab.wording import for_chart
from simulators.bidding.scenario import Scenario

_MOST_BARS = 20


def figures(summary: pd.DataFrame, scenario: Scenario) -> list[go.Figure]:
    """Of the campaigns that have the most money under either split."""
    size = summary[["budget", "logged_split_budget"]].max(axis=1)
    rows = summary.loc[size.nlargest(_MOST_BARS).index]
    rows = rows.assign(**{name: bought(rows, name, scenario) for name in ("optimum", "logged_split_optimum")})
    unit = "Expected conversions" if findings.counts_conversions(scenario) else "Value (money)"
    of = f"The {_MOST_BARS} largest campaigns" if len(rows) < len(summary) else "Campaign"
    return [
        _bars(rows, "Where the money goes", of, "Budget (money)", "budget"),
        _bars(rows, "What it buys at best", of, unit, "optimum"),
    ]


def _bars(rows: pd.DataFrame, title: str, x_title: str, y_title: str, column: str) -> go.Figure:
    chart = charts.figure(x_title, y_title, title)
    names = rows["campaign"].map(for_chart)
    chart.add_bar(
        x=names, y=rows[f"logged_split_{column}"], name="Logged shares", marker_color=charts.NEUTRAL
    )
    chart.add_bar(x=names, y=rows[column], name="Best split", marker_color=charts.PALETTE[0])
    # Campaigns are often numbered, and Plotly would space them by their numbers.
    return chart.update_xaxes(type="category")
