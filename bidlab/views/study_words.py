"""The answers of a plan, a comparison, a sweep and a stress test, in sentences."""

from typing import Any

import pandas as pd

from bidlab import findings
from bidlab.views import campaign_words
from bidlab.wording import number
from simulators.bidding.as_logged import LABEL
from simulators.bidding.experiments import sweeps
from simulators.bidding.experiments.study import Study
from simulators.bidding.scenario import Scenario, models_prices
from simulators.logs import AuctionLog

BAND = ["optimum_low", "optimum", "optimum_high"]
PAST_THE_OPTIMUM = (
    "The optimum keeps the target on the rates, not on the conversions that came. Where those came cheaper, "
    "a bidder can spend more and pass it."
)
SEE_EVERY_RUN = (
    "A target on real conversions is statistical. The file of every run has each real CPA's interval."
)
_BINDING = {
    "budget": "The budget is what holds it back: {more} at best.",
    "target": "The target is what holds it back, so more budget buys nothing.",
    "both": "Both hold it back: {more} at best.",
    "total budget": "The total budget is what holds it back, so more for each period buys nothing.",
    "neither": "Neither holds it back: everything worth buying is bought.",
}


def predictions(scenario: Scenario) -> str:
    """What is predicted of each auction."""
    return "rates" if scenario.target_cpa else "values"


def statistical_target(runs: pd.DataFrame, scenario: Scenario, where: str = "", **group: Any) -> list[str]:
    """Under a target on real events, the first bidder's real CPA and its interval, in the runs of `group`."""
    if scenario.target_on != "realised" or scenario.ros_target == 0:
        return []
    runs = findings.first_bidder(runs)
    for name, value in group.items():
        runs = runs[runs[name] == value]
    whose = findings.bidder_title(runs["bidder"].iloc[0])
    return [f"{whose}{where}: {findings.real_cpa(runs, scenario)}", PAST_THE_OPTIMUM]


def plan(study: Study, scenario: Scenario, log: AuctionLog | None) -> list[str]:
    """The answer, and then what qualifies it. So too for the other studies."""
    row, days = own_row(study.summary, scenario), campaign_words.days_of(scenario, [log])
    target, cpa = row["ros_target"], scenario.target_cpa
    aimed = scenario.changed(**({"target_cpa": cpa / target} if cpa and target else {"ros_target": target}))
    return [
        _planned(row, scenario, days, is_estimated(scenario, log)),
        *statistical_target(study.runs, aimed, ros_target=target, budget=row["budget"]),
    ]


def compare(study: Study, scenario: Scenario, log: AuctionLog | None) -> list[str]:
    bidders = study.summary.loc[study.summary["bidder"] != LABEL, "bidder"]
    best = study.runs[study.runs["bidder"] == bidders.iloc[0]]
    return [
        leader(study.summary),
        findings.conversions(best, scenario),
        *statistical_target(study.runs, scenario),
    ]


def sweep(study: Study, scenario: Scenario, log: AuctionLog | None) -> list[str]:
    return [worst_case(study.summary, scenario), *[SEE_EVERY_RUN] * (scenario.target_on == "realised")]


def stress_test(study: Study, scenario: Scenario, log: AuctionLog | None) -> list[str]:
    own, dearest = findings.first_bidder(study.summary), ""
    if scenario.target_cpa and own["true_cpa"].notna().any():
        worst = own.loc[own["true_cpa"].idxmax()]
        dearest = (
            f" Its true CPA was at most {number(worst['true_cpa'], 4)}, under “{worst['stress']}”, against a "
            f"target of {number(scenario.target_cpa)}."
        )
    return [
        worst_case(study.summary, scenario) + dearest,
        *statistical_target(study.runs, scenario, " under biased rates", stress="biased rates"),
    ]


ANSWERS = {"plan": plan, "compare": compare, "sweep": sweep, "stress_test": stress_test}
"""Each experiment's sentences, by its name."""


def is_estimated(scenario: Scenario, log: AuctionLog | None) -> bool:
    """Whether the log's hidden prices were drawn from a model."""
    if log is None or not models_prices(scenario):
        return False
    from simulators.logs.lost_prices import fit_prices

    return fit_prices(log) is not None


