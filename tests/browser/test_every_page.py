import io
import tomllib

import pandas as pd
import pytest

from bidlab.dashboard.page_table import GROUPS, PAGES

SOLVER_PAGES = [page.address for page in GROUPS["Solvers"]]


# The first of these is a deep link to a cold server.
@pytest.mark.parametrize("address", list(PAGES)[::-1])
def test_a_page_opens_on_a_finished_answer_and_its_downloads_open(open_tab, address):
    tab = open_tab(address)

    assert tab.main.locator("h1").inner_text() == PAGES[address].title
    assert tab.page.get_by_test_id("stHeader").get_by_text("Start here").first.is_visible()
    assert not tab.errors()
    if address == "guide":
        return
    assert tab.main.get_by_test_id("stPlotlyChart").count() > 0
    if address in SOLVER_PAGES:
        assert "Solved." in tab.main.locator(".st-key-answer").inner_text()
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


def test_the_bare_address_leads_to_the_first_page(open_tab):
    tab = open_tab("", wait=False)
    tab.page.wait_for_url("**/simulate")
    tab.page.get_by_role("heading", name=PAGES["simulate"].title).wait_for()


def test_the_server_listens_on_loopback_only(server):
    listening = [link.laddr.ip for link in server.process.net_connections() if link.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


def test_on_a_phone_nothing_overflows_and_a_labelled_button_leads_to_the_controls(open_tab):
    tab = open_tab("guide", wait=False)
    tab.page.set_viewport_size({"width": 360, "height": 844})
    tab.page.reload()
    tab.settle()
    assert tab.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    assert tab.page.get_by_test_id("stMainMenu").evaluate("menu => menu.getBoundingClientRect().right") <= 360
    button = tab.page.get_by_test_id("stExpandSidebarButton")
    assert button.evaluate("button => getComputedStyle(button, '::after').content") == '"Pages and settings"'
    button.click()
    tab.click("Simulate a campaign")
    tab.page.get_by_label("Budget (money)", exact=True).wait_for(state="attached")
