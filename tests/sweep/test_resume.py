import json
import shutil
from pathlib import Path

import pytest
from attrs import evolve

import fifocheck
from fifocheck import InputError, Policy, Property, models
from fifocheck.support.budget import Budget
from fifocheck.sweep import local, worker
from fifocheck.sweep.fingerprints import behaviour_digest
from fifocheck.sweep.job import Job
from fifocheck.sweep.resume import decode, encode
from fifocheck.sweep.run import sweep
from fifocheck.usercode.catalog import offered
from tests.sweep.processes import STUCK, has_ended, started, wait_for_stuck, wait_until
from tests.sweep.toys import Multiply, logged, sizes
from tests.usercode.folders import write

KEPT = Path("kept.json")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def resume(job, *capacities):
    outcomes = sweep(job, sizes(*capacities), Budget(threads=1), resume=str(KEPT))
    return [outcome.value for outcome in outcomes]


def assert_refused(job, message):
    before = KEPT.read_bytes()
    with pytest.raises(InputError, match=message):
        resume(job, 1, 2)
    assert KEPT.read_bytes() == before


def test_only_new_and_undecided_sizes_run_again_and_a_narrower_range_forgets_nothing():
    job = Multiply(tricks={2: "give up"}, log="log")
    assert resume(job, 1, 2) == [10, -1]
    assert resume(job, 3) == [30]
    assert resume(evolve(job, references=("LPO",)), 3, 2, 1) == [30, -1, 10]
    assert [B for B, _, _ in logged("log")] == [1, 2, 3, 2]


def test_other_settings_are_refused():
    resume(Multiply(), 1)
    assert_refused(Multiply(("po",)), r'other settings \(references \["lpo"\], not \["po"\]\)')
    assert_refused(Multiply(options={"runs": 2}), r"other settings \(runs")
    assert_refused(Job("ratio", ("lpo", "opt")), r"other settings \(job")


def test_a_changed_policy_or_helper_is_refused_but_a_moved_one_is_not():
    Path("old").mkdir()
    Path("old/mine.py").write_text("from fifocheck.models import po\ndef f(): import aide\n")
    Path("old/aide.py").write_text("LIMIT = 1\n")
    resume(Multiply(("old/mine.py:po",)), 1)
    for name in ("mine.py", "aide.py"):
        shutil.copytree("old", "new", dirs_exist_ok=True)
        assert resume(Multiply(("./new/mine.py:po",)), 1) == [10]
        Path("new", name).write_text(Path("new", name).read_text() + "LIMIT = 2\n")
        assert_refused(Multiply(("new/mine.py:po",)), r"code of mine\.py:po has changed")


def test_a_built_in_that_behaves_differently_is_refused_but_a_new_release_is_not(monkeypatch):
    resume(Multiply(), 1)
    monkeypatch.setattr(worker, "__version__", "99")
    monkeypatch.setattr(models, "lpo", evolve(models.lpo, summary="Reworded."))
    assert resume(Multiply(), 1) == [10]
    monkeypatch.setattr(models, "lpo", evolve(models.lpo_p, name="lpo"))
    assert_refused(Multiply(), "code of lpo has changed")


def test_all_built_ins_differ_in_behaviour():
    digests = [behaviour_digest(policy, labelled=True) for policy in offered(Policy, False)]
    digests += [behaviour_digest(models.lpo, prop) for prop in offered(Property, False)]
    assert len(set(digests)) == len(digests)


def test_a_damaged_foreign_or_newer_file_is_refused_and_left_alone():
    resume(Multiply(), 1)
    good = KEPT.read_text()
    for content, message in [
        (good[:-20], "damaged"),
        (good.replace('"answer": 10', '"answer": 11'), "damaged or was edited"),
        (good.replace('"version": 1', '"version": 3'), "format 3 needs a newer fifocheck"),
        ('{"results": []}', "not a resume file"),
        ("[1]", "not a resume file"),
        ("slot,work\n1,1\n", "not a resume file"),
    ]:
        KEPT.write_text(content)
        assert_refused(Multiply(), message)


