"""Our bidder: a cap that makes both constraints hold after every auction, and pacing under the cap.

The cap in `guarantee` alone keeps the target, and the engine keeps the budget. Under them the bidder offers a
multiple of the value, which `guarded_pacing` reviews from time to time.
"""

import math

from engine.bidding.account import Record
from engine.bidding.bidders import guarded_pacing as pacing
from engine.bidding.bidders.guarantee import within_target
from engine.bidding.bidders.shading import SHADING
from engine.bidding.machine import on_stack
from engine.bidding.policy import Policy
from engine.bidding.specialise import inlined

_UNCONSTRAINED = 1e12


def _start(state: Record, account: Record) -> None:
    state.multiplier = min(account.per_target, 1 / account.spend_weight if account.spend_weight else math.inf)
    state.ros_dual = state.budget_dual = 0.0
    state.windfall_line = state.alarm = math.inf


def _plan(state: Record, account: Record) -> None:
    state.next_review = min(state.next_review, account.seen)
    if account.budget == math.inf and account.ros_target == 0.0:
        state.multiplier = 1 / max(account.spend_weight, 1 / _UNCONSTRAINED)
        state.next_review = state.alarm = math.inf


@inlined
def _bid(state: Record, account: Record, value: float) -> float:
    if pacing.is_review_due(state, account, value):
        pacing.review(state, on_stack(account), value)  # A copy, so that the loop keeps its own in registers.
    return within_target(account, value, state.multiplier * value)


GUARDED = Policy(
    name="guarded",
    title="Guarded",
    source="Bidlab's own",
    summary="Keeps the budget and the target after every auction, on any input, and needs no tuning.",
    fields=pacing.FIELDS,
    tables=pacing.PARTS,
    learnt=pacing.LEARNT,
    start=_start,
    plan=_plan,
    bid=_bid,
    untruthful=SHADING,
    observe=pacing.observe,
)
