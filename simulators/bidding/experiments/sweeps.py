"""Runs a scenario for each value of one parameter."""

from collections.abc import Sequence
from typing import Any, Unpack

from engine.bidding import campaign, rules
from engine.bidding.bidders import POLICIES
from engine.errors import InputError
from engine.settings import Setting, parse_options, split_spec, unknown
from simulators.bidding import conditions, stress
from simulators.bidding.experiments.leaderboard import leaderboard
from simulators.bidding.experiments.planning import cost_of_everything
from simulators.bidding.experiments.study import Study, Studying, run_variants
from simulators.bidding.markets import choose_market
from simulators.bidding.runs import scenario_notes
from simulators.bidding.scenario import TARGET_CPA, Scenario, campaign_of, entrants_of, is_replay
from simulators.logs import AuctionLog

_FIELDS = (
    *(campaign.BUDGET, campaign.ROS_TARGET, TARGET_CPA, campaign.AUCTIONS, campaign.BUDGET_PERIOD),
    *(campaign.SPEND_WEIGHT, campaign.MAX_BID, campaign.BID_INCREMENT, rules.RESERVE, rules.RULE, rules.TIES),
    *conditions.SETTINGS,
)
_NO_CPA = "The swept RoS target replaces the target CPA, so values are money. To keep it, sweep target_cpa."
_USUAL: dict[str, list[Any]] = {
    "batch": [1, 10, 100, 1000],
    "event_delay": ["0s", "1h", "6h", "1d"],
    "risk": [0, 0.001, 0.01, 0.1],
    "fee": [0, 0.05, 0.1, 0.2],
}
_SHARES_OF_A_PRICE = {
    "budget": 0.25,
    "total_budget": 0.25,
    "max_bid": 1.0,
    "reserve": 0.25,
    "bid_increment": 0.1,
}


def _settings(scenario: Scenario) -> dict[str, tuple[Setting, ...]]:
    """What can be swept, by its owner. The scenario's own fields have none."""
    bidders = {
        bidder.name: POLICIES[bidder.name].settings for bidder in entrants_of(scenario) if not bidder.is_own
    }
    market = () if is_replay(scenario) else choose_market(scenario.market or "uniform")[0].settings
    return {"": _FIELDS, **bidders, "market": market, "stress": stress.SETTINGS}


def parameters(scenario: Scenario) -> dict[str, str]:
    """What can be swept, with titles: a field, or ``BIDDER.KEY``, ``market.KEY`` or ``stress.KEY``."""
    titles: dict[str, str] = {}
    for owner, own in _settings(scenario).items():
        heading = POLICIES[owner].title if owner in POLICIES else owner.capitalize()
        titles |= {f"{owner}.{s.name}".lstrip("."): f"{heading}: {s.label}".lstrip(": ") for s in own}
    return titles


def sweep(
    scenario: Scenario,
    log: AuctionLog | None,
    parameter: str,
    values: Sequence[Any],
    **studying: Unpack[Studying],
) -> Study:
    """The leaderboard at each of `values`, which stand in the column `setting`."""
    owner, dot, key = parameter.rpartition(".")
    parameter = owner + dot + key.replace("-", "_")
    is_own = owner in {bidder.name for bidder in entrants_of(scenario) if bidder.is_own}
    if not is_own and parameter not in parameters(scenario):
        raise unknown("parameter", parameter, parameters(scenario))
    values = list(dict.fromkeys(values))
    if not values:
        raise InputError(f"Give at least one value of {parameter} to sweep.")
    variants = [_variant(scenario, parameter, value) for value in values]
    tagged = [
        ({"parameter": parameter, "setting": value}, own) for value, own in zip(values, variants, strict=True)
    ]
    runs = run_variants(tagged, log, ("pace",), **studying)
    # A swept bidder keeps the label that it was given, so that its rows line up.
    labels = {
        changed.label: given.label
        for variant in variants
        for changed, given in zip(entrants_of(variant), entrants_of(scenario), strict=True)
    }
    runs["bidder"] = runs["bidder"].replace(labels)
    notes = tuple(dict.fromkeys(note for variant in variants for note in scenario_notes(variant, log)))
    if parameter == "ros_target" and scenario.target_cpa:
        notes += (_NO_CPA,)
    return Study(leaderboard(runs, by=("parameter", "setting")), runs, notes)


def _variant(scenario: Scenario, parameter: str, value: Any) -> Scenario:
    owner, _, key = parameter.rpartition(".")
    if not owner:
        return scenario.changed(**{key: value})
    if owner == "stress":
        return scenario.changed(stress=_options(parse_options(scenario.stress) | {key: value}))
    if owner == "market":
        return scenario.changed(market=_with_option(scenario.market or "uniform", key, value))
    bidders = (
        _with_option(bidder.spec, key, value) if bidder.name == owner else given
        for given, bidder in zip(scenario.bidders, entrants_of(scenario), strict=True)
    )
    return scenario.changed(bidders=tuple(bidders))


def _with_option(spec: str, key: str, value: Any) -> str:
    name, options = split_spec(spec)
    return f"{name}:{_options(options | {key: value})}"


def _options(options: dict[str, Any]) -> str:
    return ",".join(f"{key}={value}" for key, value in options.items())


def total_auctions(scenario: Scenario, log: AuctionLog | None, parameter: str, values: Sequence[Any]) -> int:
    """The auctions that one bidder meets under one seed, over the whole sweep."""
    return sum(campaign_of(_variant(scenario, parameter, value), log).auctions for value in values)


def suggested_values(scenario: Scenario, log: AuctionLog | None, parameter: str) -> list[Any]:
    """A few values around the present one, to start from."""
    owner, _, key = parameter.rpartition(".")
    setting = next(setting for setting in _settings(scenario)[owner] if setting.name == key)
    if setting.choices:
        return list(setting.choices)
    terms = campaign_of(scenario, log)
    if parameter in _USUAL:
        return _USUAL[parameter]
    typical = {
        "auctions": terms.auctions // 4,
        "budget_period": terms.auctions // 10,
        "stress.day": terms.auctions // 7,
        "target_cpa": log and log.value_per_event,
    }
    present = None if owner or key == "auctions" else getattr(scenario, key)
    present = None if isinstance(present, str) else present
    if not present and parameter in _SHARES_OF_A_PRICE:
        price = cost_of_everything(scenario, log) / terms.auctions
        auctions = {"budget": terms.period_lengths()[0], "total_budget": terms.auctions}.get(key, 1)
        typical[key] = price * _SHARES_OF_A_PRICE[key] * auctions
    centre = float(present or typical.get(parameter) or setting.default or 0.25)
    around = (float(f"{centre * factor:.3g}") for factor in (0.25, 0.5, 1, 2, 4))
    values = [
        round(value) if isinstance(setting.default, int) or value.is_integer() else value for value in around
    ]
    return sorted({value for value in values if setting.low <= value <= setting.high})


def parse_values(text: str) -> list[Any]:
    """``a,b,c`` as numbers if they all are, and else as words."""
    words = [word.strip() for word in text.split(",") if word.strip()]
    try:
        return [int(number) if number.is_integer() else number for number in map(float, words)]
    except ValueError:
        return words
