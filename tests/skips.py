"""Says what was skipped and how to get it. With --no-skips, as in CI, a skip fails the run.

The reason of a skip is "needs A, B", with names from packages.txt, or "only on SOME PLATFORM".
Only the second kind is expected, since nothing can be installed against it.
"""

from collections import Counter
from pathlib import Path

import pytest

_LINES = Path(__file__).with_name("packages.txt").read_text().splitlines()
PACKAGES = dict(line.split() for line in _LINES if not line.startswith("#"))


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if a test for this platform is skipped")


def pytest_sessionfinish(session):
    if _fails(session.config) and session.exitstatus == pytest.ExitCode.OK:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    reasons = _reasons(config)
    if not reasons:
        return
    terminalreporter.section("skipped")
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count:4}  {reason}")
    needed = {name for reason in reasons for name in reason.removeprefix("needs ").split(", ")}
    if packages := sorted({PACKAGES[name] for name in needed & PACKAGES.keys()}):
        terminalreporter.line(f"To run them on Debian: apt-get install {' '.join(packages)}")
    if _fails(config):
        terminalreporter.line("FAILED: --no-skips allows only the skips for another platform", red=True)


def _fails(config):
    return config.getoption("--no-skips") and not all(r.startswith("only on ") for r in _reasons(config))


def _reasons(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    skipped = reporter.stats.get("skipped", ()) if reporter else ()
    return Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
