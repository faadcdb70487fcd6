"""A campaign in words: what it is, what limits any result on it, and how it differs from another."""

from collections.abc import Collection
from pathlib import PurePath
from typing import Any

from bidlab import findings
from bidlab.wording import number, uncapitalised
from engine.bidding.campaign import Campaign
from engine.bidding.flight import DAY
from simulators.bidding.markets import choose_market
from simulators.bidding.scenario import (
    Scenario,
    campaign_of,
    entrants_of,
    has_own_times,
    is_random,
    is_replay,
    is_timed,
    reading_options,
    timeline_of,
)
from simulators.bidding.stress import VALUE_PER_EVENT, stress_options
from simulators.logs import AuctionLog

WON_ONLY = (
    "If a log has only won impressions, it hides the auctions that were lost: a replay can show "
    "which of these you should have skipped, but not what bidding higher would have won."
)
_EACH = {"hour": " an hour", "day": " a day", "week": " a week"}
_FEW_SEEDS = 5
_LONGEST_LIST = 6


def describe(scenario: Scenario, log: AuctionLog | None, synthetic: bool = False) -> str:
    """The campaign in a line. `synthetic` says that its log is one of Bidlab's own samples."""
    campaign, days = campaign_of(scenario, log), days_of(scenario, [log])
    target = f"RoS target {number(campaign.ros_target)}" if campaign.ros_target else "no target"
    unstated = log is None and not scenario.target_cpa
    worth = stress_options(scenario.stress)["value_per_event"] or VALUE_PER_EVENT
    parts = [
        f"{source(scenario, synthetic)}, {campaign.auctions:,} auctions{_span(days)}",
        _budget(scenario, campaign, days),
        f"target CPA {number(scenario.target_cpa)}" if scenario.target_cpa else target,
        f"fee {number(100 * scenario.fee)}%" if scenario.fee else "",
        "" if scenario.rule == "second-price" else f"{scenario.rule} rule",
        "under a stress of your own" if scenario.stress else "",
        conditions(scenario),
        f"a conversion is worth {number(worth)}" if unstated and scenario.target_on == "realised" else "",
    ]
    return " · ".join(filter(None, parts))


def describe_split(scenario: Scenario, logs: Collection[AuctionLog], synthetic: bool = False) -> str:
    """The campaigns that share a budget, in a line. Their targets may differ, and are left to the table."""
    days, auctions = days_of(scenario, logs), sum(log.auctions for log in logs)
    parts = [
        f"{source(scenario, synthetic)}, {auctions:,} auctions in {len(logs):,} campaigns{_span(days)}",
        f"budget {budget(scenario.budget or 0.0, scenario, days)}",
        f"fee {number(100 * scenario.fee)}%" if scenario.fee else "",
        conditions(scenario),
    ]
    return " · ".join(filter(None, parts))


def source(scenario: Scenario, synthetic: bool = False) -> str:
    """Where the auctions come from."""
    if scenario.log is None:
        return f"{choose_market(scenario.market or 'uniform')[0].title} (synthetic)"
    name = (PurePath(scenario.log.path).name or scenario.log.path) + " (synthetic)" * synthetic
    name += f" and {len(scenario.log.also)} more" * bool(scenario.log.also)
    name += f" ({', '.join(scenario.log.where)})" * bool(scenario.log.where)
    return name if is_replay(scenario) else f"Resampled from {name}"


def is_real(scenario: Scenario) -> bool:
    """Whether the bidders know less than in the thesis."""
    return scenario.pace_by == "clock" or scenario.batch not in (None, 1) or scenario.target_on == "realised"


def conditions(scenario: Scenario) -> str:
    """What the bidders are up against."""
    batch, delay = scenario.batch, scenario.event_delay
    late = f", {delay}{'' if isinstance(delay, str) else 's'} late" if delay else ""
    told = {
        "by the clock": scenario.pace_by == "clock",
        f"in batches of {batch}": batch not in (None, 1),
        f"with a risk of {number(100 * scenario.risk)}%": scenario.risk,
        "with prices revealed": scenario.feedback == "price",
        f"on real conversions{late}": scenario.target_on == "realised",
    }
    return ", ".join(words for words, holds in told.items() if holds) or "as in the thesis"


