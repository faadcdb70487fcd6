"""A campaign's running account. The engine keeps it, bidders read it, and it enforces the budget."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.bidding.campaign import Campaign
from engine.bidding.machine import fused, pick, rarely, shifted
from engine.bidding.specialise import inlined

Record = Any
"""One element of a NumPy record array: named float fields that compiled code changes in place."""

LARGEST_BID = 1e300
# Lets 0.3 count as three increments of 0.1, though the quotient falls just short of 3.
_INCREMENT_SLACK = 1e-9
_TO_NEXT_FLOAT = 2.0**-53 + 2.0**-105
_EXACT_INTEGERS = 2.0**53

TERMS = (
    "auctions",
    "budget",
    "ros_target",
    "max_bid",
    "increment_numerator",
    "increment_denominator",
    "spend_weight",
)
TOTALS = (
    *("seen", "last_share", "wins", "value", "spend", "overspend"),
    *("periods", "period_length", "period_end", "period_spend"),
)


def records(fields: tuple[str, ...], count: int = 1) -> np.recarray[Any, Any]:
    """`count` records of zeros."""
    return np.zeros(count, np.dtype([(name, np.float64) for name in fields], align=True)).view(np.recarray)


def open_account(campaign: Campaign) -> np.recarray[Any, Any]:
    """An array of one account, before the first auction."""
    accounts = records(TERMS + TOTALS)
    account = accounts[0]
    account.auctions = campaign.auctions
    account.budget = math.inf if campaign.budget is None else campaign.budget
    account.ros_target = campaign.ros_target
    account.max_bid = LARGEST_BID if campaign.max_bid is None else campaign.max_bid
    account.spend_weight = campaign.spend_weight
    # As a fraction, so that 7 increments of 0.01 are the same float as a price written 0.07.
    numerator, denominator = Decimal(repr(campaign.bid_increment or 0.0)).as_integer_ratio()
    exact = denominator < _EXACT_INTEGERS
    account.increment_numerator = float(numerator) if exact else campaign.bid_increment
    account.increment_denominator = denominator if exact else 1.0
    account.periods = 1
    account.period_length = account.period_end = min(campaign.period_lengths()[0], campaign.auctions)
    return accounts


def period_pattern(campaign: Campaign) -> Floats:
    """The lengths of the budget periods, as `book` takes them. Without periods the budget never renews."""
    return np.array(campaign.periods, dtype=np.float64)


@inlined
def budget_left(account: Record) -> float:
    """What may still be spent in this period, to the nearest float."""
    return account.budget - account.period_spend


@inlined
def budget_pace(account: Record) -> float:
    """The budget for each auction of this period, the thesis's ρ."""
    return account.budget / account.period_length


@inlined
def limit_bid(account: Record, wanted: float) -> float:
    """`wanted`, cut to the maximum bid and the budget left, then rounded down to the increment."""
    left = budget_left(account)
    free = pick(account.increment_numerator > 0.0, 0.0, account.max_bid)
    if not rarely(not wanted < pick(left < free, left, free)):
        return wanted
    if rarely((account.budget - left) - account.period_spend < 0.0):
        left = shifted(left, -1)  # The subtraction had rounded up.
    bid = min(wanted, left, account.max_bid)
    if account.increment_numerator > 0.0:
        steps = np.floor(bid * account.increment_denominator / account.increment_numerator + _INCREMENT_SLACK)
        bid = min(bid, steps * account.increment_numerator / account.increment_denominator)
    return bid


@inlined
def book(account: Record, pattern: Floats, share: float, gained: float, paid: float) -> None:
    """Enter one auction's outcome, and open the next budget period if this one is over."""
    book_money(account, share, gained, paid)
    move_on(account, pattern, share)


@inlined
def book_money(account: Record, share: float, gained: float, paid: float) -> None:
    """The first half of `book`, which changes nothing after a loss."""
    account.wins += pick(share > 0.0, 1.0, 0.0)
    account.value += gained
    account.spend += paid
    # The period's spend is rounded up, so that the budget holds in exact arithmetic too.
    total = account.period_spend + paid
    rounded_down = (total - account.period_spend < paid) | (total - paid < account.period_spend)
    account.period_spend = pick(rounded_down, fused(total, _TO_NEXT_FLOAT, total), total)


@inlined
def move_on(account: Record, pattern: Floats, share: float) -> None:
    """The second half of `book`."""
    account.seen += 1.0
    account.last_share = share
    if rarely(account.seen >= account.period_end) and pattern.size > 0:
        length = pattern[int(account.periods) % pattern.size]
        left = account.auctions - account.seen
        account.period_length = min(length, left) if left > 0.0 else length
        account.period_end += account.period_length
        account.overspend += max(account.period_spend - account.budget, 0.0)
        account.period_spend = 0.0
        account.periods += 1.0
