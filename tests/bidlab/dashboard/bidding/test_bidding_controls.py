"""The bidding pages through the router, at settings that a newcomer can reach."""

import base64
import json
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import bidlab
from bidlab import dashboard
from bidlab.assets import asset_path
from bidlab.dashboard.bidding import conditions, head_start
from bidlab.views import board_charts, condition_costs
from bidlab.views.campaign_words import is_real
from simulators.bidding.markets import MARKETS
from simulators.bidding.runs import run_scenario
from simulators.bidding.scenario import Scenario
from simulators.bidding.scenario_file import to_toml
from simulators.files.input_file import InputFile
from simulators.logs import AuctionLog

ROUTER = Path(dashboard.__file__).with_name("router") / "route.py"


def opened(address, state=None, **controls):
    """The finished page, on a small market. `controls` are the campaign's, and `state` has whole keys."""
    app = AppTest.from_file(str(ROUTER), default_timeout=60)
    app.session_state["campaign-simulate-bidders"] = []
    app.run().switch_page(str(asset_path("pages", "guide.py"))).run()
    for key, value in ({"auctions": 300, "seeds": 2, "bidders": ["guarded"]} | controls).items():
        own = f"-{address}" * (key in ("seeds", "bidders"))
        app.session_state[f"campaign{own}-{key}"] = value
    for key, value in (state or {}).items():
        app.session_state[key] = value
    return visit(app, address)


def visit(app, address):
    app.switch_page(str(asset_path("pages", f"{address}.py")))
    while app.run().get("progress"):
        for job in app.session_state["jobs"].jobs.values():
            job.wait(60)
    assert not [own.value for own in (*app.exception, *app.error)]
    return app


def scenario_run_by(app, address, job="run"):
    return app.session_state["jobs"].jobs[address, job].inputs[0].scenario


def chart(app, place):
    return json.loads(app.get("plotly_chart")[place].proto.spec)


def plain(element):
    return element.value.replace("\\", "")


DAILY_LOG = {
    "campaign-market": "replay",
    "sample-period": "day",
    "sample-budget": 3.0,
    "sample-1-realised-conditions": conditions.THESIS,
    "sample-compare-bidders": ["guarded"],
}
EVERY_CONDITION = Scenario(
    **{
        "market": "beta:value_a=2.1234567890123",
        "auctions": 400,
        "seeds": 2,
        "seed": 7,
        "stress": "bias=1.1",
    },
    **{"bidders": ("guarded", "fixed:multiplier=0.4", "fixed:multiplier=0.6"), "target_cpa": 0.7},
    **{"budget": 9.0, "budget_period": "day", "total_budget": 20.0, "time_zone": "Asia/Kolkata", "fee": 0.1},
    **{"pace_by": "clock", "days": 3.0, "traffic": (1.0, 4.0, 2.0), "batch": 5, "feedback": "price"},
    **{"risk": 0.01, "target_on": "realised", "event_delay": "2h", "max_bid": 2.0, "ties": "lose"},
    **{"slots": (1.0, 0.5), "slot_prices": (1.0, 0.7), "reserve": 0.01},
)


@pytest.mark.parametrize("market", [*MARKETS, "replay"])
def test_the_sweep_lists_plain_titles(market):
    titles = (
        opened(
            "compare",
            DAILY_LOG | {"campaign-market": market, "sample-compare-bidders": ["pid"]},
            bidders=["pid"],
        )
        .selectbox("compare-sweep")
        .options
    )
    assert "Budget (money)" in titles and "Stress: Price shock (factor)" in titles
    has_cpa = market == "replay" or MARKETS[market].needs_log
    assert any(title.startswith("Return-on-spend") for title in titles) != has_cpa
    assert len(set(titles)) == len(titles) and not any("_" in title for title in titles)


def test_a_sweep_is_answered_and_charted_under_its_title():
    app = opened(
        "compare",
        {"compare-sweep": "stress.shock", "campaign-compare-values-stress.shock": "4.0"},
        budget=30.0,
    )
    assert plain(app.subheader[0]).endswith("with “Stress: Price shock (factor)” at 4.")
    layout = json.loads(app.get("plotly_chart")[0].proto.spec)["layout"]
    assert layout["xaxis"]["title"]["text"] == "Stress: Price shock (factor)"


