"""From a file that hides prices to the bounds, the estimate, and the words for them."""

import numpy as np
import pandas as pd
import pytest

import bidlab
from benchmarks import lost_prices as benchmark
from bidlab import findings
from bidlab.views import plan_charts, study_words
from simulators.bidding.scenario_file import open_log
from simulators.bidding.trial import Trial
from simulators.logs.lost_prices.win_rates import win_rates


def written(table, path, **options):
    table.to_csv(path, index=False)
    return bidlab.Log(path=path, **options)


@pytest.mark.parametrize("seed", range(24))
def test_the_truth_and_the_estimate_lie_between_the_bounds(seed, tmp_path):
    random = np.random.default_rng(seed)
    value, price, bid, floor = (random.lognormal(0, 0.7, (4, 400)) * [[1], [1], [1], [0.4]]).round(2) + 0.01
    floor *= seed % 3 == 0
    won, first_price = bid > np.maximum(price, floor), seed % 2
    truth = pd.DataFrame({"value": value, "price": price, "floor": floor})
    paid = np.where(won, bid if first_price else np.maximum(price, floor), np.nan)
    seen = truth.assign(price=paid, bid=bid, won=won * 1)
    terms = {
        "budget": float(random.choice([5, 60, 1000])),
        "budget_period": [None, 150][random.integers(2)],
        "ros_target": float(random.choice([0, 1, 2.5])),
        "spend_weight": float(random.choice([0, 0.6])),
        "fee": float(random.choice([0, 0.15])),
    }
    logs = written(truth, tmp_path / "truth.csv"), written(seen, tmp_path / "seen.csv", lost_prices="model")
    scenarios = [bidlab.Scenario(log=log, **terms) for log in logs]
    trials = [Trial(scenario, seed, open_log(scenario)[0]) for scenario in scenarios]
    low, high = trials[1].optimum_bounds()

    assert low < high or terms["budget"] == 5
    for trial in trials:
        assert low - 1e-9 <= trial.objective(trial.optimum.value, trial.optimum.spend) <= high + 1e-9


@pytest.mark.parametrize("first_price", [False, True])
def test_the_forecast_is_near_the_truth_where_the_bounds_are_not(first_price, tmp_path):
    market = benchmark.synthetic("lognormal", 20_000)
    estimate, low, high = benchmark.errors(market, 0.25, first_price, 0.25, tmp_path / "log.csv")
    assert np.abs(estimate).max() < 2
    assert low[1] < -20 and high[1] > 10


def test_the_forecast_on_a_public_log(data, tmp_path):
    market = benchmark.public("2997.test.theta.txt")
    assert np.abs(benchmark.errors(market, 0.25, False, 0.25, tmp_path / "log.csv")[0]).max() < 2


@pytest.fixture(scope="module")
def seen():
    return benchmark.hidden(benchmark.synthetic("uniform", 5000), 0.25, first_price=False)


@pytest.mark.parametrize(
    ("lost_prices", "words"), [("model", "at the estimated prices"), ("unwinnable", "at its highest")]
)
def test_a_share_says_of_what_and_a_plan_gives_the_band(seen, tmp_path, lost_prices, words):
    log = written(seen, tmp_path / "log.csv", lost_prices=lost_prices)
    scenario = bidlab.Scenario(log=log, budget=500, ros_target=1)
    summary = bidlab.run(scenario).summary
    best, low, high = (f"{summary[name][0]:,.0f}" for name in ("optimum", "optimum_low", "optimum_high"))
    verdict = findings.verdict(summary, scenario)
    assert words in verdict and verdict.endswith(f"and {high}.")

    estimated = lost_prices == "model"
    plan = bidlab.plan(scenario, [100, 500], [1, 2])
    (sentence,) = study_words.plan(plan, scenario, open_log(scenario)[0])
    assert f"and {high}" in sentence and (f"an estimated {best}" in sentence) == estimated
    drawn = [line.y[-1] for line in plan_charts.band(plan.summary, scenario, estimated).data]
    assert drawn == [summary[name][0] for name in ("optimum_low", "optimum_high", "optimum")][: 2 + estimated]
    assert (best == low) != estimated


def test_won_rows_alone_give_the_bounds_and_say_so(tmp_path):
    table = benchmark.hidden(benchmark.synthetic("uniform", 1000), 0.5, first_price=True)
    log = written(table[table["won"] == 1], tmp_path / "log.csv", lost_prices="model")
    scenario = bidlab.Scenario(log=log, budget=50)
    report = bidlab.run(scenario)
    row = report.summary.iloc[0]
    assert row["optimum"] == row["optimum_low"] < row["optimum_high"]
    assert any("won auctions only" in note for note in report.notes)
    assert win_rates(open_log(scenario)[0]) is None


def test_the_win_rates_follow_the_market_within_and_beyond_the_logged_bids(seen, tmp_path):
    rates = win_rates(open_log(bidlab.Scenario(log=written(seen, tmp_path / "log.csv")))[0])
    # Prices are uniform on [0, 1], so a bid wins with a chance equal to itself.
    large = rates.seen[rates.seen["auctions"] > 300]
    within = rates.fitted[rates.fitted["bid"] < 0.7]
    assert rates.seen["auctions"].sum() == len(seen)
    assert large["win_rate"].to_numpy() == pytest.approx(large["bid"], abs=0.04)
    assert within["win_rate"].to_numpy() == pytest.approx(within["bid"], abs=0.06)
    assert rates.highest_bid == pytest.approx(seen["bid"].max())
    assert rates.fitted["bid"].max() > 2 * rates.highest_bid


def test_a_plan_names_the_total_budget_when_that_binds():
    scenario = bidlab.Scenario(auctions=2000, budget=10, budget_period=500, total_budget=100)
    assert bidlab.plan(scenario, [10, 50], [0]).summary["binding"].tolist() == ["budget", "total budget"]
    assert bidlab.plan(scenario, ros_targets=[0]).summary["budget"].max() > 200
