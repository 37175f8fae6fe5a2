import subprocess
import sys

import pytest

import fifocheck
from fifocheck import InputError, Statement
from fifocheck.support.words import for_caller


@pytest.mark.parametrize(
    "words",
    [
        "verify non-push-out --B 2 --k 2 --policy po --policy npo",
        "verify greedy --B 2 --k 2 --B 3",
        "ratio po --B 2 --k 2 --works 1 --works=2",
        "best --B 2 --k 2 --family any --family when-full",
        "replay 1 --B 2 --timeout 5 --timeout 6",
        "simulate --B 2 --k 2 --seed 0 --seed 1",
        "audit --B 2 --k 2 --k 3",
        "recheck c.json --policy po --policy npo",
        "tui --property greedy --property lemma2",
    ],
)
def test_an_option_given_twice_is_refused(cli, words):
    run = cli(*words.split())
    assert (run.code, run.out, "twice" in run.err) == (2, "", True)


def test_an_option_may_repeat_its_value(cli):
    assert cli("verify", "greedy", "--B", 1, "--k", 1, "--B", "01", "--json", "--json").code == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"verify greedy --k 2 --B {10**29}", "too large"),
        (f"replay 1 --B {10**29}", "too large"),
        ("verify greedy --k 2 --B 000", "at least 1"),
        ("ratio po --B 2", "Give --k"),
        ("ratio po --B 2 --opt-B 1", "Give --k"),
        ("ratio po --B 2 --values 0,1", "at least 1"),
        ("ratio po --B 2 --values 1,2.5", "whole number"),
        ("best --B 2 --ports 2..3", "one number"),
        ("verify greedy --B 2 --ports 99999", "at most"),
        ("simulate --B 2 --k 2 --ports 2", "Use verify"),
        ("audit --values 1,2", "Use verify"),
        ("ratio po npo --B 2 --k 2 --certificate c.json", "one policy"),
        ("ratio po npo --B 1..30 --k 1..2 --plot r.png", "30 panels"),
    ],
)
def test_a_bad_value_is_named(cli, words, cause):
    run = cli(*words.split())
    assert (run.code, run.out, cause in run.err) == (2, "", True)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("Raise --max-memory.", "Raise max_memory=."),
        ("Try --B 4 --k any, or --engine z3.", 'Try B=4, k="any", or engine="z3".'),
        ("With --values 1,10 and --no-shortcut", "With values=[1,10] and shortcut=False"),
        ("Run `fifocheck replay x --B 4`, with --nthreads 1, on my--seed.py", None),
    ],
)
def test_options_become_keywords(given, wanted):
    assert for_caller(given) == (wanted or given)


def test_python_callers_are_told_keywords_and_the_shell_options(cli):
    assert "Raise depth=" in fifocheck.verify("lemma2", B=2, k=2, depth=1).reason
    assert "Raise --depth" in cli("verify", "lemma2", "--B", 2, "--k", 2, "--depth", 1).out
    assert "timeout=" in fifocheck.ratio("po", B=2, k=2, timeout=1e-9).reason
    assert "timeout=" in fifocheck.over_sizes("best", B=2, k=2, timeout=1e-9)[0]["reason"]
    assert "--timeout" in cli("audit", "lemma2", "--timeout", 1e-9).out
    statement = Statement("s", "", lambda audit, B, k: audit.limits(), sizes=[(1, 1)])
    assert "timeout=" in fifocheck.Audit(timeout=1e-9).run(statement).checks[0].reason
    with pytest.raises(InputError, match="as in k=3"):
        fifocheck.ratio("po", B=2)
    with pytest.raises(InputError, match="not take ports="):
        fifocheck.simulate(B=2, k=2, ports=2)


def test_help_loads_no_model():
    script = "import sys, fifocheck.cli as cli; cli.main(['verify', '--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"attrs", "fifocheck.model", "ctypes"} & set(loaded)
