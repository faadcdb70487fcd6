"""A real server and a real browser. `open_tab("simulate")` gives a `Tab` that shows the finished page."""

import io
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest

from bidlab.dashboard.page_table import GROUPS, PAGES

ROOT = Path(__file__).parents[2]
# Generous, because a page may have to compile its kernels on a busy machine.
PATIENCE_SECONDS = 90

BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
    "--enable-unsafe-swiftshader",
]
# True once nothing has been running or loading for half a second on end.
SETTLED = """() => {
    const busy = document.querySelector('[data-testid=stApp]')?.dataset.testScriptState !== 'notRunning'
        || !document.querySelector('h1')
        || document.querySelector('[class*=st-key-job-running], [data-testid=stSkeleton], [data-stale=true]');
    window.quietSince = busy ? undefined : window.quietSince ?? performance.now();
    return performance.now() - window.quietSince > 500;
}"""


class Server:
    def __init__(self, process, port):
        self.url = f"http://127.0.0.1:{port}"
        self.process = psutil.Process(process.pid)

    def goes_idle(self, within_seconds=20):
        """Whether the server soon spends a whole second on next to no work."""
        return any(self.process.cpu_percent(interval=1) < 5 for _ in range(within_seconds))


class Tab:
    """`page` is Playwright's page and `main` its main area. Actions wait for the page to finish."""

    def __init__(self, page, url):
        self.page = page
        self.main = page.get_by_test_id("stMain")
        self.outside_requests = []
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.on("request", lambda request: self._note_request(request.url, url))

    def settle(self):
        self.page.evaluate("window.quietSince = undefined")
        self.page.wait_for_function(SETTLED, polling=50)
        assert not self.page.get_by_test_id("stException").all_inner_texts()

    def text(self):
        return self.main.inner_text()

    def errors(self):
        return self.page.get_by_test_id("stAlertContentError").all_inner_texts()

    def go_to(self, address, wait=True):
        """Change page through the menu, which keeps the session."""
        group = next(name for name, pages in GROUPS.items() if PAGES[address] in pages)
        self.page.get_by_test_id("stHeader").get_by_text(group, exact=True).first.click()
        self.page.locator("a:visible", has_text=PAGES[address].title).last.click()
        self.page.get_by_role("heading", name=PAGES[address].title, level=1).wait_for()
        self._after(wait)

    def click(self, words, wait=True):
        """Press the button, tick the box or open the expander that has exactly these words."""
        self.page.get_by_text(words, exact=True).locator("visible=true").first.click()
        self._after(wait)

    def fill(self, label, value, wait=True):
        field = self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        field.fill(str(value))
        field.press("Enter")
        self._after(wait)

    def choose(self, label, option, wait=True):
        self.page.get_by_role("combobox", name=label).click()
        self.page.get_by_role("option", name=option).first.click()
        self._after(wait)

    def upload(self, name, content, wait=True):
        payload = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            self.page.locator("input[type=file]").first.set_input_files(payload)
        self._after(wait)

    def download_buttons(self):
        return self.page.get_by_test_id("stDownloadButton").locator("button:visible:enabled").all()

    def download(self, button):
        """The name and bytes of the file behind a button, which is a locator or a part of its label."""
        if isinstance(button, str):
            button = self.page.get_by_test_id("stDownloadButton").get_by_role("button", name=button).first
        with self.page.expect_download() as started:
            button.click()
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def download_table(self, button):
        return pd.read_csv(io.BytesIO(self.download(button)[1]))

    def _after(self, wait):
        if wait:
            self.settle()

    def _note_request(self, address, home):
        if address.startswith("http") and not address.startswith(home):
            self.outside_requests.append(address)


@contextmanager
def serving(folder):
    """``bidlab dashboard``, started from a folder that is not the checkout."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    log = folder / "server.log"
    with log.open("w") as stream:
        process = subprocess.Popen(
            [sys.executable, "-m", "bidlab", "dashboard", "--no-browser", "--port", str(port)],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(ROOT), "STREAMLIT_CLIENT_SHOW_ERROR_DETAILS": "full"},
            stdout=stream,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not is_listening(port):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield Server(process, port)
    finally:
        process.kill()
        process.wait()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def browser():
    # Not for the session: Playwright keeps an event loop running, which other tests must not inherit.
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if found is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("the browser tests need chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=BROWSER_FLAGS)


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """One for each test file, so that a file's first request meets a cold server."""
    with serving(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="module")
def profile(browser, server):
    """Shared, so that the browser fetches the scripts once. Each tab is still a session of its own."""
    return browser.new_context(base_url=server.url, viewport={"width": 1366, "height": 900})


@pytest.fixture
def open_tab(profile, server):
    tabs = []

    def open_at(address, wait=True):
        tab = Tab(profile.new_page(), server.url)
        tabs.append(tab)
        tab.page.goto(f"/{address}")
        tab._after(wait)
        return tab

    yield open_at
    for tab in tabs:
        tab.page.close()
    assert not [address for tab in tabs for address in tab.outside_requests]
