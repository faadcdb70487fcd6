"""The conditions of a campaign as a choice of two, with each of them folded away beneath it."""

import dataclasses
from collections.abc import Collection
from typing import Any

import numpy as np
import streamlit as st

from bidlab.dashboard import controls
from bidlab.dashboard.bidding import terms
from bidlab.dashboard.bidding.terms import Fields
from bidlab.views.campaign_words import is_real
from engine.bidding.campaign import RISK
from engine.bidding.flight import DAY
from engine.settings import Setting
from simulators.bidding import conditions
from simulators.bidding.scenario import Scenario
from simulators.logs import AuctionLog

THESIS, REAL = "As in the thesis", "As in a real campaign"

_AS_IN_THESIS = {
    name: Scenario.model_fields[name].default
    for name in ("pace_by", "traffic", "batch", "target_on", "event_delay")
}
_HELP = (
    "In the thesis a bidder is told how many auctions will come, and learns each outcome before its next "
    "bid. In a real campaign it goes by the clock, bids with outcomes still open, and hears of "
    "conversions late."
)
_TITLES = {
    "auctions": "A known number of auctions",
    "clock": "The clock",
    "paid": "What was paid",
    "price": "The least winning bid too",
    "predicted": "Predicted conversions",
    "realised": "Real conversions",
}
# The longest of these that gives a log so many batches. A few minutes of auctions cannot wait for five.
_BATCHES, _FEWEST_BATCHES = ("5min", "10s", "100ms"), 250
_TRAFFIC = {"flat": "Flat", "daily": "Quiet nights, busy evenings", "file": "From a file"}


def real(logs: Collection[AuctionLog] = (), dated: bool = False) -> Fields:
    """A real campaign's conditions, as far as `logs` allow. `dated` auctions come at their own times."""
    counted = all(log.value_per_event and log.event is not None for log in logs)
    own_delays = any(log.event_delay is not None for log in logs)
    spans = [_seconds(log) for log in logs] if dated else [DAY]
    fits = (own for own in _BATCHES if _FEWEST_BATCHES * conditions.seconds(own, "batch") <= min(spans))
    return {
        "pace_by": "clock" if max(spans) <= conditions.DAYS.high * DAY else "auctions",
        "traffic": None if dated else "daily",
        "batch": next(fits, None),
        "target_on": "realised" if counted else "predicted",
        "event_delay": "6h" if counted and not own_delays else None,
    }


def _seconds(log: AuctionLog) -> float:
    assert log.time is not None
    return float((log.time[-1] - log.time[0]) / np.timedelta64(1, "s"))


def choose(
    key: str,
    opening: Scenario,
    logs: Collection[AuctionLog] = (),
    dated: bool = False,
    conversions: bool = True,
) -> Fields:
    """The controls, which open on the conditions of `opening`. `conversions` offers those about them."""
    presets = {THESIS: _AS_IN_THESIS, REAL: real(logs, dated)}
    if logs:
        # Mapping another column of times or events changes what is possible, and so starts afresh.
        key = f"{key}-{dated:d}-{presets[REAL]['target_on']}"
    first = REAL if is_real(opening) else THESIS
    presets[first] = {name: getattr(opening, name) for name in _AS_IN_THESIS}
    choice = st.radio(
        "Conditions", presets, int(first == REAL), help=_HELP, **controls.kept(f"{key}-conditions")
    )
    preset, own = presets[choice], f"{key}-{'real' if choice == REAL else 'thesis'}"
    with st.expander("Conditions in detail"):
        fields: Fields = {"pace_by": _one_of(conditions.PACE_BY, own, preset["pace_by"])}
        if not dated:
            days = dataclasses.replace(conditions.DAYS, default=None)
            fields["days"] = terms.optional_amount(days, key, opening.days, "A week")
        fields["traffic"] = _traffic(own, preset["traffic"], dated)
        fields["batch"] = terms.optional_text(conditions.BATCH, own, preset["batch"], "One bid at a time")
        fields["risk"] = terms.setting(RISK, key, opening.risk)
        fields["feedback"] = _one_of(conditions.FEEDBACK, key, opening.feedback)
        if conversions:
            fields["target_on"] = _one_of(conditions.TARGET_ON, own, preset["target_on"])
            unset = "The log's own" if any(log.event_delay is not None for log in logs) else "No delay"
            idle = fields["target_on"] != "realised"
            delay = terms.optional_text(conditions.EVENT_DELAY, own, preset["event_delay"], unset, idle)
            fields["event_delay"] = None if idle else delay
    return fields


def _one_of(option: Setting, key: str, default: str) -> str:
    return st.selectbox(
        option.label,
        option.choices,
        option.choices.index(default),
        format_func=_TITLES.__getitem__,
        help=option.help,
        **controls.kept(f"{key}-{option.name}"),
    )


def _traffic(key: str, default: Any, dated: bool) -> Any:
    """It shapes simulated auctions. Dated ones have their shape, so it is what the bidders expect of them."""
    unset = "typical" if dated else "flat"
    titles = ({"typical": "A typical day"} if dated else {}) | _TRAFFIC
    first = "saved" if isinstance(default, tuple) else default or unset
    titles |= {"saved": "As in the scenario"} if first == "saved" else {}
    name = st.selectbox(
        "Traffic that bidders expect" if dated else conditions.TRAFFIC.label,
        titles,
        list(titles).index(first),
        format_func=titles.__getitem__,
        help=conditions.TRAFFIC.help,
        **controls.kept(f"{key}-traffic"),
    )
    if name != "file":
        return default if name == first else None if name == unset else name
    help = "A column of relative volumes, evenly spaced over a day; or 168 of them, for a week from Monday."
    if file := controls.upload("Table of traffic", f"{key}-traffic-table", help):
        return conditions.read_traffic(file)
    st.caption(f"Until you upload one: {titles[unset].lower()}.")
    return None
