"""The charts of leaderboards: plain, swept over a parameter, or under stress."""

import pandas as pd
import plotly.graph_objects as go

from bidlab import findings
from bidlab.views import charts, lines
from bidlab.wording import for_chart

# In medians of the gap to the best score; but a gap within `_NEAR` is always drawn.
_FAR_BEHIND, _NEAR = 4.0, 0.02
_TITLES = {
    "score": ("Score", "Share of optimum, less penalty"),
    "difference": ("Against the first bidder chosen", "Paired difference in score"),
    "violation_rate": ("Broken constraints", "Share of runs that broke one"),
    "unevenness": ("Uneven spending", "Widest gap from an even pace"),
}


def _errors(rows: pd.DataFrame, column: str) -> dict[str, object] | None:
    margins = rows.get(f"{column}_margin")
    return None if margins is None else {"array": margins, "thickness": 1.2, "color": charts.NEUTRAL}


def ranking(board: pd.DataFrame, column: str) -> go.Figure:
    """One figure of each bidder, best score on top. Scores are points, so their axis need not start at 0."""
    title, axis = _TITLES[column]
    chart = charts.figure(axis, "", title)
    names, figures = board["bidder"].map(lines.name), board[column]
    marker: dict[str, object] = {"color": [lines.colour(label) for label in board["bidder"]]}
    shown = {"x": figures, "y": names, "error_x": _errors(board, column)}
    if column in ("score", "difference"):
        # A bidder far behind would squeeze the others into one spot, so it is an arrow at the edge.
        edge = figures.max() - max(_FAR_BEHIND * (figures.max() - figures.median()), _NEAR)
        beyond = figures < edge
        marker |= {"size": 12, "symbol": ["triangle-left" if own else "circle" for own in beyond]}
        shown |= {"x": figures.mask(beyond, edge), "error_x": _errors(board.mask(beyond, axis=0), column)}
        hover = {"text": figures.map(findings.percent), "hoverinfo": "y+text"}
        chart.add_scatter(mode="markers", marker=marker, **shown, **hover).update_xaxes(showgrid=True)
    else:
        chart.add_bar(orientation="h", marker=marker, **shown).update_xaxes(rangemode="tozero")
    # Beside the plot, a figure has the theme's own text colour and can cover nothing.
    for place, figure in enumerate(figures):
        words = findings.percent(figure, 2)
        chart.add_annotation(x=1, xref="paper", xanchor="left", y=place, text=words, showarrow=False)
    chart.update_layout(margin_r=64).update_yaxes(autorange="reversed")
    return chart.update_xaxes(tickformat=".2~%")


def by_setting(summary: pd.DataFrame, column: str, swept: str) -> go.Figure:
    """One figure against the parameter whose title is `swept`."""
    title, axis = _TITLES[column]
    chart = charts.figure(for_chart(swept), axis, title)
    settings = summary["setting"].map(lambda own: for_chart(own) if isinstance(own, str) else own)
    for label, rows in summary.groupby("bidder", sort=False):
        style = {"mode": "lines+markers", "error_y": _errors(rows, column)}
        lines.add_bidder(chart, str(label), settings[rows.index], rows[column], **style)
    return chart.update_yaxes(tickformat=".1~%")


def by_stress(summary: pd.DataFrame, target_cpa: float | None) -> list[go.Figure]:
    """Each bidder's score under each stress, and what a conversion truly costs beside what it should."""
    score = charts.figure(_TITLES["score"][1], "", "Score").update_xaxes(tickformat=".1~%")
    cost = charts.figure("CPA (money per conversion)", "", "True CPA (●) and predicted (|)")
    if target_cpa:
        line = {"color": charts.NEUTRAL, "dash": "dash", "width": 1.5}
        cost.add_vline(target_cpa, line=line, name="What the target allows", showlegend=True)
    for label, rows in summary.groupby("bidder", sort=False):
        colour, name = lines.colour(str(label)), lines.name(str(label))
        common = {
            "y": rows["stress"],
            "orientation": "h",
            "mode": "markers",
            "name": name,
            "offsetgroup": name,
            "legendgroup": name,
        }
        point = {"color": colour, "size": 9}
        score.add_scatter(
            x=rows["score"], marker=point, error_x=_errors(rows, "score"), showlegend=True, **common
        )
        cost.add_scatter(x=rows["true_cpa"], marker=point, showlegend=True, **common)
        dash = {"symbol": "line-ns", "size": 11, "line": {"color": colour, "width": 2}}
        cost.add_scatter(x=rows["expected_cpa"], marker=dash, showlegend=False, **common)
    for chart, columns in ((score, ["score"]), (cost, ["true_cpa", "expected_cpa"])):
        low, high = summary[columns].min(axis=None), summary[columns].max(axis=None)
        if chart is cost and target_cpa:
            low, high = min(low, target_cpa), max(high, target_cpa)
        if pd.notna(low):
            room = 0.15 * (high - low) + 0.002 * high
            chart.update_xaxes(range=[low - room, high + room])
        chart.update_xaxes(showgrid=True).update_yaxes(autorange="reversed", tickson="boundaries")
    return [chart.update_layout(scattermode="group", scattergap=0.25, height=560) for chart in (score, cost)]
