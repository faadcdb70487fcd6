"""What a solver page says about its results: the answer, the methods' figures, the certificate and files."""

from numbers import Real
from typing import Any

import pandas as pd
import streamlit as st

from bidlab.dashboard import controls, downloads, text
from bidlab.dashboard.solvers.page.solving import Bench, Runs
from bidlab.dashboard.solvers.page.view import SolverView, method_title
from bidlab.wording import number
from engine.solvers.family import Family
from engine.solvers.result import Result, Status
from simulators.problems.catalogue import problems
from simulators.problems.solutions import history_table

_STATUS_WORDS = {
    Status.SOLVED: "Solved",
    Status.INFEASIBLE: "No feasible point",
    Status.UNBOUNDED: "Unbounded",
    Status.INACCURATE: "Not accurate enough",
    Status.ITERATION_LIMIT: "Stopped early",
    Status.TIME_LIMIT: "Out of time",
    Status.FAILED: "Failed",
}
# Each figure's title, significant digits and meaning.
_FIGURES = {
    "cut": ("Cut", 8, "The total weight of the edges that the split cuts."),
    "objective": ("Objective", 8, "The quantity being optimised, at the point that was found."),
    "bound": ("Bound", 8, "A proven limit: no point does better than this."),
    "gap": ("Gap", 2, "The relative distance from the objective to the bound. 0 is optimal."),
    "residual": (
        "Residual",
        2,
        "How far the point is from meeting the conditions of a solution. 0 is exact.",
    ),
    "iterations": ("Iterations", 9, "The steps that the method took."),
    "oracle_calls": ("Oracle calls", 9, "How often the method used the problem's costly operation."),
    "seconds": ("Seconds", 2, "The time of the solve alone."),
}
_HEADLINE_FIGURES = ("cut", "objective", "gap", "residual", "seconds")


def show_answer(view: SolverView, problem_title: str, bench: Bench, runs: Runs) -> None:
    """The best result in a sentence and a few figures."""
    result = runs.best
    sentence = "" if result.x is None else view.answer(bench.instance, result)
    if result.status is not Status.SOLVED and result.message not in sentence:
        sentence = f"{result.message} {sentence}"
    words = f"**{_STATUS_WORDS[result.status]}.** {text.for_markdown(sentence)}"
    with st.container(key="answer"):
        if result.status is Status.SOLVED:
            st.success(words, icon=":material/check_circle:")
        elif result.status.is_answer:
            st.info(words, icon=":material/info:")
        else:
            st.warning(words, icon=":material/warning:")
    with st.container(horizontal=True, gap="medium"):
        for name in _HEADLINE_FIGURES:
            title, digits, meaning = _FIGURES[name]
            if (figure := getattr(result, name)) is not None:
                st.metric(title, number(figure, min(digits, 6)), help=meaning, width="content")
    text.show_notes([f"Problem: {problem_title}", f"Found by: {_title(bench.family, runs, result.method)}"])


def show_refusals(family: Family[Any], runs: Runs) -> None:
    """Why some methods did not take this problem."""
    for name, reason in runs.refusals.items():
        words = f"{method_title(family, name)} did not run. {reason}"
        if runs.results:
            st.warning(text.for_markdown(words), icon=":material/block:")
        else:
            text.show_error(words)


def show_comparison(family: Family[Any], runs: Runs) -> None:
    """A row of figures for each method."""
    st.subheader("The methods side by side", anchor=False)
    results = runs.results.values()
    columns = {
        "Method": [_title(family, runs, name) for name in runs.results],
        "Status": [_STATUS_WORDS[result.status] for result in results],
    }
    for name, (title, digits, _) in _FIGURES.items():
        if any(getattr(result, name) is not None for result in results):
            columns[title] = [number(getattr(result, name), digits) for result in results]
    st.dataframe(
        pd.DataFrame(columns),
        hide_index=True,
        column_config={
            title: st.column_config.TextColumn(help=meaning, alignment="right")
            for title, _, meaning in _FIGURES.values()
        },
    )
    text.show_notes(
        f"{method_title(family, result.method)}: {result.message}" for result in results if result.message
    )


def show_certificate(view: SolverView, runs: Runs) -> None:
    """What the check on the original data proves, and its figures."""
    st.subheader("How the answer is checked", anchor=False)
    st.markdown(view.certificate)
    text.show_notes(
        f"{key.replace('_', ' ').capitalize()}: {_entry(entry)}"
        for key, entry in runs.best.certificate.items()
        if isinstance(entry, Real | str)
    )


def offer_downloads(bench: Bench, runs: Runs) -> None:
    """One method's solution and history, as ``bidlab solve --out`` writes them."""
    family = bench.family
    st.subheader("Downloads", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        result: Result = runs.best
        if len(runs.results) > 1:
            name = st.selectbox(
                "Results of",
                list(runs.results),
                format_func=lambda name: method_title(family, name),
                width=340,
                **controls.kept(f"{family.name}-download-method"),
            )
            result = runs.results[name]
        if result.x is not None:
            solution_table = problems(family.name).solution_table
            downloads.csv_button("Solution", "solution.csv", lambda: solution_table(bench.instance, result))
        downloads.csv_button("History", "history.csv", lambda: history_table(result))


def _title(family: Family[Any], runs: Runs, name: str) -> str:
    return method_title(family, name) + (" (automatic)" if name == runs.automatic else "")


def _entry(entry: object) -> str:
    if isinstance(entry, bool):
        return "yes" if entry else "no"
    return entry if isinstance(entry, str) else number(entry)
