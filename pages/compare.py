"""A leaderboard of bidders, and a sweep of any parameter."""

import streamlit as st

from bidlab.dashboard import controls
from bidlab.dashboard.bidding import board_view, lines, sources, study_view, terms
from simulators.experiments import leaderboard, sweeps
from simulators.scenario import Scenario

with st.sidebar:
    fields, loaded = sources.source("compare", seeds=20)
    key = "compare" if loaded is None else f"compare-{loaded.file.name}"
    fields |= terms.budget(key, 1700.0 if loaded is None else None) | terms.ros_target(
        key, 1.0 if loaded else 2.0
    )
    fields |= terms.bidders("compare", leaderboard.RIVALS)
    sweeping = st.container()
    fields |= terms.rare_terms("compare", offer_daily="market" not in fields)
    fields["stress"] = sources.stress_spec("compare")

setup = sources.Setup(Scenario(**fields), loaded)
with sweeping:
    help = "Run the comparison again at several values of one parameter."
    choices = sweeps.parameters(setup.scenario)
    parameter = st.selectbox(
        "Sweep", choices, None, placeholder="Nothing", help=help, **controls.kept("compare-sweep")
    )
    if parameter is not None:
        suggested = ", ".join(map(str, sweeps.suggested_values(setup.scenario, setup.log, parameter)))
        kept = controls.kept(f"{key}-values-{parameter}")
        values = sweeps.parse_values(
            st.text_input("Values", suggested, help="Separate them with commas.", **kept)
        )

if parameter is None:
    setup.require_fit()
    if study := study_view.run_study(leaderboard.compare, setup):
        study_view.headline(board_view.leader(study.summary), study)
        columns = ("score", "difference", "violation_rate", "unevenness")
        lines.show_pairs([board_view.ranking(study.summary, column) for column in columns], "compare")
else:
    setup.require_fit(len(values), sweeps.total_auctions(setup.scenario, setup.log, parameter, values))
    if study := study_view.run_study(sweeps.sweep, setup, parameter, values):
        study_view.headline(board_view.worst_case(study.summary, "setting", f"at {parameter} = {{}}"), study)
        lines.show_pairs(
            [board_view.by_setting(study.summary, name) for name in ("score", "violation_rate")], "sweep"
        )

if study:
    st.caption(board_view.SCORE)
    study_view.table_and_downloads(study, setup, "compare")
