"""``bidlab simulate``, ``replay``, ``run``, ``list`` and ``check-bidder``."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from bidlab.cli import output, results
from bidlab.cli.flag_groups import Group, with_groups
from bidlab.cli.log_flags import log_flags
from bidlab.cli.output import Destination, ReportedOutput
from bidlab.cli.scenario_flags import CampaignFlags, Fields, MarketFlags, RunningFlags, allow_own_bidders
from engine.errors import InputError

if TYPE_CHECKING:
    from simulators.bidding.runs import Report
    from simulators.bidding.scenario import Scenario
    from simulators.logs import AuctionLog

LogFlags = Annotated[Fields, Group(log_flags)]
FullTrace = Annotated[
    bool, typer.Option("--full-trace", help="With --out, write a row of trace.csv for every auction.")
]
_FILES = ("summary.csv", "trace.csv", "scenario.toml")


def simulate(
    *,
    market: MarketFlags,
    running: RunningFlags,
    campaign: CampaignFlags,
    destination: ReportedOutput,
    full_trace: FullTrace = False,
) -> None:
    """Run bidders on a simulated market."""
    from simulators.bidding.scenario import Scenario

    _run(Scenario(**market, **campaign), running, destination, full_trace)


def replay(
    *,
    file: Annotated[
        list[str],
        typer.Argument(
            help="An auction log: CSV, TSV, xlsx, Parquet or JSON Lines. It may be several files."
        ),
    ],
    log: LogFlags,
    campaign: CampaignFlags,
    destination: ReportedOutput,
    full_trace: FullTrace = False,
) -> None:
    """Run bidders on your own auction log."""
    from simulators.bidding.scenario import Log, Scenario

    log = log | {"also": (*file[1:], *log.get("also", ()))}
    _run(Scenario(log=Log(path=file[0], **log), **campaign), {}, destination, full_trace)


def run(
    *,
    scenario: Annotated[str, typer.Argument(help="A scenario.toml, from --out or from the dashboard.")],
    running: RunningFlags,
    destination: ReportedOutput,
    full_trace: FullTrace = False,
) -> None:
    """Repeat a saved run."""
    from simulators.bidding.scenario_file import load_scenario

    _run(load_scenario(scenario), running, destination, full_trace)


def list_choices() -> None:
    """List the bidders, markets and stresses, with their options."""
    from engine.bidding.bidders import POLICIES
    from simulators.bidding import stress
    from simulators.bidding.markets import MARKETS

    def describe(settings: Any) -> list[list[str]]:
        return [[f"    {s.name}={'' if s.default is None else f'{s.default:g}'}", s.help] for s in settings]

    rows = []
    for heading, table in (("Bidders (--bidder)", POLICIES), ("Markets (--market)", MARKETS)):
        rows.append([heading, ""])
        for entry in table.values():
            rows += [[f"  {entry.name}", entry.summary], *describe(entry.settings)]
    output.print_table(None, [*rows, ["Stress (--stress)", ""], *describe(stress.SETTINGS)])


def check_bidder(
    bidder: Annotated[str, typer.Argument(help="package.module.Class[:key=value,...]")],
) -> None:
    """Check that your own bidder behaves as the engine expects."""
    from simulators.bidding import conformance

    allow_own_bidders()
    if faults := conformance.check_bidder(bidder):
        for fault in faults:
            output.note(fault)
        raise InputError(f"{bidder} failed {len(faults)} of the checks.")
    print(f"{bidder} passed every check.")


def read_and_tell(scenario: "Scenario") -> "tuple[AuctionLog | None, tuple[str, ...]]":
    """The scenario's log and its notes, which go to standard error too."""
    from simulators.bidding.scenario_file import open_log

    allow_own_bidders()
    log, notes = open_log(scenario)
    for note in notes:
        output.note(note)
    return log, notes


def _run(scenario: "Scenario", running: Fields, destination: Destination, full_trace: bool) -> None:
    from bidlab import findings
    from bidlab.views import campaign_words
    from simulators.bidding import traces
    from simulators.bidding.runs import run_scenario
    from simulators.bidding.scenario_file import saved_form

    if full_trace and destination.folder is None:
        raise InputError("--full-trace needs a folder to write to. Add --out FOLDER.")
    destination.check(_FILES)
    log, notes = read_and_tell(scenario)
    with output.progress("Bidding") as advance:
        report = run_scenario(scenario, log, progress=advance, **running)
    for note in report.notes:
        output.note(note)
    if destination.json:
        output.print_json({"runs": results.records(report.summary)})
    else:
        summary, campaign = report.summary, f"Campaign: {campaign_words.describe(scenario, log)}"
        sentences = campaign, findings.conversions(summary, scenario), findings.verdict(summary, scenario)
        results.print_answer(findings.shown(findings.means(summary), scenario), sentences)
    if (folder := destination.folder) is not None:
        trace = traces.full_trace(scenario, log) if full_trace else report.trace
        destination.write(
            lambda: dict(zip(_FILES, (report.summary, trace, saved_form(scenario, folder)), strict=True))
        )
        if not full_trace and (thinned := findings.thinning(report.trace)):
            output.note(f"{thinned} Add --full-trace for every auction.")
    if destination.report is not None:
        destination.write_report(_as_html(report, scenario, log, notes, running))


def _as_html(
    result: "Report", scenario: "Scenario", log: "AuctionLog | None", notes: tuple[str, ...], running: Fields
) -> str:
    from bidlab.views import campaign_words, condition_costs, report
    from bidlab.views.run import Run

    costs, description = None, campaign_words.describe(scenario, log)
    if campaign_words.is_real(scenario):
        with output.progress("Pricing the conditions") as advance:
            costs = condition_costs.priced(scenario, log, progress=advance, **running)
    section = report.run_section(Run.of(scenario, log, result, description), costs=costs)
    return report.of_campaign(scenario, log, description, notes, [section])


def register(app: typer.Typer) -> None:
    for command in (simulate, replay, run):
        app.command()(with_groups(command))
    app.command("list")(list_choices)
    app.command()(check_bidder)
