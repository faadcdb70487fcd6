"""Everything that fixes a run. The dashboard, the command line and Python all build one of these."""

import dataclasses
import os
from datetime import timedelta
from typing import Any, Self

from pydantic import field_validator, model_validator

from engine.bidding.campaign import AUCTIONS, MAX_MONEY, Campaign
from engine.bidding.flight import PERIODS, Flight, checked_traffic, zone_of
from engine.bidding.in_flight import Delays
from engine.bidding.rules import Rule
from engine.errors import InputError
from engine.settings import Setting, split_spec
from simulators.bidding import conditions, timeline
from simulators.bidding.entrants import Entrant, entrant
from simulators.bidding.markets import choose_market
from simulators.bidding.stress import Stress, stress_options
from simulators.files.checked import Checked
from simulators.files.input_file import InputFile
from simulators.logs import AuctionLog, LogOptions

SEEDS = Setting("seeds", "Seeds", 1, "How many independent runs to average.", 1, 100_000)
SEED = Setting("seed", "First seed", 0, "Fixes the random auctions.", 0, 2**52)
TARGET_CPA = Setting(
    "target_cpa",
    "Target CPA (money per event)",
    None,
    "The most to pay, on average, for a predicted click or conversion.",
    MAX_MONEY**-0.25,
    MAX_MONEY**0.25,
)


class Log(LogOptions):
    """A log file and how to read it. `sha256` is its checksum when the scenario was saved."""

    path: str
    sha256: str | None = None

    @field_validator("path", mode="before")
    @classmethod
    def _as_text(cls, path: Any) -> Any:
        return os.fspath(path) if isinstance(path, os.PathLike) else path


