import subprocess
import sys


def test_list_names_everything_and_explains_the_lemmas_number(cli):
    text = " ".join(cli("list").out.split())
    for words in ("lpo-eager", "enhanced-opt", "Also called claim1", "Lemma 1 in the typeset"):
        assert words in text
    policies = [entry["name"] for entry in cli("list", "--json").json["policies"]]
    assert policies[:3] == ["npo", "po", "lpo"] and {"po-shed", "lqd"} <= set(policies)


def test_an_installed_pack_is_listed_and_found_by_name(cli, tmp_path, monkeypatch):
    (tmp_path / "extra_pack.py").write_text(
        "from fifocheck import Policy\nshy = Policy('shy', lambda buffer, work: buffer)"
    )
    info = tmp_path / "extra_pack-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: extra-pack\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[fifocheck.packs]\nextra = extra_pack\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "shy" in cli("list").out
    assert cli("verify", "greedy", "--policy", "SHY", "--B", 1, "--k", 1).code == 1


def test_list_imports_no_heavy_library():
    code = "import sys; from fifocheck.cli import main; main(['list']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numpy", "z3", "llvmlite", "textual", "hypothesis"} & set(done.stdout.split())


def test_a_mistyped_command_gets_the_nearest(cli):
    run = cli("verfy")
    assert (run.code, "Did you mean verify?" in run.err) == (2, True)
