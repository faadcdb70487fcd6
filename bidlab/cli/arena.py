"""``bidlab arena``."""

from typing import Annotated

import typer

from bidlab.cli import output, results
from bidlab.cli.flag_groups import Group, flag, with_groups
from bidlab.cli.output import Output
from bidlab.cli.scenario_flags import Bidders, Fields, allow_own_bidders, numbers, only_given
from bidlab.cli.table_flags import table_flags


def arena(
    *,
    files: Annotated[
        list[str] | None,
        typer.Argument(help="Logs with AuctionNet's columns. Without any, periods are drawn."),
    ] = None,
    bidders: Bidders = None,
    advertisers: Annotated[
        str | None, flag("I,...", "The numbers of the advertisers to bid for. [default: all]")
    ] = None,
    periods: Annotated[int | None, flag("N", "How many periods to draw. [default: 1]")] = None,
    auctions: Annotated[
        int | None, flag("N", "Auctions in a drawn period; budgets follow. [default: 500000]")
    ] = None,
    seed: Annotated[int | None, flag("S", "Fixes the periods and the conversions. [default: 0]")] = None,
    workers: Annotated[int | None, flag("N", "Threads. [default: up to 4; 1 with your own class]")] = None,
    destination: Output,
    table: Annotated[Fields, Group(table_flags)],
) -> None:
    """Rank bidders on the AuctionNet benchmark."""
    from bidlab import _arena, _arena_findings

    destination.check(results.STUDY_FILES)
    allow_own_bidders()
    seats = numbers(advertisers, "--advertisers")
    given = only_given(
        bidders=bidders or None,
        advertisers=seats,
        periods=periods,
        auctions=auctions,
        seed=seed,
        workers=workers,
    )
    with output.progress("Bidding") as advance:
        study = _arena.arena(files or (), progress=advance, **given, **table)
    verdict = _arena_findings.verdict(study.summary, study.runs)
    results.hand_over(study, destination, _arena_findings.board(study.summary), [verdict])


def register(app: typer.Typer) -> None:
    app.command()(with_groups(arena))
