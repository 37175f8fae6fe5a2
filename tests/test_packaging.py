import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def test_the_source_distribution_holds_all_that_the_readme_names(tmp_path):
    pytest.importorskip("setuptools", "69")
    left_out = shutil.ignore_patterns(".venv*", ".git", ".*_cache", "__pycache__", "*.egg-info")
    copy = shutil.copytree(ROOT, tmp_path / "copy", ignore=left_out)
    build = "from setuptools.build_meta import build_sdist; build_sdist('..')"
    subprocess.run([sys.executable, "-c", build], cwd=copy, check=True, capture_output=True)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        held = {name.partition("/")[2] for name in archive.getnames()}
    linked = re.findall(r"\]\((?!http)([^)#]+)", (ROOT / "README.md").read_text())
    needed = [path for name in ("tests", "models", "tui") for path in (copy / name).rglob("*.*")]
    assert len(linked) > 10
    assert {"Makefile", *linked, *(path.relative_to(copy).as_posix() for path in needed)} <= held
