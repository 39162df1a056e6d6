"""Settings for every test: a Numba cache that cannot go stale, and repeatable property tests."""

import pytest
from hypothesis import HealthCheck, settings

import tools  # noqa: F401  (sets NUMBA_CACHE_DIR)

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_record_of_outputs(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setattr("mtc.overwriting.cache_folder", lambda: folder)
