"""What a plan, a comparison, a sweep, a stress test and a split show, on a page and in a report."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from bidlab import findings
from bidlab.views import board_charts, campaign_words, plan_charts, split_charts, split_words, study_words
from bidlab.views.blocks import Block, Caption, Caveats, Charts, Headline, Table, Text
from simulators.bidding.experiments.study import Study
from simulators.bidding.scenario import Scenario
from simulators.logs import AuctionLog


class View(NamedTuple):
    """A result in the order of reading. A page puts its links and controls between the parts."""

    answer: list[Block]
    evidence: list[Block]
    table: list[Block]

    def whole(self) -> list[Block]:
        return [*self.answer, *self.evidence, *self.table]


def plan(study: Study, scenario: Scenario, log: AuctionLog | None) -> View:
    summary = study.summary
    own_target = study_words.own_row(summary, scenario)["ros_target"]
    legend = (
        f"Lines are the best possible in hindsight, and points are what "
        f"{findings.bidder_title(summary['bidder'].iloc[0])} gets. A point's shape says what binds, or holds "
        "it back: ● the budget, □ the target, ◆ both, ▲ the total budget, × neither."
    )
    if "true_value" in study.runs:
        legend += (
            f" Lines are on the predicted {study_words.predictions(scenario)}, and points on the true ones."
        )
    evidence: list[Block] = [Caption(legend), Charts("plan", plan_charts.figures(summary, scenario))]
    if "optimum_low" in summary:
        evidence[:0] = [
            Charts(
                "plan-band", [plan_charts.band(summary, scenario, study_words.is_estimated(scenario, log))]
            ),
            Caption(
                f"With {study_words.target_words(own_target, scenario)}. The band puts every hidden price "
                "at the highest, and the lowest, that the log allows."
            ),
        ]
    others = summary["ros_target"] != own_target
    own_first = summary.loc[others.sort_values(kind="stable").index]
    answer = _answer(study_words.plan(study, scenario, log), study, scenario)
    return View(answer, evidence, [table(own_first, scenario, log)])


def compare(study: Study, scenario: Scenario, log: AuctionLog | None) -> View:
    columns = ("score", "difference", "violation_rate", "unevenness")
    # Where no bidder broke a constraint the headline says so, and its chart would be empty.
    told = [own for own in columns if own != "violation_rate" or study.summary[own].any()]
    drawn = Charts("compare", [board_charts.ranking(study.summary, column) for column in told])
    return _board(study_words.compare(study, scenario, log), [drawn], study, scenario, log)


def sweep(study: Study, scenario: Scenario, log: AuctionLog | None) -> View:
    title = study_words.swept_title(study.summary, scenario)
    drawn = [board_charts.by_setting(study.summary, name, title) for name in ("score", "violation_rate")]
    return _board(study_words.sweep(study, scenario, log), [Charts("sweep", drawn)], study, scenario, log)


def stress_test(study: Study, scenario: Scenario, log: AuctionLog | None) -> View:
    target = findings.allowed_cpa(study.runs[study.runs["stress"] == "calm"], scenario)
    evidence: list[Block] = [
        Charts("stress", board_charts.by_stress(study.summary, target)),
        Caption(
            f"Scores are on the true {study_words.predictions(scenario)}. A bidder that trusts noisy or "
            "biased rates keeps its target on paper, and can miss it in truth. With the target on real "
            "conversions, it corrects the rates as those come in."
        ),
    ]
    return _board(study_words.stress_test(study, scenario, log), evidence, study, scenario, log)


def split(study: Study, scenario: Scenario, logs: Mapping[str, AuctionLog]) -> View:
    headline, *rest = split_words.sentences(study, scenario, logs)
    fair = (
        "Both splits share the same budget, and spend each share as well as hindsight can. So the gain comes "
        "from moving money alone."
    )
    caption = Caption(study_words.SEE_EVERY_RUN * (scenario.target_on == "realised"), fair)
    return View(
        [Headline(headline), Text(*rest), caption],
        [Charts("split", split_charts.figures(study.summary, scenario))],
        [
            Table(split_words.table(study.summary, scenario, logs)),
            Caveats(*study.notes, campaign_words.few_seeds(scenario)),
        ],
    )


def table(summary: pd.DataFrame, scenario: Scenario, log: AuctionLog | None) -> Table:
    return Table(findings.shown(summary, scenario, campaign_words.days_of(scenario, [log])))


def _answer(sentences: Sequence[str], study: Study, scenario: Scenario) -> list[Block]:
    headline, *rest = sentences
    return [Headline(headline), Caption(*rest), Caveats(*study.notes, campaign_words.few_seeds(scenario))]


def _board(
    sentences: Sequence[str], evidence: list[Block], study: Study, scenario: Scenario, log: AuctionLog | None
) -> View:
    scored: list[Block] = [Caption(study_words.score(scenario)), table(study.summary, scenario, log)]
    return View(_answer(sentences, study, scenario), evidence, scored)
