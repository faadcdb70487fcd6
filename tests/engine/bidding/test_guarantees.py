"""What must hold on any input, checked on hostile streams in exact arithmetic."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest

from engine.bidding.bidders import POLICIES
from engine.bidding.rules import Rule

SIZE = 1200
RULES = [
    Rule(),
    Rule(ties="lose", reserve=0.1),
    Rule(slots=(1, 0.6, 0.3)),
    Rule("first-price"),
    Rule("gsp", slots=(0.9, 0.5, 0.5, 0.1)),
]


def hostile_streams(seed):
    rng = np.random.default_rng(seed)
    values, prices = rng.random((2, SIZE))
    by_ratio = np.argsort(values / prices)
    return {
        "uniform": (values, prices),
        "heavy tails": (rng.pareto(0.4, SIZE), rng.pareto(0.4, SIZE)),
        "zeros": (values * (rng.random(SIZE) < 0.5), prices * (rng.random(SIZE) < 0.5)),
        "all zero": (0 * values, 0 * prices),
        "worst first": (values[by_ratio], prices[by_ratio]),
        "best first": (values[by_ratio[::-1]], prices[by_ratio[::-1]]),
        "price jump": (values, prices * np.where(np.arange(SIZE) < SIZE / 2, 1e-3, 1e3)),
        "one auction": (values[:1], prices[:1]),
        "dear": (values, prices + 100),
        "tenths": (np.round(values, 1), np.round(prices, 1)),
        "unwinnable": (values, np.where(prices < 0.5, np.inf, prices)),
        "all scales": tuple(10 ** rng.uniform(-320, 150, (2, SIZE))),
    }


def hostile_terms(seed):
    rng = np.random.default_rng(seed)
    budget = [None, 0.0, 0.7, 33.3, 1e9][rng.integers(5)]
    return {
        "budget": budget,
        "periods": [(), (1,), (97, 13)][rng.integers(3)] if budget is not None else (),
        "ros_target": [0, 1e-12, 0.3, 1, 1.7, 4, 1e12][rng.integers(7)],
        "max_bid": [None, None, 0.4][rng.integers(3)],
        "bid_increment": [None, None, 0.01][rng.integers(3)],
        "spend_weight": [0, 0, 0.6][rng.integers(3)],
    }


def exact_sums(column):
    return list(accumulate(map(Fraction, column)))


def assert_sound(trace, terms, rule):
    assert np.isfinite(trace[["bid", "paid", "total_value", "total_spend"]]).all(axis=None)
    assert not np.isinf(trace[["ros_dual", "budget_dual"]]).any(axis=None)
    assert trace["bid"].between(0, terms["max_bid"] or np.inf).all()
    assert (trace["paid"] <= trace["won"] * trace["bid"]).all()
    lowest = np.maximum(trace["price"] * rule.slot_prices[-1], rule.reserve)
    reached = (trace["bid"] > lowest) | ((trace["bid"] == lowest) & (lowest > 0) & (rule.ties == "win"))
    assert ((trace["won"] > 0) == reached).all()
    np.testing.assert_array_equal(trace["total_value"], np.cumsum((trace["won"] * trace["value"]).to_numpy()))
    if terms["budget"] is not None:
        ends = np.cumsum(np.resize(terms["periods"] or len(trace), len(trace)))
        for paid in np.split(trace["paid"].to_numpy(), ends[ends < len(trace)]):
            assert sum(map(Fraction, paid[paid > 0])) <= terms["budget"] and sum(paid) <= terms["budget"]


@pytest.mark.parametrize("name", POLICIES)
def test_nobody_overspends_or_is_credited_for_a_loss(play, name):
    for seed, (values, prices) in enumerate([*hostile_streams(0).values(), *hostile_streams(1).values()]):
        terms = hostile_terms(seed + 100 * len(name))
        trace = play(name, values, prices, chunk=500, **terms)
        assert_sound(trace, terms, Rule())
        for dual in ("ros_dual", "budget_dual"):
            assert trace[dual].isna().all() or trace[dual].notna().all()


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: f"{rule.name}-{len(rule.slots)}-{rule.ties}")
def test_guarded_keeps_both_constraints_after_every_auction(play, rule):
    for round in range(3):
        for seed, (values, prices) in enumerate(hostile_streams(round).values()):
            terms = hostile_terms(1000 * round + seed + 50 * RULES.index(rule))
            trace = play("guarded", values, prices, rule, **terms)
            assert_sound(trace, terms, rule)
            target, won = terms["ros_target"], trace[trace["won"] > 0]
            assert (trace["total_value"] >= target * trace["total_spend"]).all()
            totals = zip(exact_sums(won["won"] * won["value"]), exact_sums(won["paid"]), strict=True)
            assert all(value >= Fraction(target) * spend for value, spend in totals)


@pytest.mark.parametrize("target", [0.1, 1, 1.1, 3, 7.3])
def test_guarded_survives_prices_that_equal_its_every_bid(play, target):
    # First price makes it pay the cap in full, which is where a rounding error would show.
    values = np.random.default_rng(3).random(SIZE)
    prices = np.where(np.arange(SIZE) % 2, 0.0, np.inf)
    trace = play("guarded", values, prices, Rule("first-price"), ros_target=target)
    assert trace["total_wins"].iloc[-1] == SIZE / 2
    totals = zip(exact_sums(trace["won"] * values), exact_sums(trace["paid"]), strict=True)
    assert all(value >= Fraction(target) * spend for value, spend in totals)


def test_guarded_takes_auctions_that_exactly_meet_the_target_and_the_budget(play):
    assert play("guarded", np.full(10, 2.0), np.ones(10), ros_target=2)["won"].all()
    assert play("guarded", [5.0], [3.0], budget=3)["won"].all()


@pytest.mark.parametrize("name", ["guarded", "min-pacing", "pid", "dual-budget"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_scale_of_money_does_not_change_the_wins(play, name, factor):
    for seed, (budget, target) in enumerate([(300, 1), (None, 3), (2000, 0), (900, 1.7)]):
        values, prices = np.random.default_rng(seed).lognormal(-1, 1, (2, 10_000))
        plain = play(name, values, prices, budget=budget, ros_target=target)
        scaled = play(
            name, values * factor, prices * factor, budget=budget and budget * factor, ros_target=target
        )
        assert plain["won"].equals(scaled["won"])


@pytest.mark.parametrize("name", POLICIES)
def test_chunks_do_not_change_a_run(play, name):
    values, prices = np.random.default_rng(5).random((2, 3000))
    whole, cut = (play(name, values, prices, chunk=chunk, budget=20, periods=(250,)) for chunk in (None, 37))
    assert whole.equals(cut)
