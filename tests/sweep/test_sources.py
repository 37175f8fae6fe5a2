from fifocheck import Policy
from fifocheck.sweep.fingerprints import fingerprint
from fifocheck.usercode.loading import load_file
from fifocheck.usercode.sources import needed_by
from tests.sweep.toys import Multiply
from tests.usercode.folders import write

MINE = """\
import os, plain
import fifocheck
from kit.inner import thing
from spaced import module

def later():
    import lazy
    import_module("dynamic")
    open("limits.json"), open("debug.log", "a"), open("../outside.json")
"""


def test_a_file_brings_what_it_uses_from_its_folder_and_nothing_else(tmp_path):
    used = {
        "mine.py": MINE,
        "plain.py": "import mine, second",
        "second.py": "not Python at all",
        "kit/__init__.py": "",
        "kit/inner.py": "from . import sibling\nfrom .... import far",
        "kit/sibling.py": "",
        "spaced/module.py": "",
        "lazy.py": "",
        "dynamic.py": "",
        "limits.json": "3",
    }
    unused = ["other.py", "kit/other.py", "debug.log", "../outside.json", "fifocheck/__init__.py"]
    write(tmp_path / "work", used | dict.fromkeys(unused, ""))
    assert needed_by(str(tmp_path / "work/mine.py")) == sorted(tmp_path / "work" / n for n in used)


def test_a_change_to_a_policy_from_an_installed_pack_is_noticed(tmp_path):
    write(tmp_path, {"pack.py": "def arrive(buffer, work): return buffer"})
    subjects = (Policy("packed", load_file(str(tmp_path / "pack.py")).arrive),)
    before = fingerprint(Multiply(("packed",)), subjects)
    write(tmp_path, {"pack.py": "def arrive(buffer, work): return buffer.accept(work)"})
    assert fingerprint(Multiply(("packed",)), subjects)["packed"] != before["packed"]