def test_counterexamples_and_witnesses_survive_whole():
    for command, fresh in [
        ("verify", fifocheck.verify("lemma2-literal", B=2, k=2)),
        ("ratio", fifocheck.ratio("lpo", B=2, k=2)),
        ("best", fifocheck.best(B=3, k=3)),
    ]:
        assert decode(command, json.loads(json.dumps(encode(fresh)))) == fresh


@pytest.mark.parametrize(
    "words",
    [("ratio", "po"), ("verify", "lemma2-literal"), ("best",), ("simulate", "--slots", 100)],
    ids=lambda words: words[0],
)
def test_files_of_format_1_still_resume(cli, monkeypatch, words):
    shutil.copy(Path(__file__).with_name(f"{words[0]}.format-1.json"), KEPT)
    words = (*words, "--B", 2, "--k", 2, "--json")
    fresh = cli(*words).json
    monkeypatch.setattr(local, "run_locally", None)
    resumed = cli(*words, "--resume", KEPT).json
    for answer in (fresh, resumed):
        # A stored claim keeps the words in which it was first put.
        if found := answer.get("counterexample"):
            assert "W − M = 1" in found.pop("broken")
    for key in ("ratio", "witness", "verdict", "counterexample", "results", "built_ins"):
        assert resumed.get(key) == fresh.get(key)


@pytest.mark.parametrize("words", [("ratio", "po"), ("verify", "lemma2-literal")], ids=str)
def test_the_papers_model_is_still_written_in_format_1(cli, words):
    cli(*words, "--B", 2, "--k", 2, "--resume", KEPT)
    new = json.loads(KEPT.read_text())
    old = json.loads(Path(__file__).with_name(f"{words[0]}.format-1.json").read_text())
    assert (new["version"], new["settings"].keys()) == (1, old["settings"].keys())
    assert new["results"][0].keys() == old["results"][0].keys()
    assert new["results"][0]["answer"].keys() - {"invariants"} == old["results"][0][
        "answer"
    ].keys() - {"invariants"}


def test_a_file_of_format_1_still_knows_the_users_code_and_then_its_package_too(cli):
    policy = "from conf import LIMIT\nfrom fifocheck.models import po"
    write(Path("kit"), {"__init__.py": "", "conf.py": "LIMIT = 1", "pol.py": policy})
    shutil.copy(Path(__file__).with_name("own-files.format-1.json"), KEPT)
    words = ["ratio", "kit/pol.py:po", "--B", "1,2", "--k", 1, "--resume", KEPT]
    assert cli(*words).code == 0
    Path("kit/__init__.py").write_text("# edited")
    assert "the code of what pol.py:po imports has changed" in cli(*words).err


def test_files_of_one_name_in_two_folders_are_both_watched():
    source = "from fifocheck.models import po"
    write(Path(), {"a/mine.py": source, "b/mine.py": source + " # b"})
    resume(job := Multiply(("a/mine.py:po", "b/mine.py:po")), 1)
    write(Path(), {"a/mine.py": source + " # edited"})
    assert_refused(job, "has changed")


def test_kill_9_ends_the_workers_and_keeps_the_finished_sizes(cli, tmp_path, monkeypatch):
    Path("mine.py").write_text(STUCK)
    words = ["verify", "greedy", "--policy", "mine.py:stuck", "--k", 2, "--resume", KEPT, "--json"]
    with started(*words, "--B", "1..3", "--jobs", 1) as command:
        (process,) = wait_for_stuck(command, tmp_path)
    wait_until(lambda: has_ended(process))
    kept = [entry["answer"]["seconds"] for entry in json.loads(KEPT.read_text())["results"]]
    monkeypatch.setenv("UNSTUCK", "1")
    results = cli(*words, "--B", "1..3").json["results"]
    assert [result["verdict"] for result in results] == ["holds"] * 3
    assert [result["seconds"] for result in results[:2]] == [round(s, 3) for s in kept]
