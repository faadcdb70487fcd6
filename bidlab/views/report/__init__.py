"""The report of a campaign: one HTML file with its results and caveats, from a page or from a command."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath

import pandas as pd

from bidlab import findings
from bidlab.views import campaign_words, condition_costs, studies, win_rate_chart
from bidlab.views import pinned as pinning
from bidlab.views.blocks import Block, Caption, Caveats, Text
from bidlab.views.report.document import Section, document
from bidlab.views.run import Run
from bidlab.wording import listed
from simulators.bidding.experiments.study import Study
from simulators.bidding.scenario import Scenario, is_random
from simulators.bidding.scenario_file import to_toml
from simulators.logs import AuctionLog
from simulators.logs.auction_log import hides_prices
from simulators.logs.lost_prices.win_rates import win_rates

__all__ = ["STUDIES", "Section", "of_campaign", "of_split", "pinned_section", "run_section", "study_section"]

STUDIES = {
    "plan": ("Plan", studies.plan),
    "compare": ("Comparison", studies.compare),
    "sweep": ("Sweep", studies.sweep),
    "stress_test": ("Stress tests", studies.stress_test),
}
"""Each experiment's title and view, by its name and in the order of a report."""

_WARNING = "Warning: "
_SYNTHETIC = (
    "The auctions are synthetic. The results show how the bidders behave, not what a real campaign would get."
)
_LOGGED = "The results are on the log's past auctions, and take the other advertisers' bids not to react."
_HIDDEN = "The log hides some prices, so the best possible is known only between bounds."


def run_section(run: Run, pinned: Run | None = None, costs: pd.DataFrame | None = None) -> Section:
    """`costs` are the runs that price each condition."""
    pinned = pinning.other_than(pinned, run)
    against = [] if pinned is None else pinning.against(pinned, run)
    blocks = [*run.answer(), *against, *run.evidence(pinned), *condition_costs.blocks(costs), run.table()]
    return Section("Run", [*blocks, _who_ran(run.summary, run.scenario)])


def pinned_section(pinned: Run) -> Section:
    """For a report that has no run of its own campaign."""
    return Section("Pinned run", pinning.alone(pinned))


def study_section(name: str, study: Study, scenario: Scenario, log: AuctionLog | None) -> Section:
    title, view = STUDIES[name]
    return Section(title, [*view(study, scenario, log).whole(), _who_ran(study.runs, scenario)])


def of_campaign(
    scenario: Scenario,
    log: AuctionLog | None,
    description: str,
    notes: Sequence[str],
    results: Sequence[Section],
) -> str:
    """`notes` are the reader's, as `open_log` gives them."""
    sections = list(results)
    if log is not None and hides_prices(log):
        sections.append(Section("Hidden prices", win_rate_chart.blocks(log, win_rates(log))))
    return _report(scenario, [] if log is None else [log], description, notes, sections)


def of_split(
    study: Study,
    scenario: Scenario,
    logs: Mapping[str, AuctionLog],
    notes: Sequence[str],
    synthetic: bool = False,
) -> str:
    description = campaign_words.describe_split(scenario, logs.values(), synthetic)
    section = Section(
        "Split", [*studies.split(study, scenario, logs).whole(), _who_ran(study.runs, scenario)]
    )
    return _report(scenario, logs.values(), description, notes, [section])


def _report(
    scenario: Scenario,
    logs: Collection[AuctionLog],
    description: str,
    notes: Sequence[str],
    sections: list[Section],
) -> str:
    source = (
        [_LOGGED, _HIDDEN if any(map(hides_prices, logs)) else campaign_words.WON_ONLY]
        if logs
        else [_SYNTHETIC]
    )
    opening: list[Block] = [Caveats(*(note for note in notes if note.startswith(_WARNING))), Caption(*source)]
    if reading := [note for note in notes if not note.startswith(_WARNING)]:
        sections = [*sections, Section("How the log was read", [Text(*reading)])]
    return document(description, opening, sections, to_toml(_without_folders(scenario)))


def _who_ran(runs: pd.DataFrame, scenario: Scenario) -> Caption:
    """The bidders and the seeds are each result's own."""
    titles = [findings.bidder_title(label) for label in runs["bidder"].unique()]
    first, last = scenario.seed, scenario.seed + scenario.seeds - 1
    seeds = f" Seed {first}." if first == last else f" Seeds {first} to {last}."
    return Caption(f"Bidders: {listed(titles)}.{seeds * is_random(scenario)}")


def _without_folders(scenario: Scenario) -> Scenario:
    """A report is handed to others, who have no use for the paths of its author's machine."""
    if (log := scenario.log) is None:
        return scenario
    path, *also = (PurePath(own).name or own for own in (log.path, *log.also))
    return scenario.model_copy(update={"log": log.model_copy(update={"path": path, "also": tuple(also)})})
