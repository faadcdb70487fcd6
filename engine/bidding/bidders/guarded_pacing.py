"""How `guarded` sets its multiplier. Nothing here bears on the guarantee.

A review folds the latest batch of outcomes into a fading window, and into outlooks for the values on offer
and for spend. It takes one Newton step in the log-multiplier for each constraint, toward the rate that would
use up what is left of that constraint exactly at the end, and keeps the smallest step. Where prices are
revealed, it reads both multipliers off their curve instead. Only ratios of money enter.
"""

import math

from engine.bidding.account import Record, budget_left
from engine.bidding.bidders import outlook, price_curve
from engine.bidding.machine import pick, rarely
from engine.bidding.policy import Outcome
from engine.bidding.specialise import inlined, step

# Reviews come this often in the time since the start, or until the period's end if that is less. One comes
# early when a batch has cost this many times what was expected of it.
_REVIEWS = 32.0
_SHORTEST_BATCH = 2.0
_ALARM = 2.0
# The window reaches back over this share of the past. It is shorter near the end, and while the last step
# was larger than noise explains, but then still holds enough wins to average. After a jump little is kept.
_MEMORY = 0.5
_END_MEMORY = 0.02
_SURPRISE = 0.1
_FEWEST_WINS = 100.0
_JUMP, _KEPT_AFTER_A_JUMP = 6.0, 0.1

_LARGEST_STEP = 1.0
_LARGEST_CAP_EFFECT = 3.0
_LOG_RANGE = 230.0
# A batch that lost nothing would have gone the same way at this many times its price per unit of value.
_SWEEP = 10.0
# The multiplier rises freely only while at least this share of the value on offer is being lost.
_LOSS_WORTH_CHASING = 0.003
# Until the first outcome, the bids add up to at most this many times the pace.
_BLIND_BIDS = 12.0

# Spend grows about as a power of the multiplier. The share of spend on wins that paid more than this part
# of the bid shows which power.
_NARROW_WIN = 0.7
_NARROW_PRIOR, _NARROW_PRIOR_WINS = 0.45, 10.0
_FLATTEST, _STEEPEST = 0.5, 8.0
# Values are followed by their square roots, which rare huge ones do not rule. Spend goes with about this
# power of those: with 2 if prices move along with values, and with 4 if they stand still.
_ROOT_POWER = 2.6
_WINS_FOR_AN_OUTLOOK = 12.0
# Money kept back can still buy a cheap spell later, and money spent cannot. This share of the pace is held
# back at the start of a period, and none at its end. It costs about its square, so in very long periods
# it shrinks with the fourth root of their length, which keeps that cost of order √T.
_HOLD_BACK = 0.12
_LONG_PERIOD = 200_000.0

_ROS_GAIN = 1.2
# Surplus buys next to nothing at multipliers above this many times 1/τ, so more of it is then kept for later.
# That insures against a rise in prices, which does its harm in the auctions that it takes to notice. So it
# fades in flights longer than this, where it would only cost.
_RICH, _RICH_HOLD_BACK, _SHORT_FLIGHT = 2.4, 0.4, 3000.0
# A surplus that is only estimated is settled over this many flights more, times its squared doubt.
# A deficit is repaid within this share of what is left.
_PATIENCE, _DEFICIT_HORIZON = 8.0, 0.8
# Above 1/τ one batch can run up a deficit that takes many to repay. So a multiplier that is read off the
# curve rises there by at most this log at a time, and this share of a batch's spend is kept as surplus.
_BOLDEST_STEP, _BATCH_ERROR = 0.25, 0.05
# Value beyond this many average wins is a windfall: too rare to count on at its full rate.
_WINDFALL = 10.0
_WINS_FOR_AN_AVERAGE = 4.0
_LARGEST_DUAL = 1e3

_WINDOW = ("auctions", "log_multiplier", "offered", "value", "spend", "swing", "narrow", "wins")
_KNOWLEDGE = ("multiplier", *_WINDOW, "windfall_line", "last_used", "last_power")
FIELDS = (
    *_KNOWLEDGE,
    *("next_review", "alarm", "reviewed", "reviewed_wins", "last_step", "windfall", "windfall_size", "blind"),
    *("batch_offered", "batch_roots", "batch_bid", "batch_value", "batch_windfall", "batch_spend"),
    *("batch_squares", "batch_swing", "batch_narrow"),
)
PARTS = {"roots": outlook.OUTLOOK, "costs": outlook.OUTLOOK, "curve": price_curve.CURVE}
LEARNT = (*_KNOWLEDGE, *PARTS)


