import re
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest
from attrs import evolve

import fifocheck
from fifocheck import Audit, Check, Statement, models
from fifocheck.support import budget
from fifocheck.usercode.catalog import offered

FINDINGS = Path(__file__).parents[2] / "docs" / "findings.md"
SLOW_PROOFS = ("lemma2", "drain-gain", "uncongested-gain", "lpo-bound")


@pytest.fixture(scope="module")
def findings():
    audit = Audit()
    return {statement.name: audit.run(statement) for statement in offered(Statement, False)}


@pytest.fixture
def quick_cli(cli, findings, monkeypatch):
    """The command line, sharing one run of the audit at its own sizes."""
    run = Audit.run

    def shared(self, statement, *, B, k):
        return run(self, statement, B=B, k=k) if B else findings[statement.name]

    monkeypatch.setattr(Audit, "run", shared)
    return cli


def figure(finding, subject, B, k):
    (check,) = (c for c in finding.checks if (c.subject, c.B, c.k) == (subject, B, k))
    return check.computed


def test_each_statement_gets_its_verdict(quick_cli):
    run = quick_cli("audit", "--json")
    verdicts = {}
    for row in run.json["statements"]:
        verdicts.setdefault(row["verdict"], set()).add(row["id"])
        assert row["sizes"]
    assert run.code == 0
    assert verdicts == {
        "holds": {
            *("theorem1", "theorem2", "theorem3", "theorem5", "theorem6"),
            *("claim1", "claim2", "claim3", "lemma2", "opt-star"),
        },
        "refuted": {"appendix-lemma", "lemma2-literal", "theorem6-policy", "opt-star-cores"},
        "asymptotic": {"theorem4", "f-bound"},
    }


@pytest.mark.parametrize(
    ("name", "subject", "B", "k", "expected"),
    [
        ("theorem1", "ratio of lpo against po", 4, 2, "3/2"),
        ("theorem1", "ratio of po against lpo", 4, 2, "5/4"),
        ("theorem2", "ratio of npo", 4, 6, "6"),
        ("theorem3", "ratio of po", 4, 3, "8/5"),
        ("theorem3", "ratio of lpo", 4, 3, "7/4"),
        ("appendix-lemma", "ratio of po", 4, 6, "2"),
        ("appendix-lemma", "ratio of lpo", 4, 6, "2"),
        ("appendix-lemma", "construction on po", 4, 6, "11/7"),
        ("appendix-lemma", "construction on lpo", 6, 20, "17/9"),
        ("lemma2-literal", "lemma2-literal for lpo", 4, 6, "broken in 8 events"),
        ("f-bound", "f(3, 3..4)", 3, 6, "0"),
        ("f-bound", "f(3, 5..7)", 3, 6, "1"),
        ("f-bound", "f(3, 8..12)", 3, 6, "2"),
        ("f-bound", "f(3, 13..18)", 3, 6, "3"),
        ("theorem6-policy", "ratio of lpo-p", 1, 7, "6"),
        ("theorem6-policy", "ratio of lpo-p", 2, 14, "15/2"),
        ("opt-star-cores", "ratio of srpt, C=2", 3, 4, "9/7"),
    ],
)
def test_the_figures_match_a_separate_implementation(findings, name, subject, B, k, expected):
    assert figure(findings[name], subject, B, k) == expected


def test_rows_say_when_they_assume_opt_star_and_its_own_rows_never_do(quick_cli):
    rows = {row["id"]: row for row in quick_cli("audit", "--json").json["statements"]}
    assert "Keslassy" in rows["appendix-lemma"]["assumes"][0]
    assert rows["opt-star"]["assumes"] == rows["opt-star-cores"]["assumes"] == []


def reproduced(check, command, answer):
    if command.startswith("fifocheck replay"):
        ours, theirs = answer["sent"].values()
        return check["computed"] == str(Fraction(theirs, ours))
    if command.startswith("fifocheck audit"):
        return check in answer["statements"][0]["checks"]
    if command.startswith("fifocheck ratio"):
        return check["computed"] == answer["ratio"]
    return check["verdict"] == answer["verdict"]


@pytest.mark.slow
def test_the_printed_commands_reproduce_every_deciding_figure(quick_cli):
    rows = quick_cli("audit", "--json").json["statements"]
    answers = {}
    # One proof for every B stands for the others, which take seconds each.
    slow = {f"fifocheck verify {name} --policy lpo --B any --k any" for name in SLOW_PROOFS}
    for command in sorted({command for row in rows for command in row["commands"]} - slow):
        printed = quick_cli(*command.split()[1:], "--json").json
        stem, Bs, _, ks = command.rsplit(" ", 3)
        for answer in printed.get("results", [printed]):
            answers[f"{stem} {answer.get('B', Bs)} --k {answer.get('k', ks)}"] = answer
    for check in (check for row in rows for check in row["checks"]):
        if check["command"] in slow:
            continue
        if check["verdict"] or (check["computed"] and check["command"] in answers):
            assert reproduced(check, check["command"], answers[check["command"]]), check


def test_the_report_fits_a_terminal(quick_cli):
    assert max(map(len, quick_cli("audit").out.splitlines())) <= 80


def test_the_findings_page_shows_what_its_commands_print(quick_cli, findings):
    blocks = re.findall(
        r"```console\n\$ fifocheck (.*?)\n(.*?)```", FINDINGS.read_text("utf-8"), re.S
    )
    assert len(blocks) >= 10
    for command, shown in blocks:
        printed = quick_cli(*command.split()).out
        for excerpt in shown.split("...\n"):
            assert excerpt in printed, command
    assert all(f"`{name}`" in FINDINGS.read_text("utf-8") for name in findings)