def test_logged_bids_that_overspend_do_not_win_the_comparison():
    headline = plain(opened("compare", DAILY_LOG).subheader[0])
    assert headline.startswith("Guarded scores highest") and headline.endswith("1 of 1.")


def test_a_plan_says_that_its_budget_is_daily():
    app = opened("plan", DAILY_LOG | {"sample-plan-budgets": "3", "sample-plan-cpas": "0.4"})
    assert "a budget of 3 a day and a target CPA of 0.4" in plain(app.subheader[0])
    row = app.dataframe[0].value.iloc[0]
    assert row["Target CPA"] == "0.4" and f"wins {row['Conversions']} expected" in plain(app.subheader[0])
    assert float(row["CPA"]) == pytest.approx(float(row["Spend"]) / float(row["Conversions"]), rel=2e-3)


def test_a_bidder_far_behind_does_not_squeeze_the_leaderboard():
    board = pd.DataFrame({"bidder": ["guarded", "pid", "fixed", "ros"], "score": [0.99, 0.98, 0.97, 0.1]})
    drawn = board_charts.ranking(board, "score")
    assert drawn.data[0].x.tolist() == pytest.approx([0.99, 0.98, 0.97, 0.93])
    assert (
        drawn.data[0].marker.symbol[-1] == "triangle-left" and drawn.layout.annotations[-1].text == "10.00%"
    )


def test_a_bidder_far_behind_is_explained_and_downloads_name_their_format():
    app = opened("simulate", bidders=["guarded", "strict-ros-budget"], budget=30.0, slots="")
    assert any(plain(own).startswith("Strict RoS and budget: ") for own in app.main.caption)
    labels = [button.proto.label for button in app.get("download_button")]
    assert labels == ["Report (HTML)", "Summary (CSV)", "Trace (CSV)", "Scenario (TOML)"]


def test_the_budgets_of_all_periods_are_a_line_that_the_legend_names():
    app = opened("simulate", budget=2.0, period="auctions", budget_period=70)
    (line,) = json.loads(app.get("plotly_chart")[1].proto.spec)["layout"]["shapes"]
    assert (line["y0"], line["name"], line["showlegend"]) == (10, "All periods' budgets", True)


def test_a_total_cap_bounds_the_lines_of_the_budget():
    spend = chart(opened("simulate", budget=2.0, period="day", total_budget=7.0), 1)
    (line,) = spend["layout"]["shapes"]
    assert (line["y0"], line["name"]) == (7, "Total budget")
    drawn = {own["name"]: np.frombuffer(base64.b64decode(own["y"]["bdata"])) for own in spend["data"]}
    assert drawn["Even pace"][[149, -1]] == pytest.approx([3.5, 7], abs=0.03)
    assert np.unique(drawn["Budgets so far"]).tolist() == [2, 4, 6, 7]
    assert np.all(drawn["Guarded"] <= drawn["Budgets so far"] + 1e-12)


def test_a_saved_scenario_sets_every_control_and_follows_to_another_page():
    file = InputFile("scenario.toml", to_toml(EVERY_CONDITION).encode())
    app = opened("simulate", {"scenario-file": file})
    assert scenario_run_by(app, "simulate") == EVERY_CONDITION
    assert "against a target of 0.7; a target on real events is statistical" in plain(app.subheader[0])
    assert {"True CPA", "Real CPA", "Conversions at the true rates"} <= {own.label for own in app.metric}
    next(own for own in app.number_input if own.label.startswith("Fee")).set_value(0.2).run()
    planned = scenario_run_by(visit(app, "plan"), "plan", "plan")
    assert planned == EVERY_CONDITION.changed(fee=0.2, bidders="guarded", seeds=3)


def test_the_first_page_is_as_in_the_thesis_and_a_dated_log_opens_as_a_real_campaign():
    app = opened("simulate", {"sample-replay-bidders": ["guarded"]})
    assert not is_real(scenario_run_by(app, "simulate"))
    replayed = scenario_run_by(visit(app, "replay"), "replay")
    assert (replayed.pace_by, replayed.batch, replayed.target_on) == ("clock", "5min", "realised")
    logged = next(plain(own) for own in app.markdown if "As logged" in own.value)
    assert "more than chance" in logged and "more than chance" not in plain(app.subheader[0])
    assert scenario_run_by(visit(app, "simulate"), "simulate").log is None