def at_own_target(summary: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """The first bidder's rows of a plan, at the target that is nearest to the user's own."""
    rows = findings.first_bidder(summary)
    targets, own = rows["ros_target"], 1.0 if scenario.ros_target is None else scenario.ros_target
    return rows[targets == targets[(targets - own).abs().idxmin()]]


def own_row(summary: pd.DataFrame, scenario: Scenario) -> pd.Series:
    """The point of the grid that is nearest to the user's own budget and target."""
    rows, budget = at_own_target(summary, scenario), scenario.budget
    return rows.iloc[-1 if budget is None else (rows["budget"] - budget).abs().argmin()]


def target_words(ros_target: float, scenario: Scenario) -> str:
    """Under a target CPA, the grid's RoS targets stand for other CPAs."""
    if not ros_target:
        return "no target"
    cpa = scenario.target_cpa
    return f"a target CPA of {number(cpa / ros_target)}" if cpa else f"a target of {number(ros_target)}"


def _planned(row: pd.Series, scenario: Scenario, days: float | None, estimated: bool) -> str:
    cpa, unit = scenario.target_cpa, findings.unit_of_aim(scenario)
    budget = campaign_words.budget(row["budget"], scenario, days)
    terms = f"With a budget of {budget} and {target_words(row['ros_target'], scenario)}"
    won = f"a value of {number(row['value'], 4)}"
    if cpa:
        won = f"{number(row['value'] / cpa, 4)} expected conversions"
        won += f" at a CPA of {number(cpa / row['ros'], 4)}" if row["ros"] > 0 else ""
    outcome = f"{findings.bidder_title(row['bidder'])} spends {number(row['spend'], 4)} and wins {won}"
    binding = _BINDING[row["binding"]].format(more=_one_more(row["marginal_value"], scenario))
    if "optimum_low" not in row:
        return f"{terms}, {outcome}. {binding}"
    best = f"{terms}, the best possible {findings.aim(scenario)}"
    low, likely, high = (number(row[name] / unit, 4) for name in BAND)
    band = f"between {low} and {high}"
    if estimated:
        return f"{best} is an estimated {likely}, and surely {band}. {outcome}. {binding}"
    # What binds is left unsaid: without the lost auctions, it would seem that nothing is left to buy.
    lies = f"is {low}" if low == high else f"lies {band}"
    return f"{best} {lies}. If the hidden prices are as high as they can be, {outcome}."


def _one_more(marginal_value: float, scenario: Scenario) -> str:
    if not findings.counts_conversions(scenario):
        return f"one more unit of budget buys {number(marginal_value, 3)} of {findings.aim(scenario)}"
    gained = marginal_value / findings.unit_of_aim(scenario)
    # Under a total cap, more for each period may only move the money, so it tells no cost.
    if gained > 0 and scenario.total_budget is None:
        return f"a further conversion costs {number(1 / gained, 3)}"
    return f"one more unit of budget buys {number(gained, 3)} conversions"


def score(scenario: Scenario) -> str:
    """How a leaderboard is scored."""
    ratio = "target CPA / achieved CPA" if scenario.target_cpa else "achieved RoS / target"
    return (
        f"The score is the share of the hindsight optimum, multiplied by ({ratio})² in a run that missed the "
        f"target, and by the share of its spend that was within the budget. True {predictions(scenario)} "
        "count where they are known. Intervals are 95%, over seeds; differences are paired, because every "
        "bidder meets the same auctions. Unevenness is the widest gap between the share of spend and the "
        "share of auctions so far."
    )


def leader(board: pd.DataFrame) -> str:
    """The best of the bidders. The log's own bids are not one: they need not keep even the budget."""
    board = board[board["bidder"] != LABEL]
    best = board.iloc[0]
    if pd.isna(best["score"]):
        return "There was nothing to win: no auction can be bought within these constraints."
    safe = board.loc[board["violation_rate"] == 0, "bidder"]
    return (
        f"{findings.bidder_title(best['bidder'])} scores highest, with {findings.percent(best['score'])}. "
        f"Bidders that kept every constraint in every run: {len(safe)} of {len(board)}."
    )


def swept_title(summary: pd.DataFrame, scenario: Scenario) -> str:
    """The swept parameter, as its control names it."""
    parameter: str = summary["parameter"].iloc[0]
    return sweeps.parameters(scenario).get(parameter, parameter)


def worst_case(summary: pd.DataFrame, scenario: Scenario) -> str:
    """The first bidder's lowest score among the stresses, or the settings of a sweep."""
    own = findings.first_bidder(summary).dropna(subset="score")
    if own.empty:
        return leader(summary)
    worst = own.loc[own["score"].idxmin()]
    if "stress" in worst:
        where = f"under “{worst['stress']}”"
    else:
        setting = worst["setting"] if isinstance(worst["setting"], str) else number(worst["setting"])
        where = f"with “{swept_title(summary, scenario)}” at {setting}"
    return (
        f"{findings.bidder_title(worst['bidder'])} {_conduct(own, scenario)}, and scored at least "
        f"{findings.percent(worst['score'])}, its lowest {where}."
    )


def _conduct(rows: pd.DataFrame, scenario: Scenario) -> str:
    """Which of its limits one bidder broke in any of these groups."""
    missed = [
        words
        for name, words in (
            ("true_ros_violation", f"the true {predictions(scenario)}"),
            ("realised_ros_violation", "real conversions"),
        )
        if name in rows and rows[name].any()
    ]
    faults = ["passed its budget"] if rows["budget_violation"].any() else []
    if missed:
        faults.append(f"missed its target on {missed[0]}")
    elif rows["ros_violation"].any() and "realised_ros_violation" not in rows:
        faults.append("missed its target")
    return f"{' and '.join(faults)} in some runs" if faults else "kept its constraints in every run"