@pytest.mark.parametrize(
    ("statement", "name", "stand_in", "B", "k"),
    [
        (models.theorem1, "lpo", models.po, 2, 2),
        (models.theorem2, "npo", models.po, 3, 3),
        (models.theorem3, "po", models.srpt, 3, 3),
        (models.lemma2_statement, "lpo", models.lpo_p, 3, 4),
        (models.theorem6, "lpo", models.npo, 1, 7),
        (models.opt_star, "srpt", models.po, 2, 2),
    ],
)
def test_a_changed_policy_changes_the_verdict(statement, name, stand_in, B, k):
    changed = Audit(policies={name: evolve(stand_in, name=name)})
    assert Audit().run(statement, B=B, k=k).verdict == "holds"
    assert changed.run(statement, B=B, k=k).verdict == "refuted"


def test_a_ratio_is_computed_once(monkeypatch):
    asked, ratio = [], fifocheck.ratio

    def counting(policy, **options):
        asked.append(policy.name)
        return ratio(policy, **options)

    monkeypatch.setattr(fifocheck, "ratio", counting)
    audit = Audit()
    for statement in (models.theorem3, models.theorem4, models.theorem5, models.appendix_lemma):
        audit.run(statement, B=2, k=2)
    assert asked == ["po", "lpo"]


@pytest.mark.parametrize(
    ("name", "B", "k"),
    [("appendix-lemma", 4, 5), ("theorem1", 3, 2), ("theorem4", 1, 2), ("lemma2", 1, 2)],
)
def test_a_failed_side_condition_is_vacuous_and_the_report_complete(cli, name, B, k):
    run = cli("audit", name, "--B", B, "--k", k, "--json")
    assert (run.code, run.json["statements"][0]["verdict"]) == (0, "vacuous")


def test_the_claim_the_lemma_and_the_upper_bounds_are_proved_outright(quick_cli):
    rows = quick_cli("audit", "--json").json["statements"]
    assert {row["id"] for row in rows if row["outright"]} == {
        "claim1",
        "claim2",
        "claim3",
        "lemma2",
        "theorem5",
        "theorem6",
    }
    (theorem2,) = (row for row in rows if row["id"] == "theorem2")
    assert [own["verdict"] for own in theorem2["checks"] if own["B"] == "any"] == ["holds"]
    assert "every B and every k" in quick_cli("audit", "lemma2").out


@pytest.mark.parametrize(
    "limit",
    [("theorem3", "f-bound", "--B", 900, "--k", 5000), ("--timeout", 1e-9), ("--max-memory", "1M")],
)
def test_what_is_out_of_reach_is_inconclusive(cli, limit):
    run = cli("audit", *limit, "--json")
    assert run.code == 3
    assert {row["verdict"] for row in run.json["statements"]} == {"inconclusive"}


@pytest.mark.parametrize(
    ("needs", "finished"),
    [
        ([999, 5, 5], [False, True, True]),
        ([999, 999, 5, 999], [False, False, True, False]),
        ([50, 5, 5], [True, True, True]),
        ([5, 5, 85], [True, True, True]),
    ],
)
def test_a_slow_statement_leaves_the_others_their_time(monkeypatch, needs, finished):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(budget, "time", clock)

    def taking(name, seconds):
        def work(timeout):
            clock.now += min(seconds, timeout + 0.01)
            return "holds" if seconds <= timeout else "inconclusive"

        def check(audit, B, k):
            yield Check(name, B, k, audit.once(name, lambda: work(audit.limits()["timeout"])))

        return Statement(name, "", check, sizes=[(1, 1)])

    statements = [taking(f"s{place}", seconds) for place, seconds in enumerate(needs)]
    found = list(Audit(timeout=100).run_all(statements))
    assert [finding.statement for finding in found] == statements
    assert [finding.complete for finding in found] == finished
    reasons = {finding.checks[0].reason for finding in found if not finding.complete}
    assert all("limit of 100 s" in reason and "timeout=" in reason for reason in reasons)
    assert clock.now < 100.1


def test_the_command_decides_what_follows_an_endless_statement(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from fifocheck import Check, Statement\n"
        "def forever(audit, B, k):\n    while audit.limits(): pass\n"
        "def at_once(audit, B, k):\n    audit.limits()\n    yield Check('x', B, k, 'holds')\n"
        "slow = Statement('slow', '', forever, sizes=[(1, 1)])\n"
        "quick = Statement('quick', '', at_once, sizes=[(1, 1)])\n"
    )
    names = [f"{tmp_path / 'mine.py'}:{name}" for name in ("slow", "quick")]
    run = cli("audit", *names, "--timeout", 1, "--json")
    assert [row["verdict"] for row in run.json["statements"]] == ["inconclusive", "holds"]


@pytest.mark.parametrize(
    ("words", "message"),
    [(["--B", 3], "both"), (["--B", 0, "--k", 1], "at least 1"), (["theorm2"], "theorem2")],
)
def test_bad_usage_is_explained(cli, words, message):
    run = cli("audit", *words)
    assert run.code == 2
    assert message in run.err


@pytest.mark.parametrize("check", ["1 / 0", "[True]"])
def test_a_users_faulty_statement_is_blamed_with_its_line(cli, tmp_path, check):
    (tmp_path / "mine.py").write_text(
        "from fifocheck import Statement\n"
        f"mine = Statement('mine', '', lambda audit, B, k: {check}, sizes=[(1, 1)])"
    )
    run = cli("audit", f"{tmp_path / 'mine.py'}:mine")
    assert run.code == 2
    assert "mine.py:2" in run.err
