import pytest

from fifocheck.formats.traces import save_trace
from tests.tui.driving import renamed_lpo, run_of


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "run.itf.json"
    save_trace(run_of(policy=renamed_lpo("mine")), path)
    return path


def test_without_a_terminal_it_says_so(cli, saved):
    for run in (cli("tui"), cli("tui", saved)):
        assert (run.code, run.out) == (2, "")
        assert "needs a terminal" in run.err


def test_a_fault_in_the_file_is_reported_before_the_missing_terminal(cli, saved):
    saved.write_text(saved.read_text()[:200])
    run = cli("tui", saved)
    assert run.code == 2
    assert saved.name in run.err
    assert "terminal" not in run.err


@pytest.mark.parametrize(("option", "name"), [("--policy", "po"), ("--property", "greedy")])
def test_a_definition_that_is_not_in_the_trace_is_refused(cli, saved, option, name):
    run = cli("tui", saved, option, name)
    assert run.code == 2
    assert f"The trace has no {option[2:]} named {name}" in run.err


def test_supplied_definitions_reach_the_app_as_they_were_typed(cli, saved, monkeypatch):
    source = saved.with_name("my.py")
    source.write_text("from fifocheck import Policy, models\nx = Policy('mine', models.po.arrive)")
    calls = []
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setattr("fifocheck.tui.browse", lambda *arguments: calls.append(arguments))
    assert cli("tui", saved, "--policy", f"{source}:x").code == 0
    [(trace, [(reference, policy)])] = calls
    assert (trace.violation, reference, policy.name) == (7, f"{source}:x", "mine")
