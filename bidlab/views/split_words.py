"""A split's answer, in sentences and a table."""

from collections.abc import Mapping

import pandas as pd

from bidlab import findings
from bidlab.views import campaign_words
from bidlab.wording import number
from simulators.bidding.experiments.study import Study, pooled
from simulators.bidding.scenario import Scenario
from simulators.logs import AuctionLog

_SHOWN = (
    *("campaign", "ros_target", "target_cpa", "budget", "logged_split_budget"),
    *("optimum", "optimum_low", "optimum_high", "gain", "marginal_value"),
)
# Less than this share of a total is rounding.
_NEGLIGIBLE = 1e-6
_MOST_MOVES = 4


def bought(summary: pd.DataFrame, column: str, scenario: Scenario) -> pd.Series:
    """Each campaign's figure in the unit of the aim. A conversion is worth its own campaign's target CPA."""
    return (
        summary[column] / summary["target_cpa"] if findings.counts_conversions(scenario) else summary[column]
    )


def table(summary: pd.DataFrame, scenario: Scenario, logs: Mapping[str, AuctionLog]) -> pd.DataFrame:
    """The main columns, as text. Under a target CPA, the bidder's conversions and CPA follow."""
    rows = summary[[name for name in _SHOWN if name in summary]]
    if scenario.target_cpa:
        rows = rows.assign(value=summary["value"], ros=summary["value"] / summary["spend"])
    return findings.shown(rows, scenario, campaign_words.days_of(scenario, logs.values()))


def sentences(study: Study, scenario: Scenario, logs: Mapping[str, AuctionLog]) -> list[str]:
    """What the best split buys, where it moves the money, and what the first bidder gets with it."""
    summary, bidder = (
        study.summary,
        findings.bidder_title(findings.first_bidder(study.runs)["bidder"].iloc[0]),
    )
    days = campaign_words.days_of(scenario, logs.values())
    won = f"a value of {number(summary['value'].sum(), 4)}"
    if scenario.target_cpa:
        counts, targets = summary["value"] / summary["target_cpa"], summary["target_cpa"]
        aimed = f"a target of {number(targets.min())}"
        if targets.nunique() > 1:
            aimed = f"targets from {number(targets.min())} to {number(targets.max())}"
        paid = f" at a CPA of {number(pooled(summary['spend'], counts), 3)}, against {aimed}"
        won = f"{number(counts.sum(), 4)} expected conversions{paid if counts.any() else ''}"
    return [
        _verdict(summary, scenario, days),
        _moves(summary, days),
        f"With this split, and bidding {campaign_words.conditions(scenario)}, {bidder} wins {won}.",
    ]


def _moves(summary: pd.DataFrame, days: float | None) -> str:
    """The campaigns whose budgets change the most. Those that gain come first."""
    moves = summary["budget"] - summary["logged_split_budget"]
    moved = moves[moves.abs() > _NEGLIGIBLE * summary["logged_split_budget"].sum()]
    said = []
    for place, move in moved[moved.abs().nlargest(_MOST_MOVES).index].sort_values(ascending=False).items():
        name, budget = summary["campaign"][place], summary["budget"][place]
        daily = f", or {own} a day" if budget and (own := findings.a_day(budget, days)) else ""
        change = f"{number(abs(move), 4)} {'more' if move > 0 else 'less'}"
        said.append(f"“{name}” {number(budget, 4)}{daily} ({change})")
    rest = " The table has the smaller changes." * (len(moved) > _MOST_MOVES)
    return f"Against the logged shares, give {'; '.join(said)}.{rest}" if said else ""


def _verdict(summary: pd.DataFrame, scenario: Scenario, days: float | None) -> str:
    def in_all(column: str) -> str:
        return number(bought(summary, column, scenario).sum(), 4)

    total, counted = scenario.budget or 0.0, findings.counts_conversions(scenario)
    best, before = summary["optimum"].sum(), summary["logged_split_optimum"].sum()
    estimated = "optimum_low" in summary and best > summary["optimum_low"].sum() * (1 + _NEGLIGIBLE)
    if counted:
        buys = (
            f"an estimated {in_all('optimum')} conversions"
            if estimated
            else f"{in_all('optimum')} conversions"
        )
    else:
        buys = f"{'an estimated' if estimated else 'a'} {findings.aim(scenario)} of {in_all('optimum')}"
    if best - before <= _NEGLIGIBLE * best:
        gain = "no more than the logged shares would"
    elif before > 0:
        gain = f"{best / before - 1:.1%} more than the logged shares would"
    else:
        gain = "where the logged shares would buy nothing"
    if counted and before > 0 and summary["target_cpa"].nunique() > 1:
        # The split favours conversions that are worth more, so it may even buy fewer of them.
        gain = (
            f"against {in_all('logged_split_optimum')} at the logged shares. With each conversion worth its "
            f"campaign's target CPA, it buys {gain}"
        )
    said = [f"The best split of {campaign_words.budget(total, scenario, days)} buys {buys} at best, {gain}."]
    if "optimum_low" in summary and (low := in_all("optimum_low")) != (high := in_all("optimum_high")):
        said.append(
            f"Whatever the hidden prices were, the {findings.aim(scenario)} lies between {low} and {high}."
        )
    if (left := total - summary["budget"].sum()) > _NEGLIGIBLE * total:
        said.append(f"The last {number(left, 4)} is left over: no campaign can use it within its terms.")
    return " ".join(said)
