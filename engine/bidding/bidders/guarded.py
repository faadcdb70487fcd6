"""Our bidder: a cap that makes both constraints hold after every auction, and pacing under the cap.

The cap alone gives the guarantee; docs/bidders.md has the proof. Under it the bidder offers a multiple of
the value, and keeps a batch of outcomes for `guarded_pacing` to review from time to time.
"""

import math

from engine.bidding.account import Record, budget_left
from engine.bidding.bidders import guarded_pacing as pacing
from engine.bidding.campaign import Campaign
from engine.bidding.machine import pick, rarely
from engine.bidding.policy import Policy, per_target
from engine.bidding.specialise import inlined

# The cap gives up 8 unit roundoffs for each win, which covers the rounding of both totals in any order.
_ROUNDING_PER_WIN = 2.0**-50
_UNDERFLOW = 1e-300
_UNCONSTRAINED = 1e12
# Multiples of the golden ratio alternate evenly, and fall in step with no cycle in the auctions.
_GOLDEN = 0.6180339887498949


def _start(state: Record, campaign: Campaign) -> None:
    state.multiplier = state.per_target = per_target(campaign)
    state.truthful = campaign.truthful
    state.ros_dual = state.budget_dual = 0.0
    state.windfall_line = math.inf
    # Dividing by a power of two is exact, so a bid of value / τ is safe without any margin.
    if math.frexp(campaign.ros_target)[0] == 0.5:
        state.exact_per_target = state.per_target
    if campaign.spend_weight > 0:
        state.multiplier = min(state.multiplier, 1 / campaign.spend_weight)
        state.dither = 0.0 if campaign.truthful else pacing.DITHER
    if campaign.truthful and campaign.budget is None and not campaign.ros_target:
        state.multiplier = 1 / max(campaign.spend_weight, 1 / _UNCONSTRAINED)
        state.next_review = math.inf


@inlined
def _ros_cap(state: Record, account: Record, value: float) -> float:
    """The highest bid that keeps value ≥ τ × spend even if it is paid in full."""
    margin = 1.0 - (account.wins + 4.0) * _ROUNDING_PER_WIN
    return (account.value + value) * (state.per_target * margin) - (account.spend + _UNDERFLOW)


@inlined
def _bid(state: Record, account: Record, value: float) -> float:
    bid = state.multiplier * value
    if rarely(state.dither != 0.0):
        turn = account.seen * _GOLDEN
        state.dither = pacing.DITHER if turn - math.floor(turn) < 0.5 else -pacing.DITHER
        bid *= 1.0 + state.dither
    cap = _ros_cap(state, account, value)
    if account.ros_target > 0.0 and rarely(bid > cap):
        bid = min(bid, max(cap, value * state.exact_per_target - _UNDERFLOW, 0.0))
    if rarely(bid > budget_left(account)):
        bid = budget_left(account)
    state.batch_offered += value
    state.batch_bid += bid
    return bid


@inlined
def _observe(state: Record, account: Record, gained: float, paid: float) -> None:
    usual = pick(gained < state.windfall_line, gained, state.windfall_line)
    state.batch_value += usual
    state.batch_windfall += gained - usual
    state.batch_spend += paid
    state.batch_swing += abs(usual * state.per_target - paid)
    state.batch_narrow += pick(paid > pacing.NARROW_WIN * state.multiplier * gained, paid, 0.0)
    if rarely(state.dither != 0.0):
        state.batch_slope += (gained - account.spend_weight * paid) * state.dither
    if rarely(account.seen >= state.next_review):
        pacing.review(state, account)


GUARDED = Policy(
    name="guarded",
    title="Guarded",
    source="Bidlab's own",
    summary="Keeps the budget and the target after every auction, on any input, and needs no tuning.",
    fields=("multiplier", "per_target", "exact_per_target", "truthful", "dither", *pacing.FIELDS),
    start=_start,
    bid=_bid,
    observe=_observe,
)