def days_of(scenario: Scenario, logs: Collection[AuctionLog | None]) -> float | None:
    """How long the campaigns of these logs last together, where time plays a part in them."""
    if not (is_timed(scenario) or any(has_own_times(scenario, log) for log in logs)):
        return None
    timelines = [timeline_of(scenario, log) for log in logs]
    return (max(own.end for own in timelines) - min(own.start for own in timelines)) / DAY


def each_period(scenario: Scenario) -> str:
    """What follows the amount of a budget, such as " a day"."""
    period = scenario.budget_period
    return "" if period is None else _EACH.get(str(period)) or f" for every {number(period)} auctions"


def budget(amount: float, scenario: Scenario, days: float | None) -> str:
    """The amount with its period, or else with what it comes to by the day."""
    daily = findings.a_day(amount, days)
    return number(amount) + (each_period(scenario) or (f" ({daily} a day)" if daily else ""))


def few_seeds(scenario: Scenario) -> str:
    """A sentence if chance has a large part in the figures, and else nothing."""
    if not is_random(scenario) or scenario.seeds >= _FEW_SEEDS:
        return ""
    if scenario.seeds == 1:
        return "This is one random draw (seed). Another would differ, and more seeds would tell by how much."
    return f"This rests on only {scenario.seeds} random draws (seeds), so a small difference may be chance."


def changes(before: Scenario, after: Scenario, same_file: bool) -> list[str]:
    """Each setting that differs, as ``budget from 9 to 7``. Logs of one name need not be the `same_file`."""
    old, new, found = _settings(before), _settings(after), []
    if before.log and after.log and same_file:
        old, new = old | dict(reading_options(before.log)), new | dict(reading_options(after.log))
    elif old["source"] == new["source"] and not same_file:
        found.append("another log of the same name")
    if is_replay(before) != is_replay(after):
        # These follow from the source.
        old |= {name: new[name] for name in ("market_shape", "auctions")}
    # The source names the rows that were chosen.
    for name in (name for name in new if old[name] != new[name] and name != "where"):
        was, now = _written(old[name]), _written(new[name])
        title = uncapitalised(findings.column_title(name))
        found.append(f"other {title}" if was == now else f"{title} from {was} to {now}")
    return found


def _settings(scenario: Scenario) -> dict[str, Any]:
    own = {name: value for name, value in scenario if name not in ("market", "log")}
    titles = tuple(findings.bidder_title(bidder.label) for bidder in entrants_of(scenario))
    shape = (scenario.market or "").partition(":")[2]
    return {"source": source(scenario), "market_shape": shape, **own, "bidders": titles}


def _written(setting: object) -> str:
    if setting is None or setting in ("", ()):
        return "none"
    if isinstance(setting, tuple):
        long = len(setting) > _LONGEST_LIST and not isinstance(setting[0], str)
        return f"{len(setting)} figures" if long else f"({', '.join(map(_written, setting))})"
    if isinstance(setting, bool):
        return "yes" if setting else "no"
    return number(setting, 10) if isinstance(setting, int | float) else str(setting)


def _span(days: float | None) -> str:
    if not days:
        return ""
    units = {"day": days, "hour": 24 * days, "minute": 1440 * days}
    unit, count = next((own for own in units.items() if own[1] >= 0.995), ("second", DAY * days))
    return f" over {number(count, 2)} {unit}{'s' * (number(count, 2) != '1')}"


def _budget(scenario: Scenario, campaign: Campaign, days: float | None) -> str:
    limits = [own for own in (campaign.budget, campaign.total_budget) if own is not None]
    if campaign.periods and len(limits) > 1:
        return f"budget {budget(limits[0], scenario, days)}, and {number(limits[1])} in all"
    return f"budget {budget(min(limits), scenario, days)}" if limits else "no budget"