@inlined
def is_review_due(state: Record, account: Record, value: float) -> bool:
    """Call this once before each bid."""
    due = (account.seen >= state.next_review) | (state.batch_spend > state.alarm)
    if account.open > 0.0 and state.curve.auctions > 0.0:
        due |= price_curve.foresee(state.curve, value)
    return rarely(due)


@inlined
def observe(state: Record, account: Record, outcome: Outcome) -> None:
    """Add an outcome to the batch."""
    gained, paid = outcome.gained, outcome.paid
    usual = pick(gained < state.windfall_line, gained, state.windfall_line)
    state.batch_offered += outcome.value
    state.batch_roots += math.sqrt(outcome.value)
    state.batch_bid += outcome.asked
    state.batch_value += usual
    state.batch_windfall += gained - usual
    state.batch_spend += paid
    state.batch_squares += paid * paid
    state.batch_swing += abs(usual * account.per_target - paid)
    state.batch_narrow += pick(paid > _NARROW_WIN * outcome.asked * outcome.share, paid, 0.0)
    if outcome.price >= 0.0:
        price_curve.tally(state.curve, outcome)


@step
def review(state: Record, account: Record, value: float) -> None:
    """Set the multiplier before a bid on `value`, start a new batch, and fix the time of the next review."""
    past = account.seen + account.experience
    if past == 0.0:
        state.blind += value
        if account.open > 0.0 and state.blind > 0.0:
            blind = _BLIND_BIDS * account.pace * (account.open + 1.0) / state.blind
            state.multiplier = min(blind, account.per_target, 1.0 / account.spend_weight)
        return
    if state.batch_bid > 0.0:
        _remember(state, account)
    if state.offered > 0.0:
        _steer(state, account)
    state.reviewed, state.reviewed_wins = account.seen, account.wins
    state.batch_offered = state.batch_roots = state.batch_bid = state.batch_value = state.batch_windfall = 0.0
    state.batch_spend = state.batch_squares = state.batch_swing = state.batch_narrow = 0.0
    left = account.period_end - account.seen
    span = min(past, left) if left > 0.0 else past
    batch = max(span / _REVIEWS, min(_SHORTEST_BATCH, span))
    state.next_review, state.alarm = account.seen + batch, math.inf
    if state.costs.lumps >= _WINS_FOR_AN_OUTLOOK:
        expected = batch * math.exp(state.costs.level + _ROOT_POWER * state.roots.level)
        state.alarm = _ALARM * (expected + state.costs.squares / state.costs.sum)


@inlined
def _auctions_left(account: Record) -> float:
    return max(account.auctions - account.seen, 1.0)


@inlined
def _in_flights(account: Record, auctions: float) -> float:
    return auctions / max(account.auctions, account.seen)


@inlined
def _remember(state: Record, account: Record) -> None:
    """Fade the window, and add the batch to it at the multiplier that was really in force."""
    auctions, wins = max(account.seen - state.reviewed, 1.0), account.wins - state.reviewed_wins
    past = account.seen + account.experience
    memory = _MEMORY * min(past, _auctions_left(account) + 2 * _END_MEMORY * past)
    if state.wins > _FEWEST_WINS:
        shortest = memory * min(1.0, _FEWEST_WINS * state.auctions / (state.wins * memory))
        memory = max(memory / (1.0 + (state.last_step / _SURPRISE) ** 4), shortest)
    keep = memory / (memory + auctions)

    used = max(state.batch_bid / state.batch_offered, state.multiplier * math.exp(-_LARGEST_CAP_EFFECT))
    if wins == auctions and state.batch_spend > 0.0:
        used = min(used, _SWEEP * state.batch_spend / state.batch_offered)
    used = max(-_LOG_RANGE, min(math.log(used), _LOG_RANGE))
    if _look_out(state, account, auctions, wins, used) > _JUMP and state.costs.lumps > _WINS_FOR_AN_OUTLOOK:
        keep = min(keep, _KEPT_AFTER_A_JUMP)
    state.log_multiplier = state.log_multiplier * keep + auctions * used
    state.auctions = state.auctions * keep + auctions
    state.wins = state.wins * keep + wins
    state.offered = state.offered * keep + max(state.batch_offered - state.batch_windfall, state.batch_value)
    state.value = state.value * keep + state.batch_value
    state.spend = state.spend * keep + state.batch_spend
    state.swing = state.swing * keep + state.batch_swing
    state.narrow = state.narrow * keep + state.batch_narrow

    if state.batch_windfall > 0.0:
        state.windfall += state.batch_windfall
        weight = state.batch_windfall / state.windfall
        state.windfall_size += weight * (state.batch_windfall - state.windfall_size)
    if state.wins >= _WINS_FOR_AN_AVERAGE and state.value > 0.0:
        state.windfall_line = _WINDFALL * state.value / state.wins


