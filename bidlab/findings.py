"""Bidding results in words and rounded figures, the same in a terminal and on a page."""

import math

import pandas as pd

from bidlab.wording import number
from engine.bidding.bidders import POLICIES
from simulators.bidding.as_logged import LABEL
from simulators.bidding.experiments.study import judged, margin, pooled
from simulators.bidding.scenario import Scenario
from simulators.bidding.scores import poisson_interval

_TITLES = {
    "ros": "RoS",
    "ros_target": "RoS target",
    "ros_violation": "RoS violation",
    "optimum_low": "Optimum at least",
    "optimum_high": "Optimum at most",
    "optimum_ros": "Optimum RoS",
    "target_cpa": "Target CPA",
    "expected_cpa": "Expected CPA",
    "realised_cpa": "Realised CPA",
    "realised_cpa_low": "Realised CPA from",
    "realised_cpa_high": "Realised CPA to",
    "realised_ros_violation": "Realised RoS violation",
    "true_cpa": "True CPA",
    "cpa": "CPA",
    "optimum_cpa": "Optimum CPA",
    "share_of_best_curve": "Share of best bid curve",
    "true_ros_violation": "True RoS violation",
    "spent_95_at": "95% spent by",
    "marginal_value": "One more unit buys",
    "conversions_for_one_more_unit": "One more unit buys (conversions)",
    "binding": "What binds",
    "difference": "Paired difference",
}
_PERCENTAGES = {
    *("share_of_optimum", "true_share_of_optimum", "share_of_best_fixed", "score", "difference"),
    *("share_of_best_curve", "violation_rate", "unevenness", "spent_95_at"),
}
_IN_VALUE = ("value", "value_margin", "true_value", "optimum_value")
# These are in value − weight × spend, which is a number of conversions only where the weight is 0.
_IN_THE_AIM = ("optimum", "optimum_low", "optimum_high", "true_optimum", "marginal_value", "gain")
_UNDER_A_CPA = {
    "value": "conversions",
    "value_margin": "conversions_margin",
    "true_value": "true_conversions",
    "optimum_value": "optimum_conversions",
    "ros_target": "target_cpa",
    "ros": "cpa",
    "ros_margin": "cpa_margin",
    "optimum_ros": "optimum_cpa",
    "ros_violation": "spend_beyond_target",
    "true_ros_violation": "true_spend_beyond_target",
    "realised_ros_violation": "realised_spend_beyond_target",
    "events": "real_conversions",
}
_AIMS_UNDER_A_CPA = {
    "optimum": "optimum_conversions",
    "gain": "conversions_gained",
    "marginal_value": "conversions_for_one_more_unit",
}
_ROUNDING = 1e-9
_MARGIN = "_margin"
_WITH_INTERVALS = ("value", "spend", "ros", "share_of_optimum")


def bidder_title(label: str) -> str:
    """A bidder's plain name, with its options if it has any."""
    name, _, options = label.partition(":")
    title = POLICIES[name].title if name in POLICIES else "As logged" if label == LABEL else name
    return f"{title} ({options})" if options else title


