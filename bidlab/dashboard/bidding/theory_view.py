"""Measured regret and violation, beside the growth that the thesis proves."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bidlab import findings
from bidlab.dashboard import charts
from bidlab.views import lines
from simulators.bidding.experiments.theory import slope

_UNIT = "in largest payments"


def answer(summary: pd.DataFrame) -> str:
    first = summary.iloc[0]
    title, auctions = findings.bidder_title(first["bidder"]), summary["auctions"].drop_duplicates()
    if pd.isna(first["regret_slope"]):
        return f"{title} has no regret to fit: it won at least the optimum, or there was nothing to win."
    with_log = slope(auctions, np.sqrt(auctions) * np.log(auctions))
    return (
        f"The regret of {title} grows like T to the power {first['regret_slope']:.2f}. "
        f"Over this range √T has the slope 0.50, and √T log T has {with_log:.2f}."
    )


def bound_check(summary: pd.DataFrame) -> str:
    beyond = summary.loc[summary["largest_violation"] > summary["violation_bound"], "bidder"].unique()
    if beyond.size:
        names = ", ".join(map(findings.bidder_title, beyond))
        return f"These passed the bound of 2√T log T on the violation: {names}."
    used = (summary["largest_violation"] / summary["violation_bound"]).max()
    return f"No run passed the bound of 2√T log T on the violation; the worst reached {used:.0%} of it."


def figures(summary: pd.DataFrame) -> list[go.Figure]:
    auctions = summary["auctions"].drop_duplicates().to_numpy()
    root = np.sqrt(auctions)
    regret = _chart(summary, "Regret", f"Regret ({_UNIT})", "scaled_regret", "regret_slope")
    lines.add_guide(regret, "√T", auctions, root)
    lines.add_guide(regret, "√T log T", auctions, root * np.log(auctions), "dash")
    violation = _chart(
        summary, "Violation of the target", f"Shortfall ({_UNIT})", "scaled_violation", "violation_slope"
    )
    lines.add_guide(violation, "Bound, 2√T log T", auctions, 2 * root * np.log(auctions), "dash")
    phase = _chart(
        summary,
        "Length of the first phase",
        "Auctions spent on the buffer",
        "first_phase",
        "first_phase_slope",
    )
    lines.add_guide(phase, "The whole run", auctions, auctions)
    share = _chart(summary, "Share of the optimum", "Value / optimum", "share_of_optimum")
    return [regret, violation, phase, share.update_yaxes(type="linear", dtick=0.2, tickformat=".0%")]


def _chart(
    summary: pd.DataFrame, title: str, y_title: str, column: str, slopes: str | None = None
) -> go.Figure:
    chart = charts.figure("Auctions, T", y_title, title)
    for label, rows in summary.groupby("bidder", sort=False):
        if (rows[column] > 0).any():
            lines.add_bidder(
                chart,
                str(label),
                rows["auctions"],
                rows[column].where(rows[column] > 0),
                mode="lines+markers",
            )
            if slopes is not None and pd.notna(fitted := rows[slopes].iloc[0]):
                chart.data[-1].name += f", slope {fitted:.2f}"
    return chart.update_xaxes(type="log", dtick=1).update_yaxes(type="log", dtick=1).update_layout(height=480)
