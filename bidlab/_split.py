"""`bidlab.split`."""

import dataclasses
from collections.abc import Mapping
from typing import Unpack

from engine.errors import InputError
from simulators.bidding.experiments import split as experiment
from simulators.bidding.experiments.study import Study
from simulators.bidding.scenario import Scenario, reading_options
from simulators.bidding.scenario_file import changed_log_warnings
from simulators.bidding.workers import Running
from simulators.files.input_file import InputFile
from simulators.logs import AuctionLog
from simulators.logs.options import whole_log
from simulators.logs.reading import read_logs


def split(
    scenario: Scenario,
    by: str | int,
    targets: Mapping[str, float] | None = None,
    **running: Unpack[Running],
) -> Study:
    """Share the scenario's budget among the campaigns that the column `by` of its log names.

    `targets` gives some campaigns their own target: a CPA if the scenario has a target CPA, and else a RoS.
    """
    if not isinstance(scenario, Scenario):
        raise InputError("Pass a bidlab.Scenario. bidlab.load_scenario reads one from a file.")
    if not isinstance(targets, Mapping | None):
        raise InputError("targets must map campaigns to numbers, as in {'brand': 2.0}.")
    logs, notes = open_logs(scenario, by)
    study = experiment.split(scenario, logs, targets, **running)
    return dataclasses.replace(study, notes=(*notes, *study.notes))


def open_logs(scenario: Scenario, by: str | int) -> tuple[dict[str, AuctionLog], list[str]]:
    """Each campaign's log, read from disk, and what the user should be told about them."""
    experiment.check_split(scenario)
    assert scenario.log is not None
    file = whole_log(InputFile(scenario.log.path), scenario.log)
    logs = read_logs(file, reading_options(scenario.log), by, scenario.target_cpa)
    return logs, reading_notes(logs, *changed_log_warnings(scenario, file))


def reading_notes(logs: Mapping[str, AuctionLog], *warnings: str) -> list[str]:
    """How the campaigns were read, and then their warnings and these."""
    own = experiment.by_campaign({name: log.warnings for name, log in logs.items()})
    notes = experiment.by_campaign({name: log.notes for name, log in logs.items()})
    return [*notes, *(f"Warning: {warning}" for warning in (*own, *warnings))]