class Scenario(Checked):
    """Where the auctions come from, who bids, under which terms and which rule.

    With a `log` and no `market` the log is replayed. docs/scenarios.md describes every field.
    """

    market: str | None = None
    log: Log | None = None
    stress: str = ""
    auctions: int | None = None
    seeds: int = 1
    seed: int = 0
    bidders: tuple[Any, ...] = ("guarded",)
    budget: float | None = None
    budget_period: int | str | None = None
    ros_target: float | None = None
    target_cpa: float | None = None
    spend_weight: float = 0.0
    max_bid: float | None = None
    bid_increment: float | None = None
    rule: str = "second-price"
    reserve: float = 0.0
    slots: tuple[float, ...] = (1.0,)
    slot_prices: tuple[float, ...] = ()
    ties: str = "win"
    pace_by: str = "auctions"
    days: float | None = None
    traffic: str | tuple[float, ...] | None = None
    batch: int | str | None = None
    feedback: str = "paid"
    event_delay: float | str | None = None
    target_on: str = "predicted"
    risk: float = 0.0
    fee: float = 0.0
    total_budget: float | None = None
    time_zone: str | None = None

    @field_validator("budget_period", "batch", "event_delay", mode="before")
    @classmethod
    def _as_count_or_text(cls, given: Any) -> Any:
        if isinstance(given, timedelta):
            return f"{given.total_seconds()!r}s"
        return int(given) if isinstance(given, str) and given.strip().isdecimal() else given

    @field_validator("traffic", mode="before")
    @classmethod
    def _as_volumes(cls, traffic: Any) -> Any:
        """A file is read at once, so that a saved scenario holds the curve itself."""
        if traffic is None or (isinstance(traffic, str) and traffic in conditions.TRAFFIC.choices):
            return traffic
        if isinstance(traffic, str | os.PathLike):
            if not os.path.exists(traffic):
                raise InputError(f"traffic is flat, daily or a file, and there is no file {str(traffic)!r}.")
            return conditions.read_traffic(InputFile(os.fspath(traffic)))
        return checked_traffic(traffic) or None

    @model_validator(mode="before")
    @classmethod
    def _accept_short_forms(cls, fields: Any) -> Any:
        fields = dict(fields)
        if isinstance(fields.get("bidders"), str | type):
            fields["bidders"] = (fields["bidders"],)
        if isinstance(fields.get("log"), str | os.PathLike):
            fields["log"] = {"path": fields["log"]}
        if isinstance(fields.get("market"), str):
            name, options = split_spec(fields["market"])
            if name == "resample" and "file" in options and fields.get("log") is None:
                fields |= {"market": name, "log": {"path": options.pop("file"), **options}}
        return fields

    @model_validator(mode="after")
    def _check(self) -> Self:
        for setting in (SEEDS, SEED, TARGET_CPA):
            setting.parse(getattr(self, setting.name))
        if self.ros_target is not None and self.target_cpa is not None:
            raise InputError(
                "Give a RoS target or a target CPA, not both: a target CPA sets the RoS target to 1."
            )
        self._check_source()
        self._check_conditions()
        campaign_of_size(self, AUCTIONS.parse(1 if self.auctions is None else self.auctions), (1,))
        labels = [bidder.label for bidder in entrants_of(self)]
        if not labels:
            raise InputError("Choose at least one bidder.")
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise InputError(f"The bidder {twice[0]!r} is listed twice.")
        return self

    def _check_source(self) -> None:
        stress_options(self.stress)
        if self.market is not None:
            market, _ = choose_market(self.market)
            if market.needs_log and self.log is None:
                raise InputError(f"The {market.name} market needs a log, as in {market.name}:file=log.csv.")
            if self.log is not None and not market.needs_log:
                raise InputError(
                    f"The {market.name} market draws its own auctions. Give it or a log, not both."
                )
        if self.seeds > 1 and not is_random(self):
            raise InputError(
                "A replay is the same every time, so it takes one seed. Resample the log for more."
            )

    def _check_conditions(self) -> None:
        for setting in (conditions.PACE_BY, conditions.FEEDBACK, conditions.TARGET_ON):
            setting.parse(getattr(self, setting.name))
        if isinstance(self.budget_period, str) and self.budget_period not in PERIODS:
            raise InputError(
                f"budget_period is a number of auctions, or hour, day or week; not {self.budget_period!r}."
            )
        if self.days is not None:
            conditions.DAYS.parse(self.days)
            if stress_options(self.stress)["day"] is not None:
                raise InputError("Give the flight's days or the stress's auctions a day, not both.")
        conditions.batch_size(self.batch)
        conditions.seconds(self.event_delay or 0, "event_delay")
        zone_of(self.time_zone or "UTC")

    def changed(self, **fields: Any) -> "Scenario":
        """A checked copy with other values for some fields. One kind of target replaces the other."""
        cleared = (
            {"ros_target": None, "target_cpa": None} if {"ros_target", "target_cpa"} & set(fields) else {}
        )
        merged: dict[str, Any] = dict(self) | cleared | fields
        return Scenario(**merged)


def is_replay(scenario: Scenario) -> bool:
    """Whether the log is met row by row."""
    return scenario.log is not None and scenario.market is None


def is_random(scenario: Scenario) -> bool:
    """Whether the seed matters."""
    return not is_replay(scenario) or bool(scenario.stress) or models_prices(scenario)


def is_timed(scenario: Scenario) -> bool:
    """Whether time plays a part in its traffic, its budget or its conditions."""
    own_calendar = scenario.days or scenario.traffic or isinstance(scenario.budget_period, str)
    return bool(own_calendar or needs_times(scenario))


def models_prices(scenario: Scenario) -> bool:
    """Whether the prices that the log hides are drawn from a model."""
    return scenario.log is not None and scenario.log.lost_prices == "model"


def auction_count(scenario: Scenario, log_rows: int | None) -> int:
    """How many auctions a run has."""
    if not is_replay(scenario) or log_rows is None:
        return scenario.auctions or AUCTIONS.parse(AUCTIONS.default)
    if scenario.auctions is not None and scenario.auctions > log_rows:
        raise InputError(
            f"The log has {log_rows:,} auctions, not {scenario.auctions:,}. Resample it for more."
        )
    return scenario.auctions or log_rows


def entrants_of(scenario: Scenario) -> list[Entrant]:
    """The bidders, in order."""
    return [entrant(bidder) for bidder in scenario.bidders]


def rule_of(scenario: Scenario) -> Rule:
    """The rule of every auction."""
    return Rule(scenario.rule, scenario.reserve, scenario.slots, scenario.slot_prices, scenario.ties)


