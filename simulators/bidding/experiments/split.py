"""One budget over the campaigns of a log: the best split, beside the log's own."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.bidding.campaign import Campaign
from engine.bidding.split import AllOffers, best_spends
from engine.errors import InputError
from engine.settings import finite_number
from simulators.bidding.as_logged import LABEL, has_own_bidding
from simulators.bidding.experiments.planning import BOUNDS, frontier_row
from simulators.bidding.experiments.study import Study, run_variants
from simulators.bidding.runs import scenario_notes
from simulators.bidding.scenario import Scenario, campaign_of, is_replay, models_prices
from simulators.bidding.trial import Trial
from simulators.bidding.workers import Running
from simulators.logs import AuctionLog
from simulators.logs.auction_log import hides_prices
from simulators.logs.lost_prices import fit_prices

_NAMES_LISTED, _MOST_NOTES = 8, 9
# About the share of the time that finding the split takes. Running each campaign under it takes the rest.
_SPLITTING_SHARE = 0.3


def check_split(scenario: Scenario) -> float:
    """The budget to split. Call this before the log is read."""
    if not is_replay(scenario):
        raise InputError("A split needs a replayed log with several campaigns, and no market.")
    if scenario.budget is None:
        raise InputError("Give the total budget to split (--budget).")
    for name in ("budget_period", "total_budget", "auctions"):
        if getattr(scenario, name) is not None:
            raise InputError(f"A split shares one budget over the whole log. Leave out {name}.")
    return scenario.budget


def split(
    scenario: Scenario,
    logs: Mapping[str, AuctionLog],
    targets: Mapping[str, float] | None = None,
    **running: Unpack[Running],
) -> Study:
    """A row for each campaign. `targets` replace the scenario's target CPA, or else its RoS target."""
    total, progress = check_split(scenario), running.pop("progress", None) or (lambda _: None)
    scenarios = _scenarios(scenario, logs, targets or {})
    markets = [_market(scenarios[name], log, lambda: progress(0.0)) for name, log in logs.items()]
    # The seeds' auctions are pooled, so that one split serves whichever prices were the true ones.
    budgets = np.array(best_spends(markets, total * scenario.seeds)) / scenario.seeds
    logged = np.array([logged_spend(log) for log in logs.values()])
    as_logged = total * (logged / logged.sum() if logged.any() else np.full(len(logs), 1 / len(logs)))

    rows, tables = [], []
    for index, (name, log) in enumerate(logs.items()):
        variants = [
            ({"campaign": name, "split": label, "budget": budget}, scenarios[name].changed(budget=budget))
            for label, budget in (("best", float(budgets[index])), ("logged", float(as_logged[index])))
        ]
        running["progress"] = _part(progress, index, len(logs))
        runs = run_variants(variants, log, ("frontier",), **running)
        tables.append(runs[runs["bidder"] != LABEL])
        rows.append(_row(tables[-1], scenarios[name], total, float(logged[index])))
    summary = pd.DataFrame(rows)
    if any(name in summary for name in BOUNDS):
        summary = summary.fillna(dict.fromkeys(BOUNDS, summary["optimum"]))
    return Study(summary, pd.concat(tables, ignore_index=True), _notes(scenario, logs, bool(logged.any())))


def logged_spend(log: AuctionLog) -> float:
    """What the log's own bidder paid. A log that tells neither its bids nor its outcomes won every row."""
    if log.logged_spend is not None:
        paid = np.nan_to_num(log.logged_spend)
    else:
        bid, won = log.logged_bid, log.logged_won
        if won is None:
            won = np.isfinite(log.price) if bid is None else bid >= log.price
        paid = np.nan_to_num(bid if log.first_price and bid is not None else log.price, posinf=0) * won
    return float(paid.sum() if log.count is None else paid @ log.count)


