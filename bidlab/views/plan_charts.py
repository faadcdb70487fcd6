"""The charts of a plan: what each budget and target buys."""

import pandas as pd
import plotly.graph_objects as go

from bidlab import findings
from bidlab.views import charts
from bidlab.views.campaign_words import each_period
from bidlab.views.study_words import BAND, at_own_target, target_words
from simulators.bidding.scenario import Scenario

_BAND_COLOUR = "rgba(138, 145, 156, 0.25)"
_MARKERS = {
    "budget": "circle",
    "target": "square-open",
    "both": "diamond",
    "total budget": "triangle-up",
    "neither": "x-open",
}


def band(summary: pd.DataFrame, scenario: Scenario, estimated: bool) -> go.Figure:
    """At the user's own target: the bounds that need no model, and the estimate between them."""
    rows = at_own_target(summary, scenario)
    rows = rows.assign(**{name: rows[name] / findings.unit_of_aim(scenario) for name in BAND})
    chart = charts.figure(
        _budget_axis(scenario), findings.aim(scenario).capitalize(), "What each budget buys at best"
    )
    edge = {"x": rows["budget"], "mode": "lines", "line": {"color": charts.NEUTRAL, "width": 1}}
    chart.add_scatter(y=rows["optimum_low"], name="At least", showlegend=False, **edge)
    chart.add_scatter(
        y=rows["optimum_high"],
        name="Whatever the hidden prices were",
        fill="tonexty",
        fillcolor=_BAND_COLOUR,
        showlegend=True,
        **edge,
    )
    if estimated:
        line = {"color": charts.PALETTE[0], "width": 2.5}
        chart.add_scatter(
            x=rows["budget"], y=rows["optimum"], name="Estimate", mode="lines+markers", line=line
        )
    return chart


def _budget_axis(scenario: Scenario) -> str:
    return f"Budget (money{each_period(scenario)})"


def figures(summary: pd.DataFrame, scenario: Scenario) -> list[go.Figure]:
    """A colour for each target: a line for the optimum, and points for the bidder."""
    summary = findings.first_bidder(summary)
    won, kept = ("Value", "Value (money)"), ("Achieved return on spend", "Value / spend")
    if cpa := scenario.target_cpa:
        won, kept = ("Conversions", "Expected conversions"), ("Achieved CPA", "Spend / conversions")
        counts = {name: summary[name] / cpa for name in ("value", "optimum_value")}
        counts["marginal_value"] = summary["marginal_value"] / findings.unit_of_aim(scenario)
        summary = summary.assign(**counts, **{name: cpa / summary[name] for name in ("ros", "optimum_ros")})
    extra = findings.aim(scenario).removeprefix("number of ")
    more = ("What one more unit of budget buys", f"Extra {extra}")
    marginal = _chart(summary, scenario, *more, "marginal_value")
    # It falls to nothing at once where the target takes over, somewhere between two budgets.
    marginal.update_traces(mode="lines+markers", line_shape="hvh", marker_size=5)
    return [
        _chart(summary, scenario, *won, "optimum_value", "value"),
        _chart(summary, scenario, "Spend", "Spend (money)", "optimum_spend", "spend"),
        _chart(summary, scenario, *kept, "optimum_ros", "ros"),
        marginal,
    ]


def _chart(
    summary: pd.DataFrame, scenario: Scenario, title: str, y_title: str, line: str, points: str | None = None
) -> go.Figure:
    chart = charts.figure(_budget_axis(scenario), y_title, title)
    for index, (_, rows) in enumerate(summary.groupby("ros_target")):
        colour = charts.PALETTE[index % len(charts.PALETTE)]
        name = target_words(rows["ros_target"].iloc[0], scenario).removeprefix("a ").replace(" of ", " ")
        name = name[0].upper() + name[1:]
        common = {"x": rows["budget"], "name": name, "legendgroup": name}
        chart.add_scatter(y=rows[line], mode="lines", line={"color": colour}, showlegend=True, **common)
        if points is not None:
            marker = {"color": colour, "size": 8, "symbol": rows["binding"].map(_MARKERS).tolist()}
            hover = "Binds: " + rows["binding"]
            chart.add_scatter(
                y=rows[points], mode="markers", marker=marker, text=hover, showlegend=False, **common
            )
    return chart
