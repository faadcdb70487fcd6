"""The controls of a sweep, which name each parameter as its own control does."""

from typing import Any, NamedTuple

import streamlit as st

from bidlab.dashboard import controls
from bidlab.dashboard.bidding.sources import Setup
from engine.bidding import campaign, rules
from engine.bidding.bidders import POLICIES
from engine.settings import Setting, split_spec
from simulators import stress
from simulators.experiments import sweeps
from simulators.markets import MARKETS
from simulators.scenario import TARGET_CPA, Scenario


class Sweep(NamedTuple):
    parameter: str
    title: str
    values: list[Any]


def choose(setup: Setup, key: str) -> Sweep | None:
    """The sweep that the user asks for, if any. Typed values are kept under `key`."""
    titles = _titles(setup.scenario)
    parameter = st.selectbox(
        "Sweep",
        sweeps.parameters(setup.scenario),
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


def _titles(scenario: Scenario) -> dict[str, str]:
    fields = (TARGET_CPA, *vars(campaign).values(), *vars(rules).values())
    market = MARKETS[split_spec(scenario.market or "uniform")[0]]
    owners = {
        "market": ("Market", market.settings),
        "stress": ("Stress", stress.SETTINGS),
        **{name: (policy.title, policy.settings) for name, policy in POLICIES.items()},
    }
    return {field.name: field.label for field in fields if isinstance(field, Setting)} | {
        f"{owner}.{setting.name}": f"{title}: {setting.label}"
        for owner, (title, settings) in owners.items()
        for setting in settings
    }
