"""A bidder one auction at a time, for a real service. It runs the very steps that the simulator runs."""

import functools
from collections.abc import Callable
from typing import Any

from engine.arrays import Floats
from engine.bidding.account import book, limit_bid
from engine.bidding.bidder import Bidder
from engine.bidding.campaign import MAX_MONEY
from engine.bidding.policy import Policy
from engine.bidding.specialise import placeholder, specialise
from engine.errors import InputError
from engine.settings import finite_number

policy_bid = policy_observe = placeholder


def _place(states: Any, accounts: Any, value: float) -> float:
    return limit_bid(accounts[0], policy_bid(states[0], accounts[0], value))


def _settle(states: Any, accounts: Any, pattern: Floats, value: float, share: float, paid: float) -> None:
    book(accounts[0], pattern, share, share * value, paid)
    policy_observe(states[0], accounts[0], share * value, paid)


@functools.cache
def _steps(policy: Policy) -> tuple[Callable[..., float], Callable[..., None]]:
    return (
        specialise(_place, policy.name, policy_bid=policy.bid),
        specialise(_settle, policy.name, policy_observe=policy.observe),
    )


class Turns:
    """Takes a bidder through auctions in turn. `pending` is the value and bid that await an outcome."""

    def __init__(self, bidder: Bidder) -> None:
        self.bidder = bidder
        self.pending: tuple[float, float] | None = None
        self._place, self._settle = _steps(bidder.policy)

    def bid(self, value: float) -> float:
        """The bid for an auction of this value."""
        value = finite_number(value, "value", 0, MAX_MONEY)
        if self.pending is not None:
            # Two open bids could each spend the same budget and surplus.
            raise InputError("The last bid has no outcome yet. Call observe() after every bid(), won or not.")
        bid = self._place(self.bidder.states, self.bidder.accounts, value)
        self.pending = value, bid
        return bid

    def observe(self, won: float, paid: float) -> None:
        """Enter the outcome of the pending bid."""
        share, paid = finite_number(won, "won", 0, 1), finite_number(paid, "paid", 0)
        if self.pending is None:
            raise InputError("There is no bid to observe. Call bid() first.")
        value, bid = self.pending
        if share > 0 and bid == 0:
            raise InputError("A bid of 0 is no bid, and cannot win.")
        if paid > share * bid:
            limit = f"the {share * bid!r} that the bid allows" if share else "0 for a lost auction"
            raise InputError(f"paid is {paid!r}, more than {limit}.")
        self._settle(self.bidder.states, self.bidder.accounts, self.bidder.pattern, value, share, paid)
        self.pending = None
