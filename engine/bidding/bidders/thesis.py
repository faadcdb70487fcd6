"""The bidders of chapter 8 of Padmanabhan's "Some Problems in Conic, Nonsmooth, and Online Optimization".

The chapter takes money in [0, 1] and a target of 1. So values are divided by the target, and all money
by `scale`. Its λ is `ros_dual`, μ `budget_dual`, α `ros_step`, η `budget_step`, g the surplus, and
v_RoS the `buffer`.
"""

import math

from engine.bidding.account import Record, budget_left, budget_pace
from engine.bidding.bidders.duals import LARGEST_DUAL, SMALLEST_DUAL, grown
from engine.bidding.campaign import MAX_MONEY, Campaign
from engine.bidding.machine import fused, pick, rarely
from engine.bidding.policy import Policy, per_target
from engine.bidding.specialise import inlined
from engine.settings import Setting

SCALE = Setting(
    "scale",
    "Scale (money)",
    None,
    "The bound that maps money to [0, 1]. By default the largest price or value / target.",
    1 / MAX_MONEY,
)
_BUFFER = Setting(
    "buffer", "Buffer (largest payments)", 1.0, "The surplus that a pause builds before bidding resumes.", 0
)
_FIELDS = ("scale", "per_scale", "per_target", "ros_step")
_BUDGET_FIELDS = (*_FIELDS, "budget_step", "pace", "paced_period")
_PHASE_FIELDS = ("buffer", "surplus", "building", "first_phase")


def _start_ros(state: Record, campaign: Campaign, scale: float | None) -> None:
    state.scale = scale or 1.0
    state.per_scale = 1 / state.scale
    state.per_target = per_target(campaign)
    # Without a target there is no constraint to price: λ stays at zero.
    state.ros_dual = 1.0 if campaign.ros_target else SMALLEST_DUAL
    state.ros_step = 1 / math.sqrt(campaign.auctions) if campaign.ros_target else 0.0


def _start_ros_budget(state: Record, campaign: Campaign, scale: float | None) -> None:
    _start_ros(state, campaign, scale)
    state.budget_dual = 0.0
    state.paced_period = math.inf
    if campaign.budget is not None:
        state.paced_period = 1
        pace = campaign.budget / min(campaign.period_lengths()[0], campaign.auctions) / float(state.scale)
        state.pace = pace = min(pace, LARGEST_DUAL)
        state.budget_step = 1 / ((1 + pace * pace) * math.sqrt(campaign.auctions))


def _start_first_phase(state: Record, campaign: Campaign) -> None:
    state.buffer = 2 * math.sqrt(campaign.auctions) * math.log(campaign.auctions)
    state.building = campaign.ros_target > 0


def _start_strict_ros(state: Record, campaign: Campaign, scale: float | None) -> None:
    _start_ros(state, campaign, scale)
    _start_first_phase(state, campaign)


def _start_strict_ros_budget(state: Record, campaign: Campaign, scale: float | None) -> None:
    _start_ros_budget(state, campaign, scale)
    _start_first_phase(state, campaign)
    budgets = campaign.period_count()
    state.last_call = math.inf if campaign.budget is None else campaign.budget * budgets / float(state.scale)


def _start_interleaved(state: Record, campaign: Campaign, scale: float | None, buffer: float) -> None:
    _start_ros(state, campaign, scale)
    state.buffer = buffer


@inlined
def _surplus(state: Record, gained: float, paid: float) -> float:
    return (gained * state.per_target - paid) * state.per_scale


@inlined
def _bid_ros(state: Record, account: Record, value: float) -> float:
    """Line 4 of Algorithm 8.3.1."""
    worth = value * state.per_target
    return worth + worth / state.ros_dual


@inlined
def _observe_ros(state: Record, account: Record, gained: float, paid: float) -> None:
    """Lines 5 and 6 of Algorithms 8.3.1 and 8.5.1."""
    step = state.ros_step * state.per_scale
    state.ros_dual = grown(state.ros_dual, fused(gained, -state.per_target * step, paid * step))


@inlined
def _bid_ros_budget(state: Record, account: Record, value: float) -> float:
    """Line 4 of Algorithm 8.5.1."""
    if rarely(budget_left(account) < state.scale):
        return 0.0
    return (1.0 + state.ros_dual) * (value * state.per_target) / (state.budget_dual + state.ros_dual)


@inlined
def _observe_ros_budget(state: Record, account: Record, gained: float, paid: float) -> None:
    """Lines 5 to 8 of Algorithm 8.5.1."""
    _observe_ros(state, account, gained, paid)
    payment = paid * state.per_scale
    payment = pick(payment < LARGEST_DUAL, payment, LARGEST_DUAL)
    moved = state.budget_dual - state.budget_step * (state.pace - payment)
    state.budget_dual = pick(moved > 0.0, moved, 0.0)
    if rarely(state.paced_period < account.periods):
        state.paced_period = account.periods
        state.pace = min(budget_pace(account) * state.per_scale, LARGEST_DUAL)


