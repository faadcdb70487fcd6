"""The line that says on each page what the campaign is, and the links that lead on from a result."""

import streamlit as st

from bidlab.assets import asset_path
from bidlab.dashboard import text
from bidlab.dashboard.bidding import saved, sources
from bidlab.dashboard.bidding.sources import Setup
from bidlab.dashboard.page_table import PAGES
from bidlab.views import campaign_words

_QUESTIONS = {
    "plan": "What would another budget buy?",
    "split": "Which campaign should get the money?",
    "compare": "Would another bidder do better?",
    "stress": "What if the market moves?",
    "replay": "What about your own auctions?",
}


def show(setup: Setup) -> None:
    with st.container(border=True):
        link = saved.link_to(setup.scenario) if setup.loaded is None else None
        words, *button = st.columns([9, 1] if link else 1, vertical_alignment="center")
        words.markdown(f"**Campaign:** {text.for_markdown(describe(setup))}")
        if link:
            with button[0].popover("Link", type="tertiary"):
                st.caption("This address opens the same campaign.")
                st.code(link, language=None)


def next_steps(*addresses: str) -> None:
    """Links to the pages that answer what a reader asks next."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Next:**", width="content")
        for address in addresses:
            label = f":primary[{_QUESTIONS[address]}]"
            st.page_link(asset_path("pages", f"{address}.py"), label=label, help=PAGES[address].title)


def describe(setup: Setup) -> str:
    synthetic = setup.loaded is not None and setup.loaded.file is sources.sample_file()
    return campaign_words.describe(setup.scenario, setup.log, synthetic)
