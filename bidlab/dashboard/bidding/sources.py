"""Where a page's auctions come from: a simulated market, or the log that this tab's user has loaded."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from bidlab.assets import asset_path
from bidlab.dashboard import controls
from bidlab.dashboard.bidding import terms
from engine.bidding.campaign import AUCTIONS
from engine.errors import InputError
from simulators.bidding import stress
from simulators.bidding.markets import MARKETS, choose_market
from simulators.bidding.scenario import SEED, SEEDS, Log, Scenario, campaign_of, is_replay
from simulators.bidding.scenario_file import to_toml
from simulators.files.input_file import InputFile
from simulators.logs import AuctionLog, LogOptions, read_log

SAMPLE_TARGET_CPA, SAMPLE_BUDGET = 0.8, 30.0
MOST_BIDS = 5 * 10**9
MOST_RUNS = 20_000

REPLAY = "replay"
_LOADED, _LAST_REPLAY = "loaded-log", "last-replay"
_NOT_TERMS = {"log", "stress", "auctions", "seeds", "seed", "bidders", "budget_period", "total_budget"}


@dataclass(frozen=True)
class LoadedLog:
    """An upload, how it was read, and the auctions that it gave."""

    file: InputFile = field(compare=False)
    options: LogOptions
    auctions: AuctionLog

    def entry(self) -> Log:
        """A scenario's entry for it. The path is only a name: the dashboard never opens one."""
        return Log(path=self.file.name, **self.options.model_dump(exclude_defaults=True))


@dataclass(frozen=True)
class Opening:
    """What a campaign's controls open on, under `key`. A saved one sets its `page`'s bidders and seeds."""

    scenario: Scenario
    key: str
    page: str | None = None

    def key_on(self, page: str) -> str:
        """The key of the controls that are that page's own."""
        return f"{self.key}-{page}"


@dataclass(frozen=True)
class Setup:
    """All that a run depends on. `key` keeps a page's own controls apart from those for another campaign."""

    scenario: Scenario
    loaded: LoadedLog | None = None
    key: str = field(default="", compare=False)

    @property
    def log(self) -> AuctionLog | None:
        return None if self.loaded is None else self.loaded.auctions

    def toml(self) -> str:
        """The scenario file, with the checksum of its log."""
        if self.loaded is None:
            return to_toml(self.scenario)
        entry = self.loaded.entry().model_copy(update={"sha256": self.loaded.file.sha256()})
        return to_toml(self.scenario.model_copy(update={"log": entry}))

    def require_fit(self, variants: int = 1, auctions: int | None = None) -> None:
        """Refuse work that a shared web server should not start. `auctions` is the sum over the variants."""
        runs = self.scenario.seeds * len(self.scenario.bidders)
        bids = runs * (auctions or variants * campaign_of(self.scenario, self.log).auctions)
        if bids > MOST_BIDS or runs * variants > MOST_RUNS:
            raise InputError(
                f"That is {bids:,} bids in {runs * variants:,} runs. The dashboard stops at {MOST_BIDS:,} "
                f"bids and {MOST_RUNS:,} runs. Lower the auctions, seeds or bidders, or use the command line."
            )


@functools.cache
def sample_file() -> InputFile:
    return InputFile("sample-log.csv", asset_path("examples", "sample-log.csv").read_bytes())


def remember_log(loaded: LoadedLog) -> None:
    """Offer this log on the tab's other pages, which value its events as this page did."""
    worth = None if loaded.options.event_value_column else loaded.auctions.value_per_event
    options = loaded.options.model_copy(update={"value_per_event": worth})
    st.session_state[_LOADED] = LoadedLog(loaded.file, options, loaded.auctions)


def loaded_log() -> LoadedLog:
    """The log on “Replay a log”, which is the sample until the user uploads one."""
    if _LOADED not in st.session_state:
        options = LogOptions(value_per_event=SAMPLE_TARGET_CPA)
        remember_log(LoadedLog(sample_file(), options, read_log(sample_file(), options)))
    loaded: LoadedLog = st.session_state[_LOADED]
    return loaded


def remember_terms(setup: Setup) -> None:
    """Keep a replay's terms and conditions, with one budget for the whole flight, for a split of its log."""
    scenario = setup.scenario
    if setup.loaded is None or not is_replay(scenario):
        return
    campaign = campaign_of(scenario, setup.log)
    limits = (campaign.budget and campaign.budget * campaign.period_count(), campaign.total_budget)
    total = min((own for own in limits if own is not None), default=None)
    kept = {name: own for name, own in scenario if name not in _NOT_TERMS} | {"budget": total}
    st.session_state[_LAST_REPLAY] = setup.loaded.file, kept


def terms_for(file: InputFile) -> terms.Fields:
    """Those that were last remembered, if they are for `file`."""
    replayed, kept = st.session_state.get(_LAST_REPLAY, (None, {}))
    return dict(kept) if replayed == file else {}


def log_for(source: str) -> LoadedLog | None:
    return loaded_log() if source == REPLAY or MARKETS[source].needs_log else None


def market_name(scenario: Scenario) -> str:
    return choose_market(scenario.market or "uniform")[0].name


def choose_source(opening: Opening, names: Sequence[str]) -> str:
    """One of `names`, which are markets or `REPLAY`."""
    kept = controls.kept(f"{opening.key}-market")
    st.session_state.setdefault(kept["key"], market_name(opening.scenario))
    return st.selectbox(
        "Market",
        names,
        format_func=lambda name: "Replayed log" if name == REPLAY else MARKETS[name].title,
        help="Where the auctions come from. A log is the one on the page “Replay a log”.",
        **kept,
    )


def market_fields(name: str, opening: Opening, page: str, seeds: int, sized: bool = True) -> dict[str, Any]:
    """The controls of the market `name`. Unless `sized`, the page sets the number of auctions itself."""
    given, key, market = opening.scenario, opening.key, MARKETS[name]
    fields = {"auctions": terms.setting(AUCTIONS, key, given.auctions or AUCTIONS.default)} if sized else {}
    shape = choose_market(given.market or name)[1] if market_name(given) == name else {}
    with st.expander("Market shape and seeds"):
        fields["seeds"] = terms.setting(
            SEEDS, opening.key_on(page), given.seeds if opening.page == page else seeds
        )
        fields["seed"] = terms.setting(SEED, key, given.seed)
        st.caption(market.summary)
        shape = terms.settings(market.settings, f"{key}-{name}", shape)
    return fields | {"market": terms.spec(name, market.settings, shape)}


def stress_spec(key: str, opening: Scenario) -> str:
    """The stress controls, folded away, as ``key=value,...``."""
    with st.expander("Stress of your own"):
        chosen = terms.settings(stress.SETTINGS, f"{key}-stress", stress.stress_options(opening.stress))
    return terms.spec("", stress.SETTINGS, chosen)