def _scenarios(
    scenario: Scenario, logs: Mapping[str, AuctionLog], targets: Mapping[str, float]
) -> dict[str, Scenario]:
    if len(logs) < 2:
        raise InputError(
            f"A split needs several campaigns, and this column has {len(logs):,}. Choose "
            "the column that names each row's campaign (--by)."
        )
    kind = "ros_target" if scenario.target_cpa is None else "target_cpa"
    scenarios = dict.fromkeys(logs, scenario)
    for name, target in targets.items():
        if str(name) not in logs:
            raise InputError(f"There is a target for {name!r}, but the campaigns are {_listed(list(logs))}.")
        scenarios[str(name)] = scenario.changed(**{kind: finite_number(target, f"The target of {name!r}")})
    return scenarios


def _market(scenario: Scenario, log: AuctionLog, alive: Callable[[], object]) -> tuple[AllOffers, Campaign]:
    """The offers of every seed in turn. They are drawn again for each pass, to hold one seed's at a time."""
    campaign = campaign_of(scenario, log)

    def offers() -> Iterator[tuple[Floats, Floats]]:
        for seed in range(scenario.seed, scenario.seed + scenario.seeds):
            alive()
            yield from Trial(scenario, seed, log).offers(0, campaign.auctions)

    return offers, dataclasses.replace(campaign, auctions=campaign.auctions * scenario.seeds)


def _part(progress: Callable[[float], object], index: int, parts: int) -> Callable[[float], object]:
    return lambda done: progress(_SPLITTING_SHARE + (1 - _SPLITTING_SHARE) * (index + done) / parts)


def _row(runs: pd.DataFrame, scenario: Scenario, total: float, logged: float) -> dict[str, Any]:
    """`value` and `spend` are the first bidder's."""
    runs = runs[runs["bidder"] == runs["bidder"].iloc[0]]
    best, before = (runs[runs["split"] == label] for label in ("best", "logged"))
    frontier, budget = frontier_row(best), best["budget"].iloc[0]
    optimum, logged_optimum = best["optimum"].mean(), before["optimum"].mean()
    target = 1.0 if scenario.ros_target is None else scenario.ros_target
    return {
        "campaign": best["campaign"].iloc[0],
        **({"ros_target": target} if scenario.target_cpa is None else {"target_cpa": scenario.target_cpa}),
        "budget": budget,
        "share_of_budget": budget / total if total else math.nan,
        "optimum": optimum,
        **{
            name: frontier[name] for name in (*BOUNDS, "marginal_value", "value", "spend") if name in frontier
        },
        "logged_spend": logged,
        "logged_split_budget": before["budget"].iloc[0],
        "logged_split_optimum": logged_optimum,
        "gain": 0.0 if math.isclose(optimum, logged_optimum) else optimum - logged_optimum,
    }


def _notes(scenario: Scenario, logs: Mapping[str, AuctionLog], has_spend: bool) -> tuple[str, ...]:
    notes = by_campaign({name: scenario_notes(scenario, log) for name, log in logs.items()})
    if not has_spend:
        notes.append("The log spent nothing, so equal shares stand in for its split.")
    elif not any(map(has_own_bidding, logs.values())):
        notes.append("The log does not say what it won, so its shares count every priced row as bought.")
    hiding = {name: log for name, log in logs.items() if hides_prices(log)}
    if blind := [name for name, log in hiding.items() if not models_prices(scenario) or not fit_prices(log)]:
        notes.append(
            f"The hidden prices of {_listed(blind)} are not estimated, so the split cannot see what higher "
            "bids would win there, and is likely to give too little."
        )
    return tuple(notes)


def by_campaign(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """Each campaign's notes in one list. Those that hold for only some of them say for which."""
    said: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in dict.fromkeys(own):
            said.setdefault(note, []).append(name)
    common = [note for note, names in said.items() if len(names) == len(notes)]
    others = [f"{_listed(names)}: {note}" for note, names in said.items() if len(names) < len(notes)]
    if len(others) > _MOST_NOTES:
        rest = f"{len(others) - _MOST_NOTES:,} more notes are about single campaigns."
        others[_MOST_NOTES:] = [f"{rest} To see one's, replay it alone (--where)."]
    return common + others


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_LISTED:,} more" if len(names) > _NAMES_LISTED else ""
    return ", ".join(map(repr, names[:_NAMES_LISTED])) + more
