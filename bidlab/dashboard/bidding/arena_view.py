"""The arena's answer, charts and table."""

from itertools import cycle

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from bidlab import _arena_findings
from bidlab.dashboard import charts, downloads, text
from bidlab.dashboard.bidding.block_view import show_table
from bidlab.dashboard.bidding.lines import show_pairs
from bidlab.views import lines
from simulators.bidding.experiments.study import Study

# Open, because bidders often score alike in a seat, and one point would hide the next.
_SYMBOLS = ("circle-open", "diamond-open", "square-open", "triangle-up-open", "x-open")
_SCORE = (
    "The score is conversions × min(1, target CPA / realised CPA)². The expected score counts predicted "
    "conversions instead, and is far less noisy. The optimum is the most predicted conversions that the "
    "budget and the CPA allow with every price known. Intervals are 95%, over periods and advertisers; "
    "differences are paired, from the first bidder chosen. Published scores are on other data."
)


def show(study: Study) -> None:
    board = study.summary
    st.subheader(text.for_markdown(_arena_findings.verdict(board, study.runs)), anchor=False)
    first = lines.name(study.runs["bidder"].iloc[0])
    lead = _points(board, "expected_difference", f"Lead over {first}", "Expected score, in the same seats")
    missed = _points(board, "cpa_missed", "Target CPA missed, on real conversions", "Share of runs")
    figures = [
        _points(board, "expected_score", "Expected score", "Conversions, less the penalty"),
        lead.add_vline(0, line={"color": charts.NEUTRAL, "dash": "dot", "width": 1}),
        _seats(study.runs),
        missed.update_xaxes(tickformat=".0%", range=[0, 1]),
    ]
    show_pairs(figures, "arena")
    show_table(_arena_findings.board(board))
    st.caption(_SCORE)
    text.show_notes(study.notes)
    with st.container(horizontal=True):
        downloads.csv_button("Summary", "arena-summary.csv", board, "The table above, unrounded.")
        downloads.csv_button(
            "Every run", "arena-runs.csv", study.runs, "A row for each bidder, period and advertiser."
        )


def _points(board: pd.DataFrame, column: str, title: str, axis: str) -> go.Figure:
    """Points with their intervals. Bars from 0 would all look alike, and hide half of each interval."""
    margins = board.get(f"{column}_margin")
    chart = charts.figure(axis, "", title).add_scatter(
        x=board[column],
        y=board["bidder"].map(lines.name),
        mode="markers",
        marker={"color": board["bidder"].map(lines.colour), "size": 13},
        cliponaxis=False,
        error_x=None if margins is None else {"array": margins, "thickness": 1.5, "color": charts.NEUTRAL},
    )
    return chart.update_yaxes(range=[len(board) - 0.5, -0.5]).update_layout(height=140 + 36 * len(board))


def _seats(runs: pd.DataFrame) -> go.Figure:
    chart = charts.figure("Advertiser", "Expected score / optimum", "Seat by seat")
    for (label, own), symbol in zip(runs.groupby("bidder", sort=False), cycle(_SYMBOLS)):
        sums = own.groupby("advertiser")[["expected_score", "optimum"]].sum()
        shares = sums["expected_score"] / sums["optimum"]
        marker = {"color": lines.colour(str(label)), "size": 9, "symbol": symbol, "line_width": 2}
        lines.add_bidder(chart, str(label), sums.index, shares, mode="markers", marker=marker)
    charts.reference_line(chart, 1.0, "Hindsight optimum")
    return chart.update_yaxes(tickformat=".0%")
