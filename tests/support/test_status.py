import io
import sys

import pytest

from fifocheck.support import status
from fifocheck.support.budget import Budget, budget_with_progress

CLEAR = "\r\x1b[K"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def shown(monkeypatch):
    """What one report leaves on a stream."""

    def report(stream, *, slow=True, under_pytest=False):
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(sys, "stderr", stream)
        monkeypatch.setattr(status, "_PATIENCE_SECONDS", 0 if slow else 3600)
        if not under_pytest:
            monkeypatch.delenv("PYTEST_CURRENT_TEST", raising=False)
        with budget_with_progress(None, None) as budget:
            budget.report("5 states")
        return stream.getvalue()

    return report


def test_python_shows_progress_only_for_long_work_on_a_terminal_and_clears_it(shown):
    assert shown(Terminal(), under_pytest=True) == ""
    assert shown(Terminal(), slow=False) == ""
    assert shown(io.StringIO()) == ""
    assert shown(Terminal()) == f"{CLEAR}5 states{CLEAR}"


def test_a_warning_comes_once_and_is_harmless(capsys):
    budget = Budget()
    for B in (1, 2):
        budget.warn("mine\x1b[2J is slow")
        budget.warn(f"B={B} is large", "large")
    assert capsys.readouterr() == ("", "fifocheck: mine\\x1b[2J is slow\nfifocheck: B=1 is large\n")


def test_a_warning_takes_the_place_of_the_progress_line(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with status.progress_line() as progress:
        (budget := Budget(progress=progress)).report("5 states")
        budget.warn("slow")
    assert terminal.getvalue() == f"{CLEAR}5 states{CLEAR}fifocheck: slow\n"
