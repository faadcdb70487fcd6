"""``scenario.toml``: a scenario as versioned text, and the reading of the log that it names."""

import os
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w

from engine.errors import InputError
from simulators.bidding import conditions
from simulators.bidding.entrants import as_in_version_1
from simulators.bidding.scenario import Scenario, auction_count, entrants_of, is_replay, reading_options
from simulators.files.exports import write_folder
from simulators.files.input_file import InputFile
from simulators.files.tables.decoding import decode
from simulators.logs import AuctionLog
from simulators.logs.options import whole_log

VERSION = 2
_LARGEST_FILE = 2**20


def to_toml(scenario: Scenario) -> str:
    """The text of a scenario file."""
    fields = scenario.model_dump(exclude={"log", "bidders"}, exclude_none=True)
    # Conditions that are left out mean the thesis's world.
    for name in conditions.FIELDS:
        if fields.get(name) == Scenario.model_fields[name].default:
            fields.pop(name, None)
    fields["bidders"] = [bidder.spec for bidder in entrants_of(scenario)]
    if not is_replay(scenario):
        fields |= {"market": scenario.market or "uniform", "auctions": auction_count(scenario, None)}
    ordered = {name: fields[name] for name in Scenario.model_fields if name in fields}
    if scenario.log is not None:
        ordered["log"] = {"path": scenario.log.path} | scenario.log.model_dump(exclude_defaults=True)
    return "# Repeat this run with: bidlab run scenario.toml\n" + tomli_w.dumps(
        {"version": VERSION} | ordered
    )


def from_toml(file: InputFile, folder: Path | None = None) -> Scenario:
    """The scenario in `file`. This imports nothing, and opens no file but one of traffic in `folder`."""
    if file.size() > _LARGEST_FILE:
        raise InputError(f"{file.name!r} is over 1 MB, too large to be a scenario file.")
    with file.open() as stream:
        text = decode(stream.read(), file.name)
    try:
        fields: dict[str, Any] = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(
            f"{file.name!r} is not a scenario file, because it is not valid TOML: {error}."
        ) from None
    version = fields.pop("version", None)
    if type(version) is not int or version < 1:
        raise InputError(f"{file.name!r} is not a scenario file: it needs the line 'version = {VERSION}'.")
    if version > VERSION:
        raise InputError(f"{file.name!r} is a version {version} scenario. Upgrade Bidlab to open it.")
    if isinstance(traffic := fields.get("traffic"), str) and traffic not in conditions.TRAFFIC.choices:
        if folder is None:
            raise InputError(f"{file.name!r} names a file of traffic. List its volumes there instead.")
        fields["traffic"] = folder / traffic
    if version == 1 and "bidders" in fields:
        bidders = fields["bidders"]
        fields["bidders"] = (
            list(map(as_in_version_1, bidders)) if isinstance(bidders, list) else as_in_version_1(bidders)
        )
    return Scenario(**fields)


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a file on disk. A relative path to its log starts from the file's own folder."""
    scenario = from_toml(InputFile(os.fspath(path)), Path(path).parent)
    if scenario.log is None:
        return scenario
    return _with_paths(scenario, lambda log: str(Path(path).resolve().parent / log))


def save_scenario(scenario: Scenario, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Write a scenario file, whole or not at all."""
    file = Path(path)
    write_folder(file.parent, {file.name: saved_form(scenario, file.parent)}, overwrite=overwrite)


def saved_form(scenario: Scenario, folder: Path) -> str:
    """The text for a file in `folder`, with the log's checksum and its path from there."""

    def from_folder(path: str) -> str:
        log = Path(path).resolve()
        # A log near the results is likely to move with them, and one far away is not.
        near = log.is_relative_to(folder.resolve().parent)
        return Path(os.path.relpath(log, folder.resolve())).as_posix() if near else str(log)

    if scenario.log is not None:
        checksum = whole_log(InputFile(scenario.log.path), scenario.log).sha256()
        scenario = _with_paths(scenario, from_folder, sha256=checksum)
    return to_toml(scenario)


def open_log(scenario: Scenario) -> tuple[AuctionLog | None, tuple[str, ...]]:
    """The scenario's log, read from disk, and what the user should be told about it."""
    if scenario.log is None:
        return None, ()
    # A simulation starts sooner without the reader.
    from simulators.logs import read_log

    file = whole_log(InputFile(scenario.log.path), scenario.log)
    log = read_log(file, reading_options(scenario.log), scenario.target_cpa)
    warnings = (*log.warnings, *changed_log_warnings(scenario, file))
    return log, (*log.notes, *(f"Warning: {warning}" for warning in warnings))


def changed_log_warnings(scenario: Scenario, file: InputFile) -> tuple[str, ...]:
    """A warning if `file` is not the log that the scenario was saved with."""
    if scenario.log is None or scenario.log.sha256 is None or scenario.log.sha256 == file.sha256():
        return ()
    return (f"The log {file.name!r} has changed since this scenario was saved, so the results may differ.",)


def _with_paths(scenario: Scenario, moved: Callable[[str], str], **others: str) -> Scenario:
    assert scenario.log is not None
    fields = {"path": moved(scenario.log.path), "also": tuple(map(moved, scenario.log.also)), **others}
    return scenario.model_copy(update={"log": scenario.log.model_copy(update=fields)})
