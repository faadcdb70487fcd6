"""The charts of one seed's run: value, spend, return, bids and duals, auction by auction."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bidlab.views import charts, lines
from engine.bidding.campaign import Campaign
from simulators.bidding.as_logged import LABEL

_AXES = {"time": "Time", "day": "Days", "auction": "Auctions"}
# The first and last auctions swing wildly, and would flatten the rest of a line if they set its axis.
_SETTLING_SHARE = 0.02
_LOG_DECADES = 3.0
_FEWEST_TIMES = 20


@dataclass(frozen=True)
class RunCharts:
    """`trace` holds one seed. With a `target_cpa`, value is shown as conversions.

    A `pinned` run has one bidder, who is drawn beside these wherever its figures mean the same.
    """

    trace: pd.DataFrame
    campaign: Campaign
    target_cpa: float | None = None
    pinned: "RunCharts | None" = None

    def main(self) -> list[go.Figure]:
        return [self.value(), self.spend(), self.target(), self.multiplier()]

    def value(self) -> go.Figure:
        if worth := self.target_cpa:
            chart = self._figure("Predicted conversions", "Conversions against the optimum")
        else:
            chart, worth = self._figure("Value won (money)", "Value against the optimum"), 1.0
        optimum = self._first["optimum_value"] / worth
        lines.add_guide(chart, "Hindsight optimum", self._first[self._axis], optimum)
        self._add_pinned(chart, RunCharts._won, self._pinned_alike)
        return self._with_bidders(chart, self._won())

    def spend(self) -> go.Figure:
        campaign, x, auctions = self.campaign, self._first[self._axis], self._first["auction"].to_numpy()
        budget, cap = (math.inf if own is None else own for own in (campaign.budget, campaign.total_budget))
        most = min(budget * campaign.period_count(), cap)
        chart = self._figure("Spend (money)", "Spend against an even pace" if most < math.inf else "Spend")
        if most < math.inf:
            periods = float(campaign.periods_elapsed(campaign.auctions))
            pace = min(budget, cap / periods) * campaign.periods_elapsed(auctions)
            lines.add_guide(chart, "Even pace", x, pace)
            if campaign.period_count() > 1:
                begun = np.floor(campaign.periods_elapsed(auctions - 1)) + 1
                lines.add_guide(chart, "Budgets so far", x, np.minimum(budget * begun, cap), "solid")
                chart.data[-1].update(line={"shape": "hv", "width": 1})
            label = (
                "Total budget" if most == cap else "All periods' budgets" if campaign.periods else "Budget"
            )
            charts.reference_line(chart, most, label)
        self._add_pinned(chart, lambda run: run.trace["total_spend"], self.pinned)
        return self._with_bidders(chart, self.trace["total_spend"])

    def target(self) -> go.Figure:
        """The return on spend so far, or the CPA."""
        if target := self.target_cpa:
            chart = self._figure("Predicted CPA so far", "CPA against its target")
        else:
            chart = self._figure("Value so far / spend so far", "Return on spend against its target")
            target = self.campaign.ros_target
        settled = pd.concat(
            run._ratio()[run.trace["auction"] >= _SETTLING_SHARE * run.campaign.auctions]
            for run in filter(None, (self, self._pinned_alike))
        ).dropna()
        if target:
            charts.reference_line(chart, target, "Target")
        if not settled.empty:
            low, high = min(settled.min(), target or math.inf), max(settled.max(), target)
            room = 0.1 * (high - low) + 0.02 * high
            chart.update_yaxes(range=[max(low - room, 0), high + room])
        self._add_pinned(chart, RunCharts._ratio, self._pinned_alike)
        return self._with_bidders(chart, self._ratio())

    def multiplier(self) -> go.Figure:
        """Both the lowest and the highest of each row are drawn, so that thinning hides no spike."""
        chart = self._figure(
            "Bid / (rate × target CPA)" if self.target_cpa else "Bid / value", "Bid multiplier"
        )
        settled = []
        for run in filter(None, (self.pinned, self)):
            ranges = run.trace[["multiplier_low", "multiplier_high"]]
            for label, own in run._bidders():
                x, y = own[self._axis].repeat(2), ranges.loc[own.index].to_numpy().ravel()
                # Logged bids need not follow the value, and their scatter would hide every other line.
                visible = "legendonly" if label == LABEL else True
                add = lines.add_bidder if run is self else lines.add_pinned
                add(chart, label, x, np.where(y > 0, y, np.nan), visible=visible)
            place = run.trace["auction"] / run.campaign.auctions
            inner = place.between(_SETTLING_SHARE, 1 - _SETTLING_SHARE) & (run.trace["bidder"] != LABEL)
            settled.append(ranges[inner].to_numpy().ravel())
        return _on_log_axis(chart, np.concatenate(settled))

    def dual(self, constraint: str) -> go.Figure:
        column, symbol = {"target": ("ros_dual", "λ"), "budget": ("budget_dual", "μ")}[constraint]
        chart = self._figure(f"Dual variable {symbol}", f"Pressure from the {constraint}")
        return self._with_bidders(chart, self.trace[column])

    def _won(self) -> pd.Series:
        return self.trace["total_value"] / (self.target_cpa or 1.0)

    def _ratio(self) -> pd.Series:
        won, spend = self._won(), self.trace["total_spend"]
        return spend / won.where(won > 0) if self.target_cpa else won / spend.where(spend > 0)

    @property
    def _pinned_alike(self) -> "RunCharts | None":
        """The pinned run, unless only one of the two counts conversions."""
        return self.pinned if self.pinned and bool(self.pinned.target_cpa) == bool(self.target_cpa) else None

    def _add_pinned(
        self, chart: go.Figure, figures: Callable[["RunCharts"], pd.Series], pinned: "RunCharts | None"
    ) -> None:
        if pinned is not None:
            lines.add_pinned(chart, pinned._bidders()[0][0], pinned.trace[self._axis], figures(pinned))

    @cached_property
    def _axis(self) -> str:
        axis = next(name for name in _AXES if name in self.trace)
        if (pinned := self.pinned) is not None:
            # Every run counts its auctions, whether or not it has times that overlap the other's.
            if pinned._axis != axis:
                return "auction"
            own, other = self.trace[axis], pinned.trace[axis]
            if own.min() > other.max() or other.min() > own.max():
                return "auction"
        # A report's few dates would stack all of its auctions on a few vertical lines.
        return axis if self._first[axis].nunique() >= min(len(self._first), _FEWEST_TIMES) else "auction"

    @property
    def _first(self) -> pd.DataFrame:
        return self._bidders()[0][1]

    def _bidders(self) -> list[tuple[str, pd.DataFrame]]:
        return [(str(label), own) for label, own in self.trace.groupby("bidder", sort=False)]

    def _figure(self, y_title: str, title: str) -> go.Figure:
        chart = charts.figure(_AXES[self._axis], y_title, title)
        if self._axis == "auction":
            chart.update_xaxes(range=[0, max(run.campaign.auctions for run in (self, self.pinned) if run)])
        return chart

    def _with_bidders(self, chart: go.Figure, figures: pd.Series) -> go.Figure:
        for label, own in self._bidders():
            if figures[own.index].notna().any():
                lines.add_bidder(chart, label, own[self._axis], figures[own.index])
        return chart


def _on_log_axis(chart: go.Figure, figures: np.ndarray) -> go.Figure:
    """A bidder that an idle constraint lets bid 1e40 must not set the scale for the others."""
    logs = np.log10(figures[figures > 0])
    if logs.size:
        low, middle, high = np.quantile(logs, [0.01, 0.25, 0.99])
        # Without a format, Plotly would label both 0.5 and 50 as 5.
        chart.update_yaxes(
            type="log",
            tickformat=",~g",
            range=[max(low, middle - _LOG_DECADES) - 0.1, min(high, middle + _LOG_DECADES) + 0.1],
        )
    return chart
