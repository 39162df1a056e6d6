"""Real Chromium, Firefox and WebKit behind one small interface, for the tests and the benchmark of `mtc.js`.

Playwright drives Chromium. It needs its own build of Firefox, so the stock one is driven over WebDriver BiDi.
WebKit is WebKitGTK, the engine of Safari with other decoders, on a virtual screen and over classic WebDriver.
"""

import base64
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

PROGRAMS = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox-esr", "firefox"),
    "webkit": ("WebKitWebDriver",),
}
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--force-color-profile=srgb"]
FIREFOX_PREFERENCES = {
    "gfx.color_management.force_srgb": True,
    "network.dns.disabled": True,  # it would call home; the pages are at 127.0.0.1
}
WEBKIT_VARIABLES = {"GDK_BACKEND": "x11", "NO_AT_BRIDGE": "1"}
SCREEN = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x1200x24"]  # it prints its number
PAINTED = "async () => { for (let left = 3; left > 0; left--) await new Promise(requestAnimationFrame); }"
CONSOLE_TAP = """{
    const [heard, warn] = [(window.heard = []), console.warn];
    console.warn = (line) => (heard.push(line), warn(line));
    for (const type of ["error", "unhandledrejection"]) addEventListener(type, () => heard.push(type));
}"""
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

    def __init__(self, connection: Any) -> None:
        self._socket = connection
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


class WebKitTab:
    """As `ChromiumTab`. Its driver does not report the console, which is therefore heard only after `CONSOLE_TAP`."""

    def __init__(self, port: int, *, scripts: bool) -> None:
        self._port, self._session = port, ""
        options = {"args": ["--automation", f"--enable-javascript-markup={json.dumps(scripts)}"]}
        wanted = {"webkitgtk:browserOptions": options, "timeouts": {"script": 1000 * PATIENCE}}
        session = self._send("", capabilities={"alwaysMatch": wanted})
        self._session, self.version = "/" + session["sessionId"], "WebKit " + session["capabilities"]["browserVersion"]

    def _send(self, path: str, method: str = "POST", **parameters: object) -> Any:
        connection = HTTPConnection("127.0.0.1", self._port, timeout=2 * PATIENCE)
        try:
            body = json.dumps(parameters) if method == "POST" else None
            connection.request(method, f"/session{self._session}{path}", body)
            response = connection.getresponse()
            value = json.load(response)["value"]
        finally:
            connection.close()
        if response.status != 200:
            raise RuntimeError(f"{path}: {value}")
        return value

    @property
    def console(self) -> list[str]:
        return self.run("() => window.heard ?? []")

    def open(self, url: str) -> None:
        self._send("/url", url=url)
        self.run(PAINTED)

    def run(self, function: str, argument: object = None) -> Any:
        call = f"return (async () => JSON.stringify(await ({function})(JSON.parse(arguments[0])) ?? null))()"
        return json.loads(self._send("/execute/sync", script=call, args=[json.dumps(argument)]))

    def resize(self, width: int, height: int) -> None:
        """The window has a toolbar, and a least width."""
        across, down = self.run("() => [outerWidth - innerWidth, outerHeight - innerHeight]")
        self._send("/window/rect", width=width + across, height=height + down)

    def screenshot(self) -> bytes:
        return base64.b64decode(self._send("/screenshot", "GET"))


Tab = ChromiumTab | FirefoxTab | WebKitTab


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
                with connect(_address_in(profile), max_size=None, compression=None, proxy=None) as connection:
                    tab = FirefoxTab(connection)
                    tab.resize(*WINDOW)
                    yield tab
            finally:
                process.terminate()


@contextmanager
def webkit_tab(*, scripts: bool = True) -> Iterator[Tab]:
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        screen = stack.enter_context(_running(SCREEN, stdout=subprocess.PIPE))
        folders = {name: str(home) for name in ("HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME")}
        environment = os.environ | folders | WEBKIT_VARIABLES | {"DISPLAY": f":{int(screen.stdout.readline())}"}
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        driver = [str(find("webkit")), f"--port={port}"]
        stack.enter_context(_running(driver, stdout=subprocess.DEVNULL, env=environment))
        deadline = time.monotonic() + PATIENCE
        while True:
            try:
                tab = WebKitTab(port, scripts=scripts)
                break
            except ConnectionRefusedError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.05)
        tab.resize(*WINDOW)
        yield tab


@contextmanager
def _running(command: list[str], **options: Any) -> Iterator[Any]:
    """A program, which ends with all that it has started."""
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, process_group=0, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)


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


def swipe(page: Any, start: tuple[float, float], by: tuple[float, float]) -> None:
    """A real finger on a Playwright page, which the browser may take for a scroll."""
    session = page.context.new_cdp_session(page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 8]):
        point = {"x": start[0] + by[0] * step / 8, "y": start[1] + by[1] * step / 8}
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    page.wait_for_timeout(150)  # or it would be a fling
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
