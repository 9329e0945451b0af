import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _no_user_data(monkeypatch, tmp_path_factory):
    """Keep the developer's own data folders and cache out of every test."""
    monkeypatch.delenv("ORBNAV_DATA", raising=False)
    monkeypatch.setenv("ORBNAV_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))


@pytest.fixture
def reference(monkeypatch, _no_user_data):
    """The folder of other people's files; its `data` folder becomes ORBNAV_DATA."""
    folder = os.environ.get("ORBNAV_REFERENCE")
    if not folder:
        pytest.skip("needs third-party reference files: set ORBNAV_REFERENCE to their folder")
    monkeypatch.setenv("ORBNAV_DATA", str(Path(folder).resolve() / "data"))
    return Path(folder).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Where everything is meant to be installed, a skipped test is a failed one."""
    report = yield
    if report.skipped and os.environ.get("ORBNAV_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"{item.nodeid} was skipped: {report.longrepr}"
    return report
