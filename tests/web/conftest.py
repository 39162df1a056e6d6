import shutil
from functools import cache

import pytest

import mtc
from tests.helpers import browsers
from tests.helpers.browser_decoding import write_blank_site
from tests.helpers.samples import sample
from tests.helpers.static_host import serve


def needs_firefox():
    pytest.importorskip("websockets")
    if not browsers.find("firefox"):
        pytest.skip("needs Firefox on PATH")


def is_webkit(tab):
    return tab.version.startswith("WebKit")


def skip_in_webkit(tab, reason):
    if is_webkit(tab):
        pytest.skip(reason)


def open_tab(request, **options):
    if request.param == "chromium":
        return browsers.chromium_tab(request.getfixturevalue("browser"), **options)
    if request.param == "webkit":
        if not (browsers.find("webkit") and shutil.which("Xvfb")):
            pytest.skip("needs WebKitWebDriver and Xvfb on PATH")
        return browsers.webkit_tab(**options)
    needs_firefox()
    return browsers.firefox_tab(**options)


@pytest.fixture(scope="session", params=browsers.PROGRAMS)
def tab(request):
    with open_tab(request) as opened:
        yield opened


@pytest.fixture(params=browsers.PROGRAMS)
def scriptless_tab(request):
    with open_tab(request, scripts=False) as opened:
        yield opened


@pytest.fixture(scope="session")
def blank_site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blank")
    write_blank_site(folder)
    with serve(folder) as host:
        yield host


@cache
def grass(width=200, height=120, profile="layered"):
    """A file whose layer changes it visibly."""
    return mtc.encode(sample("grass")[:height, :width], quality=20, profile=profile)
