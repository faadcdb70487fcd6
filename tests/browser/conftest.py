"""A real server and a real browser. After `tab.open("simulate")`, the `Tab` shows the finished page."""

import base64
import io
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from bidlab.dashboard.page_table import GROUPS, PAGES

ROOT = Path(__file__).parents[2]
# Generous, because a page may have to compile its kernels on a busy machine.
PATIENCE_SECONDS = 180

LAPTOP = {"width": 1366, "height": 900}
BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
    # Without a graphics card, drawing through an emulated one takes more time than all else.
    "--disable-gpu",
]
# Notes whether the server has yet answered the last thing that the page sent it.
WATCH_SOCKET = """{
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {
        window.unanswered = true;
        this.addEventListener('message', () => { window.unanswered = false }, {once: true});
        send.call(this, message);
    };
}"""
# True once nothing has been asked, running or loading for a few looks on end.
SETTLED = """() => {
    const busy = window.unanswered
        || document.querySelector('[data-testid=stApp]')?.dataset.testScriptState !== 'notRunning'
        || !document.querySelector('h1')
        || document.querySelector('[class*=st-key-job-running], [data-testid=stSkeleton], [data-stale=true]');
    window.quietLooks = busy ? 0 : (window.quietLooks ?? 0) + 1;
    return window.quietLooks > 3;
}"""


class Server:
    def __init__(self, process, port):
        self.url = f"http://127.0.0.1:{port}"
        self.process = psutil.Process(process.pid)

    def goes_idle(self, within_seconds=20):
        """Whether the server soon spends half a second on next to no work."""
        return any(self.process.cpu_percent(interval=0.5) < 5 for _ in range(2 * within_seconds))


class Tab:
    """`page` is Playwright's page and `main` its main area. Actions wait for the page to finish."""

    def __init__(self, page):
        self.page = page
        self.main = page.get_by_test_id("stMain")
        page.set_default_timeout(PATIENCE_SECONDS * 1000)

    def open(self, address, wait=True):
        self.page.goto(f"/{address}")
        self._after(wait)

    def settle(self):
        self.page.evaluate("window.quietLooks = 0")
        self.page.wait_for_function(SETTLED, polling=40)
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

    def upload(self, name, content, wait=True, within=None):
        payload = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        with self.page.expect_response(lambda response: response.request.method == "PUT"):
            (within or self.page).locator("input[type=file]").first.set_input_files(payload)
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


class Session:
    """What a tab says to the server and hears from it, without the seconds that a browser takes to draw."""

    def __init__(self, socket, profile, address):
        self._socket, self._profile, self._asking = socket, profile, BackMsg()
        self._asking.rerun_script.page_name = address
        self.elements = []

    def ask(self):
        self._socket.send(self._asking.SerializeToString())

    def hear(self):
        """Read the answer to one `ask` into `elements`."""
        while True:
            message = ForwardMsg.FromString(self._socket.recv(PATIENCE_SECONDS))
            if message.HasField("new_session"):
                self._id, self.elements = message.new_session.initialize.session_id, []
            elif message.HasField("delta"):
                self.elements.append(message.delta.new_element)
            elif message.WhichOneof("type") == "script_finished" and not message.script_finished:
                return

    def first(self, kind):
        return next((getattr(own, kind) for own in self.elements if own.HasField(kind)), None)

    def set(self, kind, **state):
        """Give the first widget of that kind a state."""
        self._asking.rerun_script.widget_states.widgets.add(id=self.first(kind).id, **state)

    def upload(self, name, content):
        token = next(own["value"] for own in self._profile.cookies() if own["name"] == "_streamlit_xsrf")
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        address, headers = f"/_stcore/upload_file/{self._id}/only", {"X-Xsrftoken": token}
        assert self._profile.request.put(address, multipart={"file": file}, headers=headers).ok
        self.set("file_uploader", file_uploader_state_value={"uploaded_file_info": [{"file_id": "only"}]})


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
    with serving(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="module")
def shared_tab(browser, server):
    profile = browser.new_context(base_url=server.url, viewport=LAPTOP, reduced_motion="reduce")
    profile.add_init_script(WATCH_SOCKET)
    return Tab(profile.new_page())


@pytest.fixture
def tab(shared_tab, server):
    """The same for every test, since a new one costs seconds. Its `open` starts a new session."""
    asked, profile = [], shared_tab.page.context

    def note(request):
        asked.append(request.url)

    profile.on("request", note)
    yield shared_tab
    profile.remove_listener("request", note)
    shared_tab.page.set_viewport_size(LAPTOP)
    assert not [own for own in asked if own.startswith("http") and not own.startswith(server.url)]


@pytest.fixture
def chartless_tab(tab):
    """For a test that reads no chart: pages that it opens draw none, which saves a third of the time."""
    tools = tab.page.context.new_cdp_session(tab.page)
    nothing = {
        "responseCode": 200,
        "responseHeaders": [{"name": "Content-Type", "value": "text/javascript"}],
        "body": base64.b64encode(b"export default () => null").decode(),
    }
    tools.on(
        "Fetch.requestPaused",
        lambda asked: tools.send("Fetch.fulfillRequest", nothing | {"requestId": asked["requestId"]}),
    )
    tools.send("Fetch.enable", {"patterns": [{"urlPattern": "*/PlotlyChart.*.js"}]})
    yield tab
    tools.detach()


@pytest.fixture
def open_session(shared_tab, server):
    profile, stream = shared_tab.page.context, f"{server.url.replace('http', 'ws')}/_stcore/stream"
    profile.request.get("/_stcore/health")  # It sets the cookie that an upload needs.
    with ExitStack() as sockets:
        yield lambda address: Session(
            sockets.enter_context(connect(stream, subprotocols=["streamlit"], max_size=None, proxy=None)),
            profile,
            address,
        )
