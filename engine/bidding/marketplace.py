"""Many bidders in the same auctions. Each one's price is set by the others' bids."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.bidding.account import book_money, limit_bid, move_on
from engine.bidding.bidder import Bidder
from engine.bidding.machine import rarely
from engine.bidding.policy import Policy
from engine.bidding.rules import Rule, charge
from engine.bidding.specialise import fill, inlined, placeholder, specialise

policy_bid = policy_observe = later_groups = bid_all = observe_all = placeholder

# The rows of the table that the loop works on, which has a column for each bidder.
_BID, _SHARE, _PAID, _BID_SUM, _VALUE_SUM = range(5)


def _bid_group(groups: Any, first: int, accounts: Any, values: Floats, row: int, table: Floats) -> None:
    """`groups` is a chain, (the states of one policy's bidders, the later groups)."""
    states = groups[0]
    for member in range(states.size):
        place = np.uint64(first + member)
        bid = limit_bid(accounts[place], policy_bid(states[member], accounts[place], values[row, place]))
        table[_BID, place] = bid
        table[_BID_SUM, place] += bid
        table[_VALUE_SUM, place] += values[row, place]
    later_groups(groups[1], first + states.size, accounts, values, row, table)


def _observe_group(
    groups: Any, first: int, accounts: Any, pattern: Floats, values: Floats, row: int, table: Floats
) -> None:
    states = groups[0]
    for member in range(states.size):
        place = np.uint64(first + member)
        share, paid = table[_SHARE, place], table[_PAID, place]
        if rarely(share > 0.0):
            book_money(accounts[place], share, share * values[row, place], paid)
        move_on(accounts[place], pattern, share)
        policy_observe(states[member], accounts[place], share * values[row, place], paid)
    later_groups(groups[1], first + states.size, accounts, pattern, values, row, table)


@inlined
def _no_groups(*_: Any) -> None:
    pass


def _auctions(
    groups: Any, accounts: Any, payment: int, slots: Floats, reserve: float, values: Floats, table: Floats
) -> float:
    """Run a chunk of auctions, and return the platform's revenue from it."""
    bidders, revenue, no_periods = accounts.size, 0.0, np.zeros(0)
    best, winners = np.empty(slots.size + 1), np.empty(slots.size + 1, np.int64)
    thresholds = np.empty((1, slots.size))
    for row in range(values.shape[0]):
        # Of equal bids the first one met wins, so the starting place takes turns.
        place = np.uint64(accounts[0].seen) % np.uint64(bidders)
        bid_all(groups, 0, accounts, values, row, table)
        best[:], winners[:] = 0.0, -1
        for _ in range(bidders):
            bid = table[_BID, place]
            if rarely(bid > best[slots.size]) and bid >= reserve:
                rank = slots.size
                while rank > 0 and bid > best[rank - 1]:
                    best[rank], winners[rank] = best[rank - 1], winners[rank - 1]
                    rank -= 1
                best[rank], winners[rank] = bid, place
            place = place + np.uint64(1) if place + 1 < bidders else np.uint64(0)
        for slot in range(slots.size):
            thresholds[0, slot] = max(best[slot + 1], reserve)
        for slot in range(slots.size):
            if winners[slot] >= 0:
                paid = charge(payment, slots, thresholds, 0, slot, best[slot])
                table[_SHARE, winners[slot]], table[_PAID, winners[slot]] = slots[slot], paid
                revenue += paid
        observe_all(groups, 0, accounts, no_periods, values, row, table)
        for slot in range(slots.size):
            if winners[slot] >= 0:
                table[_SHARE, winners[slot]] = table[_PAID, winners[slot]] = 0.0
    return revenue


@functools.cache
def _loop(policies: tuple[Policy, ...]) -> Callable[..., float]:
    bids: Any = _no_groups
    observations: Any = _no_groups
    label = ""
    for policy in reversed(policies):
        label += f" {policy.name}"
        bids = inlined(fill(_bid_group, label, policy_bid=policy.bid, later_groups=bids))
        observations = inlined(
            fill(_observe_group, label, policy_observe=policy.observe, later_groups=observations)
        )
    return specialise(_auctions, label, bid_all=bids, observe_all=observations)


class Marketplace:
    """The bidders' joint run. It takes over their states and accounts, which stay readable through them."""

    def __init__(self, bidders: Sequence[Bidder], rule: Rule) -> None:
        self.revenue = 0.0
        self._bidders = bidders
        self._rule = (rule.payment, np.array(rule.slots), rule.reserve)
        self._order = np.argsort([bidder.policy.name for bidder in bidders], kind="stable")
        self._regrouped = bool(np.any(np.diff(self._order) != 1))
        self._places = np.argsort(self._order)
        grouped = [bidders[index] for index in self._order]
        self._accounts = _pool(grouped, "accounts")
        policies = tuple(dict.fromkeys(bidder.policy for bidder in grouped))
        self._groups: Any = 0
        for policy in reversed(policies):
            self._groups = (
                _pool([bidder for bidder in grouped if bidder.policy is policy], "states"),
                self._groups,
            )
        self._loop = _loop(policies)
        self._table = np.zeros((_VALUE_SUM + 1, len(bidders)))

    def feed(self, values: Floats) -> None:
        """Hold the next auctions. `values` has a row an auction and a column a bidder."""
        if self._regrouped:
            values = np.take(values, self._order, axis=1)
        self.revenue += self._loop(self._groups, self._accounts, *self._rule, values, self._table)
        for bidder in self._bidders:
            bidder.raise_failure()

    def totals(self, name: str) -> Floats:
        """One field of every bidder's account."""
        return np.array(self._accounts[name])[self._places]

    def multipliers(self) -> Floats:
        """Each bidder's summed bids over its summed values, since this was last asked."""
        with np.errstate(invalid="ignore", divide="ignore"):
            multipliers: Floats = (self._table[_BID_SUM] / self._table[_VALUE_SUM])[self._places]
        self._table[_BID_SUM:] = 0.0
        return multipliers


def _pool(bidders: Sequence[Bidder], name: str) -> Any:
    """Move one array of each bidder into a common one, and leave the bidder a view of its own element."""
    pooled = np.recarray(len(bidders), getattr(bidders[0], name).dtype)
    for index, bidder in enumerate(bidders):
        pooled[index] = getattr(bidder, name)[0]
        setattr(bidder, name, pooled[index : index + 1])
    return pooled
