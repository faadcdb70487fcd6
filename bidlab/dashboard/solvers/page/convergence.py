"""Charts of how each method closed in on its answer, by iteration, by time and by oracle calls."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from bidlab.dashboard import charts, text
from bidlab.dashboard.solvers.page.solving import Rows
from bidlab.dashboard.solvers.page.view import SolverView, method_colour, method_title
from engine.arrays import Floats
from engine.solvers.family import Family
from engine.solvers.result import Result

Histories = Mapping[str, Mapping[str, Floats]]

_EFFORTS = {"iteration": "Iteration", "seconds": "Seconds", "oracle_calls": "Oracle calls"}
# A log axis has no place for 0, and an exact answer must not vanish from the chart.
_FLOOR = 1e-16
# Past this ratio between the methods' efforts, a linear axis would flatten the quickest against the edge.
_LOG_AXIS_RATIO = 30
_MARKED_POINTS = 40
_MOST_TICKS = 6
_DASHES = ("solid", "solid", "dash", "dot")


def show(view: SolverView, family: Family[Any], results: Mapping[str, Result]) -> None:
    """The finished runs, side by side."""
    histories = {name: result.history for name, result in results.items()}
    _section(
        "Convergence",
        f"How the {_words(view.convergence)} fell as each method worked. Lower is better.",
        [_error_chart(view, family, histories, effort) for effort in _EFFORTS],
    )
    _section(
        "Inside the methods",
        "What the methods record as they work. “The mathematics”, below, explains the terms.",
        [_chart(family, histories, "iteration", name, title) for name, title in view.more_history.items()],
    )


def _section(heading: str, caption: str, figures: list[go.Figure]) -> None:
    drawn = [figure for figure in figures if figure.data]
    if not drawn:
        return
    st.subheader(heading, anchor=False)
    st.caption(caption)
    across = 3 if len(drawn) == 3 else 2
    for start in range(0, len(drawn), across):
        for column, figure in zip(st.columns(across), drawn[start : start + across], strict=False):
            with column:
                charts.show(figure)


def show_live(view: SolverView, family: Family[Any], progress: tuple[str, Rows]) -> None:
    """The method that is running now."""
    name, rows = progress[0], list(progress[1])
    keys = ("seconds", "bound", "residual", view.convergence)
    history = {key: np.array([row.get(key, np.nan) for row in rows], dtype=float) for key in keys}
    figure = _error_chart(view, family, {name: history}, "seconds")
    if figure.data:
        charts.show(figure, key="live-convergence")


def _error_chart(view: SolverView, family: Family[Any], histories: Histories, effort: str) -> go.Figure:
    column = view.convergence
    floored = {
        name: {**history, column: _errors(history, column)}
        for name, history in histories.items()
        if column in history
    }
    figure = _chart(family, floored, effort, column, _words(column).capitalize())
    # Over a few decades Plotly would add ticks labelled with a bare 2 or 5.
    decades = np.ptp(np.log10(np.concatenate([line.y for line in figure.data] or [[1.0]])))
    if 1 < decades < 2:
        # Powers of ten alone could leave a single tick.
        return figure.update_yaxes(dtick="D2", type="log", tickformat="~g")
    step = math.ceil(decades / _MOST_TICKS) if decades > 1 else None
    return figure.update_yaxes(dtick=step, type="log", exponentformat="power")


def _errors(history: Mapping[str, Floats], column: str) -> Floats:
    errors = np.maximum(history[column], _FLOOR)
    if column == "gap" and {"bound", "residual"} <= history.keys():
        # At an infeasible start with no bound yet, the gap can be 0 and say nothing.
        errors[np.isnan(history["bound"]) & (history["residual"] > errors)] = np.nan
    return errors


def _chart(family: Family[Any], histories: Histories, effort: str, column: str, title: str) -> go.Figure:
    figure = charts.figure(_EFFORTS[effort], title)
    extents = []
    for name, history in histories.items():
        if effort not in history or column not in history:
            continue
        known = np.isfinite(history[effort]) & np.isfinite(history[column])
        if not known.any():
            continue
        x, y = charts.thin(history[effort][known], history[column][known])
        extents.append(x.max())
        figure.add_scatter(
            x=x,
            y=y,
            name=text.for_chart(method_title(family, name)),
            mode="lines+markers" if x.size <= _MARKED_POINTS else "lines",
            line={"color": method_colour(family, name)},
            showlegend=True,
        )
    # Variants of a method often take the same path, and one solid line would hide the others.
    for line, dash in zip(figure.data, itertools.cycle(_DASHES)):
        line.update(line_dash=dash)
    if extents and max(extents) > _LOG_AXIS_RATIO * min(extents) > 0:
        figure.update_xaxes(type="log", dtick=1, title_text=f"{_EFFORTS[effort]} (log scale)")
    return figure.update_layout(height=330 + 20 * len(extents))


def _words(column: str) -> str:
    return column.replace("_", " ")
