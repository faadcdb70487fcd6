"""The flags that build a scenario. Each group returns only the fields that were given."""

import os
import sys
from typing import Annotated, Any

from bidlab.cli.flag_groups import Group, flag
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


def campaign_flags(
    *,
    bidders: Bidders = None,
    budget: Annotated[float | None, flag("X", "The most to spend in total, or in each period.")] = None,
    budget_period: Annotated[
        str | None, flag("AUCTIONS", "Renew the budget this often, or 'day' for a log with times.")
    ] = None,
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
) -> Fields:
    if budget_period not in (None, "day") and not str(budget_period).isdecimal():
        raise InputError(f"--budget-period takes a number of auctions or 'day', not {budget_period!r}.")
    return rules | only_given(
        bidders=bidders or None,
        budget=budget,
        budget_period=budget_period,
        ros_target=ros_target,
        target_cpa=target_cpa,
        spend_weight=spend_weight,
        max_bid=max_bid,
        bid_increment=bid_increment,
        ties=ties,
        slot_prices=numbers(slot_prices, "--slot-prices"),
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
RuleFlags = Annotated[Fields, Group(rule_flags)]
RunningFlags = Annotated[Fields, Group(running_flags)]
