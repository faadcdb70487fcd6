"""The win rate against the bid, for a log that hides prices."""

import plotly.graph_objects as go
import streamlit as st

from bidlab.dashboard import charts, controls, text
from simulators.logs import AuctionLog
from simulators.logs.lost_prices import fit_prices, hides_prices, model_notes
from simulators.logs.lost_prices.win_rates import WinRates, win_rates

ESTIMATE = "Estimate the hidden prices"
ESTIMATE_HELP = "Draws the prices that the log hides from a model. Without, a lost auction cannot be won."
_SLOT = "win-rates"


def estimate_control(key: str) -> bool:
    """For a page whose question is about higher bids, so that it opens on the estimate."""
    return st.checkbox(ESTIMATE, True, help=ESTIMATE_HELP, **controls.kept(f"{key}-estimate"))


def show_win_rates(log: AuctionLog | None) -> None:
    """The chart, or why there is no fit to draw. Nothing for a log that knows every price."""
    if log is None or not hides_prices(log):
        return
    if st.session_state.get(_SLOT, (None,))[0] is not log:
        with st.spinner("Fitting the hidden prices"):
            st.session_state[_SLOT] = log, win_rates(log)
    rates: WinRates | None = st.session_state[_SLOT][1]
    if rates is not None:
        charts.show(figure(rates), key=_SLOT)
        if not rates.fitted.empty:
            st.caption(
                "Each point is a group of like bids, and the line is the fit for the same auctions. Where "
                "it is dashed, the log has no bid, and the line rests on the model's shape alone."
            )
    if fit_prices(log) is None:
        text.show_notes(model_notes(log))


def figure(rates: WinRates) -> go.Figure:
    chart = charts.figure("Bid (money)", "Share of auctions won", "Win rate against the bid")
    fitted, colour = rates.fitted, charts.PALETTE[0]
    inside = fitted["bid"] <= rates.highest_bid
    beyond = fitted["bid"] >= rates.highest_bid
    for name, rows, dash in (
        ("Fit", fitted[inside], "solid"),
        ("Beyond any logged bid", fitted[beyond], "dash"),
    ):
        if not rows.empty:
            line = {"color": colour, "dash": dash}
            chart.add_scatter(x=rows["bid"], y=rows["win_rate"], name=name, mode="lines", line=line)
    chart.add_scatter(
        x=rates.seen["bid"],
        y=rates.seen["win_rate"],
        customdata=rates.seen["auctions"],
        name="What the log saw",
        mode="markers",
        marker={"color": charts.PALETTE[1], "size": 9},
        hovertemplate="%{y:.1%} of %{customdata:,} bids near %{x:.3g}<extra></extra>",
        showlegend=True,
    )
    chart.update_xaxes(type="log", dtick="D2", tickformat="~g")
    return chart.update_yaxes(tickformat=".0%", range=[0, 1.03])
