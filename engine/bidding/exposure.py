"""What the open bids may still cost one limit, and how much of that to reserve.

Each open bid has a worst case. Without risk, the reserve is their sum. With risk, it is their expected cost
plus so many standard deviations. Those count the luck of single auctions, and how far whole rounds of bids
have differed from the rounds before them.
"""

import math

from engine.bidding.account import Record, layout
from engine.bidding.machine import sum_up
from engine.bidding.specialise import inlined

EXPOSURE = layout(
    *("worst", "squares", "values", "rate", "error", "squared"),
    *("round_worst", "round_squares", "round_values", "round_cost"),
    *("past_worst", "past_squares", "past_values", "past_cost"),
)
# The rate of cost starts as if this many bids had met their worst case.
_PRIOR_BIDS = 3.0
_FIRST_ERROR = 0.3
_RATE_MEMORY, _ERROR_MEMORY = 0.5, 0.85


def deviations(risk: float) -> float:
    """How many standard deviations to reserve, by the Gaussian tail bound. A sure risk reserves nothing."""
    if risk == 1:
        return -math.inf
    return math.sqrt(2 * math.log(1 / risk)) if risk else math.inf


def open_exposure(exposure: Record, squared: bool) -> None:
    """Until outcomes are known, every bid is expected to meet its worst case.

    Bids whose worst case is a larger multiple of their value meet it more often: in proportion,
    or `squared`.
    """
    exposure["rate"], exposure["error"], exposure["squared"] = 1.0, _FIRST_ERROR**2, squared


@inlined
def expose(exposure: Record, worst: float, value: float) -> None:
    """Add an open bid."""
    exposure.worst = sum_up(exposure.worst, worst)
    exposure.squares += worst * worst
    exposure.values += value * (worst > 0.0)


@inlined
def release(exposure: Record, worst: float, value: float, others: float) -> None:
    """Take an open bid away, and leave `others`. The sum stays an upper bound in exact arithmetic."""
    exposure.worst = sum_up(exposure.worst, -worst) if others > 0.0 else 0.0
    exposure.squares = max(exposure.squares - worst * worst, 0.0) if others > 0.0 else 0.0
    exposure.values = max(exposure.values - value * (worst > 0.0), 0.0) if others > 0.0 else 0.0


@inlined
def learn(exposure: Record, worst: float, value: float, cost: float) -> None:
    """Enter what a bid did cost."""
    exposure.round_worst += worst
    exposure.round_squares += worst * worst
    exposure.round_values += value * (worst > 0.0)
    exposure.round_cost += cost


@inlined
def _expected_rate(exposure: Record, worst: float, values: float) -> float:
    """The share of their worst case that bids with these sums are expected to cost."""
    rise = worst * exposure.past_values / (values * exposure.past_worst)
    if not rise > 1.0:
        return exposure.rate
    return min(exposure.rate * rise * (rise if exposure.squared else 1.0), 1.0)


@inlined
def close_round(exposure: Record) -> None:
    """Compare a round of outcomes with what `reserve` expected of it, and fold it into the rate."""
    if exposure.round_squares <= 0.0:
        return
    if exposure.past_squares > 0.0:
        rate = _expected_rate(exposure, exposure.round_worst, exposure.round_values)
        excess = max(exposure.round_cost / (rate * exposure.round_worst) - 1.0, 0.0)
        luck = exposure.round_squares / (rate * exposure.round_worst**2)
        # Only rounds that cost more matter, and they are half of all.
        error = min(max(2.0 * excess * excess - luck, 0.0), 1.0)
        exposure.error += (1.0 - _ERROR_MEMORY) * (error - exposure.error)
    exposure.past_worst = _RATE_MEMORY * exposure.past_worst + exposure.round_worst
    exposure.past_squares = _RATE_MEMORY * exposure.past_squares + exposure.round_squares
    exposure.past_values = _RATE_MEMORY * exposure.past_values + exposure.round_values
    exposure.past_cost = _RATE_MEMORY * exposure.past_cost + exposure.round_cost
    prior = _PRIOR_BIDS * exposure.past_squares / exposure.past_worst
    exposure.rate = (exposure.past_cost + prior) / (exposure.past_worst + prior)
    exposure.round_worst = exposure.round_squares = exposure.round_values = exposure.round_cost = 0.0


@inlined
def reserve(exposure: Record, deviations: float) -> float:
    """What to hold for the open bids."""
    if deviations < 0.0:
        return 0.0
    rate = _expected_rate(exposure, exposure.worst, exposure.values)
    mean = rate * exposure.worst
    held = mean + deviations * math.sqrt(rate * exposure.squares + exposure.error * mean * mean)
    return held if held < exposure.worst else exposure.worst
