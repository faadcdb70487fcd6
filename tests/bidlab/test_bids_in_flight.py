"""A live bidder's open bids: the guarantee under hostile settling, notices, time-outs and changes."""

import copy
import json
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import bidlab

START, DAY = 1_704_067_200.0, 86_400.0


def fixed(**terms):
    return bidlab.make_bidder("fixed", **{"auctions": 100} | terms)


@pytest.mark.parametrize("seed", range(12))
def test_both_limits_hold_whatever_is_open_and_however_it_settles(seed):
    rng, pick = np.random.default_rng(seed), random.Random(seed)
    budget, target, period = (
        pick.choice([0.7, 9.1, 1e9]),
        pick.choice([0.3, 1, 1.7, 4]),
        pick.choice([None, 97]),
    )
    total, fee = pick.choice([None, 20.3]), pick.choice([0, 0, 0.15])
    bidder = bidlab.make_bidder(
        auctions=800, budget=budget, budget_period=period, total_budget=total, ros_target=target, fee=fee
    )
    values = rng.pareto(0.7, 800) if seed % 2 else np.round(rng.random(800), 1)
    flying, value, spends = [], Fraction(0), [Fraction(0)] * 9
    for auction, worth in enumerate(values):
        flying.append((auction, worth, bidder.offer(auction, worth)))
        if pick.random() < 0.03 or auction == 799:
            # The bids that hurt most come first and pay in full. Cheap wins tempt it to bid high.
            flying.sort(key=lambda own: own[2] * (1 + fee) - own[1] / target)
            for _ in range(len(flying) if auction == 799 else pick.randint(0, len(flying))):
                own, worth, bid = flying.pop()
                share = pick.choice([0, 0.3, 1, 1]) * (bid > 0)
                paid = share * bid * (1 if bid * (1 + fee) > worth / target or own % 2 else 0)
                bidder.settle(own, share, paid)
                value += Fraction(share * worth)
                spends[own // (period or 800)] += Fraction(paid * (1 + fee))
                assert value >= Fraction(target) * sum(spends)
                assert max(spends) <= budget and sum(spends) <= (total or np.inf)
    assert bidder.status()["open_bids"] == bidder.status()["reserved"] == 0 < bidder.spend


def test_open_bids_reserve_the_budget_and_a_loss_frees_it():
    bidder = fixed(budget=5)
    assert bidder.offer(["a", "b", "c", "d"], [2, 2, 2, 2]).tolist() == [2, 2, 1, 0]
    bidder.settle(["c", "a"], [False, True], [0, 0.5])
    assert bidder.offer("e", 9) == 2.5


def test_a_risk_of_one_reserves_nothing():
    for risk, total in ((0.99, 10), (1, 100)):
        bidder = bidlab.make_bidder("fixed:multiplier=1", auctions=100, budget=10, risk=risk)
        assert bidder.offer(np.arange(100), np.ones(100)).sum() == pytest.approx(total)


def test_a_risk_reserves_less_than_the_worst_case_and_keeps_the_limits():
    shares = {}
    for risk in (0, 0.01):
        runs = bidlab.run(bidlab.Scenario(auctions=24_000, batch=500, budget=400, risk=risk, seeds=6)).summary
        assert not runs[["ros_violation", "budget_violation"]].any(axis=None)
        shares[risk] = runs["share_of_optimum"].mean()
    assert shares[0.01] > max(shares[0] + 0.01, 0.97)


def test_threads_never_spend_the_same_money():
    bidder = fixed(auctions=4000, budget=300.0)

    def serve(worker):
        paid = 0.0
        for auction in range(1000):
            bid = bidder.offer(f"{worker}-{auction}", 0.5)
            bidder.settle(f"{worker}-{auction}", bid > 0, bid)
            paid += bid
        return paid

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(serve, range(4))) == bidder.spend == 300


@pytest.mark.parametrize(
    "ids",
    [
        [1, -2],
        ["a", "ünï"],
        [7, "7"],
        [2**64 - 5, 10**30],
        np.array([3, 4], np.uint8),
        pd.Series(["x", "yy"]),
    ],
)
def test_an_id_is_the_same_alone_in_an_array_and_after_a_restart(ids):
    bidder = fixed()
    bidder.offer(ids, [1, 2])
    bidder = bidlab.load_bidder(bidder.to_json())
    for own, paid in zip(ids, (0.25, 2), strict=True):
        bidder.settle(own, True, paid)
    bidder = bidlab.load_bidder(bidder.to_json())
    bidder.settle(ids, True, [0.25, 2])
    assert (bidder.value, bidder.spend, bidder.status()["wins"]) == (3, 2.25, 2)


