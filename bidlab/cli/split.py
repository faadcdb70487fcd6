"""``bidlab split``."""

from typing import Annotated

import typer

from bidlab.cli import output, results
from bidlab.cli.bidding import LogFlags
from bidlab.cli.flag_groups import flag, with_groups
from bidlab.cli.output import ReportedOutput
from bidlab.cli.scenario_flags import CampaignFlags, RunningFlags, Seed, allow_own_bidders, only_given
from engine.errors import InputError
from engine.settings import finite_number

_SEEDS = 3


def split(
    *,
    file: Annotated[str, typer.Argument(help="An auction log with several campaigns.")],
    by: Annotated[str, flag("C", "The column that names each row's campaign.")],
    targets: Annotated[
        list[str] | None,
        flag(
            "NAME=X",
            "One campaign's own target: a CPA with --target-cpa, and else a RoS. Repeat it.",
            "--campaign-target",
        ),
    ] = None,
    seeds: Annotated[
        int | None, flag("R", f"With --lost-prices model, how many draws. [default: {_SEEDS}]")
    ] = None,
    seed: Seed = None,
    campaign: CampaignFlags,
    running: RunningFlags,
    destination: ReportedOutput,
    log: LogFlags,
) -> None:
    """Share one budget among the campaigns of a log."""
    from bidlab import _split
    from bidlab.views import split_words
    from simulators.bidding.experiments import split as experiment
    from simulators.bidding.scenario import Log, Scenario, is_random

    allow_own_bidders()
    scenario = Scenario(log=Log(path=file, **log), **campaign, **only_given(seeds=seeds, seed=seed))
    if seeds is None and is_random(scenario):
        scenario = scenario.changed(seeds=_SEEDS)
    destination.check(results.STUDY_FILES)
    named = _by_name(targets or [])
    with output.progress("Splitting") as advance:
        logs, notes = _split.open_logs(scenario, by)
        study = experiment.split(scenario, logs, named, progress=advance, **running)
    for note in notes:
        output.note(note)
    table = split_words.table(study.summary, scenario, logs)
    results.hand_over(study, destination, table, split_words.sentences(study, scenario, logs))
    if destination.report is not None:
        from bidlab.views import report

        destination.write_report(report.of_split(study, scenario, logs, notes))


def _by_name(targets: list[str]) -> dict[str, float]:
    named: dict[str, float] = {}
    for given in targets:
        # A campaign's name may hold an equals sign, and a number cannot.
        name, sign, figure = given.rpartition("=")
        if not sign:
            raise InputError(f"--campaign-target takes NAME=X, as in brand=2.5, not {given!r}.")
        if name in named:
            raise InputError(f"--campaign-target gives {name!r} two targets.")
        named[name] = finite_number(figure, f"The target of {name!r}")
    return named


def register(app: typer.Typer) -> None:
    app.command()(with_groups(split))