@inlined
def _look_out(state: Record, account: Record, auctions: float, wins: float, used: float) -> float:
    """Tell the outlooks and the curve of a batch at the log-multiplier `used`, and return its surprise."""
    elapsed, roots_before = _in_flights(account, auctions), state.roots.level
    # The number of auctions is known, so most of the squares of their roots is no noise.
    squares = state.batch_offered - 0.8 * state.batch_roots**2 * (auctions - 1.0) / auctions**2
    outlook.read(state.roots, (auctions, state.batch_roots, squares), math.log(auctions), 0.0, elapsed, 0.5)
    if state.curve.told + state.curve.auctions > 0.0:
        totals = (auctions, wins, state.batch_value + state.batch_windfall, state.batch_spend)
        price_curve.fold(state.curve, totals, 2.0 * (state.roots.level - roots_before), elapsed)
    power = max(0.1, min(_spend_power(state), _STEEPEST))
    move = (power + state.last_power) / 2 * (used - state.last_used)
    state.last_used, state.last_power = used, power
    exposure = math.log(auctions) + _ROOT_POWER * state.roots.level
    return outlook.read(
        state.costs, (wins, state.batch_spend, state.batch_squares), exposure, move, elapsed, 1.0
    )


@inlined
def _spend_power(state: Record) -> float:
    """The power of the multiplier at which spend grows, read from the share of narrow wins."""
    narrow = state.narrow / state.spend * state.wins if state.spend > 0.0 else _NARROW_PRIOR * state.wins
    narrow += _NARROW_PRIOR * _NARROW_PRIOR_WINS
    return math.log(1.0 - narrow / (state.wins + _NARROW_PRIOR_WINS)) / math.log(_NARROW_WIN)


@inlined
def _pace(state: Record, account: Record) -> tuple[float, float]:
    """What to spend on an auction of the present size, and the time that the budget must last."""
    left = max(account.period_end - account.seen, 1.0)
    held = _HOLD_BACK * math.sqrt(math.sqrt(min(1.0, _LONG_PERIOD / account.period_length)))
    pace = (
        max(budget_left(account), 0.0) / left * (1.0 - held * min((left - 1.0) / account.period_length, 1.0))
    )
    return pace, _in_flights(account, left)


@inlined
def _budget_step(state: Record, account: Record, centre: float) -> float:
    """Aim at the budget left over the auctions left."""
    if state.spend <= 0.0:
        return math.inf
    pace, ahead = _pace(state, account)
    power = max(_FLATTEST, min(_spend_power(state), _STEEPEST))
    if state.costs.lumps < _WINS_FOR_AN_OUTLOOK:
        return math.log(pace * state.auctions / state.spend) / power
    # A trend in spend alone is not followed: an error in the power would look like one, and feed itself.
    values = outlook.settled_level(state.roots, ahead) + outlook.trend(state.roots, ahead)
    expected = outlook.settled_level(state.costs, ahead) + _ROOT_POWER * values
    return state.last_used - centre + (math.log(pace) - expected) / power


@inlined
def _spare(state: Record, account: Record) -> float:
    """The surplus to use on each auction, less a reserve that keeps the cap from cutting bids."""
    left, past = _auctions_left(account), account.seen + account.experience
    surplus = account.value * account.per_target - account.spend
    if account.doubt > 0.0:
        left *= _DEFICIT_HORIZON if surplus < 0.0 else 1.0
        return surplus / (left + _PATIENCE * account.doubt**2 * account.auctions)
    # The surplus wanders like a random walk with a step for each win.
    reserve = (
        state.swing * math.sqrt(min(past, left) / (state.auctions * state.wins)) if state.wins > 0.0 else 0.0
    )
    reserve += account.most_held
    rich = max(state.multiplier / account.per_target - _RICH, 0.0)
    lasting = state.value * account.per_target / state.auctions * account.seen * left / (account.seen + left)
    reserve += (
        _RICH_HOLD_BACK * min(_SHORT_FLIGHT / account.auctions, 1.0) ** 1.5 * rich / (rich + 2.0) * lasting
    )
    spare = surplus - reserve
    return spare / (left if spare > 0.0 else min(left, _MEMORY * past))


