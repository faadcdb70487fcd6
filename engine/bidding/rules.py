"""Auction rules: who gets which share of the impression, and what they pay.

A bid that reaches the j-th threshold, and no higher one, gets `slots[j]` of the value. That is a step
allocation curve, and any non-decreasing curve can be written to any accuracy with enough steps.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Floats
from engine.bidding.campaign import MAX_MONEY
from engine.bidding.machine import pick, shifted
from engine.bidding.specialise import inlined
from engine.compiling import kernel
from engine.errors import InputError
from engine.settings import Setting, finite_number

_MYERSON, _OWN_BID, _NEXT_BID = range(3)
_PAYMENTS = {"second-price": _MYERSON, "first-price": _OWN_BID, "gsp": _NEXT_BID}
_SLOT_PRICE_RATIO = 0.8
MAX_SLOTS = 32

RULE = Setting(
    "rule",
    "Auction rule",
    "second-price",
    "Second price is truthful, and charges VCG prices for several slots. The others are not truthful.",
    choices=tuple(_PAYMENTS),
)
RESERVE = Setting("reserve", "Reserve price (money)", 0.0, "No lower bid can win.", 0, MAX_MONEY)
TIES = Setting("ties", "A bid equal to the price", "win", "Whether a tie wins.", choices=("win", "lose"))


@dataclass(frozen=True)
class Rule:
    """`slots` are the shares of the value, best first. Slot j's competing bid is `slot_prices[j]` × price."""

    name: str = "second-price"
    reserve: float = 0.0
    slots: tuple[float, ...] = (1.0,)
    slot_prices: tuple[float, ...] = ()
    ties: str = "win"

    def __post_init__(self) -> None:
        RULE.parse(self.name)
        TIES.parse(self.ties)
        object.__setattr__(self, "reserve", RESERVE.parse(self.reserve))
        if not 1 <= len(self.slots) <= MAX_SLOTS:
            raise InputError(f"slots must list 1 to {MAX_SLOTS} shares, not {len(self.slots)}.")
        prices = self.slot_prices or tuple(_SLOT_PRICE_RATIO**slot for slot in range(len(self.slots)))
        object.__setattr__(self, "slots", _falling(self.slots, "slots"))
        object.__setattr__(self, "slot_prices", _falling(prices, "slot_prices"))
        if len(prices) != len(self.slots):
            raise InputError(f"slot_prices needs one number for each of the {len(self.slots)} slots.")

    @property
    def truthful(self) -> bool:
        """Whether the payment is Myerson's, equation (8.2.1)."""
        return self.name == "second-price" or (self.name == "gsp" and len(self.slots) == 1)

    @property
    def is_plain(self) -> bool:
        """Whether this is one whole item at the second price."""
        return self.truthful and self.slots == (1.0,)

    @property
    def payment(self) -> int:
        """The payment rule, as `charge` takes it."""
        return _PAYMENTS[self.name]

    def thresholds(self, price: Floats, floor: Floats | None) -> Floats:
        """The lowest bid that takes each slot, shape (auctions, slots)."""
        thresholds = price[:, None]
        if self.slot_prices != (1.0,):
            thresholds = thresholds * np.array(self.slot_prices)
        if self.reserve > 0:
            thresholds = np.maximum(thresholds, self.reserve)
        if floor is not None:
            thresholds = np.maximum(thresholds, floor[:, None])
        return np.ascontiguousarray(thresholds)

    def offers(self, value: Floats, thresholds: Floats) -> tuple[Floats, Floats]:
        """What someone who knows the thresholds can buy: each step up in value, and its cost.

        Both have the shape of `thresholds`. Within an auction, a later step never gives more per unit of
        money than an earlier one, so the steps can be taken as independent items.
        """
        if self.slots == (1.0,):
            return value[:, None], thresholds
        shares = np.array(self.slots)
        if self.truthful:
            steps = shares - np.append(shares[1:], 0.0)
            # An unwinnable auction stays unwinnable where two slots are equal.
            return value[:, None] * steps, thresholds * np.where(steps > 0, steps, 1.0)
        return _hull_steps(value, thresholds, shares)


def _falling(numbers: tuple[float, ...], name: str) -> tuple[float, ...]:
    checked = tuple(finite_number(number, f"Each of {name}", 0, 1) for number in numbers)
    if checked[-1] <= 0 or any(later > earlier for earlier, later in pairwise(checked)):
        raise InputError(f"{name} must be above 0 and listed best first, such as 1,0.6,0.3.")
    return checked


@kernel
def _hull_steps(value: Floats, thresholds: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The lower convex hull of (share, share × threshold), which is what a slot costs outside VCG."""
    gains, costs = np.zeros_like(thresholds), np.zeros_like(thresholds)
    for auction in range(value.size):
        share, cost, held = 0.0, 0.0, shares.size
        while held > 0:
            best, best_slope = -1, np.inf
            for slot in range(held):
                slope = (shares[slot] * thresholds[auction, slot] - cost) / (shares[slot] - share)
                if shares[slot] > share and slope < best_slope:
                    best, best_slope = slot, slope
            if best < 0:
                break
            gains[auction, best] = value[auction] * (shares[best] - share)
            costs[auction, best] = shares[best] * thresholds[auction, best] - cost
            share, cost, held = shares[best], shares[best] * thresholds[auction, best], best
    return gains, costs


@inlined
def charge(payment: int, slots: Floats, thresholds: Floats, row: int, slot: int, bid: float) -> float:
    """What the winner of `slot` pays. It is never more than its share of the bid."""
    if payment == _OWN_BID:
        return slots[slot] * bid
    if payment == _NEXT_BID:
        return slots[slot] * thresholds[row, slot]
    paid = 0.0
    for lower in range(slot, slots.size):
        below = slots[lower + 1] if lower + 1 < slots.size else 0.0
        paid += (slots[lower] - below) * thresholds[row, lower]
    return min(paid, slots[slot] * bid)


@inlined
def bar_to_beat(threshold: float, ties_win: bool) -> float:
    """What a winning bid must exceed: for a tie to win, the float just below. A bid of 0 is no bid."""
    return shifted(threshold, -int(ties_win & (threshold > 0.0)))


@inlined
def clear_plain(
    payment: int, slots: Floats, ties_win: bool, thresholds: Floats, row: int, bid: float
) -> tuple[float, float]:
    """The share won and the payment, for one whole item at the second price."""
    price = thresholds[row, 0]
    share = pick(bid > bar_to_beat(price, ties_win), 1.0, 0.0)
    # A second choice on the same comparison would be compiled to a jump. The price may be infinite.
    return share, share * pick(price < bid, price, bid)


@inlined
def clear_slots(
    payment: int, slots: Floats, ties_win: bool, thresholds: Floats, row: int, bid: float
) -> tuple[float, float]:
    """The share won and the payment, under any rule."""
    for slot in range(slots.size):
        if bid > bar_to_beat(thresholds[row, slot], ties_win):
            return slots[slot], charge(payment, slots, thresholds, row, slot, bid)
    return 0.0, 0.0
