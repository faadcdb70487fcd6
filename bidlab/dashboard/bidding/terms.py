"""The sidebar's controls for a campaign: its budget and target, its bidders, and the auction rule."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from bidlab import findings
from bidlab.dashboard import controls
from engine.bidding import campaign, rules
from engine.bidding.bidders import POLICIES
from engine.settings import Setting, finite_number
from simulators.bidding.scenario import TARGET_CPA, Scenario

Fields = dict[str, Any]

_RULE_TITLES = {
    "second-price": "Second price",
    "first-price": "First price",
    "gsp": "Generalised second price",
}
_PERIOD_TITLES = {
    "flight": "The whole flight",
    "hour": "Each hour",
    "day": "Each day",
    "week": "Each week",
    "auctions": "So many auctions",
}
_TIME_ZONE = Setting(
    "time_zone", "Time zone", "", "The account's, such as Europe/Berlin, where its days begin."
)
_PLAIN = Scenario()


def setting(option: Setting, key: str, default: Any) -> Any:
    """The control for `option`, opening on this page's own `default`."""
    return controls.setting(dataclasses.replace(option, default=default), key)


def settings(options: Sequence[Setting], key: str, values: Mapping[str, Any]) -> Fields:
    """A control for each of `options`, opening on `values`. One that has no default can be cleared."""
    for option in options:
        if option.default is None:
            st.session_state.setdefault(f"{key}-{option.name}", values.get(option.name))
    return {
        option.name: setting(
            option, key, None if option.default is None else values.get(option.name, option.default)
        )
        for option in options
    }


def optional_text(
    option: Setting, key: str, default: Any, placeholder: str, idle: bool = False
) -> str | None:
    """Words that the user can clear. While `idle`, they would change nothing."""
    typed = st.text_input(
        option.label,
        "" if default is None else str(default),
        help=option.help,
        placeholder=placeholder,
        disabled=idle,
        **controls.kept(f"{key}-{option.name}"),
    )
    return typed.strip() or None


def optional_amount(option: Setting, key: str, default: float | None, placeholder: str) -> float | None:
    """An amount that the user can clear."""
    kept = controls.kept(f"{key}-{option.name}")
    # Streamlit lets a number be cleared only if its declared default is empty.
    st.session_state.setdefault(kept["key"], default)
    help = f"{option.help} Leave it empty for {placeholder.lower()}."
    return st.number_input(option.label, value=None, format="%g", help=help, placeholder=placeholder, **kept)


def budget(key: str, default: float | None) -> Fields:
    option = dataclasses.replace(campaign.BUDGET, help="The most to spend in all, or in each budget period.")
    return {"budget": optional_amount(option, key, default, "No budget")}


def ros_target(key: str, default: float = 1.0) -> Fields:
    return {"ros_target": setting(campaign.ROS_TARGET, key, default)}


def target(
    key: str, default_cpa: float | None, default_ros: float | None = None, worth: float | None = None
) -> Fields:
    """A RoS target or, where values are predicted rates, a target CPA. That opens on an event's `worth`."""
    kinds = ("Return on spend", "Cost per event (CPA)")
    help = "A target CPA values each auction at that CPA × its predicted rate."
    kind = st.radio(
        "Target", kinds, int(default_cpa is not None), help=help, **controls.kept(f"{key}-target")
    )
    if kind == kinds[0]:
        return ros_target(key, 1.0 if default_ros is None else default_ros)
    return {"target_cpa": setting(TARGET_CPA, key, default_cpa or worth or 1.0)}


def numbers(label: str, key: str, default: str, help: str) -> list[float]:
    """A list of numbers, separated by commas."""
    typed = st.text_input(label, default, help=help, **controls.kept(key))
    return [finite_number(item.strip(), f"Each of “{label}”") for item in typed.split(",") if item.strip()]


def spec(name: str, settings: Sequence[Setting], values: Mapping[str, Any]) -> str:
    """``NAME:key=value,...``, with only the options that differ from their defaults."""
    changed = [f"{s.name}={_written(values[s.name])}" for s in settings if values[s.name] != s.default]
    return ":".join(filter(None, [name, ",".join(changed)]))


