"""Bidders on a simulated market."""

import streamlit as st

from bidlab.dashboard.bidding import campaign, run_view

st.markdown(
    "Automatic bidders spend a budget in simulated auctions, under a return-on-spend (RoS) or CPA target."
)
if setup := campaign.set_up("simulate", ("guarded", "ros-budget", "strict-ros-budget"), seeds=5):
    with st.sidebar:
        watch = run_view.watch_control("simulate")
    run_view.run_and_show(setup, watch)
