"""Forecasts a rate, such as spend for each auction, in a market that may be steady, trending or restless.

Each of a few models has the log of the rate as a level, a slope and a disturbance that passes, and follows
them with a Kalman filter. A reading is a sum of lumps, so its likelihood is that of a Poisson count of
average lumps under a gamma prior. The models are weighed by how well they foretold the readings. Time is in
flights.
"""

import math

import numpy as np

from engine.bidding.account import Record, layout
from engine.bidding.specialise import inlined, step

_STEADY, _TRENDING, _WANDERING = range(3)
_PRIOR, _WALK, _SLOPE, _BEND, _SWING, _SWING_LASTS = range(6)
# Each model's prior weight; the deviations of its walk, slope, change of slope and disturbance; and how long
# that lasts. After the three named ones come a daily swing, and long spells of feast and famine.
_MODELS = np.array(
    [
        [3.0, 0.0, 0.0, 0.0, 0.0, 1.0],
        [1.5, 0.1, 2.5, 1.0, 0.0, 1.0],
        [1.0, 0.6, 0.0, 0.0, 0.0, 1.0],
        [0.5, 0.0, 0.0, 0.0, 0.4, 0.04],
        [0.5, 0.0, 0.0, 0.0, 1.0, 0.15],
    ]
)
_COUNT = len(_MODELS)
# How often in a flight the market changes its kind.
_SWITCHES = 0.1
# The relative error of a move that the caller predicts.
_MOVE_ERROR = 0.15
# How long the present says more about the future than the whole past does, in a restless market.
_PRESENT_LASTS = 0.2
_LUMPS_AVERAGED = 20.0
_LOG_RANGE = 40.0

OUTLOOK = layout(
    *("lumps", "sum", "squares", "level"),
    weights=(_COUNT,),
    fits=(_COUNT,),
    means=(_COUNT, 3),
    covariances=(_COUNT, 3, 3),
)


@step
def read(
    outlook: Record,
    sums: tuple[float, float, float],
    log_exposure: float,
    move: float,
    elapsed: float,
    scale: float,
) -> float:
    """Take in the count, the sum and the squares of some lumps, and return how surprising they were.

    The rate is the sum over the exposure. The caller expects its log to have changed by `move`. `scale`
    multiplies the models' deviations. The surprise is a log-likelihood, about 1 for an ordinary reading.
    """
    lumps, amount, squares = sums
    keep = _LUMPS_AVERAGED / (_LUMPS_AVERAGED + lumps)
    outlook.sum, outlook.squares = outlook.sum * keep + amount, outlook.squares * keep + squares
    size = outlook.squares / outlook.sum
    if not 0.0 < size < math.inf or (outlook.lumps == 0.0 and amount == 0.0):
        return 0.0
    count, first = min(amount / size, 1e12), outlook.lumps == 0.0
    outlook.lumps += lumps
    if first:
        _begin(outlook, math.log(amount) - log_exposure, 1.0 / max(count, 1e-6), scale)
        return 0.0

    best = -math.inf
    for model in range(_COUNT):
        _advance(outlook, model, move, elapsed, scale)
        outlook.fits[model] = _correct(outlook, model, count, log_exposure - math.log(size))
        best = max(best, outlook.fits[model])
    total = level = 0.0
    for model in range(_COUNT):
        outlook.weights[model] *= math.exp(outlook.fits[model] - best)
        total += outlook.weights[model]
        level += outlook.weights[model] * (outlook.means[model, 0] + outlook.means[model, 2])
    outlook.level = level / total

    # Any model may take over from the present level, so one that lost track of it is moved there.
    fresh = min(_SWITCHES * elapsed, 0.1)
    for model in range(_COUNT):
        weight = outlook.weights[model] / total
        share = fresh / (weight + fresh)
        gap = outlook.level - outlook.means[model, 0] - outlook.means[model, 2]
        outlook.means[model, 0] += share * gap
        outlook.means[model, 1] *= 1.0 - share
        outlook.covariances[model, 0, 0] += share * (
            (1.0 - share) * gap**2 + (weight < fresh) / max(count, 1.0)
        )
        outlook.weights[model] = (weight + fresh) / (1.0 + _COUNT * fresh)
    return -math.log(total) - best


