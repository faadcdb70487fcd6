"""``bidlab plan``, ``compare``, ``sweep``, ``stress-test``, ``check-theory`` and ``marketplace``."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bidlab.cli import output, results
from bidlab.cli.bidding import LogFlags, read_and_tell
from bidlab.cli.flag_groups import Group, flag, with_groups
from bidlab.cli.log_flags import Missing
from bidlab.cli.output import Destination, Output, ReportedOutput
from bidlab.cli.scenario_flags import (
    Auctions,
    Bidders,
    CampaignFlags,
    ConditionFlags,
    Fields,
    MarketFlags,
    RuleFlags,
    RunningFlags,
    Seed,
    allow_own_bidders,
    numbers,
    only_given,
)
from bidlab.cli.table_flags import table_flags
from bidlab.wording import number
from engine.errors import InputError

if TYPE_CHECKING:
    from simulators.bidding.scenario import Scenario

_SCENARIO_FILE = "scenario.toml"
_MARKETPLACE_FILES = ("summary.csv", "trace.csv")
_UNFINISHED = "unfinished"
_SEEDS = 10


@dataclass(frozen=True)
class _Experiment:
    """The flags that every experiment takes."""

    file: str | None
    fields: Fields
    log: Fields
    running: Fields

    def scenario(self, **defaults: Any) -> "Scenario":
        """The scenario of a file, a log or a market. Flags override a saved scenario, or `defaults`."""
        from simulators.bidding.scenario import Log, Scenario, is_random
        from simulators.bidding.scenario_file import load_scenario

        is_saved = self.file is not None and self.file.lower().endswith(".toml")
        if self.log and (self.file is None or is_saved):
            raise InputError(
                f"--{next(iter(self.log)).replace('_', '-')} describes a log. Name the log's file."
            )
        if is_saved:
            return load_scenario(str(self.file)).changed(**self.fields)
        log = None if self.file is None else Log(path=self.file, **self.log)
        seeds = defaults.pop("seeds")
        scenario = Scenario(log=log, **defaults | self.fields)
        return (
            scenario.changed(seeds=seeds) if is_random(scenario) and "seeds" not in self.fields else scenario
        )

    def run(
        self, experiment: Callable[..., Any], destination: Destination, scenario: "Scenario", *arguments: Any
    ) -> None:
        """Run, print and write it. Its sentences and its report go by the name of the `experiment`."""
        from bidlab import findings
        from bidlab.views import campaign_words, study_words
        from simulators.bidding import checkpoints
        from simulators.bidding.scenario_file import saved_form

        destination.check((*results.STUDY_FILES, _SCENARIO_FILE))
        (log, notes), folder = read_and_tell(scenario), destination.folder
        unfinished = None if folder is None else folder / _UNFINISHED
        if unfinished is not None and unfinished.is_dir():
            output.note(f"Resuming from the finished cells in {unfinished}")
        with output.progress("Running") as advance:
            study = experiment(
                scenario, log, *arguments, progress=advance, checkpoint=unfinished, **self.running
            )
        name, description = experiment.__name__, campaign_words.describe(scenario, log)
        table = findings.shown(study.summary, scenario, campaign_words.days_of(scenario, [log]))
        # The theory's runs have lengths and budgets of their own, so the campaign's line would mislead.
        answer = study_words.ANSWERS.get(name)
        sentences = [] if answer is None else [f"Campaign: {description}", *answer(study, scenario, log)]
        results.hand_over(
            study,
            destination,
            table,
            sentences,
            lambda: {_SCENARIO_FILE: saved_form(scenario, folder or Path())},
        )
        if unfinished is not None:
            checkpoints.discard(unfinished)
        if destination.report is not None:
            from bidlab.views import report

            section = report.study_section(name, study, scenario, log)
            destination.write_report(report.of_campaign(scenario, log, description, notes, [section]))


def _experiment_flags(
    *,
    file: Annotated[
        str | None, typer.Argument(help="A log or a scenario.toml. Without one, a simulated market is used.")
    ] = None,
    market: MarketFlags,
    campaign: CampaignFlags,
    running: RunningFlags,
    log: LogFlags,
) -> _Experiment:
    return _Experiment(file, market | campaign, log, running)


Experiment = Annotated[_Experiment, Group(_experiment_flags)]


def plan(
    *,
    budgets: Annotated[
        str | None, flag("X,...", "[default: 1/64 of the total price up to all of it]")
    ] = None,
    ros_targets: Annotated[
        str | None, flag("X,...", "[default: half the target up to four times it]")
    ] = None,
    target_cpas: Annotated[
        str | None,
        flag("X,...", "In their place, beside --target-cpa. [default: a quarter of it up to twice it]"),
    ] = None,
    experiment: Experiment,
    destination: ReportedOutput,
) -> None:
    """Show what each budget and target buys."""
    from simulators.bidding import experiments
    from simulators.bidding.scenario import TARGET_CPA

    scenario, targets = experiment.scenario(seeds=3), numbers(ros_targets, "--ros-targets")
    if cpas := numbers(target_cpas, "--target-cpas"):
        if targets is not None or scenario.target_cpa is None:
            raise InputError("--target-cpas goes with your own --target-cpa, and without --ros-targets.")
        targets = [scenario.target_cpa / TARGET_CPA.parse(cpa) for cpa in cpas]
    experiment.run(experiments.plan, destination, scenario, numbers(budgets, "--budgets"), targets)


def compare(*, experiment: Experiment, destination: ReportedOutput) -> None:
    """Rank bidders, with paired intervals over seeds."""
    from simulators.bidding.experiments import leaderboard

    experiment.run(
        leaderboard.compare, destination, experiment.scenario(seeds=_SEEDS, bidders=leaderboard.RIVALS)
    )


def sweep(
    *,
    parameter: Annotated[str, flag("NAME", "Such as budget, market.price_high, stress.swing or pid.ki.")],
    values: Annotated[str, flag("X,...", "The values to try.")],
    experiment: Experiment,
    destination: ReportedOutput,
) -> None:
    """Rank bidders at each value of one parameter."""
    from simulators.bidding.experiments import sweeps

    experiment.run(
        sweeps.sweep, destination, experiment.scenario(seeds=_SEEDS), parameter, sweeps.parse_values(values)
    )


def stress_test(*, experiment: Experiment, destination: ReportedOutput) -> None:
    """Try bidders on moving prices and wrong predictions."""
    from simulators.bidding import experiments

    experiment.run(experiments.stress_test, destination, experiment.scenario(seeds=5))


def check_theory(
    *,
    horizons: Annotated[
        str | None, flag("N,...", "Numbers of auctions. [default: 1000 to 10 million]")
    ] = None,
    experiment: Experiment,
    destination: Output,
) -> None:
    """Measure how regret and violation grow with run length."""
    from simulators.bidding.experiments import theory

    scenario = experiment.scenario(seeds=3, bidders=theory.BIDDERS)
    experiment.run(theory.check_theory, destination, scenario, numbers(horizons, "--horizons"))


def marketplace(
    *,
    file: Annotated[
        str | None,
        typer.Argument(help="A table of advertisers: name, bidder, budget, ros_target, value_scale."),
    ] = None,
    advertisers: Annotated[int | None, flag("N", "Without a file, make up this many. [default: 12]")] = None,
    bidders: Bidders = None,
    auctions: Auctions = None,
    seed: Seed = None,
    rules: RuleFlags,
    conditions: ConditionFlags,
    destination: Output,
    table: Annotated[Fields, Group(table_flags)],
    missing: Missing = None,
) -> None:
    """Let many advertisers compete in the same auctions."""
    import bidlab
    from bidlab import findings
    from bidlab.views import campaign_words
    from simulators.bidding.advertiser_file import read_advertisers
    from simulators.bidding.scenario import Scenario
    from simulators.files.input_file import InputFile
    from simulators.files.tables import TableOptions

    if file is not None and (advertisers is not None or bidders):
        raise InputError(
            "The file lists the advertisers and their bidders. Leave out --advertisers and --bidder."
        )
    destination.check(_MARKETPLACE_FILES)
    allow_own_bidders()
    field: Any = advertisers
    if file is not None:
        field, notes = read_advertisers(InputFile(file), TableOptions(**table, missing=missing))
        for note in notes:
            output.note(note)
    given = only_given(advertisers=field, bidders=bidders or None, auctions=auctions, seed=seed)
    with output.progress("Bidding") as advance:
        report = bidlab.marketplace(progress=advance, **given, **rules, **conditions)
    if destination.json:
        totals = {"revenue": report.revenue, "liquid_welfare": report.liquid_welfare}
        output.print_json(totals | {"summary": results.records(report.summary)})
    else:
        terms = Scenario(budget=0.0, **only_given(auctions=auctions), **conditions)
        shown = findings.shown(report.summary, terms, campaign_words.days_of(terms, [None]))
        earned = f"Platform revenue {number(report.revenue)}, liquid welfare {number(report.liquid_welfare)}."
        results.print_answer(shown, [earned])
    destination.write(lambda: {"summary.csv": report.summary, "trace.csv": report.trace})


def register(app: typer.Typer) -> None:
    for command in (plan, compare, sweep, stress_test, check_theory, marketplace):
        app.command()(with_groups(command))
