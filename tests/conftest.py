"""Settings for every test: repeatable property tests, and a record of outputs that is the test's own."""

import pytest
from hypothesis import HealthCheck, settings

from tools import browsers

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_record_of_outputs(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setattr("mtc.files.overwriting.cache_folder", lambda: folder)


@pytest.fixture(scope="session")
def browser():
    pytest.importorskip("playwright.sync_api")
    if not browsers.find("chromium"):
        pytest.skip("needs Chromium on PATH")
    with browsers.chromium() as launched:
        yield launched
