import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bidlab
from simulators.bidding import workers
from simulators.bidding.advertiser_file import read_advertisers
from simulators.bidding.advertisers import made_up, to_table
from simulators.bidding.experiments.sweeps import suggested_values
from simulators.files.exports import csv_bytes
from simulators.files.input_file import InputFile

SCENARIO = bidlab.Scenario(
    auctions=3000, seeds=4, budget=700, ros_target=2, bidders=("guarded", "dual-budget", "pid")
)


def test_a_plan_follows_the_closed_form_of_the_uniform_market():
    # A multiplier m ≤ 1 spends m²/6 and wins m/3 an auction: its RoS is 2/m, and one more unit buys 1/m.
    size = 200_000
    plan = bidlab.plan(bidlab.Scenario(auctions=size), [size / 24, 2 * size], [0.5, 8]).summary
    assert plan["binding"].tolist() == ["budget", "neither", "target", "target"]
    assert (plan["optimum_value"] / size).tolist() == pytest.approx([1 / 6, 1 / 2, 1 / 12, 1 / 12], rel=0.02)
    assert plan["marginal_value"].tolist() == pytest.approx([2, 0, 0, 0], rel=0.02)
    assert plan["share_of_optimum"].between(0.99, 1).all()


def test_a_default_plan_spans_the_market_and_holds_the_users_own_point():
    plan = bidlab.plan(bidlab.Scenario(auctions=2000, budget=123)).summary
    assert 123 in set(plan["budget"]) and plan["budget"].max() == pytest.approx(1000, rel=0.1)
    assert sorted(set(plan["ros_target"])) == [0.5, 1, 2, 4]


def test_the_leaderboard_pairs_its_intervals_and_penalises_a_missed_target():
    study = bidlab.compare(SCENARIO)
    board = study.summary.set_index("bidder")
    assert board.index[-1] == "dual-budget" and board.loc["dual-budget", "share_of_optimum"] > 1
    assert board.loc[["guarded", "dual-budget"], "violation_rate"].tolist() == [0, 1]
    runs = study.runs.assign(score=lambda own: own["share_of_optimum"] * np.minimum(own["ros"] / 2, 1) ** 2)
    scores = runs.pivot(index="seed", columns="bidder", values="score")
    interval = stats.ttest_rel(scores["pid"], scores["guarded"]).confidence_interval()
    difference, half = board.loc["pid", ["difference", "difference_margin"]]
    assert (difference - half, difference + half) == pytest.approx(tuple(interval))


def test_a_logged_bidder_gains_no_score_by_overspending(tmp_path):
    (tmp_path / "log.csv").write_text("value,price,spend\n" + "3,1,1\n" * 10)
    board = bidlab.compare(bidlab.Scenario(log=tmp_path / "log.csv", budget=2)).summary.set_index("bidder")
    assert board.loc["as logged", ["share_of_optimum", "score"]].tolist() == pytest.approx([5, 1])


def test_suggested_sweep_values_suit_the_market():
    scenario = bidlab.Scenario(market="uniform:price_low=40,price_high=40", auctions=700)
    assert suggested_values(scenario, None, "budget") == [1750, 3500, 7000, 14_000, 28_000]
    assert suggested_values(scenario, None, "max_bid")[2] == 40
    assert suggested_values(scenario, None, "stress.day")[2] == 100


def test_unevenness_tells_a_pacer_from_a_bidder_that_runs_dry():
    board = bidlab.compare(bidlab.Scenario(budget=167, bidders=("guarded", "fixed"))).summary
    assert board["unevenness"][0] < 0.06 and board["unevenness"][1] == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize(
    ("parameter", "value", "change"),
    [
        ("ros-target", 3, {"ros_target": 3}),
        ("ties", "lose", {"ties": "lose"}),
        ("market.price_high", 2, {"market": "uniform:price_high=2"}),
        ("stress.drift", 1, {"stress": "drift=1"}),
        ("pid.ki", 0.5, {"bidders": ("guarded", "dual-budget", "pid:ki=0.5")}),
    ],
)
def test_a_sweep_sets_any_parameter(parameter, value, change):
    runs = bidlab.sweep(SCENARIO, parameter, [value]).runs
    assert runs["value"].equals(bidlab.run(SCENARIO.changed(**change)).summary["value"])
    assert set(runs["bidder"]) == set(SCENARIO.bidders)


def test_a_sweep_of_the_ros_target_says_that_it_drops_a_target_cpa():
    with_cpa = bidlab.sweep(SCENARIO.changed(target_cpa=2), "ros_target", [2])
    without = bidlab.sweep(SCENARIO, "ros_target", [2])
    assert with_cpa.runs.equals(without.runs)
    assert len(with_cpa.notes) == len(without.notes) + 1 and "replaces the target CPA" in with_cpa.notes[-1]


def test_a_sweep_of_the_target_cpa_needs_rates(tmp_path):
    (tmp_path / "log.csv").write_text("value,price\n3,1\n")
    with pytest.raises(bidlab.InputError, match="predicted rates"):
        bidlab.sweep(bidlab.Scenario(log=tmp_path / "log.csv"), "target_cpa", [2])


