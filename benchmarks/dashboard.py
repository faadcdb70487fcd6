"""How long pages take to show their default answers in a real browser: first ever, then on a warm server."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from benchmarks.harness import Figure, Unavailable
from bidlab.dashboard.page_table import GROUPS, Page

_PATIENCE_SECONDS = 120
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
_LAPTOP = {"width": 1366, "height": 900}
_ANSWER = "[data-testid=stMain] :is(h3, [data-testid=stMetric])"
_CHART = "[data-testid=stMain] .js-plotly-plot"


@contextmanager
def _server(**environment: str) -> Iterator[str]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "bidlab", "dashboard", "--no-browser", "--port", str(port)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, env=os.environ | environment) as process:
        try:
            for _ in range(10 * _PATIENCE_SECONDS):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def _visit(profile: Any, group: str, page: Page) -> tuple[float, float]:
    """Seconds from a click in the menu of a new session to the answer, and to the first chart."""
    tab = profile.new_page()
    tab.set_default_timeout(1000 * _PATIENCE_SECONDS)
    tab.goto("/guide")
    tab.get_by_text("Why Guarded cannot").wait_for()
    tab.get_by_test_id("stHeader").get_by_text(group, exact=True).first.click()
    link = tab.locator("a:visible", has_text=page.title).last
    link.hover()
    start = time.perf_counter()
    link.click()
    appeared = (
        "selector => [...document.querySelectorAll(selector)].some(e => !e.innerText.includes('If in doubt'))"
    )
    times = []
    for selector in (_ANSWER, _CHART):
        tab.wait_for_function(appeared, arg=selector, polling=20)
        times.append(time.perf_counter() - start)
    tab.close()
    return times[0], times[1]


def _first_visit(browser: Any) -> Iterator[Figure]:
    """From asking a new server, with nothing compiled, for the first page."""
    with tempfile.TemporaryDirectory() as cache, _server(NUMBA_CACHE_DIR=cache) as address:
        tab = browser.new_page(viewport=_LAPTOP)
        tab.set_default_timeout(1000 * _PATIENCE_SECONDS)
        start = time.perf_counter()
        tab.goto(f"{address}/simulate")
        for name, words in (
            ("Guarded's result", "Guarded won"),
            ("all results", "Strict RoS and budget won"),
        ):
            tab.wait_for_function("words => document.body.innerText.includes(words)", arg=words, polling=100)
            yield Figure(f"cold cache, {name}", time.perf_counter() - start, " s")
        tab.close()


def _warm_visits(browser: Any) -> Iterator[Figure]:
    with _server() as address:
        profile = browser.new_context(base_url=address, viewport=_LAPTOP)
        for group, pages in GROUPS.items():
            for page in (page for page in pages if page.address != "guide"):
                answer, chart = min(_visit(profile, group, page) for _ in range(2))
                yield Figure(page.address, answer, " s", at_most=1, detail=f"first chart at {chart:.1f} s")


def measure() -> Iterator[Figure]:
    if not (chromium := shutil.which("chromium")):
        raise Unavailable("chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_FLAGS)
        yield from _first_visit(browser)
        yield from _warm_visits(browser)
