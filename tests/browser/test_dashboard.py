"""What only a real server and a browser can show.

One file, so that one worker runs it on one server. What AppTest can check is in tests/bidlab/dashboard/.
"""

import io
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import bidlab
from bidlab.dashboard.page_table import GROUPS, PAGES

SOLVER_PAGES = [page.address for page in GROUPS["Solvers"]]
HOSTILE_NAME = "**tv** :red[hot] :smile: $x$ <b>ads</b> www.example.com"
CPA, BUDGET = 12, 1500


def answer(tab):
    return tab.main.locator(".st-key-answer")


@pytest.mark.parametrize("address", list(PAGES)[::-1])
def test_a_page_opens_on_a_finished_answer_and_its_downloads_open(tab, address):
    # The first is a deep link to a new server. Replay comes late, because its log follows to other pages.
    (tab.open if tab.page.url == "about:blank" else tab.go_to)(address)

    assert tab.main.locator("h1").inner_text() == PAGES[address].title
    assert tab.page.get_by_test_id("stHeader").get_by_text("Start here").first.is_visible()
    assert not tab.errors()
    if address == "guide":
        return
    assert tab.main.locator(".js-plotly-plot").count() > 0
    if address in SOLVER_PAGES:
        assert "Solved." in answer(tab).inner_text()
    buttons = tab.download_buttons()
    assert buttons
    for button in buttons:
        name, content = tab.download(button)
        if name.endswith(".toml"):
            assert tomllib.loads(content.decode())
        elif name.endswith(".html"):
            assert b"<figure data-chart=" in content
        else:
            assert not pd.read_csv(io.BytesIO(content)).empty


def a_week_of_auctions():
    """With every price known. One campaign bid too little, and one too much."""
    random, count = np.random.default_rng(3), 6000
    kind = random.integers(3, size=count)
    rate = (random.beta(2, 30, count) * np.array([1.6, 1, 0.6])[kind]).round(4)
    seconds = np.sort(random.integers(7 * 86_400, size=count))
    return pd.DataFrame(
        {
            "Date": pd.Timestamp("2025-05-05") + pd.to_timedelta(seconds, unit="s"),
            "Campaign Name": np.array(["<b>:red[Sale]</b>", "Brand", "Prospecting"])[kind],
            "Device": random.choice(["desktop", "phone"], count),
            "pCVR": rate,
            "Bid": (rate * np.array([5, 15, 45])[kind] * random.lognormal(0, 0.25, count)).round(3),
            "Clearing Price": random.lognormal(-0.1, 0.6, count).round(3),
            "Conversions": (random.random(count) < rate).astype(int),
        }
    )


def best_buy(rate, price, budget=BUDGET):
    """The share to buy of each auction for the most conversions within the budget and the CPA, by HiGHS."""
    return linprog(-rate, [price, price - CPA * rate], [budget, 0], bounds=(0, 1)).x


