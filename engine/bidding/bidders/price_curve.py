"""What every multiplier would have won and spent, where outcomes reveal the least winning bid.

Auctions are tallied by the log of price / value. A Newton step assumes that spend is a power of the
multiplier, which fails where prices lie close together and move about. The curve assumes nothing.

A bidder knows its own values before it learns the prices, which is a whole batch earlier. So the recent
curve stands for recent prices at the present level of values, and slides along the bins as that changes.
"""

import math

from engine.bidding.account import Record, layout
from engine.bidding.machine import is_power_of_two
from engine.bidding.policy import Outcome
from engine.bidding.specialise import inlined, step

_BINS, _BINS_AN_OCTAVE = 384, 16.0
_WIDTH = math.log(2.0) / _BINS_AN_OCTAVE
_FARTHEST = _BINS * _WIDTH
_VALUE, _SPEND = range(2)
_FEWEST_LOSSES = 30.0
# The recent curve holds about this many wins, or this share of the flight if that is more.
_RECENT_WINS, _WINS_OF_ANY_BATCH, _RECENT_SHARE = 60.0, 5.0, 0.04
# The values of open bids are looked at when there are this many, and again each time that they double.
# A rise within this many standard errors is taken for noise.
_FIRST_LOOK, _NOISE = 16.0, 2.0

CURVE = layout(
    *("middle", "told", "told_losses", "known_losses", "auctions", "recent_auctions"),
    # What the curve says that the recent bids should have won and paid, and what they did.
    *("due_value", "due_spend", "value", "spend"),
    # The values that have been bid on since the last batch.
    *("offers", "offer_roots", "offer_values"),
    batch=(2, _BINS),
    past=(2, _BINS),
    recent=(2, _BINS),
)


@inlined
def tally(curve: Record, outcome: Outcome) -> None:
    """Enter an auction whose price was revealed."""
    curve.told += 1.0
    curve.told_losses += outcome.share == 0.0
    ratio = outcome.price / outcome.value
    if not ratio < math.inf:
        return
    if curve.middle == 0.0:
        curve.middle = ratio
    place = math.log2(ratio / curve.middle) * _BINS_AN_OCTAVE + _BINS / 2 if ratio > 0.0 else 0.0
    place = int(max(0.0, min(place, _BINS - 1.0)))
    curve.batch[_VALUE, place] += outcome.value
    curve.batch[_SPEND, place] += outcome.price
    reached = (outcome.bid >= outcome.price) & (outcome.bid > 0.0)
    curve.due_value += outcome.value * reached
    curve.due_spend += outcome.price * reached


@inlined
def foresee(curve: Record, value: float) -> bool:
    """Enter the value of a bid that will stay open, and say whether it is time to look at them all."""
    curve.offers += 1.0
    curve.offer_roots += math.sqrt(value)
    curve.offer_values += value
    return curve.offers >= _FIRST_LOOK and is_power_of_two(curve.offers)


@inlined
def foreseen_rise(curve: Record, roots: float) -> float:
    """The log of how far values have risen since the log of their mean square root was `roots`."""
    if curve.offers < _FIRST_LOOK or curve.offer_roots <= 0.0:
        return 0.0
    rise = 2.0 * (math.log(curve.offer_roots / curve.offers) - roots)
    noise = _NOISE**2 * 4.0 * (curve.offer_values / curve.offer_roots**2 - 1.0 / curve.offers)
    return max(-_FARTHEST, min(rise - noise / rise, _FARTHEST)) if rise * rise > max(noise, 0.0) else 0.0


@inlined
def _recent(curve: Record, row: int, place: int, rise: float) -> float:
    """The point of the recent curve that would be at `place`, had values been exp(`rise`) times as large."""
    moved = max(0.0, min(place + rise / _WIDTH, _BINS - 1.0))
    below = min(int(moved), _BINS - 2)
    low, high = curve.recent[row, below], curve.recent[row, below + 1]
    return low + (moved - below) * (high - low)