def campaign_of_size(scenario: Scenario, auctions: int, lengths: tuple[int, ...] = ()) -> Campaign:
    """The terms of every bidder. `lengths` are the auctions of each hour, day or week of a budget."""
    period = scenario.budget_period
    return Campaign(
        auctions=auctions,
        budget=scenario.budget,
        periods=() if period is None else lengths if isinstance(period, str) else (period,),
        ros_target=1.0 if scenario.ros_target is None else scenario.ros_target,
        max_bid=scenario.max_bid,
        bid_increment=scenario.bid_increment,
        spend_weight=scenario.spend_weight,
        truthful=rule_of(scenario).truthful,
        total_budget=scenario.total_budget,
        fee=scenario.fee,
        risk=scenario.risk,
    )


def campaign_of(scenario: Scenario, log: AuctionLog | None) -> Campaign:
    """The terms as hindsight knows them, with the auctions of the flight and of each budget period."""
    if scenario.log is not None and log is None:
        raise InputError(f"This scenario needs its log, {scenario.log.path!r}.")
    if scenario.target_cpa and log is not None and log.value_per_event is None:
        raise InputError("A target CPA needs a log with predicted rates, and this one has values.")
    auctions = auction_count(scenario, None if log is None else log.auctions)
    if scenario.budget is None and log is not None and log.budget is not None:
        scenario = scenario.model_copy(update={"budget": log.budget})
    if not isinstance(scenario.budget_period, str):
        return campaign_of_size(scenario, auctions)
    if is_replay(scenario) and log is not None and log.time is None and scenario.days is None:
        remedy = (
            "The log's times are plain numbers: give their unit with --time-unit"
            if log.step is not None
            else "Name the log's time column with --time-column, or spread its rows over --days"
        )
        raise InputError(f"A budget by the {scenario.budget_period} needs times. {remedy}.")
    return campaign_of_size(
        scenario, auctions, timeline_of(scenario, log).period_lengths(scenario.budget_period)
    )


def has_own_times(scenario: Scenario, log: AuctionLog | None) -> bool:
    """Whether the auctions come at the log's own times."""
    return is_replay(scenario) and log is not None and log.time is not None


def simulated_timeline(scenario: Scenario, auctions: int) -> timeline.Simulated:
    """The auctions along the scenario's days and traffic."""
    stress = Stress(stress_options(scenario.stress), auctions)
    days, zone = scenario.days or stress.days, scenario.time_zone or "UTC"
    return timeline.Simulated(auctions, days, scenario.traffic or "flat", zone, stress.elapsed)


def timeline_of(scenario: Scenario, log: AuctionLog | None) -> timeline.Timeline:
    """When the auctions come."""
    auctions = auction_count(scenario, None if log is None else log.auctions)
    if log is not None and has_own_times(scenario, log):
        return timeline.Logged(log, auctions, scenario.time_zone)
    return simulated_timeline(scenario, auctions)


def by_the_clock(campaign: Campaign, scenario: Scenario, when: timeline.Timeline) -> Campaign:
    """The terms as a bidder knows them that paces by the clock: a flight, and no count of anything."""
    period = scenario.budget_period if isinstance(scenario.budget_period, str) else None
    # Traffic that shapes a simulated market is the truth, and only a log's may be told.
    hint = timeline.volumes(scenario.traffic) if isinstance(when, timeline.Logged) else ()
    flight = Flight(when.start, when.end, hint, when.time_zone, period)
    return dataclasses.replace(
        campaign, auctions=1, periods=() if period else campaign.periods, flight=flight
    )


def delays_of(scenario: Scenario, start: float) -> Delays:
    """How long outcomes are held back, for a flight from `start`, and what they tell."""
    return Delays(*conditions.batch_size(scenario.batch), start, scenario.feedback == "price")


def needs_times(scenario: Scenario) -> bool:
    """Whether a bidder's run depends on when the auctions come."""
    return scenario.pace_by == "clock" or isinstance(scenario.batch, str) or scenario.target_on == "realised"


def reading_options(log: Log) -> LogOptions:
    """`log` without its path and checksum."""
    return LogOptions(**log.model_dump(exclude={"path", "sha256"}))