def _written(value: Any) -> str:
    return str(value).removesuffix(".0")


def bidder_names(key: str, default: Sequence[str]) -> list[str]:
    """Built-in bidders. Those of `default` may come with options."""
    return st.multiselect(
        "Bidders",
        list(dict.fromkeys([*POLICIES, *default])),
        list(default),
        format_func=findings.bidder_title,
        help="Every bidder meets the same auctions. “How it works” helps you choose.",
        **controls.kept(f"{key}-bidders"),
    )


def bidders(key: str, default: Sequence[str]) -> Fields:
    specs = {name: name for name in bidder_names(key, default)}
    if tunable := [POLICIES[name] for name in specs if name in POLICIES and POLICIES[name].settings]:
        with st.expander("Bidder options"):
            for policy in tunable:
                st.markdown(f"**{policy.title}** ({policy.source})")
                options = controls.settings(policy.settings, f"{key}-{policy.name}")
                specs[policy.name] = spec(policy.name, policy.settings, options)
    return {"bidders": tuple(specs.values())}


def rule(key: str, opening: Scenario = _PLAIN) -> Fields:
    name = st.selectbox(
        rules.RULE.label,
        _RULE_TITLES,
        list(_RULE_TITLES).index(opening.rule),
        format_func=_RULE_TITLES.__getitem__,
        help=rules.RULE.help,
        **controls.kept(f"{key}-rule"),
    )
    help = "Each slot's share of the value, best first, such as 1, 0.6, 0.3."
    slots = numbers("Slots (shares of the value)", f"{key}-slots", _listed(opening.slots), help)
    reserve = setting(rules.RESERVE, key, opening.reserve)
    return {"rule": name, "slots": tuple(slots) or (1.0,), "reserve": reserve}


def _listed(figures: Sequence[float]) -> str:
    return ", ".join(map(_written, figures))


def budget_period(key: str, opening: Scenario = _PLAIN) -> Fields:
    given = opening.budget_period
    first = "auctions" if isinstance(given, int) else given or "flight"
    name = st.selectbox(
        "The budget is for",
        _PERIOD_TITLES,
        list(_PERIOD_TITLES).index(first),
        format_func=_PERIOD_TITLES.__getitem__,
        help="It starts afresh in each period, and what is left over is lost.",
        **controls.kept(f"{key}-period"),
    )
    if name == "auctions":
        return {"budget_period": setting(campaign.BUDGET_PERIOD, key, given if first == name else 1000)}
    return {"budget_period": None if name == "flight" else name}


def total_budget(key: str, opening: Scenario = _PLAIN) -> Fields:
    return {"total_budget": optional_amount(campaign.TOTAL_BUDGET, key, opening.total_budget, "No cap")}


def zone_and_fee(key: str, opening: Scenario = _PLAIN) -> Fields:
    return {
        "time_zone": optional_text(_TIME_ZONE, key, opening.time_zone, "The log's, or UTC"),
        "fee": setting(campaign.FEE, key, opening.fee),
    }


def rare_terms(key: str, opening: Scenario) -> Fields:
    """The terms that most campaigns leave alone, folded away."""
    with st.expander("Budget period, fee and bid limits"):
        fields = budget_period(key, opening) | total_budget(key, opening) | zone_and_fee(key, opening)
        limits = (campaign.MAX_BID, campaign.BID_INCREMENT, campaign.SPEND_WEIGHT)
        fields |= settings(limits, key, dict(opening))
    with st.expander("Auction rule"):
        fields |= rule(key, opening) | {"slot_prices": ()}
        if len(fields["slots"]) > 1 or opening.slot_prices:
            help = "Each slot's competing bid as a share of the price. Empty is 1, 0.8, 0.64 and so on."
            label, given = "Slot prices (shares of the price)", _listed(opening.slot_prices)
            fields["slot_prices"] = numbers(label, f"{key}-slot-prices", given, help)
        return fields | {"ties": setting(rules.TIES, key, opening.ties)}