def test_a_timed_out_bid_frees_its_reserve_and_its_late_win_is_booked_once():
    bidder = fixed(budget=3, timeout=10)
    assert bidder.offer([1, 2], 2, time=START).tolist() == [2, 1]
    assert (bidder.offer(3, 2, time=START + 9), bidder.offer(4, 2, time=START + 10)) == (0, 2)
    bidder.settle([1, 1], True, 1.5, time=START + 11)
    status = bidder.status()
    assert [status[name] for name in ("timed_out", "late_wins", "late_spend", "spend")] == [2, 1, 1.5, 1.5]
    assert bidder.offer(5, 2, time=START + 12) == 0


def test_a_refused_call_changes_nothing():
    bidder = fixed(budget=50)
    bidder.offer([1, 2, 3], 2, time=START)
    bidder.settle(3, False, time=START)
    before = bidder.to_json()
    for misuse, cause in [
        (lambda: bidder.settle([1, 9], True, 1), "id 9 is unknown"),
        (lambda: bidder.settle([1, 2], True, [1, 2.5]), "more than the 2.0"),
        (lambda: bidder.settle([1, 2], [True] * 3), "one for each of the 2 ids"),
        (lambda: bidder.settle(1, False, price=-1), "price must be at least 0"),
        (lambda: bidder.offer([3, 7, 8, 7], 1), "id 7 already has an open bid"),
        (lambda: bidder.offer([7, 8], [1, np.nan]), "finite"),
        (lambda: bidder.offer(7, 1, time=START * 1000), "not milliseconds"),
        (lambda: bidder.offer(1.5, 1), "integer or a string"),
        (lambda: bidder.credit([1, "x"]), "id 'x' is unknown"),
        (lambda: bidder.credit(3), "was lost"),
        (lambda: bidder.change(budget=-1), "at least 0"),
        (lambda: bidder.change(bugdet=1), "Did you mean 'budget'"),
        (lambda: bidder.change(end=START), "no flight"),
    ]:
        with pytest.raises(bidlab.InputError, match=cause):
            misuse()
    bidder.settle(3, False, time=START)
    assert bidder.to_json() == before
    with pytest.raises(AttributeError, match=r"change\(budget="):
        bidder.budget = 20


def test_memory_does_not_grow_with_the_campaign_and_any_late_event_counts():
    bidder, sizes = fixed(auctions=10**6, target_cpa=2), []
    for ids in np.arange(100_000).reshape(-1, 1000):
        bidder.offer(ids, 0.5, time=START)
        bidder.settle(ids, ids % 50 == 0, time=START)
        if ids[-1] + 1 in (25_000, 100_000):
            sizes.append(len(bidder.to_json()))
    assert sizes[1] < 1.2 * sizes[0]
    bidder.credit([0, 99_950], [2, 1], time=START + 5)
    bidder.credit(99_950, time=START + 5)
    assert bidder.status()["events"] == 3
    with pytest.raises(bidlab.InputError, match="unknown"):
        bidder.credit(-1)


def run(bidder, values, prices, first=0, times=None, batch=20):
    for ids in np.arange(values.size).reshape(-1, batch):
        won = (
            bidder.offer(ids + first, values[ids], time=START if times is None else times[ids]) > prices[ids]
        )
        bidder.settle(ids + first, won, won * prices[ids], time=START)


@pytest.mark.parametrize(
    ("terms", "change", "spend", "ros"),
    [
        ({"budget": 100}, {"budget": 300}, 300, None),
        ({"budget": 400}, {"total_budget": 250}, 250, None),
        ({"budget": 400, "auctions": 16_000}, {"auctions": 8000}, 400, None),
        ({"ros_target": 2}, {"ros_target": 2.3}, None, 2.3),
        ({"target_cpa": 0.5}, {"target_cpa": 0.6}, None, 1),
    ],
)
def test_a_change_takes_effect(terms, change, spend, ros):
    values, prices = np.random.default_rng(0).random((2, 2, 4000))
    bidder = bidlab.make_bidder(**{"auctions": 8000} | terms)
    run(bidder, values[0], prices[0])
    bidder.change(**change)
    bidder = bidlab.load_bidder(bidder.to_json())
    run(bidder, values[1], prices[1], first=4000)
    assert spend is None or 0.98 * spend < bidder.spend <= spend
    assert ros is None or ros <= bidder.value / bidder.spend < 1.02 * ros


