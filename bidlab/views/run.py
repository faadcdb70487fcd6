"""A finished run: its answer, main figures, charts and table."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple, Self

import pandas as pd

from bidlab import findings
from bidlab.views import campaign_words, study_words
from bidlab.views.blocks import Block, Caption, Caveats, Charts, Figure, Figures, Headline, Table, Text
from bidlab.views.run_charts import RunCharts
from bidlab.wording import number
from engine.bidding.bidders import POLICIES
from engine.bidding.campaign import Campaign
from simulators.bidding.as_logged import LABEL
from simulators.bidding.experiments.study import judged, margin, pooled
from simulators.bidding.runs import Report
from simulators.bidding.scenario import Scenario, campaign_of
from simulators.logs import AuctionLog

_FAR_BEHIND = 0.5


class Measure(NamedTuple):
    """A main figure as it is shown and as a number, with each seed's where it is their mean."""

    figure: Figure
    amount: float
    by_seed: pd.Series | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """`trace` is the first seed's. `file` tells logs of one name apart, so that none need be held."""

    scenario: Scenario
    campaign: Campaign
    description: str
    summary: pd.DataFrame
    trace: pd.DataFrame
    notes: tuple[str, ...]
    file: int = 0

    @classmethod
    def of(
        cls, scenario: Scenario, log: AuctionLog | None, report: Report, description: str, file: int = 0
    ) -> Self:
        seed = report.summary["seed"].iloc[0]
        trace = report.trace if pd.isna(seed) else report.trace[report.trace["seed"] == seed]
        return cls(
            scenario, campaign_of(scenario, log), description, report.summary, trace, report.notes, file
        )

    def first_alone(self) -> Self:
        """Without the other bidders."""
        summary, trace = map(findings.first_bidder, (self.summary, self.trace))
        return dataclasses.replace(self, summary=summary, trace=trace)

    @property
    def bidder(self) -> str:
        """The first bidder's plain name."""
        return findings.bidder_title(self.summary["bidder"].iloc[0])

    def answer(self) -> list[Block]:
        summary, scenario = self.summary, self.scenario
        others = summary["bidder"].unique()[1:]
        on_real_events = scenario.target_on == "realised" and scenario.ros_target != 0
        return [
            Headline(findings.verdict(summary, scenario)),
            Text(*(findings.verdict(summary, scenario, label) for label in others)),
            Caption(*_far_behind(summary)),
            Caption(study_words.PAST_THE_OPTIMUM * on_real_events),
            Caveats(*self.notes, campaign_words.few_seeds(scenario)),
            Figures([own.figure for own in self.measures().values()]),
        ]

    def shares_charts_with(self, pinned: "Run") -> bool:
        """A market's made-up money would flatten the lines of a log, or the other way round."""
        return (self.scenario.log is None) == (pinned.scenario.log is None)

    def charts(self, pinned: "Run | None" = None) -> RunCharts:
        beside = pinned.first_alone().charts() if pinned and self.shares_charts_with(pinned) else None
        return RunCharts(self.trace, self.campaign, self.scenario.target_cpa, beside)

    def evidence(self, pinned: "Run | None" = None) -> list[Block]:
        """The charts, after what they show."""
        seeds = self.summary["seed"]
        truly = (
            f"The figures are on the true {study_words.predictions(self.scenario)}. The charts show the "
            "predicted ones, which bidders see."
        )
        means = (
            f"Figures are means over {seeds.nunique()} random draws of the market (seeds), ± a 95% interval. "
            f"The charts show seed {seeds.iloc[0]}."
        )
        return [
            Caption(truly * ("true_value" in self.summary), means * (seeds.nunique() > 1)),
            Charts("run", self.charts(pinned).main()),
        ]

    def table(self) -> Table:
        return Table(findings.shown(findings.means(self.summary), self.scenario))

    def measures(self) -> dict[str, Measure]:
        """The first bidder's main figures, by their meaning: on the true values where those are known."""
        runs = judged(findings.first_bidder(self.summary)).set_index("seed", drop=False)
        means, truly, cpa = findings.means(runs).iloc[0], "true_value" in runs, self.scenario.target_cpa
        whose = f"Of the bidder {self.bidder}."

        def mean(label: str, by_seed: pd.Series, help: str = whose, interval: bool = True) -> Measure:
            beneath = f"± {number(half, 2)}" if interval and pd.notna(half := margin(by_seed)) else None
            return Measure(Figure(label, number(by_seed.mean(), 4), beneath, help), by_seed.mean(), by_seed)

        def ratio(label: str, amount: float, beneath: str, help: str = whose) -> Measure:
            return Measure(Figure(label, number(amount, 4), beneath, help), amount)

        share, half = means["share_of_optimum"], means["share_of_optimum_margin"]
        shown = Figure(
            "Share of optimum", findings.percent(share), None if pd.isna(half) else f"± {half:.2%}", whose
        )
        found, spend = {"share": Measure(shown, share, runs["share_of_optimum"])}, runs["spend"]
        if cpa:
            counts = runs["value"] / cpa
            found["conversions"] = mean(
                "Conversions at the true rates" if truly else "Predicted conversions", counts
            )
            found["spend"] = mean("Spend", spend)
            found["cpa"] = ratio(
                "True CPA" if truly else "Predicted CPA", pooled(spend, counts), f"target {number(cpa)}"
            )
        else:
            found["value"] = mean("True value" if truly else "Value", runs["value"])
            found["spend"] = mean("Spend", spend)
            returns = runs["value"] / spend.where(spend > 0)
            found["ros"] = mean("True return on spend" if truly else "Return on spend", returns)
        if pd.notna(means["events"]) and (cpa or "realised_cpa_low" in means):
            found["events"] = mean(
                "Real conversions", runs["events"], f"{whose} Or clicks, if those count.", False
            )
        if "realised_cpa_low" in means:
            low, high = (number(means[f"realised_cpa_{end}"], 3) for end in ("low", "high"))
            help = "Spend over the conversions that came, with its 95% interval."
            found["real_cpa"] = ratio("Real CPA", means["realised_cpa"], f"{low} to {high}", help)
        elif not cpa:
            help = "Target × spend − value, in money, when that is above 0."
            found["missed"] = mean("Target missed by", runs["ros_violation"], help, False)
        return found


def _far_behind(summary: pd.DataFrame) -> list[str]:
    """What the bidders that won far less than the best one do, lest their figure be taken for a fault."""
    shares = summary.groupby("bidder", sort=False)["share_of_optimum"].mean().clip(upper=1.0)
    shares = shares.drop(LABEL, errors="ignore")
    names = (str(label).partition(":")[0] for label in shares.index[shares < _FAR_BEHIND * shares.max()])
    return [f"{POLICIES[name].title}: {POLICIES[name].summary}" for name in names if name in POLICIES]
