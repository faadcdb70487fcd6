"""What each budget and target buys."""

import dataclasses

import streamlit as st

from bidlab.dashboard.bidding import block_view, campaign, campaign_line, study_view, terms, win_rate_view
from bidlab.views import studies
from simulators.bidding import experiments
from simulators.bidding.scenario import TARGET_CPA, is_replay
from simulators.logs.auction_log import hides_prices
from simulators.logs.lost_prices import fit_prices

DEFAULT_BUDGETS, DEFAULT_TARGETS, SEEDS = 10, 4, 3

st.markdown("What a larger or smaller budget would buy, under several targets.")
own_controls = st.sidebar.container()
if (setup := campaign.set_up("plan", None, SEEDS)) is None:
    st.stop()

given, scenario, loaded = setup, setup.scenario, setup.loaded
with own_controls:
    if loaded is not None and hides_prices(loaded.auctions):
        estimated = win_rate_view.estimate_control("plan") and fit_prices(loaded.auctions) is not None
        options = loaded.options.model_copy(update={"lost_prices": "model" if estimated else "unwinnable"})
        loaded = dataclasses.replace(loaded, options=options)
        seeds = (SEEDS if estimated else 1) if is_replay(scenario) else scenario.seeds
        scenario = scenario.changed(log=loaded.entry(), seeds=seeds)
        setup = dataclasses.replace(setup, scenario=scenario, loaded=loaded)
    with st.expander("Budgets and targets to try"):
        help = "Empty: from 1/64 of the total price up."
        budgets = terms.numbers("Budgets (money)", f"{setup.key}-budgets", "", help)
        if cpa := scenario.target_cpa:
            help = "Empty: from a quarter of yours to twice it."
            typed = terms.numbers("Target CPAs", f"{setup.key}-cpas", "", help)
            targets = [cpa / TARGET_CPA.parse(own) for own in typed]
        else:
            help = "Empty: from half of yours to four times it."
            targets = terms.numbers("RoS targets", f"{setup.key}-targets", "", help)

setup.require_fit((len(budgets) or DEFAULT_BUDGETS) * (len(targets) or DEFAULT_TARGETS))
if study := study_view.run_study(experiments.plan, setup, budgets or None, targets or None):
    view = studies.plan(study, scenario, setup.log)
    block_view.show(view.answer)
    campaign_line.next_steps("compare", "stress", *["split"] * is_replay(scenario))
    block_view.show(view.evidence)
    win_rate_view.show_win_rates(setup.log)
    block_view.show(view.table)
    study_view.hand_over("plan", study, given, setup, "plan")
