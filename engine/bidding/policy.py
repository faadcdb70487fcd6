"""What a kind of bidder supplies to the engine."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.bidding.account import Record, records
from engine.bidding.campaign import Campaign
from engine.settings import Setting, resolve

# Every state has these two, for the trace. They stay NaN in a bidder that has no such variable.
DUALS = ("ros_dual", "budget_dual")


@dataclass(frozen=True, eq=False)
class Policy:
    """A kind of bidder: its state's fields and three steps.

    `start(state, campaign, **options)` is plain Python. `bid(state, account, value)` and
    `observe(state, account, gained, paid)` are `inlined` kernels; the account is already up to date when
    `observe` runs. A bid is never negative or NaN. Nothing is learnt of a price that was not paid.
    """

    name: str
    title: str
    source: str
    summary: str
    fields: tuple[str, ...]
    start: Callable[..., None]
    bid: Callable[[Record, Record, float], float]
    observe: Callable[[Record, Record, float, float], None]
    settings: tuple[Setting, ...] = ()
    # A few lines with no effect outside the state: the loop may then run them for both outcomes at once.
    short_observe: bool = False

    def options(self, given: Mapping[str, object]) -> dict[str, Any]:
        """All of its options, with `given` checked."""
        return resolve(self.settings, given, self.name)

    def new_state(self, campaign: Campaign, options: Mapping[str, Any]) -> np.recarray[Any, Any]:
        """An array of one state, before the first auction."""
        # Duals last, or numba would take one bidder's state for a subtype of another's that it begins like.
        states = records(self.fields + DUALS)
        states.ros_dual = states.budget_dual = math.nan
        self.start(states[0], campaign, **options)
        return states


def per_target(campaign: Campaign) -> float:
    """The factor that turns value into the spend that it allows: 1/τ, or 1 without a target."""
    return 1 / campaign.ros_target if campaign.ros_target else 1.0
