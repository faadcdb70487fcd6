"""The win rate against the bid, for a log that hides prices."""

import streamlit as st

from bidlab.dashboard import controls
from bidlab.dashboard.bidding import block_view
from bidlab.views import win_rate_chart
from simulators.logs import AuctionLog
from simulators.logs.auction_log import hides_prices
from simulators.logs.lost_prices.win_rates import win_rates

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
    block_view.show(win_rate_chart.blocks(log, st.session_state[_SLOT][1]))
