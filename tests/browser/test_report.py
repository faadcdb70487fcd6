"""A report opened from its file, with no server and no network."""

import sys

import pandas as pd
import pytest

from bidlab import cli

TEXT = "</script><b>x</b> <a href='#'>y</a><br>&amp; \"%{x}\" $z$ <!--"
FILE = '<img src=x onerror=alert(1)> &lt; "it\'s".csv'
OWN_BIDDER = """
class Half:
    def __init__(self, tag=""): pass
    def bid(self, value): return value / 2
    def observe(self, won, paid): pass
"""


@pytest.fixture
def opened(browser, tmp_path, monkeypatch):
    """The report of a command on a log in which every name is markup."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "tagged.py").write_text(OWN_BIDDER)
    rows = {"campaign": [TEXT, "plain"] * 20, f"worth {TEXT}": range(1, 41), "price": [1, 2, 30, 9] * 10}
    pd.DataFrame(rows).to_csv(FILE, index=False)
    context, events = browser.new_context(offline=True, viewport={"width": 360, "height": 800}), []

    def open_report(command, *flags):
        line = [command, FILE, "--value-column", "2", "--budget", "50", *flags, "--report", "report.html"]
        assert cli.run(line) == 0
        page = context.new_page()
        for event in ("request", "console", "pageerror", "dialog"):
            page.on(event, lambda what: events.append(what))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_function(
            "() => [...document.querySelectorAll('figure')].every(own => own.querySelector('.gtitle'))"
        )
        assert page.locator("script").count() == 2 and not page.locator("b, br, img, svg a, tspan").count()
        return page

    yield open_report
    context.close()
    assert [getattr(event, "url", event) for event in events] == [(tmp_path / "report.html").as_uri()]


def test_the_names_of_a_file_a_column_and_a_bidder_stay_text(opened):
    page = opened("replay", "--bidder", f"tagged.Half:tag={TEXT}")
    assert FILE in page.title() and FILE in page.locator(".campaign").inner_text()
    assert "worth </script><b>x</b>" in page.locator("section").last.inner_text()
    title = f"tagged.Half (tag={TEXT})"
    assert title in page.locator("h3").inner_text() and title in page.locator("td").all_inner_texts()
    assert page.locator(".legendtext").all_text_contents().count(title) == 4


def test_a_campaigns_name_stays_text_and_the_report_fits_a_phone_in_either_theme(opened):
    page = opened("split", "--by", "campaign")
    assert (
        TEXT in page.locator("td").all_inner_texts()
        and TEXT in page.locator(".xtick text").all_text_contents()
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    colours = set()
    for theme in ("light", "dark"):
        page.emulate_media(color_scheme=theme)
        colours.add(colour := page.evaluate("getComputedStyle(document.body).color"))
        page.wait_for_function(f"() => document.querySelector('.gtitle').style.fill === '{colour}'")
    assert len(colours) == 2
