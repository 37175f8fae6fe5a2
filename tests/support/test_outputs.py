"""No output destroys code."""

from pathlib import Path

import pytest

import fifocheck
from fifocheck import InputError
from fifocheck.support.files import SIGNATURE, write_atomically
from tests.usercode.folders import POLICY, write

VERIFY = ["verify", "greedy", "--policy", "pol.py:p", "--B", 2, "--k", 2]
RATIO = ["ratio", "pol.py:p", "--B", 2, "--k", 2]
BEST = ["best", "--B", 2, "--k", 2]
FILES = {
    "pol.py": "import empty\nLIMIT = int(open('limit.json').read())\n"
    "def later():\n    import made\n"
    + POLICY.replace("lambda buffer, work:", "lambda buffer, work: print('ran') or"),
    "empty.py": "",
    "made.py": f"{SIGNATURE}\n",
    "limit.json": "1",
    "other.py": "x = 1",
    "NOTES.IPYNB": '{"cells": []}',
    "script": "#!/usr/bin/env python3\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, FILES)
    Path("link.json").symlink_to("other.py")


@pytest.mark.parametrize("name", [*FILES, "link.json"])
@pytest.mark.parametrize(
    "command",
    [
        [*VERIFY, "--pytest"],
        [*VERIFY, "--trace"],
        [*VERIFY, "--resume"],
        [*RATIO, "--certificate"],
        ["replay", "1 1", "--B", 2, "--policy", "pol.py:p", "--trace"],
    ],
    ids=lambda command: command[0] + command[-1],
)
def test_code_and_what_the_run_loads_are_refused_before_any_work(cli, command, name):
    run = cli(*command, name)
    assert (run.code, run.out) == (2, "")
    assert name in run.err and "ran\n" not in run.err
    assert {name: Path(name).read_text() for name in FILES} == FILES


def test_a_saved_policy_does_not_replace_code_either(cli):
    run = cli(*BEST, "--save", "other.py")
    assert (run.code, run.out, Path("other.py").read_text()) == (2, "", "x = 1")


def test_python_refuses_too():
    with pytest.raises(InputError, match="fifocheck did not write"):
        fifocheck.ratio("po", B=2, k=2, certificate="other.py")
    with pytest.raises(InputError, match="fifocheck did not write"):
        write_atomically("link.json", "{}")
    assert Path("other.py").read_text() == "x = 1"


@pytest.mark.parametrize(
    ("command", "code"),
    [([*VERIFY, "--pytest"], 1), ([*RATIO, "--certificate"], 0), ([*BEST, "--save"], 0)],
)
@pytest.mark.parametrize(
    "earlier",
    [
        "",
        "\n",
        '"""Replays a run that fifocheck found against the current policy and property."""\n',
    ],
)
def test_an_empty_file_and_our_own_output_are_replaced(cli, command, code, earlier):
    Path("out.py").write_text(earlier)
    for _ in range(2):
        assert cli(*command, "out.py").code == code
        assert Path("out.py").read_text().startswith((SIGNATURE, '{"format": "fifocheck'))
