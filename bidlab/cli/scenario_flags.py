"""The flags that build a scenario. Each group returns only the fields that were given."""

import os
import sys
from typing import Annotated, Any

from bidlab.cli.flag_groups import Group, flag
from bidlab.cli.start import load_bidding
from engine.errors import InputError
from engine.settings import finite_number

Fields = dict[str, Any]


def numbers(text: str | None, name: str) -> list[float] | None:
    """A flag's ``1,2,3`` as numbers."""
    return None if text is None else [finite_number(item, f"Each of {name}") for item in text.split(",")]


def allow_own_bidders() -> None:
    """Let ``--bidder module.Class`` find a module in the working folder, without shadowing installed ones."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())


def only_given(**fields: Any) -> Fields:
    """The flags that the user set."""
    return {name: value for name, value in fields.items() if value is not None}


Seed = Annotated[int | None, flag("S", "The first seed. [default: 0]")]
Auctions = Annotated[int | None, flag("N", "How many auctions. [default: 10000]")]
Bidders = Annotated[
    list[str] | None,
    flag(
        "NAME[:key=value,...]", "A bidder from 'bidlab list', or package.module.Class. Repeat it.", "--bidder"
    ),
]


def market_flags(
    *,
    market: Annotated[
        str | None,
        flag(
            "NAME[:key=value,...]",
            "uniform (default), beta, lognormal or resample:file=LOG; see 'bidlab list'.",
        ),
    ] = None,
    auctions: Auctions = None,
    seeds: Annotated[int | None, flag("R", "How many independent runs.")] = None,
    seed: Seed = None,
    stress: Annotated[
        str | None, flag("key=value,...", "Cycles, drift, shocks, spikes or wrong rates; see 'bidlab list'.")
    ] = None,
) -> Fields:
    return only_given(market=market, auctions=auctions, seeds=seeds, seed=seed, stress=stress)


def rule_flags(
    *,
    rule: Annotated[str | None, flag("NAME", "second-price (default), first-price or gsp.")] = None,
    reserve: Annotated[float | None, flag("X", "The lowest bid that can win.")] = None,
    slots: Annotated[str | None, flag("X,...", "Each slot's share of the value, such as 1,0.6,0.3.")] = None,
) -> Fields:
    return only_given(rule=rule, reserve=reserve, slots=numbers(slots, "--slots"))


def condition_flags(
    *,
    budget_period: Annotated[
        str | None, flag("N|hour|day|week", "Renew the budget after so many auctions, or by the clock.")
    ] = None,
    pace_by: Annotated[
        str | None,
        flag("auctions|clock", "By the clock, bidders must forecast the volume. [default: auctions]"),
    ] = None,
    days: Annotated[float | None, flag("D", "How long auctions without times take. [default: 7]")] = None,
    traffic: Annotated[
        str | None,
        flag("flat|daily|FILE", "A market's volume over the day; for a log with times, what bidders expect."),
    ] = None,
    time_zone: Annotated[
        str | None, flag("NAME", "The account's zone, such as Europe/Berlin. [default: the log's, or UTC]")
    ] = None,
    batch: Annotated[
        str | None, flag("N|DURATION", "So many bids, or so long (as 30min), before any outcome is known.")
    ] = None,
    feedback: Annotated[
        str | None,
        flag("paid|price", "With price, every outcome tells the least winning bid. [default: paid]"),
    ] = None,
    risk: Annotated[
        float | None, flag("X", "The accepted chance that open bids break a limit. [default: 0]")
    ] = None,
    fee: Annotated[float | None, flag("X", "A share charged on top of each price, such as 0.15.")] = None,
) -> Fields:
    return only_given(**locals())


def campaign_flags(
    *,
    bidders: Bidders = None,
    budget: Annotated[list[float] | None, flag("X", "The most to spend in total, or in each period.")] = None,
    total_budget: Annotated[float | None, flag("X", "A cap on all budget periods together.")] = None,
    ros_target: Annotated[
        float | None, flag("X", "Total value must be at least X × spend; 0 is off. [default: 1]")
    ] = None,
    target_cpa: Annotated[
        float | None, flag("X", "Value is X × predicted rate, with a RoS target of 1.")
    ] = None,
    spend_weight: Annotated[float | None, flag("X", "Maximise value − X × spend. [default: 0]")] = None,
    max_bid: Annotated[float | None, flag("X", "No bid is higher.")] = None,
    bid_increment: Annotated[float | None, flag("X", "Round bids down to a multiple of this.")] = None,
    ties: Annotated[
        str | None, flag("win|lose", "Whether a bid equal to the price wins. [default: win]")
    ] = None,
    rules: Annotated[Fields, Group(rule_flags)],
    slot_prices: Annotated[
        str | None, flag("X,...", "Each slot's competing bid over the price. [default: 1,0.8,0.64,...]")
    ] = None,
    conditions: Annotated[Fields, Group(condition_flags)],
    target_on: Annotated[
        str | None,
        flag(
            "predicted|realised",
            "With realised, the bidder corrects its rates on real events. [default: predicted]",
        ),
    ] = None,
    event_delay: Annotated[
        str | None, flag("DURATION", "The mean wait for an event, such as 6h. [default: the log's, or none]")
    ] = None,
) -> Fields:
    if budget and len(set(budget)) > 1:
        raise InputError(
            "--budget is given twice. For a cap beside each period's budget, use --total-budget."
        )
    # Every command that takes these flags goes on to bid.
    load_bidding()
    return (
        rules
        | conditions
        | only_given(
            bidders=bidders or None,
            budget=budget[0] if budget else None,
            total_budget=total_budget,
            target_on=target_on,
            event_delay=event_delay,
            ros_target=ros_target,
            target_cpa=target_cpa,
            spend_weight=spend_weight,
            max_bid=max_bid,
            bid_increment=bid_increment,
            ties=ties,
            slot_prices=numbers(slot_prices, "--slot-prices"),
        )
    )


def running_flags(
    *,
    workers: Annotated[
        int | None, flag("N", "Threads for seeds and grid cells. [default: every core]")
    ] = None,
    scheduler: Annotated[str | None, flag("ADDRESS", "Run on this Dask cluster instead.")] = None,
) -> Fields:
    return only_given(workers=workers, scheduler=scheduler)


MarketFlags = Annotated[Fields, Group(market_flags)]
CampaignFlags = Annotated[Fields, Group(campaign_flags)]
ConditionFlags = Annotated[Fields, Group(condition_flags)]
RuleFlags = Annotated[Fields, Group(rule_flags)]
RunningFlags = Annotated[Fields, Group(running_flags)]
