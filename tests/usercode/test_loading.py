import importlib
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import fifocheck
from fifocheck import InputError
from fifocheck.usercode.loading import load_file
from tests.usercode.folders import POLICY, write

LATE = """
from fifocheck import Policy
def arrive(buffer, work):
    {}
    return buffer if len(buffer) >= LIMIT else buffer.accept(work)
p = Policy("p", arrive)
"""
# Ways to take LIMIT from another file: the user's file, the other one, and any more.
WAYS = {
    "sibling": ("from conf import LIMIT" + POLICY, "conf.py", {}),
    "in a function": (LATE.format("from conf import LIMIT"), "conf.py", {}),
    "package": (
        "import kit.conf\nLIMIT = kit.conf.LIMIT" + POLICY,
        "kit/conf.py",
        {"kit/__init__.py": ""},
    ),
    "namespace": ("import kit.conf as c\nLIMIT = c.LIMIT" + POLICY, "kit/conf.py", {}),
    "through a helper": (
        "from aide import *" + POLICY,
        "conf.py",
        {"aide.py": "from conf import LIMIT"},
    ),
    "relative": ("from .conf import LIMIT" + POLICY, "conf.py", {"__init__.py": ""}),
    "relative with no package": (LATE.format("from .conf import LIMIT"), "conf.py", {}),
    "sibling in a package": ("from conf import LIMIT" + POLICY, "conf.py", {"__init__.py": ""}),
    "from the package": ("from . import LIMIT" + POLICY, "__init__.py", {}),
    "standard name": ("from queue import LIMIT" + POLICY, "queue.py", {}),
    "by name": (
        LATE.format("import importlib; LIMIT = importlib.import_module('conf').LIMIT"),
        "conf.py",
        {},
    ),
    "dunder": (LATE.format("LIMIT = __import__('conf').LIMIT"), "conf.py", {}),
    "own sys.path": (
        "import os, sys\nsys.path.insert(0, os.path.dirname(__file__) + '/lib')\n"
        + LATE.format("from conf import LIMIT"),
        "lib/conf.py",
        {"conf.py": "LIMIT = 9"},
    ),
}


@pytest.fixture(autouse=True)
def in_a_folder_with_bytecode_caching(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)


def held(*paths):
    """How many packets each file's policy takes from one burst."""
    trace = fifocheck.replay([[1] * 5], [f"{path}:p" for path in paths], B=5)
    return list(trace.sent.values())


def problem(path):
    with pytest.raises(InputError) as refusal:
        load_file(path)
    return str(refusal.value)


@pytest.mark.parametrize("way", WAYS)
def test_each_folder_gets_its_own_helper_and_every_edit_is_seen(way):
    source, helper, more = WAYS[way]
    before = list(sys.path), sys.modules.get("queue")
    for folder, limit in (("a", 1), ("b", 2)):
        write(Path(folder), {"pol.py": source, helper: f"LIMIT = {limit}", **more})
    assert held("a/pol.py", "b/pol.py") == [1, 2]
    for limit in (3, 4):
        stamp = os.stat(f"a/{helper}").st_mtime_ns
        Path("a", helper).write_text(f"LIMIT = {limit}")
        os.utime(f"a/{helper}", ns=(stamp, stamp))
        assert held("a/pol.py", "b/pol.py") == [limit, 2]
    assert (sys.path, sys.modules.get("queue")) == before
    assert not {"conf", "kit", "aide", "a", "pol"} & set(sys.modules)


@pytest.mark.parametrize("sizes", ["3", "3,4"])
def test_a_property_does_not_lend_its_settings_to_a_policy_from_another_folder(cli, sizes):
    small = "small = Property('small', lambda step: len(step.policy.after) <= LIMIT)"
    write(Path("a"), {"conf.py": "LIMIT = 1"})
    write(
        Path("a"), {"prop.py": f"from fifocheck import Property\nfrom conf import LIMIT\n{small}"}
    )
    write(Path("b"), {"conf.py": "LIMIT = 3", "pol.py": WAYS["in a function"][0]})
    assert (
        cli("verify", "a/prop.py:small", "--policy", "b/pol.py:p", "--B", sizes, "--k", 2).code == 1
    )


