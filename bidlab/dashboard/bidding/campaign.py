"""The one campaign that follows the user through Simulate, Replay, Plan, Compare and Stress.

These pages draw the same controls under the same keys. Only the bidders and the seeds are a page's own.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import streamlit as st

from bidlab.dashboard.bidding import campaign_line, conditions, saved, sources, terms
from bidlab.dashboard.bidding.log_panel import log_panel
from bidlab.dashboard.bidding.log_upload import upload_log
from bidlab.dashboard.bidding.sources import REPLAY, LoadedLog, Opening, Setup
from bidlab.dashboard.bidding.terms import Fields
from bidlab.views import campaign_words
from simulators.bidding.markets import MARKETS
from simulators.bidding.scenario import SEEDS, Scenario, entrants_of, is_replay
from simulators.files.input_file import InputFile
from simulators.logs.auction_log import hides_prices

_SYNTHETIC = Opening(Scenario(budget=1500.0, ros_target=2.0), "campaign")
_DRAWS_OF_PRICES = 3
_LAST_MARKET = "campaign-last-market"

_Start = tuple[Opening, Fields, LoadedLog | None]
"""What the remaining controls open on, the source with the budget and the target, and the log."""


def set_up(page: str, bidders: Sequence[str] | None, seeds: int = 1) -> Setup | None:
    """The campaign's controls and its line, or None while its log is in the way.

    `bidders` and `seeds` are what this page opens on. With no `bidders`, it runs one and offers no choice.
    """
    line, sidebar = st.container(), st.sidebar.container()
    with st.sidebar:
        file = saved.upload_scenario()
    synthetic = saved.from_link(page) or _SYNTHETIC
    if file is not None:
        start = _from_file(saved.from_file(file, page), page, seeds, sidebar)
    elif page == "replay":
        start = _from_upload(synthetic, sidebar)
    else:
        with sidebar:
            start = _from_choice(synthetic, page, seeds)
    if start is None:
        return None

    opening, fields, loaded = start
    if loaded is not None and fields.get("target_cpa"):
        # The CPA says what an event is worth, and a scenario file that says it twice would be refused.
        options = loaded.options.model_copy(update={"value_per_event": None})
        loaded = dataclasses.replace(loaded, options=options)
    given, key = opening.scenario, opening.key
    logs = [] if loaded is None else [loaded.auctions]
    dated = fields["market"] is None and logs[0].time is not None
    if dated and opening.page is None:
        given = given.changed(**conditions.real(logs, dated))
    with sidebar:
        fields |= conditions.choose(key, given, logs, dated)
        labels = [own.label for own in entrants_of(given)] if opening.page == page else bidders
        if bidders is None:
            fields["bidders"] = tuple(labels or ["guarded"])[:1]
        else:
            fields |= terms.bidders(opening.key_on(page), labels or bidders)
        modelled = loaded is not None and loaded.options.lost_prices == "model"
        if modelled and fields["market"] is None and bidders is not None:
            draws = given.seeds if opening.page == page else _DRAWS_OF_PRICES
            fields["seeds"] = terms.setting(SEEDS, opening.key_on(page), draws)
        fields |= terms.rare_terms(key, given) | {"stress": sources.stress_spec(key, given)}
    if fields["market"] is None and not (fields["stress"] or modelled):
        fields["seeds"] = 1
    setup = Setup(given.changed(log=loaded and loaded.entry(), **fields), loaded, opening.key_on(page))
    sources.remember_terms(setup)
    with line:
        campaign_line.show(setup)
    return setup


def _aims(opening: Opening) -> Fields:
    given, key = opening.scenario, opening.key
    worth = st.session_state.get(f"{key}-worth")
    return terms.budget(key, given.budget) | terms.target(key, given.target_cpa, given.ros_target, worth)


def _for_log(file: InputFile) -> Opening:
    """A log has its own money, so it has its own terms."""
    if file is sources.sample_file():
        return Opening(Scenario(budget=sources.SAMPLE_BUDGET, target_cpa=sources.SAMPLE_TARGET_CPA), "sample")
    return Opening(Scenario(), f"campaign-{hash(file):x}")


def _from_choice(synthetic: Opening, page: str, seeds: int) -> _Start:
    choice, state = f"{synthetic.key}-market", st.session_state
    if page == "simulate" and state.get(choice) == REPLAY:
        state[choice] = state.get(_LAST_MARKET, sources.market_name(synthetic.scenario))
    name = sources.choose_source(synthetic, list(MARKETS) if page == "simulate" else [*MARKETS, REPLAY])
    loaded = sources.log_for(name)
    fields: Fields = {"market": None}
    if name != REPLAY:
        state[_LAST_MARKET] = name
        fields = sources.market_fields(name, synthetic, page, seeds)
    opening = synthetic if loaded is None else _for_log(loaded.file)
    return opening, fields | _aims(opening), loaded


def _from_upload(synthetic: Opening, sidebar: Any) -> _Start | None:
    upload = upload_log("Your auction log or report", "replay-log")
    if upload is None:
        st.caption("Until you upload one, this is a **synthetic** sample log.")
    file = upload or sources.sample_file()
    opening = _for_log(file)
    with sidebar:
        fields = {"market": None} | _aims(opening)
    if (read := log_panel(file, fields.get("target_cpa"))) is None:
        return None
    loaded = LoadedLog(file, *read)
    sources.remember_log(loaded)
    if "target_cpa" not in fields:
        # A target CPA opens on it, so that choosing one leaves the result as it was.
        st.session_state[f"{opening.key}-worth"] = loaded.auctions.value_per_event
    st.session_state[f"{synthetic.key}-market"] = REPLAY
    if not hides_prices(loaded.auctions):
        st.caption(campaign_words.WON_ONLY)
    return opening, fields, loaded


def _from_file(opening: Opening, page: str, seeds: int, sidebar: Any) -> _Start | None:
    given = opening.scenario
    fields: Fields = {"market": None}
    with sidebar:
        if not is_replay(given):
            names = [name for name, own in MARKETS.items() if own.needs_log == (given.log is not None)]
            fields = sources.market_fields(sources.choose_source(opening, names), opening, page, seeds)
        fields |= _aims(opening)
    if given.log is None:
        return opening, fields, None
    loaded = saved.ask_for_log(given, fields.get("target_cpa"))
    return None if loaded is None else (opening, fields, loaded)
