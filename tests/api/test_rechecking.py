import pytest

import fifocheck
from fifocheck import InputError, Policy, models
from fifocheck.api.questions import recheck


def test_python_says_what_the_command_line_says(cli, tmp_path):
    fifocheck.ratio("po", B=2, k=2, certificate=(path := tmp_path / "c.json"))
    answer = recheck(path)
    assert answer and answer.ratio == "3/2"
    assert answer.to_json() == cli("recheck", path, "--json").json
    assert f"{answer}\n" == cli("recheck", path).out.replace("--no-shortcut", "shortcut=False")


def test_an_object_is_checked_and_another_policy_fails(tmp_path):
    mine = Policy("mine", models.po.arrive)
    fifocheck.ratio(mine, B=2, k=3, certificate=(path := tmp_path / "c.json"))
    assert recheck(path, mine)
    wrong = recheck(path, "npo")
    assert not wrong and wrong.verdict == "refuted"
    with pytest.raises(InputError, match="not built in"):
        recheck(path)
