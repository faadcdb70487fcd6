"""Many advertisers in the same auctions."""

import streamlit as st

from bidlab.dashboard import controls, jobs, text
from bidlab.dashboard.bidding import conditions, marketplace_view, sources, terms
from bidlab.dashboard.table_controls import table_controls
from engine.bidding.campaign import AUCTIONS
from engine.bidding.rules import Rule
from engine.errors import InputError
from simulators.bidding.advertiser_file import read_advertisers
from simulators.bidding.advertisers import COUNT, made_up
from simulators.bidding.experiments.marketplace import run_marketplace, shared_terms, supply
from simulators.bidding.scenario import SEED, Scenario

st.markdown(
    "Advertisers bid against each other in the same auctions, so each one's bids set the others' prices."
)
with st.sidebar:
    auctions = terms.setting(AUCTIONS, "marketplace", 50_000)
    field = st.container()
    given_conditions = conditions.choose("marketplace", Scenario(), conversions=False)
    with st.expander("Budget period and fee"):
        given_conditions |= terms.budget_period("marketplace") | terms.zone_and_fee("marketplace")
    with st.expander("Auction rule and seed"):
        chosen = terms.rule("marketplace")
        seed = controls.setting(SEED, "marketplace")
    rule = Rule(chosen["rule"], chosen["reserve"], chosen["slots"])
    with st.expander("Upload advertisers"):
        help = "A row each, with the columns name, bidder, budget, total_budget, ros_target and value_scale."
        file = controls.upload("Table of advertisers", "marketplace-table", help=help)
        options = None if file is None else table_controls("marketplace-table")
    with field:
        if file is None:
            count = controls.setting(COUNT, "marketplace")
            names = terms.bidder_names("marketplace", ("guarded", "min-pacing", "pid"))

shared = shared_terms(auctions, seed, rule, given_conditions)
answer = st.container()
with st.expander("Edit the advertisers" + ("" if file else " (synthetic)")):
    if file is None:
        given = made_up(count, names, supply(shared), seed)
    else:
        given, notes = read_advertisers(file, options)
        text.show_notes(notes)
    advertisers = marketplace_view.edit(given)
if auctions * len(advertisers) > sources.MOST_BIDS:
    raise InputError(
        f"The dashboard stops at {sources.MOST_BIDS:,} bids. Lower the auctions, or use the command line."
    )

with answer:
    inputs = (advertisers, shared)
    outcome = jobs.run(
        "marketplace",
        inputs,
        lambda control: run_marketplace(*inputs, control.report),
        label="Bidding",
        pausable=True,
    )
    if outcome is not None:
        marketplace_view.show(outcome.value, advertisers, shared)
