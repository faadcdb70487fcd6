"""What each condition costs the first bidder, from the optimum down to what it got."""

from itertools import pairwise
from typing import Any, Unpack

import pandas as pd
import plotly.graph_objects as go

from bidlab import findings
from bidlab.views import charts, lines
from bidlab.views.blocks import Block, Caption, Charts
from simulators.bidding.as_logged import LABEL
from simulators.bidding.experiments.study import Studying, judged, run_variants
from simulators.bidding.scenario import Scenario
from simulators.logs import AuctionLog

# Only what changes the bidder's knowledge, so that every step has the same auctions and the same optimum.
_CONDITIONS = {
    "The clock": ("pace_by",),
    "Batches": ("batch",),
    "Real conversions": ("target_on", "event_delay"),
}


def steps(scenario: Scenario) -> dict[str, Scenario]:
    """The first bidder as in the thesis, and then with each of the scenario's conditions added in turn."""
    found, current = {}, scenario.changed(bidders=scenario.bidders[:1])
    for title, names in reversed(_CONDITIONS.items()):
        without = current.changed(**{name: Scenario.model_fields[name].default for name in names})
        if getattr(current, names[0]) not in (getattr(without, names[0]), 1):
            found[title] = current
        current = without
    return {"No hindsight": current} | dict(reversed(found.items()))


def priced(scenario: Scenario, log: AuctionLog | None, **running: Unpack[Studying]) -> pd.DataFrame:
    """The runs of every step."""
    variants = [({"step": title}, own) for title, own in steps(scenario).items()]
    runs = judged(run_variants(variants, log, (), **running))
    return runs[runs["bidder"] != LABEL]


def blocks(runs: pd.DataFrame | None) -> list[Block]:
    """The chart of those runs, unless there are none or there was nothing to win."""
    if runs is None or runs["share_of_optimum"].isna().all():
        return []
    shares = runs.groupby("step", sort=False)["share_of_optimum"].mean()
    return [
        Charts("condition-costs", [figure(dict(shares), runs["bidder"].iloc[0])]),
        Caption(
            "Each step adds one condition to those on its left, on the same auctions, so another order would "
            "share the loss differently. A step can gain by chance, or by missing the target."
        ),
    ]


def figure(shares: dict[Any, float], label: str) -> go.Figure:
    levels = [1.0, *shares.values()]
    changes = [after - before for before, after in pairwise(levels)]
    chart = charts.figure("", "Share of the optimum", "What each condition costs")
    chart.add_waterfall(
        x=["Optimum", *shares, lines.name(label)],
        y=[1.0, *changes, 0.0],
        measure=["absolute", *["relative"] * len(changes), "total"],
        text=["100%", *(f"{100 * own:+.2f}" for own in changes), findings.percent(levels[-1], 2)],
        textposition="outside",
        cliponaxis=False,
        totals_marker_color=charts.NEUTRAL,
        decreasing_marker_color=charts.PALETTE[3],
        increasing_marker_color=charts.PALETTE[2],
        connector_line={"color": charts.NEUTRAL, "width": 1},
    )
    room = 0.3 * (max(levels) - min(levels)) + 0.002
    return chart.update_yaxes(tickformat=".2~%", range=[min(levels) - room, max(levels) + room / 2])