@step
def fold(curve: Record, totals: tuple[float, float, float, float], rise: float, elapsed: float) -> None:
    """Add a batch to the past and the recent curve, as running sums over the bins.

    `totals` are its auctions, wins, value and spend, `rise` is the log of how far values rose with it, and
    `elapsed` its share of the flight. A batch that hid the prices of most of its losses would bend the curve,
    and ends it instead.
    """
    auctions, wins, value, spend = totals
    rise = max(-_FARTHEST, min(rise, _FARTHEST))
    curve.offers = curve.offer_roots = curve.offer_values = 0.0
    if curve.told == 0.0 or curve.told_losses < (auctions - wins) / 2:
        _forget(curve)
        return
    curve.known_losses += curve.told_losses
    curve.told = curve.told_losses = 0.0
    keep = max(_RECENT_WINS / (_RECENT_WINS + _WINS_OF_ANY_BATCH + wins), math.exp(-elapsed / _RECENT_SHARE))
    for row, factor in ((_VALUE, keep * math.exp(rise)), (_SPEND, keep)):
        so_far = 0.0
        for place in range(_BINS):
            so_far += curve.batch[row, place]
            curve.past[row, place] += so_far
            curve.batch[row, place] = factor * _recent(curve, row, place, rise) + so_far
        for place in range(_BINS):
            curve.recent[row, place], curve.batch[row, place] = curve.batch[row, place], 0.0
    curve.auctions, curve.recent_auctions = curve.auctions + auctions, curve.recent_auctions * keep + auctions
    curve.value, curve.spend = keep * (curve.value + value), keep * (curve.spend + spend)
    curve.due_value, curve.due_spend = keep * curve.due_value, keep * curve.due_spend


@inlined
def _forget(curve: Record) -> None:
    curve.told = curve.told_losses = curve.known_losses = curve.auctions = curve.recent_auctions = 0.0
    curve.due_value = curve.due_spend = curve.value = curve.spend = 0.0
    for row in (_VALUE, _SPEND):
        for place in range(_BINS):
            curve.batch[row, place] = curve.past[row, place] = curve.recent[row, place] = 0.0


@inlined
def is_known(curve: Record) -> bool:
    """Whether enough losses have revealed their prices."""
    return curve.known_losses >= _FEWEST_LOSSES and curve.middle > 0.0


@step
def highest(
    curve: Record, recent: float, rise: float, pace: float, per_target: float, spare: float
) -> tuple[float, float]:
    """The highest log-multipliers that spend `pace`, and that use `spare` of the surplus, for each auction.

    The future is taken to be the `recent` share like the recent curve after a `rise` in values, and
    otherwise like the past one.
    """
    # With several slots the price is only the last one's, and a win may bring and cost more or less.
    value_factor = curve.value / curve.due_value if curve.due_value > 0.0 and curve.value > 0.0 else 1.0
    spend_factor = curve.spend / curve.due_spend if curve.due_spend > 0.0 and curve.spend > 0.0 else 1.0
    new, old = recent / curve.recent_auctions, (1.0 - recent) / curve.auctions
    new_value = new * math.exp(rise)
    for_budget = for_target = math.inf
    last_spend = last_deficit = 0.0
    for place in range(_BINS):
        spend = spend_factor * (new * _recent(curve, _SPEND, place, rise) + old * curve.past[_SPEND, place])
        value = value_factor * (
            new_value * _recent(curve, _VALUE, place, rise) + old * curve.past[_VALUE, place]
        )
        deficit = spend - value * per_target
        if for_budget == math.inf and spend > pace:
            for_budget = place + (pace - last_spend) / (spend - last_spend)
        if deficit <= spare:
            for_target = math.inf
        elif for_target == math.inf:
            for_target = (
                place + (spare - last_deficit) / (deficit - last_deficit) if last_deficit <= spare else 0.0
            )
        last_spend, last_deficit = spend, deficit
    lowest = math.log(curve.middle) - _FARTHEST / 2
    return lowest + _WIDTH * for_budget, lowest + _WIDTH * for_target