def test_a_newcomer_gets_from_a_log_with_lost_auctions_to_a_budget_for_each_campaign(tab, open_session):
    week = a_week_of_auctions()
    rate, bid, price, campaign = (week[name] for name in ("pCVR", "Bid", "Clearing Price", "Campaign Name"))
    won = bid >= price
    export = week.assign(Result=np.where(won, "won", "lost"), Conversions=week["Conversions"] * won)
    export["Clearing Price"] = price.where(won)
    least = rate[won] @ best_buy(rate[won], price[won])
    most = rate @ best_buy(rate, price.where(won, bid))
    best = best_buy(rate, price)

    tab.open("", wait=False)
    tab.page.wait_for_url("**/simulate")
    tab.settle()
    tab.go_to("replay")
    assert "synthetic" in tab.text() and "hides the auctions that were lost" in tab.text()
    tab.upload("**may**.csv", export.to_csv(index=False).encode(), within=tab.main)
    assert f"6,000 auctions, of which {won.sum():,} were won" in tab.text() and "3 campaigns" in tab.text()
    tab.click("Cost per event (CPA)", wait=False)
    tab.fill("Target CPA (money per event)", CPA, wait=False)
    tab.fill("Budget (money)", BUDGET)
    assert "with every hidden price at its highest" in tab.text()
    runs = tab.download_table("Summary").set_index("bidder")
    assert runs.loc["as logged", "spend"] == pytest.approx(price[won].sum())
    assert runs.loc["guarded", "optimum"] == pytest.approx(CPA * least)
    assert runs.loc["guarded", "spend"] <= BUDGET and runs.loc["guarded", "value"] > 0.95 * CPA * least
    assert len(tomllib.loads(tab.download("Scenario")[1].decode())["log"]["sha256"]) == 64

    tab.click("What would another budget buy?")
    assert "**may**.csv, 6,000 auctions over 7 days · budget 1,500 (214 a day) · target CPA 12" in tab.text()
    assert "is an estimated" in tab.text() and "Beyond any logged bid" in tab.text()
    own = tab.download_table("Summary").query("budget == @BUDGET and ros_target == 1").iloc[0]
    assert [own["optimum_low"] / CPA, own["optimum_high"] / CPA] == pytest.approx([least, most])
    assert own["optimum"] / CPA == pytest.approx(rate @ best, rel=0.03)
    tab.click("Estimate the hidden prices")
    assert "is an estimated" not in tab.text() and "lies between" in tab.text()

    tab.click("Which campaign should get the money?")
    decision = tab.download_table("Summary").set_index("campaign")["budget"]
    right = (best * price).groupby(campaign).sum()
    logged = (won * price).groupby(campaign).sum() * BUDGET / price[won].sum()
    # The page never saw the prices that were lost to, and still comes near the split that knows them.
    assert decision.sum() == pytest.approx(BUDGET)
    assert (decision - right).abs().max() < 0.03 * BUDGET < 0.3 * BUDGET < (logged - right).abs().max()
    sale = f"give “<b>:red[Sale]</b>” {decision.max():,.4g}"
    assert sale in tab.text().replace("\u2060", "")
    tab.choose("Split by", "Device")
    assert sorted(tab.download_table("Summary")["campaign"]) == ["desktop", "phone"]

    stranger = open_session("replay")
    stranger.ask()
    stranger.hear()
    assert any("5\\,000 auctions" in own.markdown.body for own in stranger.elements), "it gets the sample"


def test_a_changed_budget_reaches_the_downloads_and_the_scenario_or_the_link_repeats_the_run(
    chartless_tab, tmp_path
):
    tab = chartless_tab
    tab.open("simulate")
    assert "Guarded won 99." in tab.text() and "kept the budget and the target" in tab.text()
    tab.fill("Budget (money)", 300)
    tab.fill("Auctions", 20_000)
    summary = tab.download_table("Summary")
    assert summary["spend"].max() == pytest.approx(300, abs=1) and len(summary) == 15
    assert "thinned to one row for every 2 auctions" in tab.text()
    full = tab.download_table("Full trace")
    assert len(full) == 300_000 and full["paid"].sum() == pytest.approx(summary["spend"].sum())

    _, saved = tab.download("Scenario")
    (tmp_path / "scenario.toml").write_bytes(saved)
    repeated = bidlab.run(bidlab.load_scenario(tmp_path / "scenario.toml")).summary
    assert repeated["value"].tolist() == pytest.approx(summary["value"].tolist(), rel=1e-14)
    tab.click("Link")
    tab.open(tab.page.get_by_test_id("stCode").inner_text().strip().rpartition("/")[2])
    assert tab.download("Scenario")[1] == saved

    tab.fill("Budget (money)", -1)
    assert "budget must be at least 0" in tab.errors()[0]
    tab.click("Open a saved scenario")
    tab.upload("scenario.toml", saved)
    assert tab.download_table("Summary").equals(summary)


