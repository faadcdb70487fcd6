"""The controls of a sweep, which name each parameter as its own control does."""

from typing import Any, NamedTuple

import streamlit as st

from bidlab.dashboard import controls
from bidlab.dashboard.bidding.sources import Setup
from simulators.bidding.experiments import sweeps


class Sweep(NamedTuple):
    parameter: str
    title: str
    values: list[Any]


def choose(setup: Setup, key: str) -> Sweep | None:
    """The sweep that the user asks for, if any. Typed values are kept under `key`."""
    titles = sweeps.parameters(setup.scenario)
    if setup.scenario.target_cpa:
        # It would drop the target CPA, which the page still names. A sweep of the CPA asks the same.
        del titles["ros_target"]
    parameter = st.selectbox(
        "Sweep",
        list(titles),
        None,
        titles.__getitem__,
        placeholder="Nothing",
        help="Run the comparison again at several values of one setting.",
        **controls.kept("compare-sweep"),
    )
    if parameter is None:
        return None
    suggested = ", ".join(map(str, sweeps.suggested_values(setup.scenario, setup.log, parameter)))
    kept = controls.kept(f"{key}-values-{parameter}")
    typed = st.text_input("Values", suggested, help="Separate them with commas.", **kept)
    return Sweep(parameter, titles[parameter], sweeps.parse_values(typed))
