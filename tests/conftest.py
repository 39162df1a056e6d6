"""Settings for every test: repeatable property tests, and a browser."""

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import browsers

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def browser():
    pytest.importorskip("playwright.sync_api")
    if not browsers.find("chromium"):
        pytest.skip("needs Chromium on PATH")
    with browsers.chromium() as launched:
        yield launched