@inlined
def _begin(outlook: Record, level: float, variance: float, scale: float) -> None:
    outlook.level, priors = level, 0.0
    for model in range(_COUNT):
        priors += _MODELS[model, _PRIOR]
    for model in range(_COUNT):
        swing, covariance = (scale * _MODELS[model, _SWING]) ** 2, outlook.covariances[model]
        outlook.weights[model], outlook.means[model, 0] = _MODELS[model, _PRIOR] / priors, level
        covariance[0, 0], covariance[1, 1] = variance + swing, (scale * _MODELS[model, _SLOPE]) ** 2
        covariance[2, 2], covariance[0, 2], covariance[2, 0] = swing, -swing, -swing


@inlined
def _advance(outlook: Record, model: int, move: float, elapsed: float, scale: float) -> None:
    mean, covariance = outlook.means[model], outlook.covariances[model]
    kept = math.exp(-elapsed / _MODELS[model, _SWING_LASTS])
    mean[0] += move + mean[1] * elapsed
    mean[2] *= kept
    for other in range(3):
        covariance[0, other] += elapsed * covariance[1, other]
        covariance[2, other] *= kept
    for other in range(3):
        covariance[other, 0] += elapsed * covariance[other, 1]
        covariance[other, 2] *= kept
    covariance[0, 0] += (scale * _MODELS[model, _WALK]) ** 2 * elapsed + (_MOVE_ERROR * move) ** 2
    covariance[1, 1] += (scale * _MODELS[model, _BEND]) ** 2 * elapsed
    covariance[2, 2] += (scale * _MODELS[model, _SWING]) ** 2 * (1.0 - kept * kept)


@inlined
def _correct(outlook: Record, model: int, count: float, log_exposure: float) -> float:
    """Update one model on a count, and return its log-likelihood over that of a perfect forecast."""
    mean, covariance = outlook.means[model], outlook.covariances[model]
    shape = 1.0 / max(covariance[0, 0] + 2.0 * covariance[0, 2] + covariance[2, 2], 1e-12)
    expected = math.exp(max(-_LOG_RANGE, min(log_exposure + mean[0] + mean[2], _LOG_RANGE)))
    shift = math.log((shape + count) / (shape + expected))
    learnt = 1.0 - shape / (shape + (count + expected) / 2)
    links = (
        covariance[0, 0] + covariance[0, 2],
        covariance[1, 0] + covariance[1, 2],
        covariance[2, 0] + covariance[2, 2],
    )
    for row in range(3):
        mean[row] += links[row] * shape * shift
        for column in range(3):
            covariance[row, column] -= links[row] * links[column] * shape * learnt
    fit = math.lgamma(shape + count) - math.lgamma(shape) - shape * math.log1p(expected / shape)
    return fit + count * (math.log(expected / (shape + expected)) - math.log(max(count, 1e-300)) + 1.0)


@inlined
def _still_there(lasts: float, ahead: float) -> float:
    """The mean share of a disturbance that is left over the time ahead."""
    return -math.expm1(-ahead / lasts) * lasts / ahead


@step
def settled_level(outlook: Record, ahead: float) -> float:
    """The log of the mean rate over the time `ahead`, without any trend."""
    level = 0.0
    for model in range(_COUNT):
        passing = outlook.means[model, 2] * _still_there(_MODELS[model, _SWING_LASTS], ahead)
        level += outlook.weights[model] * (outlook.means[model, 0] + passing)
    return level


@inlined
def trend(outlook: Record, ahead: float) -> float:
    """What the trend adds to that: nearly the log of the mean of exp(slope × time)."""
    rise = outlook.means[_TRENDING, 1] * ahead
    return outlook.weights[_TRENDING] * (rise / 2 + rise**2 / math.sqrt(576.0 + 4.0 * rise**2))


@inlined
def persistence(outlook: Record, ahead: float) -> float:
    """How far the time `ahead` will be like the present, rather than like the whole past."""
    passing = _still_there(_PRESENT_LASTS, ahead)
    lasting = outlook.weights[_TRENDING] + outlook.weights[_WANDERING] + outlook.weights[_STEADY] / 2
    return passing + (1.0 - passing) * lasting
