"""The hindsight optimum against HiGHS on the linear program itself."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from engine.bidding import optimum
from engine.bidding.campaign import Campaign
from engine.bidding.rules import Rule

RULES = [
    Rule(),
    Rule(slots=(1, 0.6, 0.6, 0.2), reserve=0.2),
    Rule("gsp", slots=(1, 0.9, 0.3)),
    Rule("first-price"),
]


def hindsight(values, prices, rule, campaign):
    def offers(start, stop):
        for at in range(start, stop, 50):
            part = slice(at, min(at + 50, stop))
            yield rule.offers(values[part], rule.thresholds(prices[part], None))

    return optimum.Hindsight(offers, campaign)


def linear_program(values, prices, rule, campaign):
    """A variable for each auction and slot: the probability of taking that slot at its lowest cost."""
    shares, thresholds = np.array(rule.slots), rule.thresholds(np.minimum(prices, 1e6), None)
    steps = (shares - np.append(shares[1:], 0)) * thresholds
    cost = (np.cumsum(steps[:, ::-1], axis=1)[:, ::-1] if rule.truthful else shares * thresholds).ravel()
    gain = np.outer(values * np.isfinite(prices), shares).ravel()
    auction = np.arange(gain.size) // shares.size
    rows = [sparse.kron(sparse.eye(values.size), np.ones(shares.size)), [campaign.ros_target * cost - gain]]
    limits = [1.0] * values.size + [0.0]
    if campaign.budget is not None:
        for start, stop in campaign.period_spans():
            rows.append([cost * (start <= auction) * (auction < stop)])
            limits.append(campaign.budget)
    matrix = sparse.vstack(
        [sparse.csr_array(np.array(row) if isinstance(row, list) else row) for row in rows]
    )
    return -linprog(campaign.spend_weight * cost - gain, A_ub=matrix, b_ub=limits).fun


@pytest.mark.parametrize("small_memory", [False, True])
@pytest.mark.parametrize("rule", RULES, ids=lambda rule: f"{rule.name}-{len(rule.slots)}")
def test_the_optimum_is_that_of_the_linear_program(rule, small_memory, monkeypatch):
    if small_memory:
        monkeypatch.setattr(optimum, "_MOST_GATHERED", 0)
        monkeypatch.setattr(optimum, "_LONGEST_HELD_PERIOD", 30)
    for seed in range(30):
        rng = np.random.default_rng(seed)
        size = [1, 2, 40, 130][rng.integers(4)]
        values, prices = np.round(rng.lognormal(-1, 1, (2, size)), [0, 1, 9][seed % 3])
        prices[rng.random(size) < 0.1] = np.inf
        budget = [None, 0.0, 0.5, 3.0, 20.0][rng.integers(5)]
        periods = [(), (1,), (7, 45)][rng.integers(3)] if budget is not None else ()
        terms = {"ros_target": rng.choice([0, 0.5, 1, 3, 40]), "spend_weight": rng.choice([0, 0, 0.7, 1])}
        campaign = Campaign(size, budget, periods, **terms)
        solver = hindsight(values, prices, rule, campaign)
        best = solver.optimum()
        expected = linear_program(values, prices, rule, campaign)
        assert best.value - campaign.spend_weight * best.spend == pytest.approx(expected, rel=1e-7, abs=1e-7)
        every, thinned = (np.concatenate(list(solver.path(best, stride))) for stride in (1, 60))
        assert every[-1] == pytest.approx(best.value) and every.size == size
        np.testing.assert_allclose(thinned, [*every[59:-1:60], every[-1]])


def test_selection_within_one_crowded_bin():
    rng = np.random.default_rng(0)
    prices = rng.uniform(1, 2, 400)
    values = prices * (1 + 1e-3 * rng.random(400))
    campaign = Campaign(400, 250.0)
    best = hindsight(values, prices, Rule(), campaign).optimum()
    assert best.value == pytest.approx(linear_program(values, prices, Rule(), campaign), rel=1e-10)