def test_a_flight_can_be_cut_short_and_bids_nothing_outside_it():
    values, prices = np.random.default_rng(0).random((2, 6000))
    times = START + np.arange(6000) * DAY / 6000
    end = datetime.fromtimestamp(START + 2 * DAY, UTC)
    bidder = bidlab.make_bidder(start=START, end=end, budget=200, traffic=[1])
    assert bidder.offer("early", 1, time=START - 1) == 0
    run(bidder, values[:3000], prices[:3000], times=times)
    assert bidder.spend == pytest.approx(48, rel=0.15)
    bidder.change(end=START + DAY)
    run(bidder, values[3000:], prices[3000:], 3000, times[3000:].astype("datetime64[s]"))
    assert bidder.spend > 196 and bidder.offer("late", 1, time=START + DAY + 1) == 0


@pytest.mark.parametrize("source", ["snapshot", "log"])
def test_a_bidder_that_learns_from_yesterday_starts_at_the_right_bid(source, tmp_path):
    values, prices = np.random.default_rng(0).random((2, 8000))
    terms = {"auctions": 8000, "budget": 80}
    yesterday = bidlab.make_bidder(**terms)
    run(yesterday, values, prices)
    pd.DataFrame({"value": values, "price": prices}).to_csv(tmp_path / "log.csv", index=False)
    bidder = bidlab.make_bidder(
        **terms, learn_from=yesterday.to_json() if source == "snapshot" else tmp_path / "log.csv"
    )
    # A multiplier m spends m²/6 on each auction.
    assert bidder.bid(1) == pytest.approx(0.06**0.5, rel=0.2) and bidder.spend == 0
    assert bidlab.make_bidder(**terms).bid(1) == 1


def test_a_bidder_that_learnt_from_prices_goes_on_without_them_and_can_be_copied(tmp_path):
    values, prices = np.random.default_rng(1).random((2, 2, 6000))
    pd.DataFrame({"value": values[0], "price": prices[0]}).to_csv(tmp_path / "log.csv", index=False)
    first = bidlab.make_bidder(auctions=6000, budget=60, learn_from=tmp_path / "log.csv")
    bidder = copy.deepcopy(first)
    run(bidder, values[1], prices[1])
    assert bidder.value > 0.95 * 2000 * 0.06**0.5 and first.value == 0


def test_a_thesis_bidder_warns_of_money_beyond_its_scale():
    with pytest.warns(RuntimeWarning, match="above its scale of 1"):
        bidlab.make_bidder("interleaved", auctions=10).bid(5)


def test_the_live_bidder_makes_the_simulators_bids_under_every_condition_at_once():
    terms = {
        "budget": 30,
        "budget_period": "day",
        "total_budget": 50,
        "risk": 0.05,
        "fee": 0.1,
        "target_cpa": 0.4,
    }
    conditions = {"pace_by": "clock", "days": 2, "batch": 50, "feedback": "price", "target_on": "realised"}
    trace = bidlab.run(bidlab.Scenario(auctions=3000, **terms, **conditions)).trace
    events = trace["total_events"].diff().fillna(trace["total_events"][0]).to_numpy()
    values, prices, won, bids = (trace[name].to_numpy() for name in ("value", "price", "won", "bid"))
    times = START + (np.arange(3000) + 0.5) / 3000 * 2 * DAY
    bidder = bidlab.make_bidder(start=START, end=START + 2 * DAY, target_on="realised", **terms)
    for ids in np.arange(3000).reshape(-1, 50):
        assert bidder.offer(ids, values[ids] / 0.4, time=times[ids]) == pytest.approx(bids[ids], rel=1e-6)
        if ids[0] % 1000 == 500:
            bidder = bidlab.load_bidder(json.dumps(json.loads(bidder.to_json())))
        bidder.settle(ids, won[ids], won[ids] * prices[ids], prices[ids], time=times[ids[-1]])
        bidder.credit(ids, events[ids], time=times[ids])
    assert bidder.spend == pytest.approx(trace["total_spend"].iloc[-1]) and 45 < bidder.spend <= 50
