"""Keeps every test, and every command that it starts, away from the user's own cache."""

import os

import pytest

from cpa import native
from tests.skips import pytest_addoption, pytest_sessionfinish, pytest_terminal_summary  # noqa: F401

pytest.register_assert_rewrite("tests.support")


def pytest_report_header():
    return f"cpa: {native.form()}"


def pytest_collection_modifyitems(config, items):
    """Where modules are compiled, the tests marked `plain` are left to a run with CPA_PLAIN=1."""
    if native.compiled_modules():
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("plain")])
        items[:] = [item for item in items if not item.get_closest_marker("plain")]


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", os.fspath(tmp_path_factory.mktemp("cache")))
        patch.delenv("CPA_CACHE_DIR", raising=False)
        yield