def test_a_file_is_one_module_however_it_is_reached():
    write(
        Path("kit"),
        {
            "__init__.py": "",
            "conf.py": "",
            "first.py": "import conf, second",
            "second.py": "import kit.conf as conf",
            "deep/third.py": "from .. import conf",
        },
    )
    first, second, third = (load_file(f"kit/{n}.py") for n in ("first", "second", "deep/third"))
    assert first.conf is second.conf is third.conf
    assert first.second is second is load_file(os.path.abspath("kit/second.py"))


def test_a_file_runs_once_until_something_that_it_uses_changes():
    source = """
import json, pathlib
try:
    from local import LIMIT
except ImportError:
    LIMIT = json.loads(pathlib.Path(__file__).with_name("limit.json").read_text())
"""
    write(Path("a"), {"pol.py": source + POLICY, "limit.json": "1"})
    assert load_file("a/pol.py") is load_file("a/pol.py")
    write(Path("a"), {"limit.json": "2"})
    assert held("a/pol.py") == [2]
    write(Path("a"), {"local.py": "LIMIT = 3"})
    assert held("a/pol.py") == [3]


def test_the_sessions_own_module_of_that_name_is_neither_used_nor_touched(monkeypatch):
    write(Path(), {"session/conf.py": "LIMIT = 4", "conf.py": "LIMIT = 1"})
    write(Path(), {"pol.py": WAYS["sibling"][0]})
    monkeypatch.syspath_prepend("session")
    own = importlib.import_module("conf")
    try:
        assert held("pol.py") == [1]
        assert (sys.modules["conf"], own.LIMIT) == (own, 4)
    finally:
        del sys.modules["conf"]


def test_dataclasses_work_and_pickle_both_ways():
    shapes = """
from __future__ import annotations
from dataclasses import dataclass
@dataclass(frozen=True)
class Shape:
    size: int
"""
    mine = r"""
import pickle
Shape = pickle.loads(b"cshapes\nShape\n.")
"""
    write(Path(), {"shapes.py": shapes, "mine.py": mine})
    shape = load_file("mine.py").Shape(3)
    assert type(shape) is load_file("shapes.py").Shape
    assert pickle.loads(pickle.dumps(shape)) == shape


@pytest.mark.parametrize("name", ["my-policy.py", "v1.2.py", "plain", "random.py", "kit.py"])
def test_any_file_name_will_do(name):
    write(
        Path(), {name: "import random\nLIMIT = random.choice([2])" + POLICY, "kit/__init__.py": ""}
    )
    assert held(name) == [2]


def test_a_plain_folder_or_a_module_of_a_package_does_not_hide_a_library():
    source = "import attrs, queue\nLIMIT = queue.Queue(2).maxsize\nattrs.frozen" + POLICY
    write(Path("kit"), {"__init__.py": "", "queue.py": "", "attrs/notes.txt": "", "pol.py": source})
    assert held("kit/pol.py") == [2]


def test_a_circular_import_names_the_line_that_failed():
    write(Path(), {"pol.py": "import aide\nLIMIT = 1", "aide.py": "\n\nfrom pol import LIMIT"})
    first, second = problem("pol.py").splitlines()
    assert first.startswith("aide.py:3: loading raised ImportError")
    assert problem(os.path.abspath("pol.py")).startswith(f"{os.path.abspath('aide.py')}:3:")
    assert "cannot import name 'LIMIT'" in first
    assert second == "  imported by pol.py:1"


def test_a_helpers_syntax_error_is_named_and_its_repair_is_seen():
    write(Path(), {"pol.py": WAYS["sibling"][0], "conf.py": "\nLIMIT = = 1"})
    assert "conf.py:2: invalid syntax" in problem("pol.py")
    write(Path(), {"conf.py": "LIMIT = 1"})
    assert held("pol.py") == [1]


@pytest.mark.parametrize(("name", "use"), [("time", "LIMIT"), ("queue", "Queue")])
def test_a_clash_with_a_standard_module_is_pointed_out(name, use):
    write(Path(), {"pol.py": f"from {name} import {use}", f"{name}.py": "LIMIT = 1"})
    assert f"{name}.py has the name of Python's standard module {name}" in problem("pol.py")


def test_python_dash_m_works_beside_files_with_standard_names():
    write(Path(), {"pol.py": WAYS["standard name"][0], "queue.py": "LIMIT = 1", "json.py": ""})
    words = ["-m", "fifocheck", "ratio", "pol.py:p", "--B", "2..2", "--k", "1", "--resume", "kept"]
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "2    2" in done.stdout