def test_an_interrupted_sweep_keeps_its_cells_and_resumes(tmp_path, monkeypatch):
    def interrupt(share):
        if len(list(tmp_path.iterdir())) >= 5:
            raise KeyboardInterrupt

    arguments = (SCENARIO, "budget", [100, 200, 300, 400])
    whole = bidlab.sweep(*arguments)
    with pytest.raises(KeyboardInterrupt):
        bidlab.sweep(*arguments, checkpoint=tmp_path, progress=interrupt, workers=1)
    kept = sorted(tmp_path.iterdir())
    kept[0].write_text("{ cut short")
    started, run_cell = [], workers.run_cell
    monkeypatch.setattr(workers, "run_cell", lambda *given: started.append(given) or run_cell(*given))
    assert bidlab.sweep(*arguments, checkpoint=tmp_path).runs.equals(whole.runs)
    assert len(started) == 16 - (len(kept) - 1) < 16
    changed = SCENARIO.changed(ros_target=3), *arguments[1:]
    assert bidlab.sweep(*changed, checkpoint=tmp_path).runs.equals(bidlab.sweep(*changed).runs)


def test_theory_measures_the_root_of_t_and_the_first_phase():
    scenario = bidlab.Scenario(budget=2000, seeds=3, bidders=("ros-budget", "strict-ros"))
    summary = bidlab.check_theory(scenario, [10**4, 10**5, 10**6]).summary.set_index(["bidder", "auctions"])
    assert summary.loc[("ros-budget", 10**6), "regret_slope"] == pytest.approx(0.5, abs=0.07)
    # Bidding the value gains 1/6 an auction, so the buffer takes six times its size.
    phase = summary.loc[("strict-ros", 10**6)]
    assert phase["first_phase"] == pytest.approx(6 * phase["violation_bound"], rel=0.02)
    assert phase["violation_bound"] == pytest.approx(2000 * math.log(10**6))


def test_the_stress_battery_shows_realised_beside_expected_cpa():
    summary = bidlab.stress_test(bidlab.Scenario(auctions=20_000, budget=2000)).summary.set_index("stress")
    assert len(summary) == 7 and not summary["violation_rate"].any()
    assert summary.loc["biased rates", "expected_cpa"] == pytest.approx(
        summary.loc["calm", "expected_cpa"] / 1.2, 0.01
    )
    assert summary["realised_cpa"].notna().all()


@pytest.mark.parametrize("rule", ["second-price", "gsp", "first-price"])
def test_a_marketplace_balances_its_books(rule):
    report = bidlab.marketplace(
        200, auctions=3000, rule=rule, slots=(1, 0.5), bidders=("guarded", "min-pacing", "pid")
    )
    summary = report.summary
    assert (
        report.revenue == pytest.approx(summary["spend"].sum(), rel=1e-12) and summary["wins"].sum() == 6000
    )
    assert not summary["budget_violation"].any() and not summary["ros_violation"][::3].any()
    assert (
        report.liquid_welfare
        == np.minimum(summary["budget"], summary["value"] * (1 / summary["ros_target"])).sum()
    )
    last = report.trace.groupby("advertiser", sort=False).last()
    assert last["total_spend"].tolist() == summary["spend"].tolist()


def test_advertisers_survive_a_round_trip_through_a_table():
    advertisers = [*made_up(300, ["guarded", "pid:ki=0.2,kp=0"], 5000, 0), bidlab.Advertiser(name="Zoë, Ltd")]
    assert read_advertisers(InputFile("a.csv", csv_bytes(to_table(advertisers))))[0] == advertisers
    loose = "Name;RoS target;Remarks\nTotal Sports;1,5;new\n007;;\n".encode("cp1252")
    assert [(a.name, a.ros_target) for a in read_advertisers(InputFile("a.csv", loose))[0]] == [
        ("Total Sports", 1.5),
        ("007", 1),
    ]


@pytest.mark.parametrize(
    ("experiment", "cause"),
    [
        (lambda: bidlab.sweep(SCENARIO, "budgte", [1]), "Did you mean 'budget'"),
        (lambda: bidlab.sweep(SCENARIO, "budget", []), "at least one value"),
        (lambda: bidlab.plan(SCENARIO, [-1]), "budget must be at least 0"),
        (lambda: bidlab.check_theory(SCENARIO, [1000]), "at least two"),
        (lambda: bidlab.compare(SCENARIO, workers=0), "workers must be at least 1"),
        (lambda: read_advertisers(InputFile("a.csv", b"name,budget\n")), "no rows"),
        (lambda: bidlab.run(SCENARIO, scheduler="tcp://["), "invalid address"),
        (lambda: bidlab.marketplace(5000), "at most 1000"),
        (lambda: bidlab.marketplace([bidlab.Advertiser(name="a")] * 2), "Two advertisers"),
        (lambda: bidlab.marketplace([bidlab.Advertiser(name="a", ros_target=0)]), "nothing limits"),
        (lambda: read_advertisers(InputFile("a.csv", b"name,budgte\na,1\n")), "Did you mean 'budget'"),
    ],
)
def test_impossible_experiments_are_refused(experiment, cause):
    with pytest.raises(bidlab.InputError, match=cause):
        experiment()


def test_a_cluster_gives_identical_results_though_a_worker_is_lost(tmp_path):
    distributed = pytest.importorskip("distributed")
    values, prices = np.random.default_rng(0).random((2, 500))
    pd.DataFrame({"value": values, "price": prices}).to_csv(tmp_path / "log.csv", index=False)
    scenario = bidlab.Scenario(
        market="resample", log=tmp_path / "log.csv", auctions=400_000, seeds=24, budget=9000
    )
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings, silence_logs=50) as cluster:
        lost = []

        def lose_a_worker(share):
            if not lost:
                lost.append(share)
                cluster.workers[0].process.process._process.kill()

        remote = bidlab.run(scenario, scheduler=cluster.scheduler_address, progress=lose_a_worker)
    local = bidlab.run(scenario)
    assert lost[0] < 0.5 and remote.summary.equals(local.summary) and remote.trace.equals(local.trace)
