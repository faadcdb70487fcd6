"""The win rate against the bid, for a log that hides prices."""

import plotly.graph_objects as go

from bidlab.views import charts
from bidlab.views.blocks import Block, Caption, Charts
from simulators.logs import AuctionLog
from simulators.logs.lost_prices import fit_prices, model_notes
from simulators.logs.lost_prices.win_rates import WinRates


def blocks(log: AuctionLog, rates: WinRates | None) -> list[Block]:
    """The chart of the log's `rates`, or why there is no fit to draw."""
    found: list[Block] = [] if rates is None else [Charts("win-rates", [figure(rates)])]
    if rates is not None and not rates.fitted.empty:
        found.append(
            Caption(
                "Each point is a group of like bids, and the line is the fit for the same auctions. Where "
                "it is dashed, the log has no bid, and the line rests on the model's shape alone."
            )
        )
    return found if fit_prices(log) is not None else [*found, Caption(*model_notes(log))]


def figure(rates: WinRates) -> go.Figure:
    chart = charts.figure("Bid (money)", "Share of auctions won", "Win rate against the bid")
    fitted, colour = rates.fitted, charts.PALETTE[0]
    inside = fitted["bid"] <= rates.highest_bid
    beyond = fitted["bid"] >= rates.highest_bid
    for name, rows, dash in (
        ("Fit", fitted[inside], "solid"),
        ("Beyond any logged bid", fitted[beyond], "dash"),
    ):
        if not rows.empty:
            line = {"color": colour, "dash": dash}
            chart.add_scatter(x=rows["bid"], y=rows["win_rate"], name=name, mode="lines", line=line)
    chart.add_scatter(
        x=rates.seen["bid"],
        y=rates.seen["win_rate"],
        customdata=rates.seen["auctions"],
        name="What the log saw",
        mode="markers",
        marker={"color": charts.PALETTE[1], "size": 9},
        hovertemplate="%{y:.1%} of %{customdata:,} bids near %{x:.3g}<extra></extra>",
        showlegend=True,
    )
    chart.update_xaxes(type="log", dtick="D2", tickformat="~g")
    return chart.update_yaxes(tickformat=".0%", range=[0, 1.03])
