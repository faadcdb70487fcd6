"""Runs an experiment on a page, and shows its table and downloads."""

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from bidlab.dashboard import downloads, jobs, text
from bidlab.dashboard.bidding import block_view, kept_results
from bidlab.dashboard.bidding.run_view import scenario_button
from bidlab.dashboard.bidding.sources import Setup
from bidlab.views import studies, study_words
from bidlab.views.blocks import Caveats, Headline
from simulators.bidding.experiments.study import Study
from simulators.bidding.scenario import Scenario

Answer = TypeVar("Answer")


def run_study(experiment: Callable[..., Answer], setup: Setup, *arguments: Any) -> Answer | None:
    """The finished study, or None while the page shows its progress."""
    outcome = jobs.run(
        experiment.__name__,
        (setup, arguments),
        lambda control: experiment(setup.scenario, setup.log, *arguments, progress=control.report),
        label="Running",
        pausable=True,
    )
    return None if outcome is None else outcome.value


def headline(sentence: str, study: Study) -> None:
    block_view.show([Headline(sentence), Caveats(*study.notes)])


def statistical_target(runs: pd.DataFrame, scenario: Scenario, where: str = "", **group: Any) -> None:
    text.show_notes(study_words.statistical_target(runs, scenario, where, **group))


def table_and_downloads(study: Study, setup: Setup, name: str) -> None:
    """For a study that is no part of the campaign."""
    block_view.show([studies.table(study.summary, setup.scenario, setup.log)])
    with st.container(horizontal=True):
        _files(study, setup, name)


def hand_over(experiment: str, study: Study, campaign: Setup, ran: Setup, name: str) -> None:
    """Keeps the study for the campaign's report, and offers that and its files. `ran` is what was run."""
    kept_results.keep_study(experiment, campaign, study, ran)
    with st.container(horizontal=True):
        holds = kept_results.report_button(campaign)
        _files(study, ran, name)
    st.caption(holds)


def _files(study: Study, setup: Setup, name: str) -> None:
    help = "The table above, unrounded, with value in money."
    downloads.csv_button("Summary", f"{name}-summary.csv", study.summary, help)
    downloads.csv_button("Every run", f"{name}-runs.csv", study.runs, "A row for each bidder and seed.")
    scenario_button(setup)
