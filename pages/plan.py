"""What each budget and target buys."""

import streamlit as st

from bidlab.dashboard.bidding import lines, plan_view, sources, study_view, terms
from simulators import experiments
from simulators.scenario import Scenario

DEFAULT_BUDGETS, DEFAULT_TARGETS = 10, 4

with st.sidebar:
    fields, loaded = sources.source("plan", seeds=3)
    key = "plan" if loaded is None else f"plan-{loaded.file.name}"
    fields |= terms.budget(key, 1000.0 if loaded is None else None) | terms.ros_target(
        key, 1.0 if loaded else 2.0
    )
    with st.expander("Grid"):
        budgets = terms.numbers(
            "Budgets (money)", f"{key}-budgets", "", "Empty: from 1/64 of the total price up."
        )
        targets = terms.numbers(
            "RoS targets", f"{key}-targets", "", "Empty: from half of yours to four times it."
        )
    fields |= terms.rare_terms("plan", offer_daily="market" not in fields)

setup = sources.Setup(Scenario(**fields), loaded)
setup.require_fit((len(budgets) or DEFAULT_BUDGETS) * (len(targets) or DEFAULT_TARGETS))
if study := study_view.run_study(experiments.plan, setup, budgets or None, targets or None):
    study_view.headline(plan_view.answer(study.summary, fields["budget"], fields["ros_target"]), study)
    st.caption(
        "Lines are the hindsight optimum, and points are what Guarded gets. A filled circle ● means that the "
        "budget binds, a square □ the target, a diamond ◆ both, and a cross × neither."
    )
    lines.show_pairs(plan_view.figures(study.summary), "plan")
    study_view.table_and_downloads(study, setup, "plan")
