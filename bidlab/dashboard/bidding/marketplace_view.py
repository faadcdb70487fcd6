"""The table of advertisers that the user edits, and the outcome of their competition."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from bidlab import findings
from bidlab.dashboard import charts, downloads, text
from bidlab.dashboard.bidding.block_view import show_table
from bidlab.dashboard.bidding.lines import show_pairs
from bidlab.views import campaign_words, lines
from bidlab.wording import number
from engine.bidding.bidders import POLICIES
from engine.errors import InputError
from simulators.bidding.advertisers import Advertiser, from_rows, to_table
from simulators.bidding.entrants import entrant
from simulators.bidding.experiments.marketplace import MarketplaceReport
from simulators.bidding.scenario import Scenario, campaign_of

_MOST_LINES = 48
_FENCE = 3


def edit(advertisers: list[Advertiser]) -> list[Advertiser]:
    """`advertisers` as the user has changed them. The edits stay while the user visits other pages."""
    given = to_table(advertisers)
    key = f"marketplace-editor-{pd.util.hash_pandas_object(given).sum()}"
    if key not in st.session_state:
        last_key, last_edited = st.session_state.get("marketplace-edited", (None, None))
        st.session_state["marketplace-shown"] = last_edited if last_key == key else given
    columns: dict[str, Any] = {
        "name": "Name",
        "bidder": st.column_config.SelectboxColumn("Bidder", options=sorted({*POLICIES, *given["bidder"]})),
        "budget": st.column_config.NumberColumn(
            "Budget (money)", help="For each period. Empty for none.", min_value=0
        ),
        "total_budget": st.column_config.NumberColumn(
            "Total budget (money)", help="A cap on all periods together.", min_value=0
        ),
        "ros_target": st.column_config.NumberColumn("RoS target", help="0 turns it off.", min_value=0),
        "value_scale": st.column_config.NumberColumn(
            "Value scale", help="Multiplies its values.", min_value=0
        ),
    }
    shown = st.session_state["marketplace-shown"]
    edited = st.data_editor(shown, column_config=columns, num_rows="dynamic", hide_index=True, key=key)
    st.session_state["marketplace-edited"] = key, edited.reset_index(drop=True)
    downloads.csv_button(
        "Advertisers", "advertisers.csv", edited, "For this page, or for bidlab marketplace."
    )
    if edited.empty:
        raise InputError("The table has no advertisers left. Add a row to it.")
    advertisers = from_rows(edited)
    if own := [advertiser.bidder for advertiser in advertisers if entrant(advertiser.bidder).is_own]:
        raise InputError(
            f"The dashboard never imports code, so it cannot run {own[0]!r}. Use bidlab marketplace."
        )
    return advertisers


def show(report: MarketplaceReport, advertisers: list[Advertiser], shared: Scenario) -> None:
    """`shared` has the terms that are common to all advertisers."""
    periods = campaign_of(shared, None).period_count()
    summary, given = report.summary, to_table(advertisers)
    allowed = pd.concat([given["budget"] * periods, given["total_budget"]], axis=1).min(axis=1)
    overspent = int((summary["budget_violation"] > 0).sum())
    kept = int((summary["ros_violation"] == 0).sum())
    st.subheader(
        f"The platform earned {number(report.revenue, 4)}, where the winners could afford "
        f"{number(report.liquid_welfare, 4)}, and {kept} of {len(summary)} advertisers kept their targets."
        + f" Open bids took {overspent} past a budget."
        * bool(overspent),
        anchor=False,
    )
    with st.container(horizontal=True):
        st.metric("Received by the platform", number(report.revenue))
        st.metric("Paid by the advertisers", number(summary["spend"].sum()))
        help = "The most that the advertisers could pay for what they won, within their budgets and targets."
        st.metric("Liquid welfare", number(report.liquid_welfare), help=help)
        st.metric("Value won", number(summary["value"].sum()))
    show_pairs([_multipliers(report), _outcomes(summary, allowed)], "marketplace")
    st.caption(
        "Each line, and each point, is an advertiser. One at 100% is held back by its budget, and one on the "
        "dashed line by its target. One without a budget is drawn at 0%."
    )
    if len(summary) > _MOST_LINES:
        st.caption(
            f"The multipliers are those of the {_MOST_LINES} largest spenders. The trace has them all."
        )
    show_table(findings.shown(summary, shared, campaign_words.days_of(shared, [None])))
    with st.container(horizontal=True):
        downloads.csv_button("Summary", "marketplace-summary.csv", summary, "A row for each advertiser.")
        downloads.csv_button(
            "Trace", "marketplace-trace.csv", report.trace, "Multipliers and totals over time."
        )


def _multipliers(report: MarketplaceReport) -> go.Figure:
    chart = charts.figure("Auctions", "Bid / value", "Each advertiser's multiplier")
    largest = report.summary.nlargest(_MOST_LINES, "spend").sort_index()
    traces = report.trace.groupby("advertiser", sort=False)
    for row, repeated in zip(largest.itertuples(), largest["bidder"].duplicated(), strict=True):
        own = traces.get_group(row.advertiser)
        style = {
            "legendgroup": row.bidder,
            "text": text.for_chart(row.advertiser),
        }
        lines.add_bidder(
            chart, row.bidder, own["auction"], own["multiplier"].where(own["multiplier"] > 0), **style
        )
        chart.data[-1].update(showlegend=not repeated, line={"width": 1.2})
    # Tukey's far fences, so that the swings at the start and the end do not set the scale.
    bidding = report.trace["multiplier"][report.trace["multiplier"] > 0]
    low, high = bidding.quantile([0.25, 0.75]) if bidding.size else (0.0, 1.0)
    room = max(_FENCE * (high - low), 0.1 * high)
    return chart.update_yaxes(range=[max(low - room, 0), high + room])


def _outcomes(summary: pd.DataFrame, allowed: pd.Series) -> go.Figure:
    chart = charts.figure(
        "Share of the budget spent", "Return on spend / target", "Who was held back by what"
    )
    for label, rows in summary.groupby("bidder", sort=False):
        chart.add_scatter(
            x=(rows["spend"] / allowed[rows.index]).fillna(0.0),
            y=rows["ros"] / rows["ros_target"].where(rows["ros_target"] > 0),
            text=rows["advertiser"].map(text.for_chart),
            name=lines.name(str(label)),
            mode="markers",
            marker={"color": lines.colour(str(label)), "size": 10, "opacity": 0.8},
            showlegend=True,
        )
    charts.reference_line(chart, 1.0, "Target")
    return chart.update_xaxes(tickformat=".0%", range=[-0.05, 1.15])