@inlined
def _ros_step(state: Record, account: Record) -> float:
    """Aim to spend the spare surplus by the end."""
    if state.swing <= 0.0:
        return 0.0
    value = state.value
    if state.windfall > 0.0:
        # Windfalls cannot be borrowed against. Count on them as far as more are due, and as far as the
        # surplus would last until the next.
        coming = state.windfall / state.windfall_size * _auctions_left(account) / account.seen
        held = max(account.value - account.ros_target * account.spend, 0.0) / state.windfall_size
        trust = (1.0 - math.exp(-held)) * coming / (coming + 1.0)
        value += trust * state.windfall * state.auctions / account.seen
    worth = value * account.per_target
    # Where nearly everything is won already, it takes a far higher bid to spend a little more.
    gain = _ROS_GAIN / max(_FLATTEST, min(_spend_power(state), 1.0))
    return (
        gain * (worth - state.spend + _spare(state, account) * state.auctions) / max(state.spend, worth / 2)
    )


@inlined
def _off_the_curve(state: Record, account: Record, rise: float) -> tuple[float, float]:
    """The log-multipliers for the budget and for the target, after a foreseen `rise` in values."""
    pace, ahead = _pace(state, account)
    pace *= math.exp(-_ROOT_POWER * outlook.trend(state.roots, ahead))
    # The batch that is about to be bid on is the present itself.
    recent = outlook.persistence(state.costs, ahead)
    recent += (1.0 - recent) * min(_in_flights(account, account.depth) / ahead, 1.0)
    left = _auctions_left(account)
    at_stake = state.spend / state.auctions * max(min(account.depth, left - account.depth), 0.0)
    spare = _spare(state, account) - _BATCH_ERROR * at_stake / left
    for_budget, for_target = price_curve.highest(state.curve, recent, rise, pace, account.per_target, spare)
    # Prices may have risen along with the values, so the surplus that those promise is not spent yet.
    if rise > 0.0:
        for_target = min(for_target, math.log(state.multiplier))
    return for_budget, min(for_target, max(state.last_used, math.log(account.per_target)) + _BOLDEST_STEP)


@inlined
def _steer(state: Record, account: Record) -> None:
    centre = state.log_multiplier / state.auctions
    # When next to nothing is lost, a higher bid buys nothing and is slow to come back from.
    highest = min(_LARGEST_STEP, (1.0 - state.value / state.offered) / _LOSS_WORTH_CHASING)
    if price_curve.is_known(state.curve):
        rise = price_curve.foreseen_rise(state.curve, state.roots.level)
        for_budget, for_target = _off_the_curve(state, account, rise)
        for_budget, for_target, lowest = for_budget - centre, for_target - centre, -_LOG_RANGE
        highest -= min(rise, 0.0)
    else:
        for_budget, for_target = _budget_step(state, account, centre), _ros_step(state, account)
        lowest = -_LARGEST_STEP
    # A bid below value / τ only refuses surplus, so the target never asks for one.
    for_target = (
        max(math.log(account.per_target) - centre, for_target) if account.ros_target > 0.0 else math.inf
    )
    # Where spend counts against the objective, bid no higher than is worth its cost.
    for_profit = -math.log(account.spend_weight) - centre
    move = min(max(lowest, min(highest, for_target, for_budget)), for_profit)
    state.multiplier = math.exp(max(-_LOG_RANGE, min(centre + move, _LOG_RANGE)))
    state.last_step = 0.0 if for_profit <= move else move

    # The trace shows the duals at which equation (8.5.1) would give this bid.
    ratio = state.multiplier / account.per_target
    state.ros_dual = 1.0 / max(ratio - 1.0, 1.0 / _LARGEST_DUAL) if for_target <= move else 0.0
    state.budget_dual = 1.0 / ratio if for_budget <= move < for_target else 0.0