@inlined
def _build_buffer(state: Record, account: Record, gained: float, paid: float) -> float:
    """One step of the first phase. Returns the second phase's horizon when it begins, and else 0."""
    state.first_phase += 1.0
    state.surplus += _surplus(state, gained, paid)
    if state.surplus <= state.buffer:
        return 0.0
    horizon = max(account.auctions - account.seen, 1.0)
    state.building = 0.0
    state.ros_step = 1.0 / math.sqrt(horizon)
    return horizon


@inlined
def _bid_strict_ros(state: Record, account: Record, value: float) -> float:
    return value * state.per_target if state.building else _bid_ros(state, account, value)


@inlined
def _observe_strict_ros(state: Record, account: Record, gained: float, paid: float) -> None:
    if state.building:
        _build_buffer(state, account, gained, paid)
    else:
        _observe_ros(state, account, gained, paid)


@inlined
def _bid_strict_ros_budget(state: Record, account: Record, value: float) -> float:
    if state.exited:
        return 0.0
    return value * state.per_target if state.building else _bid_ros_budget(state, account, value)


@inlined
def _observe_strict_ros_budget(state: Record, account: Record, gained: float, paid: float) -> None:
    if state.exited:
        return
    if not state.building:
        _observe_ros_budget(state, account, gained, paid)
        return
    horizon = _build_buffer(state, account, gained, paid)
    # Line 8 of Algorithm 8.5.2 tests t after line 7 has counted it up.
    state.exited = account.seen + 1.0 >= state.last_call
    if horizon > 0.0 and account.budget < math.inf:
        left = max(account.period_end - account.seen, 1.0)
        state.paced_period = account.periods
        state.pace = min(budget_left(account) * state.per_scale / left, LARGEST_DUAL)
        state.budget_step = 1.0 / ((1.0 + state.pace * state.pace) * math.sqrt(horizon))


@inlined
def _bid_interleaved(state: Record, account: Record, value: float) -> float:
    worth, bid = value * state.per_target, _bid_ros(state, account, value)
    # The worst that the bid can do is to pay itself, or the largest payment.
    if account.ros_target > 0.0 and state.surplus + _surplus(state, value, min(bid, state.scale)) < 0.0:
        state.building = 1.0
    return worth if state.building else bid


@inlined
def _observe_interleaved(state: Record, account: Record, gained: float, paid: float) -> None:
    state.surplus += _surplus(state, gained, paid)
    if state.building:
        state.first_phase += 1.0
        state.building = state.surplus < state.buffer
    else:
        _observe_ros(state, account, gained, paid)


ROS = Policy(
    name="ros",
    title="RoS pacing",
    source="Algorithm 8.3.1",
    summary="Learns a price for the target. It may miss the target a little, and does not pace the budget.",
    fields=_FIELDS,
    start=_start_ros,
    bid=_bid_ros,
    observe=_observe_ros,
    short_observe=True,
    settings=(SCALE,),
)
STRICT_ROS = Policy(
    name="strict-ros",
    title="Strict RoS",
    source="Algorithm 8.4.1",
    summary="Builds a large buffer, then runs RoS pacing. It ends on target, and does not pace the budget.",
    fields=_FIELDS + _PHASE_FIELDS,
    start=_start_strict_ros,
    bid=_bid_strict_ros,
    observe=_observe_strict_ros,
    settings=(SCALE,),
)
ROS_BUDGET = Policy(
    name="ros-budget",
    title="RoS and budget pacing",
    source="Algorithm 8.5.1",
    summary="Learns a price for each constraint. It keeps the budget, and may miss the target a little.",
    fields=_BUDGET_FIELDS,
    start=_start_ros_budget,
    bid=_bid_ros_budget,
    observe=_observe_ros_budget,
    short_observe=True,
    settings=(SCALE,),
)
STRICT_ROS_BUDGET = Policy(
    name="strict-ros-budget",
    title="Strict RoS and budget",
    source="Algorithm 8.5.2",
    summary="Builds a large buffer, then paces both constraints. It keeps both, and gives up much value.",
    fields=(*_BUDGET_FIELDS, *_PHASE_FIELDS, "last_call", "exited"),
    start=_start_strict_ros_budget,
    bid=_bid_strict_ros_budget,
    observe=_observe_strict_ros_budget,
    settings=(SCALE,),
)
INTERLEAVED = Policy(
    name="interleaved",
    title="Interleaved RoS",
    source="end of section 8.4",
    summary="RoS pacing that pauses to rebuild a small buffer when a bid could break the target.",
    fields=_FIELDS + _PHASE_FIELDS,
    start=_start_interleaved,
    bid=_bid_interleaved,
    observe=_observe_interleaved,
    settings=(SCALE, _BUFFER),
)
