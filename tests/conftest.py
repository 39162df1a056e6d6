"""Settings for every test: a Numba cache that cannot go stale, and repeatable property tests."""

import shutil

import pytest
from hypothesis import HealthCheck, settings

import tools  # noqa: F401  (sets NUMBA_CACHE_DIR)

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_record_of_outputs(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setattr("mtc.files.overwriting.cache_folder", lambda: folder)


@pytest.fixture(scope="session")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("needs Chromium on PATH")
    with playwright.sync_playwright() as driver:
        flags = ["--disable-gpu", "--disable-quic", "--force-color-profile=srgb"]
        with driver.chromium.launch(executable_path=chromium, args=flags) as launched:
            yield launched