def test_a_run_streams_in_and_can_be_paused_and_stopped(tab, server):
    tab.open("simulate")
    tab.click("Watch the run stream in", wait=False)
    # Pause first: a slow browser can take as long to draw the charts as the run lasts.
    tab.page.get_by_role("button", name="Pause").first.dispatch_event("click")
    # While a frame is being replaced, the page can hold both the old chart and the new.
    tab.page.locator(".st-key-partial-0 .js-plotly-plot:visible").first.wait_for()
    tab.page.get_by_text("Paused").first.wait_for()
    tab.click("Stop")
    assert "Stopped before the end" in tab.text() and "auctions of the first seed" in tab.text()
    assert server.goes_idle()


def test_an_upload_is_solved_keeps_its_names_as_text_and_survives_a_change_of_page(chartless_tab):
    tab = chartless_tab
    tab.open("nnls")
    tab.click("Your file")
    tab.upload("bad.csv", b"tv,web,sales\n1,0,2\n0,oops,3\n1,1,5\n")
    assert "oops" in tab.errors()[0]

    tab.upload("sales.csv", f"{HOSTILE_NAME},=1+1,sales\n1,0,9\n0,1,3\n1,1,12\n".encode())
    assert HOSTILE_NAME in answer(tab).inner_text().replace("\u2060", "")
    assert answer(tab).locator("a, b, img, .katex").count() == 0
    solution = tab.download_table("Solution")
    assert list(solution.iloc[:, 1]) == pytest.approx([9, 3])
    assert not solution.iloc[1, 0].startswith("=")

    tab.choose("Column to fit", "=1+1")
    refitted = answer(tab).inner_text()
    assert "The largest part comes from sales" in refitted
    tab.go_to("guide")
    tab.go_to("nnls")
    assert answer(tab).inner_text() == refitted


def test_stop_keeps_the_best_point_and_neither_it_nor_a_reload_leaves_work_running(tab, server):
    tab.open("sdp")
    tab.click("Automatic")
    # Two barrier methods that would each run to their limit of 30 seconds.
    tab.fill("Ads", 90, wait=False)
    live = tab.main.locator(".st-key-live-convergence").first
    live.wait_for()
    tab.click("Stop")
    assert "Stopped early." in answer(tab).inner_text()
    assert not tab.download_table("History").empty
    assert server.goes_idle()

    tab.click("Run again", wait=False)
    live.wait_for()
    assert not server.goes_idle(within_seconds=1)
    tab.open("sdp")
    assert "Solved." in answer(tab).inner_text()
    assert server.goes_idle()


def test_eight_tabs_get_their_own_answers(open_session):
    sessions = [open_session("nnls") for _ in range(8)]

    def rerun_together():
        for session in sessions:
            session.ask()
        for session in sessions:
            session.hear()

    rerun_together()
    for session in sessions:
        session.set("radio", string_value="Your file")
    rerun_together()
    for number, session in enumerate(sessions, 1):
        # The best fit misses both rows by `number`, so the objective is its square.
        session.upload("sales.csv", f"channel {number},sales\n1,0\n1,{2 * number}\n".encode())
    for _ in range(500):
        rerun_together()
        if not any(session.first("progress") for session in sessions):
            break
    for number, session in enumerate(sessions, 1):
        assert f"comes from channel {number}" in session.first("alert").body
        assert session.first("metric").body == str(number**2)


def test_the_server_listens_on_loopback_only(server):
    listening = [link.laddr.ip for link in server.process.net_connections() if link.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


def test_on_a_phone_nothing_overflows_and_a_labelled_button_leads_to_the_controls(chartless_tab):
    tab = chartless_tab
    tab.page.set_viewport_size({"width": 360, "height": 844})
    tab.open("guide")
    assert tab.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    assert tab.page.get_by_test_id("stMainMenu").evaluate("menu => menu.getBoundingClientRect().right") <= 360
    button = tab.page.get_by_test_id("stExpandSidebarButton")
    assert button.evaluate("button => getComputedStyle(button, '::after').content") == '"Pages and settings"'
    button.click()
    tab.click("Simulate a campaign")
    tab.page.get_by_label("Budget (money)", exact=True).wait_for(state="attached")
