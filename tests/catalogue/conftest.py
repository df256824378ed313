import pytest


@pytest.fixture
def forbid_search(monkeypatch):
    """Once called, any search in this process fails the test."""
    return lambda: monkeypatch.setattr(
        "qmcgen.cbc.construct.build", lambda *_, **__: pytest.fail("a search ran")
    )