@pytest.mark.parametrize(
    ("seconds", "pace_by", "batch"),
    [(0, "clock", None), (600, "clock", "100ms"), (86_399, "clock", "5min"), (10**9, "auctions", "5min")],
)
def test_real_conditions_suit_the_length_of_a_log(seconds, pace_by, batch):
    log = AuctionLog(np.ones(2), np.ones(2), time=np.array([0, seconds], "datetime64[s]"))
    real = conditions.real([log], dated=True)
    assert (real["pace_by"], real["batch"], real["target_on"]) == (pace_by, batch, "predicted")


def test_the_costs_of_the_conditions_lead_from_the_thesis_to_the_result():
    app = opened("simulate", budget=30.0, conditions=conditions.REAL)
    steps, scenario = chart(app, 4)["data"][0], scenario_run_by(app, "simulate")
    assert steps["x"] == ["Optimum", "No hindsight", "The clock", "Batches", "Real conversions", "Guarded"]
    shares = [
        bidlab.run(own).summary["share_of_optimum"].mean()
        for own in (scenario.changed(pace_by="auctions", batch=None, target_on="predicted"), scenario)
    ]
    assert [sum(steps["y"][:2]), sum(steps["y"])] == pytest.approx(shares)
    assert list(condition_costs.steps(Scenario(batch=10))) == ["No hindsight", "Batches"]


def test_the_marketplace_and_the_theory_take_the_conditions():
    real = {"conditions": conditions.REAL, "period": "day", "fee": 0.1}
    app = opened(
        "marketplace", {f"marketplace-{key}": own for key, own in (real | {"auctions": 700}).items()}
    )
    shared = app.session_state["jobs"].jobs["marketplace", "marketplace"].inputs[1]
    assert (shared.pace_by, shared.budget_period, shared.fee) == ("clock", "day", 0.1)
    assert all(
        np.frombuffer(base64.b64decode(own["x"]["bdata"])).max() <= 1 + 1e-9 for own in chart(app, 1)["data"]
    )
    real |= {"longest": 10_000, "bidders": ["guarded"]}
    app = opened("theory", {f"theory-{key}": own for key, own in real.items()})
    assert scenario_run_by(app, "theory", "check_theory").budget == pytest.approx(0.03 * 10_000 / 7)
    assert "proves nothing" in app.info[0].value


def test_a_missed_true_target_is_told_and_the_followed_stress_is_described_in_words():
    app = opened("stress", budget=None)
    assert "missed its target on the true values" in plain(app.subheader[0])
    captions = [plain(caption) for caption in app.caption]
    assert "Daily price swing (share): 0.3" in captions


def test_the_multipliers_log_axis_writes_its_ticks_in_full():
    axis = json.loads(opened("simulate").get("plotly_chart")[3].proto.spec)["layout"]["yaxis"]
    assert axis["type"] == "log" and axis["tickformat"]


def test_an_emptied_table_of_advertisers_asks_for_a_row(monkeypatch):
    app = opened("marketplace", {"marketplace-auctions": 300})
    monkeypatch.setattr("streamlit.data_editor", lambda table, **_: table[:0])
    assert "Add a row" in app.run().error[0].value


def test_the_first_page_answers_for_guarded_while_the_others_compile(monkeypatch):
    waiting, compiled, runs = threading.Event(), threading.Event(), []

    def slow_for_the_others(scenario, *arguments, **running):
        runs.append(scenario.bidders)
        if scenario.bidders != ("guarded",):
            waiting.set()
            compiled.wait(60)
        return run_scenario(scenario, *arguments, **running)

    app = opened("simulate")
    monkeypatch.setattr(head_start, "_compiled", set())
    monkeypatch.setattr(head_start, "run_scenario", slow_for_the_others)
    app.multiselect("campaign-simulate-bidders").select("ros-budget").run()
    assert waiting.wait(60)
    early = app.run().dataframe[0].value
    assert early["Bidder"].tolist() == ["Guarded"] and plain(app.subheader[0]).startswith("Guarded won")
    assert "So far only Guarded" in app.get("progress")[0].proto.text
    compiled.set()
    whole = visit(app, "simulate").dataframe[0].value
    assert len(whole) == 2 and whole[:1].equals(early)

    app.number_input("campaign-budget").set_value(20.0)
    visit(app, "simulate")
    assert runs == [("guarded",), *[("guarded", "ros-budget")] * 2]
