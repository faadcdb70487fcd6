"""Bidders under cycles, drift, shocks, spikes and wrong predictions."""

import dataclasses

import streamlit as st

from bidlab.dashboard import controls, text
from bidlab.dashboard.bidding import block_view, campaign, campaign_line, lines, sources, study_view
from bidlab.views import studies
from bidlab.views.run_charts import RunCharts
from engine.settings import parse_options
from simulators.bidding.experiments.stresses import stress_test, stressed
from simulators.bidding.runs import run_scenario
from simulators.bidding.scenario import campaign_of, models_prices
from simulators.bidding.stress import SETTINGS, STANDARD

st.markdown("How bidders cope when prices move, traffic surges or the predicted rates are wrong.")
if (setup := campaign.set_up("stress", ("guarded", "ros-budget", "min-pacing", "pid"), seeds=3)) is None:
    st.stop()

stresses = STANDARD | ({"your own": setup.scenario.stress} if setup.scenario.stress else {})
seeds = setup.scenario.seeds if setup.scenario.market or models_prices(setup.scenario) else 1
given, setup = setup, dataclasses.replace(setup, scenario=setup.scenario.changed(stress="", seeds=seeds))
setup.require_fit(len(stresses))
if study := study_view.run_study(stress_test, setup, stresses):
    view = studies.stress_test(study, setup.scenario, setup.log)
    block_view.show([*view.answer, *view.evidence])
    campaign_line.next_steps("plan", "compare" if setup.loaded else "replay")

    name = st.selectbox(
        "Follow one stress through the run",
        stresses,
        1,
        format_func=str.capitalize,
        **controls.kept("stress-followed"),
    )
    labels = {setting.name: setting.label for setting in SETTINGS}
    text.show_notes(f"{labels[key]}: {value}" for key, value in parse_options(stresses[name]).items())
    followed = sources.Setup(stressed(setup.scenario, stresses[name]).changed(seeds=1), setup.loaded)
    if report := study_view.run_study(run_scenario, followed):
        drawn = RunCharts(
            report.trace, campaign_of(followed.scenario, followed.log), setup.scenario.target_cpa
        )
        lines.show_pairs([drawn.spend(), drawn.multiplier()], "followed")
    block_view.show(view.table)
    study_view.hand_over("stress_test", study, given, setup, "stress")
