"""Each bidder of chapter 8 against a plain reading of the printed algorithm, bid for bid."""

import math

import numpy as np
import pytest


def outcome(bid, value, price):
    """The surplus g and the payment p."""
    return (value - price, price) if bid >= price and bid > 0 else (0.0, 0.0)


def algorithm_831(auctions):
    dual, step = 1.0, 1 / math.sqrt(max(len(auctions), 1))
    for value, price in auctions:
        yield (bid := value + value / dual)
        dual *= math.exp(-step * outcome(bid, value, price)[0])


def algorithm_841(auctions):
    buffer, surplus, seen = 2 * math.sqrt(len(auctions)) * math.log(len(auctions)), 0.0, 0
    while surplus <= buffer and seen < len(auctions):
        value, price = auctions[seen]
        yield value
        surplus += outcome(value, value, price)[0]
        seen += 1
    yield from algorithm_831(auctions[seen:])


def algorithm_851(auctions, left):
    horizon = max(len(auctions), 1)
    ros_dual, budget_dual, pace = 1.0, 0.0, left / horizon
    ros_step, budget_step = 1 / math.sqrt(horizon), 1 / ((1 + pace**2) * math.sqrt(horizon))
    for value, price in auctions:
        # The engine, not the algorithm, cuts a bid to the budget left.
        yield (bid := min((1 + ros_dual) / (budget_dual + ros_dual) * value, left) if left >= 1 else 0.0)
        surplus, paid = outcome(bid, value, price)
        ros_dual *= math.exp(-ros_step * surplus)
        budget_dual = max(budget_dual - budget_step * (pace - paid), 0.0)
        left -= paid


def algorithm_852(auctions, budget):
    buffer = 2 * math.sqrt(len(auctions)) * math.log(len(auctions))
    surplus, left, t = 0.0, budget, 1
    while surplus <= buffer and t <= len(auctions):
        value, price = auctions[t - 1]
        yield value
        gain, paid = outcome(value, value, price)
        surplus, left, t = surplus + gain, left - paid, t + 1
        if t >= budget:
            yield from [0.0] * (len(auctions) - t + 1)
            return
    yield from algorithm_851(auctions[t - 1 :], left)


def interleaved(auctions):
    dual, step, surplus, paused = 1.0, 1 / math.sqrt(len(auctions)), 0.0, False
    for value, price in auctions:
        paused = paused or surplus + value - min(value + value / dual, 1.0) < 0
        yield (bid := value if paused else value + value / dual)
        gain = outcome(bid, value, price)[0]
        surplus += gain
        if paused:
            paused = surplus < 1.0
        else:
            dual *= math.exp(-step * gain)


CASES = [
    ("ros", algorithm_831, None),
    ("strict-ros", algorithm_841, None),
    ("interleaved", interleaved, None),
    *(("ros-budget", algorithm_851, pace) for pace in (0.02, 0.2, 2.0)),
    *(("strict-ros-budget", algorithm_852, pace) for pace in (0.05, 0.3, 0.5, 2.0)),
]


@pytest.mark.parametrize(("name", "printed", "pace"), CASES)
@pytest.mark.parametrize(
    ("size", "lowest_value", "target", "scale"), [(300, 0, 1, 1), (30_000, 0.3, 2.5, 40)]
)
def test_bids_match_the_printed_algorithm(play, name, printed, pace, size, lowest_value, target, scale):
    rng = np.random.default_rng(size)
    values, prices = rng.uniform(lowest_value, 1, size), rng.random(size) ** (1 + 4 * lowest_value)
    auctions = list(zip(values.tolist(), prices.tolist(), strict=True))
    expected = list(printed(auctions) if pace is None else printed(auctions, pace * size))
    terms = {"ros_target": target, "budget": pace and pace * size * scale}
    trace = play(name, values * scale * target, prices * scale, options={"scale": scale}, chunk=777, **terms)
    np.testing.assert_allclose(trace["bid"], np.array(expected) * scale, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "pace", "share"),
    [
        *(("strict-ros-budget", *pair) for pair in ((0.05, 0.09), (0.2, 0.18), (1, 0.67))),
        *(("ros-budget", *pair) for pair in ((0.05, 0.77), (0.2, 0.97), (1, 0.99))),
    ],
)
def test_known_shares_of_the_optimum_on_uniform_auctions(play, name, pace, share):
    # Winning up to price = m × value spends m²/6 for m/3 of value; at pace 1 everything can be had.
    optimum = 10_000 * (0.5 if pace == 1 else math.sqrt(6 * pace) / 3)
    draws = np.random.default_rng(0).random((8, 2, 10_000))
    values = [play(name, *draw, budget=pace * 10_000)["total_value"].iloc[-1] for draw in draws]
    assert np.mean(values) / optimum == pytest.approx(share, abs=0.015)


def test_violation_stays_within_lemma_13(play):
    # Every auction is priced to be just worth winning at the highest loss that the dual allows.
    size, dual, prices = 20_000, 1.0, []
    for _ in range(size):
        prices.append(min(0.5 + 0.499 / dual, 1.0))
        dual *= math.exp((prices[-1] - 0.5) / math.sqrt(size))
    last = play("ros", np.full(size, 0.5), prices).iloc[-1]
    assert math.sqrt(size) < last["total_spend"] - last["total_value"] <= 2 * math.sqrt(size) * math.log(size)