def first_bidder(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the bidder that was listed first."""
    return rows[rows["bidder"] == rows["bidder"].iloc[0]]


def column_title(name: str) -> str:
    """A column's heading for people."""
    return _TITLES.get(name, name.replace("_", " ").capitalize())


def percent(share: float, digits: int = 1) -> str:
    """`share` as a percentage. A near miss is never rounded to a full 100%."""
    if not math.isfinite(share):
        return number(None)
    return f"{min(share, 1 - 10 ** -(digits + 2)) if share < 1 - 1e-9 else share:.{digits}%}"


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """`table` as text under plain headings, with each margin joined to its figure as ±."""

    def cell(name: str, figure: object, digits: int) -> str:
        if isinstance(figure, str) or pd.isna(figure):
            return figure if isinstance(figure, str) else number(None)
        return percent(float(figure), 2) if name in _PERCENTAGES else number(figure, digits)  # type: ignore[arg-type]

    columns = {}
    for name in (name for name in table if not name.endswith(_MARGIN) and table[name].notna().any()):
        margins = table.get(name + _MARGIN, [None] * len(table))
        columns[column_title(name)] = [
            cell(name, figure, 4) + (f" ± {cell(name, half, 2)}" if pd.notna(half) and half else "")
            for figure, half in zip(table[name].tolist(), margins, strict=True)
        ]
    return pd.DataFrame(columns)


def aim(scenario: Scenario) -> str:
    """What the bidders try to get the most of."""
    if scenario.spend_weight:
        return "value − weight × spend"
    return "number of conversions" if scenario.target_cpa else "value"


def counts_conversions(scenario: Scenario) -> bool:
    """Whether the aim is a number of conversions."""
    return bool(scenario.target_cpa) and not scenario.spend_weight


def unit_of_aim(scenario: Scenario) -> float:
    """The money in one unit of the aim."""
    return 1.0 if scenario.spend_weight else scenario.target_cpa or 1.0


def a_day(budget: float, days: float | None) -> str:
    """What a budget comes to by the day, or nothing unless there are several."""
    return number(budget / days, 3) if days and days > 1 else ""


def shown(table: pd.DataFrame, scenario: Scenario, days: float | None = None) -> pd.DataFrame:
    """`table` as text in the advertiser's words. The campaign lasts `days`, if time plays a part in it."""
    swept = table["parameter"].iloc[0] if "parameter" in table else None
    table, period = _in_conversions(table, scenario, swept), scenario.budget_period
    budget = "setting" if swept == "budget" else "budget"
    if budget in table and period is None and a_day(1.0, days):
        table, place = table.copy(), list(table).index(budget) + 1
        table.insert(
            place, "budget_a_day", [a_day(float(own), days) for own in table[budget].fillna(math.nan)]
        )
    elif isinstance(period, str):
        table = table.rename(columns={"budget": f"budget_{'an' if period == 'hour' else 'a'}_{period}"})
    return readable(table)


def _in_conversions(table: pd.DataFrame, scenario: Scenario, swept: str | None) -> pd.DataFrame:
    """Under a target CPA, `table` with conversions in place of value, and CPAs in place of returns."""
    cpa = table["setting"] if swept == "target_cpa" else table.get("target_cpa", scenario.target_cpa)
    if cpa is None or swept == "ros_target":
        return table
    counted = not scenario.spend_weight and swept != "spend_weight"
    changed = {name: table[name] / cpa for name in _IN_VALUE + _IN_THE_AIM * counted if name in table}
    changed |= {name: cpa / table[name] for name in ("ros", "optimum_ros", "ros_target") if name in table}
    if "ros_target" in table:
        changed["ros_violation"] = table["ros_violation"] / table["ros_target"]
    if "ros_margin" in table:
        # To first order, a ratio and its inverse are off by the same share.
        changed["ros_margin"] = changed["ros"] * table["ros_margin"] / table["ros"]
    # A plan on hidden prices has the same figure under both names, and the second stands between its bounds.
    twice = ["optimum_value"] * (counted and "optimum" in table)
    table = table.assign(**changed).drop(columns=["expected_cpa", *twice], errors="ignore")
    return table.rename(columns=_UNDER_A_CPA | (_AIMS_UNDER_A_CPA if counted else {}))


def means(summary: pd.DataFrame) -> pd.DataFrame:
    """Each bidder's mean over the seeds, with 95% margins for the main figures."""
    rows = []
    for bidder, runs in summary.groupby("bidder", sort=False):
        row = {"bidder": bidder, **runs.drop(columns=["bidder", "seed", "auctions", "regret"]).mean()}
        row |= {name + _MARGIN: margin(runs[name]) for name in _WITH_INTERVALS}
        if "realised_cpa" in runs:
            row["realised_cpa"] = pooled(runs["spend"], runs["events"])
        if "realised_cpa_low" in runs:
            row["realised_cpa_low"], row["realised_cpa_high"] = _cpa_interval(runs)
        rows.append(row | {"wins": round(row["wins"])})
    return pd.DataFrame(rows)


def allowed_cpa(runs: pd.DataFrame, scenario: Scenario) -> float | None:
    """The CPA that the target stands for, where there is a target and an event has a value."""
    if scenario.target_cpa or scenario.ros_target == 0 or "expected_cpa" not in runs:
        return scenario.target_cpa
    worth = float((runs["expected_cpa"] * runs["ros"]).median())
    return worth / (scenario.ros_target or 1.0) if worth > 0 else None


def verdict(summary: pd.DataFrame, scenario: Scenario, label: str | None = None) -> str:
    """How a bidder, by default the first, did. The first's also has the bounds on a log's hidden prices."""
    first = summary["bidder"].iloc[0]
    runs = judged(summary[summary["bidder"] == (label or first)])
    sentence = _outcome(runs, scenario, label or first, label in (None, first))
    if "optimum_low" not in runs or label not in (None, first):
        return sentence
    low, high = (
        number(runs[name].mean() / unit_of_aim(scenario), 4) for name in ("optimum_low", "optimum_high")
    )
    band = f"is {low}" if low == high else f"lies between {low} and {high}"
    return f"{sentence} Whatever the hidden prices were, the best possible {aim(scenario)} {band}."


def _at_which_prices(runs: pd.DataFrame) -> str:
    """Where a log hides prices, the optimum is only that of the prices that the replay put in their place."""
    if "optimum_low" not in runs:
        return ""
    if (runs["optimum"] > runs["optimum_low"] * (1 + _ROUNDING)).any():
        return " at the estimated prices"
    return " with every hidden price at its highest"


def _outcome(runs: pd.DataFrame, scenario: Scenario, label: str, first: bool) -> str:
    prices = _at_which_prices(runs)
    if runs["share_of_optimum"].isna().all():
        outcome = f"had nothing to win{prices}: no auction can be bought within these constraints"
        return f"{bidder_title(label)} {outcome}" + (
            ", yet it missed the target." if runs["ros_violation"].any() else "."
        )
    best = "true " * ("true_value" in runs) + aim(scenario)
    won = f"{bidder_title(label)} won {percent(runs['share_of_optimum'].mean())} of the best possible {best}"
    won += prices
    budgeted = scenario.budget is not None or scenario.total_budget is not None
    realised = "realised_ros_violation" in runs and scenario.ros_target != 0
    terms = {"the budget": budgeted, "the target": scenario.ros_target != 0 and not realised}
    faults = {"the budget": runs["budget_violation"], "the target": runs["ros_violation"] * (not realised)}
    kept = " and ".join(name for name, applies in terms.items() if applies and not faults[name].any())
    cpas = {"the target": scenario.target_cpa}
    broken = " and ".join(_miss(name, runs, own, cpas.get(name)) for name, own in faults.items() if own.any())
    events = (f" {real_cpa(runs, scenario, first)}" if realised else "") + _shaded(runs)
    if not broken:
        return (f"{won}, and kept {kept}." if kept else f"{won}.") + events
    return f"{won}{f' and kept {kept}' if kept else ''}, but missed {broken}.{events}"


def _shaded(runs: pd.DataFrame) -> str:
    """The fair measure where the bid sets the price, since the optimum pays no more than it must."""
    if "share_of_best_curve" not in runs or runs["share_of_best_curve"].isna().all():
        return ""
    share = percent(runs["share_of_best_curve"].mean())
    return f" The best possible knows every price; against the best bid curve in hindsight it won {share}."


def real_cpa(runs: pd.DataFrame, scenario: Scenario, explained: bool = True) -> str:
    """One bidder's real CPA with its interval, since a target on real events can only be kept on average."""
    if not runs["events"].sum():
        return "No real event came, so there is no real CPA."
    ends = _cpa_interval(runs)
    low, high = (number(end, 3) for end in ends)
    target = allowed_cpa(runs, scenario)
    against = "" if target is None else f" against a target of {number(target, 3)}"
    cpa = number(pooled(runs["spend"], runs["events"]), 3)
    ending = f"{against}; a target on real events is statistical" if explained else ""
    missed = " It missed the target by more than chance explains." if target and ends[0] > target else ""
    return f"Its real CPA was {cpa} (95% interval {low} to {high}){ending}.{missed}"


def _cpa_interval(runs: pd.DataFrame) -> tuple[float, float]:
    """The 95% interval of the real CPA of all these runs together."""
    spend, (fewest, most) = runs["spend"].sum(), poisson_interval(runs["events"].sum())
    return spend / most, spend / fewest if fewest else math.nan


def _miss(name: str, runs: pd.DataFrame, violations: pd.Series, target_cpa: float | None) -> str:
    """By how much a limit was missed in the runs that missed it: in money, or else in the CPA."""
    missed = runs[violations > 0]
    seeds = f" in {len(missed)} of {len(runs)} runs" if len(runs) > 1 else ""
    if target_cpa and missed["value"].any():
        beyond = pooled(violations[missed.index], missed["value"] / target_cpa)
        return f"{name} CPA of {number(target_cpa)} by {number(beyond, 3)}{seeds}"
    return f"{name} by {number(violations[missed.index].mean(), 3)}{seeds}"


def conversions(runs: pd.DataFrame, scenario: Scenario) -> str:
    """Under a target CPA, the first bidder's conversions and CPA against it; and else nothing."""
    if not (target := scenario.target_cpa):
        return ""
    runs = judged(first_bidder(runs))
    counts = runs["value"] / target
    kind = "conversions at the true rates" if "true_value" in runs else "predicted conversions"
    paid = f" at a CPA of {number(pooled(runs['spend'], counts), 4)}" if counts.any() else ""
    return (
        f"{bidder_title(runs['bidder'].iloc[0])} won {number(counts.mean(), 4)} {kind}{paid}, "
        f"against a target of {number(target)}."
    )


def named(table: pd.DataFrame) -> pd.DataFrame:
    """A table of text, with bidders under their plain names."""
    return table.assign(Bidder=table["Bidder"].map(bidder_title)) if "Bidder" in table else table


def thinning(trace: pd.DataFrame) -> str:
    """A sentence if the trace is thinned, and else nothing."""
    stride = int(trace["auctions_in_row"].max())
    return f"The trace is thinned to one row for every {stride:,} auctions." if stride > 1 else ""
