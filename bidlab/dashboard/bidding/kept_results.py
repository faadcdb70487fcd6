"""What a tab keeps from page to page: the pinned run, and each page's last result for the report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
import streamlit as st

from bidlab.dashboard import downloads
from bidlab.dashboard.bidding import block_view, campaign_line
from bidlab.dashboard.bidding.reader_words import for_the_page
from bidlab.dashboard.bidding.sources import Setup
from bidlab.views import pinned as pinning
from bidlab.views import report
from bidlab.views.run import Run
from bidlab.wording import listed
from simulators.bidding.experiments.study import Study
from simulators.bidding.scenario import is_replay

_RUN = "run"
_PAGES = {_RUN: "", "plan": "Plan", "compare": "Compare", "stress_test": "Stress"}


class _Result(NamedTuple):
    """`section` words it for a report, given the pinned run."""

    campaign: object
    section: Callable[[Run | None], report.Section]


@dataclass
class _Kept:
    """Results go by their name and whether they are on a log, so that one on a market outlasts a replay."""

    pinned: Run | None = None
    results: dict[tuple[str, bool], _Result] = field(default_factory=dict)


def pin_control(run: Run) -> Run | None:
    """The buttons, and `run` against the pinned one, which is returned unless it is `run` itself."""
    kept = _kept()
    pinned = pinning.other_than(kept.pinned, run)
    with st.container(border=pinned is not None):
        if pinned is not None:
            block_view.show(pinning.against(pinned, run))
        with st.container(horizontal=True, vertical_alignment="center"):
            if kept.pinned is None or pinned is not None:
                st.button(
                    "Pin this run instead" if pinned else "Pin this run",
                    key="pin",
                    icon=":material/keep:",
                    help="Keeps it, to show the next run against it.",
                    on_click=setattr,
                    args=(kept, "pinned", run.first_alone()),
                )
            if kept.pinned is not None:
                st.button(
                    "Unpin",
                    key="unpin",
                    icon=":material/keep_off:",
                    on_click=setattr,
                    args=(kept, "pinned", None),
                )
                if pinned is None:
                    st.caption("This run is pinned. Change a control to see the next one against it.")
    return pinned


def keep_run(campaign: Setup, run: Run, costs: pd.DataFrame | None) -> None:
    _keep(_RUN, campaign, lambda pinned: report.run_section(run, pinned, costs))


def keep_study(name: str, campaign: Setup, study: Study, ran: Setup) -> None:
    """`ran` is the `campaign` as this page has adapted it."""
    _keep(name, campaign, lambda _: report.study_section(name, study, ran.scenario, ran.log))


def report_button(campaign: Setup) -> str:
    """Offers the report of every result on this campaign. Returns a sentence on what more it could hold."""
    kept, own, on_log = _kept(), _identity(campaign), is_replay(campaign.scenario)
    results = {name: kept.results.get((name, on_log)) for name in (_RUN, *report.STUDIES)}
    held = {name: result.section for name, result in results.items() if result and result.campaign == own}
    pinned, log, description = kept.pinned, campaign.log, campaign_line.describe(campaign)

    def build() -> str:
        sections = [section(pinned) for section in held.values()]
        if pinned is not None and _RUN not in held:
            sections.append(report.pinned_section(pinned))
        notes = () if log is None else (*log.notes, *(f"Warning: {own}" for own in log.warnings))
        return report.of_campaign(campaign.scenario, log, description, [*map(for_the_page, notes)], sections)

    offer_report(build)
    pages = _PAGES | {_RUN: "Replay" if on_log else "Simulate"}
    have = [page for name, page in pages.items() if name in held or (name == "compare" and "sweep" in held)]
    missing = [page for page in pages.values() if page not in have]
    more = f" Open {listed(missing, 'or')} to add more." * bool(missing)
    also = ", and the pinned run" * bool(pinned)
    return f"The report holds this campaign's results from {listed(have)}{also}.{more}"


def offer_report(build: Callable[[], str]) -> None:
    help = "One file with the sentences, charts and caveats. It opens offline."
    downloads.file_button("Report", "report.html", build, "text/html", help)


def file_of(setup: Setup) -> int:
    """What tells one upload from another of the same name."""
    return 0 if setup.loaded is None else hash(setup.loaded.file)


def _keep(name: str, campaign: Setup, section: Callable[[Run | None], report.Section]) -> None:
    _kept().results[name, is_replay(campaign.scenario)] = _Result(_identity(campaign), section)


def _identity(campaign: Setup) -> object:
    """The bidders and the seeds are each page's own, and all else is the campaign's."""
    return campaign.scenario.model_dump(exclude={"bidders", "seeds"}), file_of(campaign)


def _kept() -> _Kept:
    kept: _Kept = st.session_state.setdefault("kept-results", _Kept())
    return kept
