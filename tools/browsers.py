"""Real Chromium and Firefox behind one small interface, for the tests and the benchmark of `mtc.js`.

Playwright drives Chromium. It needs its own build of Firefox, so the stock one is driven over WebDriver BiDi.
"""

import base64
import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PROGRAMS = {"chromium": ("chromium", "chromium-browser", "google-chrome"), "firefox": ("firefox-esr", "firefox")}
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--force-color-profile=srgb"]
FIREFOX_PREFERENCES = {
    "gfx.color_management.force_srgb": True,
    "network.dns.disabled": True,  # it would call home; the pages are at 127.0.0.1
}
WINDOW = (800, 600)
PATIENCE = 60  # seconds


def find(name: str) -> str | None:
    return next(filter(None, map(shutil.which, PROGRAMS[name])), None)


class ChromiumTab:
    def __init__(self, page: Any) -> None:
        self._page, self.version = page, f"Chromium {page.context.browser.version}"
        self.console: list[str] = []  # messages and uncaught errors, since the page was opened
        page.on("console", lambda message: self.console.append(message.text))
        page.on("pageerror", lambda error: self.console.append(str(error)))

    def open(self, url: str) -> None:
        self.console.clear()
        self._page.goto(url)

    def run(self, function: str, argument: object = None) -> Any:
        """Call a JavaScript function, which may be async. The argument and the result are what JSON can hold."""
        return self._page.evaluate(function, argument)

    def resize(self, width: int, height: int) -> None:
        self._page.set_viewport_size({"width": width, "height": height})

    def screenshot(self) -> bytes:
        return self._page.screenshot()


class FirefoxTab:
    """As `ChromiumTab`."""

    def __init__(self, socket: Any) -> None:
        self._socket = socket
        self.console: list[str] = []
        self.version = "Firefox " + self._send("session.new", capabilities={})["capabilities"]["browserVersion"]
        self._context = self._send("browsingContext.create", type="tab")["context"]
        self._send("session.subscribe", events=["log.entryAdded"], contexts=[self._context])

    def _send(self, method: str, **parameters: object) -> Any:
        self._socket.send(json.dumps({"id": 0, "method": method, "params": parameters}))
        while (reply := json.loads(self._socket.recv(PATIENCE)))["type"] == "event":
            self.console.append(reply["params"]["text"])
        if reply["type"] == "error":
            raise RuntimeError(f"{method}: {reply['message']}")
        return reply["result"]

    def open(self, url: str) -> None:
        self.console.clear()
        self._send("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def run(self, function: str, argument: object = None) -> Any:
        call = f"(async () => JSON.stringify(await ({function})({json.dumps(argument)}) ?? null))()"
        reply = self._send("script.evaluate", expression=call, target={"context": self._context}, awaitPromise=True)
        if reply["type"] == "exception":
            raise RuntimeError(reply["exceptionDetails"]["text"])
        return json.loads(reply["result"]["value"])

    def resize(self, width: int, height: int) -> None:
        self._send("browsingContext.setViewport", context=self._context, viewport={"width": width, "height": height})

    def screenshot(self) -> bytes:
        return base64.b64decode(self._send("browsingContext.captureScreenshot", context=self._context)["data"])


Tab = ChromiumTab | FirefoxTab


@contextmanager
def chromium() -> Iterator[Any]:
    """Playwright's browser. A thread can hold only one."""
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=find("chromium"), args=CHROMIUM_FLAGS) as browser,
    ):
        yield browser


@contextmanager
def chromium_tab(browser: Any, *, scripts: bool = True) -> Iterator[Tab]:
    with browser.new_context(java_script_enabled=scripts) as context:
        tab = ChromiumTab(context.new_page())
        tab.resize(*WINDOW)
        yield tab


@contextmanager
def firefox_tab(*, scripts: bool = True, preferences: dict[str, object] | None = None) -> Iterator[Tab]:
    from websockets.sync.client import connect

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        settings = FIREFOX_PREFERENCES | {"javascript.enabled": scripts} | (preferences or {})
        lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in settings.items())
        Path(profile, "user.js").write_text("".join(lines))
        command = [str(find("firefox")), "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                with connect(_address_in(profile), max_size=None, compression=None, proxy=None) as socket:
                    tab = FirefoxTab(socket)
                    tab.resize(*WINDOW)
                    yield tab
            finally:
                process.terminate()


def _address_in(profile: str) -> str:
    """Firefox notes its port there once it listens."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            server = json.loads(Path(profile, "WebDriverBiDiServer.json").read_text())
            return f"ws://127.0.0.1:{server['ws_port']}/session"
        except (OSError, ValueError):
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)
