"""A leaderboard of bidders, and a sweep of any parameter."""

import streamlit as st

from bidlab.dashboard.bidding import block_view, campaign, campaign_line, study_view, sweep_controls
from bidlab.views import studies
from simulators.bidding.experiments import leaderboard, sweeps

st.markdown("Bidders meet the same auctions, and are scored on winning value while keeping the limits.")
own_controls = st.sidebar.container()
if (setup := campaign.set_up("compare", leaderboard.RIVALS, seeds=20)) is None:
    st.stop()
with own_controls:
    sweep = sweep_controls.choose(setup, setup.key)

if sweep is None:
    setup.require_fit()
    study, name, view_of = study_view.run_study(leaderboard.compare, setup), "compare", studies.compare
else:
    parameter, values = sweep.parameter, sweep.values
    setup.require_fit(len(values), sweeps.total_auctions(setup.scenario, setup.log, parameter, values))
    study = study_view.run_study(sweeps.sweep, setup, parameter, values)
    name, view_of = "sweep", studies.sweep

if study:
    view = view_of(study, setup.scenario, setup.log)
    block_view.show([*view.answer, *view.evidence])
    campaign_line.next_steps("stress", "plan")
    block_view.show(view.table)
    study_view.hand_over(name, study, setup, setup, "compare")
