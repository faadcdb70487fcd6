"""Uploads and links on the bidding pages, and the terms that follow them from page to page."""

from urllib.parse import parse_qsl

from bidlab.assets import asset_path
from bidlab.dashboard.bidding import conditions
from simulators.files.input_file import InputFile
from tests.bidlab.dashboard.bidding.test_bidding_controls import opened, plain, scenario_run_by, visit


def test_a_split_opens_on_the_terms_of_the_replay_and_a_cpa_on_the_worth_of_an_event():
    file = InputFile("mine.csv", b"campaign,pctr,price\n" + b"a,0.1,1\nb,0.2,2\n" * 20)
    key = f"campaign-{hash(file):x}"
    state = {
        "budget": 2.0,
        "period": "auctions",
        "budget_period": 10,
        "fee": 0.1,
        "replay-bidders": ["guarded"],
    }
    app = opened("replay", {"replay-log-file": file} | {f"{key}-{name}": own for name, own in state.items()})
    app.radio(f"{key}-target").set_value("Cost per event (CPA)")
    assert scenario_run_by(visit(app, "replay"), "replay").target_cpa == 6
    split = visit(app, "split").session_state["jobs"].jobs["split", "split"].inputs[0]
    assert (split.budget, split.target_cpa, split.fee) == (8, 6, 0.1)

    next(own for own in visit(app, "replay").multiselect if own.label == "Campaign").select("a").run()
    split = visit(app, "split").session_state["jobs"].jobs["split", "split"].inputs[0]
    assert split.budget == 60, "one campaign's budget is not that of all, so it opens on the logged spend"


def test_an_uploaded_scenario_reads_no_file_and_imports_no_code(tmp_path):
    (private := tmp_path / "private.csv").write_text("value,price\n1,1\n")
    app = opened("simulate")

    def upload(line):
        app.session_state["scenario-file"] = InputFile("scenario.toml", f"version = 1\n{line}".encode())
        return app.run()

    for source in (f"log = '{private}'", f"market = 'resample:file={private}'"):
        assert "This scenario needs its log" in upload(source).main.get("file_uploader")[0].proto.label
        assert not app.get("download_button")
    assert "never imports code" in upload("bidders = ['examples.own_bidder.EvenPacer']").error[0].value
    assert "The dashboard stops at" in upload("auctions = 100_000_000_000").error[0].value


def result_of(app, address, job):
    return visit(app, address).session_state["jobs"].jobs[address, job].value


def test_a_real_campaign_with_its_own_traffic_is_restored_by_its_link_and_follows_to_the_plan():
    traffic = InputFile("traffic.csv", b"hour,requests\n0,1\n8,5\n16,2\n")
    real = {"conditions": conditions.REAL, "real-traffic": "file", "real-traffic-table-file": traffic}
    app = opened("simulate", budget=70.0, **real)
    scenario = scenario_run_by(app, "simulate")
    assert scenario.traffic == (1, 5, 2) and "is statistical" in plain(app.subheader[0])

    linked = opened("guide").switch_page(str(asset_path("pages", "simulate.py")))
    linked.query_params.update(parse_qsl(app.code[0].value.partition("?")[2]))
    assert scenario_run_by(visit(linked.run(), "simulate"), "simulate") == scenario
    line = next(plain(own) for own in visit(linked, "plan").markdown if "Campaign:" in own.value)
    assert "over 7 days · budget 70 (10 a day) · RoS target 2 · by the clock" in line
    assert "With a budget of 70" in plain(linked.subheader[0])


def test_a_sweep_of_the_target_opens_on_values_around_the_campaigns():
    swept = result_of(opened("compare", {"compare-sweep": "ros_target"}), "compare", "sweep")
    assert swept.summary["setting"].unique().tolist() == [0.5, 1, 2, 4, 8]


def test_uploaded_advertisers_take_the_place_of_made_up_ones():
    field = InputFile("field.csv", b"name,bidder,budget\n=1+1,guarded,5\nb,pid,\nc,min-pacing,7\n")
    app = opened("marketplace", {"marketplace-table-file": field, "marketplace-auctions": 300})
    summary = result_of(app, "marketplace", "marketplace").summary
    assert summary["advertiser"].tolist() == ["=1+1", "b", "c"] and summary["spend"][0] <= 5


def test_an_uploaded_log_takes_the_place_of_the_arenas_drawn_periods():
    app = opened("arena", {"arena-auctions": 2000})
    assert result_of(app, "arena", "arena").runs["advertiser"].nunique() == 12
    header = "deliveryPeriodIndex,advertiserNumber,budget,CPAConstraint,timeStepIndex,pValue,leastWinningCost"
    rows = [header, *(f"7,5,100,10,{tick},0.1,0.5" for tick in range(48))]
    app.session_state["arena-log-file"] = InputFile("period.csv", "\n".join(rows).encode())
    runs = result_of(app, "arena", "arena").runs
    assert set(runs["advertiser"]) == {5} and runs["optimum"].round(6).tolist() == [4.8] * 3


def test_estimated_prices_have_a_control_for_seeds_that_stress_obeys_too():
    file = InputFile("mine.csv", b"value,bid,price\n" + b"2,1,0.5\n2,1,\n" * 20)
    bidders = {f"campaign-{hash(file):x}-{page}-bidders": ["guarded"] for page in ("replay", "stress")}
    app = opened("replay", {"replay-log-file": file} | bidders)
    assert scenario_run_by(app, "replay").seeds == 1
    next(own for own in app.checkbox if own.label == "Estimate the hidden prices").check().run()
    next(own for own in app.number_input if own.label == "Seeds").set_value(2)
    assert scenario_run_by(visit(app, "replay"), "replay").seeds == 2
    assert scenario_run_by(visit(app, "stress"), "stress", "stress_test").seeds == 3
