"""Regret and violation against the number of auctions."""

import streamlit as st

from bidlab.dashboard import controls, text
from bidlab.dashboard.bidding import conditions, lines, sources, study_view, terms, theory_view
from bidlab.views.campaign_words import is_real
from engine.settings import Setting
from simulators.bidding.experiments import theory
from simulators.bidding.markets import MARKETS
from simulators.bidding.scenario import Scenario, campaign_of

PACE = Setting(
    "pace", "Budget for each auction (money)", None, "The thesis's ρ: the budget grows with the run.", 0
)

st.markdown(
    "A bidder's **regret** is the value that it misses, against the best possible. If regret grows more "
    "slowly than the number of auctions, T, the bidder is learning."
)
with st.sidebar:
    opening = sources.Opening(Scenario(market="beta"), "theory")
    market = sources.choose_source(opening, list(MARKETS))
    fields = sources.market_fields(market, opening, "theory", seeds=2, sized=False)
    if loaded := sources.log_for(market):
        fields["log"] = loaded.entry()
        text.show_notes([f"{loaded.file.name}, {loaded.auctions.auctions:,} auctions."])
    longest = st.select_slider(
        "Longest run (auctions)",
        theory.HORIZONS[2:],
        1_000_000,
        format_func="{:,}".format,
        help="Runs start at 1,000 auctions, and about triple.",
        **controls.kept("theory-longest"),
    )
    pace = terms.optional_amount(PACE, "theory", 0.03, "No budget")
    fields |= terms.ros_target("theory", 2.0) | terms.bidders("theory", theory.BIDDERS)
    fields |= conditions.choose("theory", opening.scenario, [loaded.auctions] if loaded else [])
    with st.expander("Budget period and fee"):
        fields |= terms.budget_period("theory") | terms.total_budget("theory") | terms.zone_and_fee("theory")
        st.caption("The total budget is that of the longest run. A shorter run gets its share.")

horizons = [horizon for horizon in theory.HORIZONS if horizon <= longest]
budget = None if pace is None else PACE.parse(pace) * longest
setup = sources.Setup(Scenario(auctions=longest, budget=budget, **fields), loaded)
if budget is not None:
    periods = float(campaign_of(setup.scenario, setup.log).periods_elapsed(longest))
    setup = sources.Setup(setup.scenario.changed(budget=budget / periods), loaded)
setup.require_fit(len(horizons), sum(horizons))
if study := study_view.run_study(theory.check_theory, setup, horizons):
    study_view.headline(theory_view.answer(study.summary), study)
    st.markdown(text.for_markdown(theory_view.bound_check(study.summary)))
    if is_real(setup.scenario) or fields["budget_period"] or fields["total_budget"] is not None:
        st.info(
            "The thesis proves nothing under these conditions. Its bounds are drawn only to compare with."
        )
    study_view.statistical_target(study.runs, setup.scenario, " in the longest runs", auctions=longest)
    lines.show_pairs(theory_view.figures(study.summary), "theory")
    st.caption(
        "Log axes cannot show zero or less, so a bidder is missing where it kept the target, or where it "
        "passed the optimum by breaking it. Slopes are fitted to the points that are shown. Money is counted "
        "in units of the largest possible payment, as in the thesis."
    )
    study_view.table_and_downloads(study, setup, "theory")
    with st.expander("What the thesis proves"):
        st.markdown(
            r"""
For i.i.d. truthful auctions with money in $[0, 1]$ and a target of 1:

| Bidder | Regret | Violation of the target |
|---|---|---|
| RoS pacing (8.3.1), RoS and budget pacing (8.5.1) | $O(\sqrt T)$ | at most $2\sqrt T\log T$ |
| Strict RoS (8.4.1), Strict RoS and budget (8.5.2) | $O(\sqrt T\log T)$ | none |

The first of each pair ignores the budget, so its bound on regret holds only where the budget does not
bind. The strict bidders first bid the bare value until they hold a buffer of $2\sqrt T\log T$. In a
short run that is most of the run, so their regret grows almost like $T$ until the run is long. Guarded
has no proven bound on regret; its guarantee is on the constraints.
"""
        )
