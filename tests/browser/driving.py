"""Starting the real dashboard and driving it in Chromium, for tests and benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

from pkb.runs.store import RunStore
from pkb.settings import Settings

CHECKOUT = Path(__file__).resolve().parents[2]
VIEWPORT = {"width": 1366, "height": 768}
# Generous, for jobs yield to everything else on the machine; a passing test never waits this long.
PATIENCE_SECONDS = 120
# So slow and so long that on any machine it runs until it is stopped.
ENDLESS = Settings(kernel="linear", learning_rate=1e-5, max_iterations=10**6, jobs=1)

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_CHROMIUM_NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)


def find_chromium():
    return next(filter(None, map(shutil.which, _CHROMIUM_NAMES)), None)


def launch_chromium(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """A dashboard with its own data folder. `plain` starts it as `streamlit run app.py`."""

    def __init__(self, home, *flags, plain=False):
        self.home, self.port = Path(home), free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.store = RunStore(self.home / "runs")
        self._log = self.home / f"server-{self.port}.log"
        command = ["pkb", "--no-browser", f"--port={self.port}"]
        if plain:
            command = ["streamlit", "run", "app.py", "--server.headless=true"]
            command.append(f"--server.port={self.port}")
        self.home.mkdir(parents=True, exist_ok=True)
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", *command, *flags],
                cwd=CHECKOUT,
                env=os.environ | {"PKB_HOME": str(self.home), "PYTHONWARNINGS": "default"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    def __enter__(self):
        try:
            wait_until(lambda: "Ctrl+C" in self.log() or self.process.poll() is not None)
            assert self.process.poll() is None, self.log()
            wait_until(self._is_listening)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()

    def log(self):
        return self._log.read_text(errors="replace")

    def status(self, **headers):
        """The HTTP status of the front page, asked for on loopback with these headers."""
        with closing(HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request("GET", "/", headers=headers)
            return connection.getresponse().status

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "Timed out."
        time.sleep(0.05)
    return result


def settle(page):
    """Wait until the page's script has run to its end."""
    page.locator('[data-testid="stMain"] h1').first.wait_for()
    page.locator('[data-test-script-state="notRunning"]').wait_for()


def visit(page, name):
    """Switch page through the menu, as a user does."""
    page.get_by_test_id("stSidebar").get_by_role("link", name=name).click()
    page.wait_for_function("name => document.title.startsWith(name)", arg=name)
    settle(page)


def button(page, label):
    """The visible button with this label; a leading icon does not count."""
    name = re.compile(rf"^(\w+ icon |[a-z_]+ )?{re.escape(label)}$")
    return page.get_by_role("button", name=name).filter(visible=True)


def run_first_demo(page, key):
    """From the Start page to the Summary, skipping the replay that a tab's first demo gets."""
    page.locator(f".st-key-demo_{key} button").filter(visible=True).click()
    button(page, "Skip").click()
    page.wait_for_url("**/summary*")


def choose(page, label, option):
    """A redraw of the page closes an open list, so it is opened again, as a user would."""
    from playwright.sync_api import TimeoutError as ListClosed

    def is_chosen():
        settle(page)
        page.get_by_role("combobox", name=label).click()
        try:
            page.get_by_role("option", name=option).first.click(timeout=5000)
        except ListClosed:
            page.keyboard.press("Escape")
            return False
        return True

    wait_until(is_chosen)


def open_view(page, question, view=None):
    settle(page)
    page.get_by_role("tab", name=question).click()
    if view:
        page.locator('[class*="_tab_view"] button', has_text=view).filter(visible=True).click()


def answer(page, text):
    """Settle the Data page's question."""
    settle(page)
    page.locator(".st-key-answers button", has_text=text).filter(visible=True).first.click()


def live_points(page):
    """The number of points in the longest line of the live training chart."""
    return page.evaluate(
        """() => Math.max(0, ...[...document.querySelectorAll(
            '.st-key-live_curves svg g[clip-path] path[fill="none"]'
        )].map(path => (path.getAttribute('d').match(/[ML]/g) || []).length))"""
    )


def wait_for_more_points(page):
    """Wait until the live curve grows from one look to the next (a long one is also thinned)."""
    seen = [wait_until(lambda: live_points(page))]
    wait_until(lambda: seen.append(live_points(page)) or seen[-1] > seen[-2] > 0)


def fill(page, label, value):
    box = page.get_by_role("spinbutton", name=label)
    box.fill(str(value))
    box.press("Enter")


def click_through(page, mark):
    """Click where a part of a figure is drawn, once Plotly has stopped redrawing it."""
    centre = """mark => {
        mark.scrollIntoView({block: "center"});
        const box = mark.getBoundingClientRect();
        return [box.x + box.width / 2, box.y + box.height / 2];
    }"""

    def is_pointed_at():
        settle(page)
        x, y = mark.evaluate(centre)
        page.mouse.move(x + 2, y)
        page.mouse.move(x, y)
        # Plotly reports only clicks on what it hovers over, and notices that with a delay.
        page.wait_for_timeout(100)
        return page.locator(".hovertext").is_visible() and mark.evaluate(centre) == [x, y]

    wait_until(is_pointed_at)
    page.mouse.down()
    page.mouse.up()
