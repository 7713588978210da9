import os
import warnings
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

# HYPOTHESIS_PROFILE=thorough tries many more examples, and new ones each time.
_COMMON = {
    "deadline": None,
    "database": None,
    "suppress_health_check": list(HealthCheck),
}
settings.register_profile("quick", max_examples=25, derandomize=True, **_COMMON)
settings.register_profile("thorough", max_examples=600, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def no_cache():
    import vem

    limit = vem.cache_limit(0)
    yield
    vem.cache_limit(limit)


@pytest.fixture(autouse=True)
def each_message_is_in_the_manual(monkeypatch):
    from manual import is_listed

    from vem import errors

    messages = set()

    def warn(message, category, stacklevel):
        messages.add(message)
        warnings.warn(message, category, stacklevel=stacklevel + 1)

    monkeypatch.setattr(errors, "warnings", SimpleNamespace(warn=warn))
    yield
    missing = [message for message in messages if not is_listed(message)]
    assert not missing, "add it to docs/reference/messages.md"
