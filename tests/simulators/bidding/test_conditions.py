"""Scenarios by the clock, in batches, with fees and on real events."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import bidlab
from benchmarks import conditions, drift
from benchmarks._streams import draw, replay
from engine.bidding.bidders import POLICIES
from examples.own_bidder import EvenPacer
from simulators.bidding.conditions import seconds
from simulators.bidding.runs import run_scenario
from simulators.logs import AuctionLog

MONDAY, HOUR = 1_704_067_200.0, 3600.0
REAL = {"pace_by": "clock", "days": 3, "traffic": "daily", "batch": "10min", "fee": 0.1}


def summary(**fields):
    return bidlab.run(bidlab.Scenario(**fields)).summary


def timed(times, values, prices):
    return AuctionLog(values, prices, time=(times * 1e6).astype("datetime64[us]"), instant=times, zone="UTC")


def report(log, **fields):
    return run_scenario(bidlab.Scenario(log="in memory", **fields), log)


@pytest.mark.parametrize("period", [None, "day"])
def test_nothing_of_the_future_count_reaches_a_bidder_by_the_clock(period):
    values, prices = np.random.default_rng(0).random((2, 4000))
    times = MONDAY + np.linspace(0, 47.9 * HOUR, 4000)
    kept = np.r_[:900, 900:3999:7, 3999]
    terms = {
        "bidders": ["guarded", "pid", EvenPacer],
        "budget": 60,
        "budget_period": period,
        "pace_by": "clock",
    }
    whole, thinned = (
        report(timed(times[rows], values[rows], prices[rows]), **terms).trace.query("auction <= 900")["bid"]
        for rows in (np.s_[:], kept)
    )
    assert whole.tolist() == thinned.tolist() and whole.gt(0).mean() > 0.9


def test_the_forecast_learns_an_unusual_day_and_rides_out_upsets():
    night_owls = np.roll([1.0] * 12 + [8.0] * 12, 6)
    outage, spike = np.tile(night_owls, (2, 4))
    outage[44:48], spike[20] = 0, 80
    for seed, (hours, least) in enumerate([(np.tile(night_owls, 4), 0.95), (outage, 0.95), (spike, 0.94)]):
        runs = replay(conditions.arrivals(hours, "uniform", seed), [(0.05, 1)], pace_by="clock")
        assert runs["share_of_optimum"][0] > least


@pytest.mark.parametrize("pace_by", ["auctions", "clock"])
@pytest.mark.parametrize(
    ("first", "hours", "period", "periods"),
    [
        ("2025-10-26", 25, "day", 1),
        ("2025-10-26", 25, "hour", 25),
        ("2025-03-30", 24, "day", 2),
        ("2025-03-30", 48, "week", 2),
    ],
)
def test_budgets_renew_on_the_accounts_clock_across_its_changes(pace_by, first, hours, period, periods):
    times = pd.Timestamp(first, tz="Europe/Berlin").timestamp() + np.arange(hours * 6) * 600.0
    terms = {"budget": 1, "budget_period": period, "time_zone": "Europe/Berlin", "pace_by": pace_by}
    run = report(
        timed(times, np.full(times.size, 2.0), np.ones(times.size)), bidders="fixed", **terms
    ).summary
    assert (run["spend"][0], run["optimum"][0]) == pytest.approx((periods, 2 * periods))


def test_the_optimum_counts_the_fee_and_both_budgets():
    terms = {"auctions": 300, "budget": 6, "budget_period": "day", "days": 3, "traffic": "daily", "fee": 0.2}
    for total in (10, 17.9):
        result = bidlab.run(bidlab.Scenario(total_budget=total, ros_target=3, **terms))
        value, cost, day = result.trace["value"], 1.2 * result.trace["price"], np.arange(300) // 100
        rows = [*(cost * (day == own) for own in range(3)), cost, 3 * cost - value]
        best = linprog(-value, rows, [6, 6, 6, total, 0], bounds=(0, 1))
        assert result.summary["optimum"][0] == pytest.approx(-best.fun)
        assert result.summary["spend"][0] == pytest.approx((cost * result.trace["won"]).sum())


def test_a_total_cap_is_spread_over_the_periods():
    trace = bidlab.run(
        bidlab.Scenario(budget=200, budget_period="day", total_budget=350, pace_by="clock")
    ).trace
    assert 0.8 * 150 < trace.loc[trace["day"] <= 3, "total_spend"].max() < 1.2 * 150
    assert 345 < trace["total_spend"].max() <= 350


def test_every_bidder_runs_under_real_conditions_and_the_pacers_get_the_forecast():
    runs = summary(auctions=30_000, budget=600, bidders=[*POLICIES, EvenPacer], **REAL).set_index("bidder")
    assert not runs["budget_violation"].any() and runs["wins"].all()
    pacers = ["guarded", "pid", "min-pacing", "dual-budget", "examples.own_bidder.EvenPacer"]
    assert runs.loc[pacers, "share_of_optimum"].min() > 0.7 and runs["share_of_optimum"]["guarded"] > 0.96


def test_an_own_bidder_hears_nothing_until_the_batch_ends_and_then_the_price():
    calls = []

    class Listener:
        def bid(self, value):
            calls.append("bid")
            return value

        def observe(self, won, paid, price):
            calls.append(price)

    prices = bidlab.run(bidlab.Scenario(auctions=5, batch=3, feedback="price", bidders=Listener)).trace[
        "price"
    ]
    assert calls == [*["bid"] * 3, *prices[:3], *["bid"] * 2, *prices[3:]]


@pytest.mark.parametrize("bias", [0.7, 1.4])
def test_a_realised_target_corrects_biased_rates_from_late_events(bias):
    trusting = conditions.conversions("uniform", 1500, bias, 4)
    careful = conditions.conversions("uniform", 1500, bias, 4, target_on="realised", event_delay="1d")
    assert trusting["cpa"].mean() == pytest.approx(bias, rel=0.05)
    assert 0.96 < careful["cpa"].mean() < 1.02 and careful["share"].mean() > 94
    assert (careful["realised_cpa_low"] < careful["realised_cpa"]).all()


@pytest.mark.parametrize("delays", ["fixed", "lognormal"])
def test_events_that_are_still_due_are_allowed_for_whatever_their_delay(delays):
    rng, ids = np.random.default_rng(0), np.arange(8000)
    times = ids * 10.0
    due = times + 16_000 * (1 if delays == "fixed" else rng.lognormal(-0.5, 1, 8000))
    due[rng.random(8000) > 0.25] = np.inf
    bidder = bidlab.make_bidder("fixed", auctions=8000, target_cpa=1, target_on="realised")
    for batch in ids.reshape(-1, 40):
        bidder.offer(batch, 0.5, time=times[batch])
        bidder.settle(batch, True, time=times[batch])
        arrived = np.flatnonzero((due > times[batch[-1]] - 400) & (due <= times[batch[-1]]))
        bidder.credit(arrived, time=due[arrived])
    status = bidder.status()
    assert status["events"] < 1700 and status["real_over_predicted"] == pytest.approx(
        np.isfinite(due).sum() / 4000, rel=0.05
    )


def test_the_stress_test_counts_a_miss_on_the_true_values():
    board = bidlab.stress_test(
        bidlab.Scenario(ros_target=2, seeds=2), {"calm": "", "biased": "bias=1.3"}
    ).summary
    assert board["violation_rate"].tolist() == [0, 1] and board["ros_violation"].tolist() == [0, 0]
    assert board["true_cpa"][1] == pytest.approx(1.3 * board["expected_cpa"][1])


@pytest.mark.parametrize("kind", ["values fade", "auctions shrink", "auctions grow"])
def test_guarded_foresees_a_trend_and_so_beats_even_pacing(kind):
    log = drift.drifted(kind, *draw("beta", 20_000, 7), 7)
    guarded, even = replay(log, [(0.1, 0.5)], bidders=["guarded", "pid"])["share_of_optimum"]
    assert guarded > even + 0.02


def test_revealed_prices_help_where_prices_lie_close_together_and_move():
    rng, shares = np.random.default_rng(0), {"paid": 0.0, "price": 0.0}
    for _ in range(6):
        prices = np.repeat(rng.lognormal(0, 0.3, 48), 200) * rng.lognormal(0, 0.05, 9600)
        log = AuctionLog(rng.lognormal(0, 0.1, 9600), prices)
        for feedback in shares:
            shares[feedback] += replay(log, [(0.2, 0.1)], batch=200, risk=1, feedback=feedback)[
                "share_of_optimum"
            ][0]
    assert shares["price"] > shares["paid"] + 6 * 0.01


@pytest.mark.parametrize("factor", [1 / 3, 1, 3])
def test_guarded_meets_a_jump_in_values_before_any_of_its_prices_is_known(factor):
    rng = np.random.default_rng(0)
    bidder = bidlab.make_bidder(auctions=20_000, budget=400, ros_target=0.01, risk=1)
    for ids in np.arange(19_000).reshape(19, 1000):
        values, prices = rng.uniform(1, 2, 1000), rng.uniform(0.1, 0.3, 1000)
        won = bidder.offer(ids, values) >= prices
        bidder.settle(ids, won, won * prices, price=prices)
    # The last batch has only to use up the budget, whatever its values are.
    prices = rng.uniform(0.1, 0.3, 1000)
    won = bidder.offer(19_000 + np.arange(1000), factor * rng.uniform(1, 2, 1000)) >= prices
    assert prices[won].sum() == pytest.approx(400 - bidder.spend, rel=0.2)


def test_guarded_does_not_bid_higher_on_a_rise_in_values_that_prices_may_share():
    rng = np.random.default_rng(0)
    bidder = bidlab.make_bidder(auctions=24_000, ros_target=1, risk=1)
    for ids in np.arange(20_000).reshape(20, 1000):
        values, prices = rng.uniform(0.2, 1.2, 1000), rng.uniform(0.9, 1.1, 1000)
        bids = bidder.offer(ids, values)
        bidder.settle(ids, bids >= prices, (bids >= prices) * prices, price=prices)
    values = 3 * rng.uniform(0.2, 1.2, 1000)
    multipliers = bidder.offer(20_000 + np.arange(1000), values) / values
    assert multipliers[0] > 1.05 and multipliers.max() == pytest.approx(multipliers[0])


def test_a_marketplace_keeps_daily_budgets_by_the_clock():
    market = bidlab.marketplace(6, auctions=9000, bidders=["guarded", "pid"], budget_period="day", **REAL)
    runs = market.summary
    assert (runs["spend"] <= 3 * runs["budget"]).all() and (runs["spend"] > 2 * runs["budget"]).any()
    assert runs["spend"].sum() == pytest.approx(1.1 * market.revenue) and not runs["ros_violation"][::2].any()


def test_a_file_of_traffic_is_kept_in_the_saved_scenario(tmp_path):
    (tmp_path / "day.csv").write_text("volume,Hour of day\n1,0\n3,12\n")
    scenario = bidlab.Scenario(auctions=400, budget=9, **REAL | {"traffic": tmp_path / "day.csv", "days": 1})
    bidlab.save_scenario(scenario, tmp_path / "s.toml")
    (tmp_path / "day.csv").unlink()
    trace = bidlab.run(bidlab.load_scenario(tmp_path / "s.toml")).trace
    assert trace.equals(bidlab.run(scenario).trace) and trace["day"][99] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "length"), [("90s", 90), ("1h30min", 5400), ("2 days", 172_800), ("250ms", 0.25), (7, 7)]
)
def test_durations(text, length):
    assert seconds(text, "delay") == length


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"batch": "soon"}, "batch must be a duration"),
        ({"batch": 0}, "at least 1"),
        ({"event_delay": "3 moons"}, "event_delay must be a duration"),
        ({"time_zone": "Berlin"}, "Did you mean 'Europe/Berlin'"),
        ({"traffic": [0, 0]}, "above 0"),
        ({"traffic": "dayly"}, "flat, daily or a file"),
        ({"pace_by": "time"}, "auctions, clock"),
        ({"budget_period": "hour"}, "needs a budget"),
    ],
)
def test_bad_conditions_are_named(fields, cause):
    with pytest.raises(bidlab.InputError, match=cause):
        bidlab.Scenario(**fields)
