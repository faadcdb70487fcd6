"""The least squares page's experiment, drawn as in Figures 6.1 and 6.2 of the thesis."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from bidlab.dashboard import charts, controls, jobs
from bidlab.dashboard.solvers.page import method_colour
from engine.solvers.nnls import FAMILY
from engine.solvers.nnls.problem import Problem
from simulators.problems.restart_race import BATCHES, Lap, race

_NAMES = {"si-nnls": "SI-NNLS+", "fista": "FISTA", "apcg": "APCG"}
_ERRORS = {"residual": "Residual", "excess": "Objective above the least"}
_EFFORTS = {"passes": "Passes over the data", "seconds": "Seconds"}
# A log axis has no place for an error of 0.
_FLOOR = 1e-16
_FEWEST_BATCHES = 4


def draw(problem: Problem) -> None:
    """Four charts: with restarts and without, by passes and by time."""
    st.subheader("What restarts and mini-batches change", anchor=False)
    with st.container(horizontal=True, gap="large"):
        error = st.radio(
            "Error to chart",
            list(_ERRORS),
            format_func=_ERRORS.__getitem__,
            horizontal=True,
            **controls.kept("nnls-race-error"),
        )
        batch = BATCHES[0]
        # With fewer columns, every choice would be lowered to the same size.
        if problem.matrix.shape[1] // _FEWEST_BATCHES > batch:
            batch = st.radio(
                "Columns in a mini-batch",
                BATCHES,
                horizontal=True,
                help="SI-NNLS+ needs four batches, so it takes smaller ones if the columns are few.",
                **controls.kept("nnls-race-batch"),
            )
    outcome = jobs.run(
        "race",
        (problem, batch),
        lambda control: race(problem, batch, report=control.report),
        label="Racing",
    )
    if outcome is None:
        return
    errors = np.maximum(np.concatenate([getattr(lap, error) for lap in outcome.value]), _FLOOR)
    span = [np.log10(errors.min()) - 0.3, np.log10(errors.max()) + 0.3]
    for restarts in (True, False):
        laps = [lap for lap in outcome.value if lap.restarts == restarts]
        for place, effort in zip(st.columns(2), _EFFORTS, strict=True):
            with place:
                chart = _chart(laps, effort, error, "With restarts" if restarts else "Without restarts")
                charts.show(chart.update_yaxes(range=span, dtick=np.ceil(np.ptp(span) / 6)))
    words = (
        "A restart drops the momentum each time that the residual halves. Each method stops when it has "
        "solved the problem, or after 500 passes or 2 seconds. Lower is better."
    )
    if problem.has_negative_entries:
        words += " SI-NNLS+ is left out, because the matrix has negative entries."
    st.caption(words)


def _chart(laps: list[Lap], effort: str, error: str, title: str) -> go.Figure:
    chart = charts.figure(_EFFORTS[effort], _ERRORS[error], title)
    for lap in laps:
        chart.add_scatter(
            x=getattr(lap, effort),
            y=np.maximum(getattr(lap, error), _FLOOR),
            name=_NAMES[lap.method] + (f", batches of {lap.batch}" if lap.batch > 1 else ""),
            mode="lines",
            line={"color": method_colour(FAMILY, lap.method), "dash": "dot" if lap.batch > 1 else "solid"},
        )
    return chart.update_yaxes(type="log", exponentformat="power")
