"""The pinned run and the campaign's report, as the user goes from page to page."""

import re

import pytest

from bidlab.assets import asset_path
from bidlab.dashboard.bidding import conditions, kept_results
from simulators.files.input_file import InputFile
from tests.bidlab.dashboard.bidding.test_bidding_controls import opened, plain, visit


@pytest.fixture
def parts(monkeypatch):
    """The sections of the report that the last page offered, by their titles."""
    offered = []
    monkeypatch.setattr(kept_results, "offer_report", offered.append)
    return lambda: dict(re.findall("<h2>(.*?)</h2>(.*?)</section>", offered[-1]().partition("<script>")[0]))


def told(app):
    return " ".join(plain(own) for own in (*app.markdown, *app.caption))


def draws_the_pin(app):
    return any("Guarded, pinned" in own.proto.spec for own in app.get("plotly_chart"))


def test_a_pinned_run_outlasts_other_pages_until_it_is_unpinned():
    app = opened(
        "simulate",
        {"sample-replay-bidders": ["guarded"], "sample-1-realised-conditions": conditions.THESIS},
        budget=30.0,
    )
    pinned_value = app.metric[1].value
    app.button("pin").click().run()
    assert "This run is pinned" in told(app) and not draws_the_pin(app)

    app.number_input("campaign-budget").set_value(10.0)
    visit(visit(visit(app, "simulate"), "guide"), "simulate")
    assert "less value" in told(app) and "What changed: budget from 30 to 10." in told(app)
    assert app.dataframe[0].value["Value"].tolist()[:2] == [pinned_value, app.metric[1].value]
    assert draws_the_pin(app)

    visit(app, "replay")
    assert "to sample-log.csv" in told(app) and "different auctions" in told(app) and not draws_the_pin(app)
    app.button("pin").click().run()
    app.number_input("sample-budget").set_value(20.0)
    assert "budget from 30 to 20." in told(visit(app, "replay")) and draws_the_pin(app)

    app.button("unpin").click().run()
    assert "pinned" not in told(app) and not draws_the_pin(app)


def test_the_report_gathers_the_results_on_this_campaign_and_no_others(parts):
    own = {
        f"campaign-{page}-{name}": own
        for page in ("compare", "stress")
        for name, own in (("bidders", ["guarded"]), ("seeds", 1))
    }
    app = opened("simulate", own | {"campaign-plan-budgets": "30", "campaign-plan-targets": "2"}, budget=30.0)
    assert list(parts()) == ["Run"] and "Open Plan, Compare or Stress to add more" in told(app)
    app.button("pin").click().run()
    for page in ("stress", "plan", "compare"):
        visit(app, page)
    assert list(parts()) == ["Run", "Plan", "Comparison", "Stress tests"]

    app.number_input("campaign-budget").set_value(10.0)
    visit(app, "compare")
    assert list(parts()) == ["Comparison", "Pinned run"] and "budget 30" in parts()["Pinned run"]
    visit(app, "simulate")
    assert list(parts()) == ["Run", "Comparison"] and "budget from 30 to 10" in parts()["Run"]


def test_a_replay_and_a_plan_on_estimated_prices_are_one_campaign_until_the_file_changes(parts):
    rows = asset_path("examples", "sample-campaigns.csv").read_bytes().splitlines()

    def replay(app, step):
        file = InputFile("mine.csv", b"\n".join([rows[0], *rows[1::step]]))
        key = f"campaign-{hash(file):x}"
        state = {"replay-bidders": ["guarded"], "plan-budgets": "50", "plan-targets": "1"}
        for name, own in (state | {"1-realised-conditions": conditions.THESIS}).items():
            app.session_state[f"{key}-{name}"] = own
        app.session_state["replay-log-file"] = file
        return visit(app, "replay")

    app = visit(replay(opened("guide"), 5), "plan")
    assert list(parts()) == ["Run", "Plan", "Hidden prices", "How the log was read"]
    assert "is an estimated" in parts()["Plan"]
    replay(app, 7)
    assert "Plan" not in parts()


def test_a_pages_report_names_no_flag_of_the_command_line(monkeypatch):
    offered = []
    monkeypatch.setattr(kept_results, "offer_report", offered.append)
    file = InputFile("mine.csv", b"campaign,value,price\na,2,1\nb,2,1\n")
    opened("replay", {"replay-log-file": file, f"campaign-{hash(file):x}-replay-bidders": ["guarded"]})
    words = offered[-1]().partition("<script>")[0]
    assert "holds 2 campaigns" in words and "--where" not in words
