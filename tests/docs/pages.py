"""The manual as data, and a reader who follows it."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(name):
    return (ROOT / name).read_text("utf-8")


def blocks(text):
    """The language and the content of each fenced block."""
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", text)


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # No bytecode: a file that is rewritten within a second could be taken for its old self.
    extra = {"PATH": path, "PYTHONDONTWRITEBYTECODE": "1", "PYTHONUTF8": "1"}
    return subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=os.environ | extra,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def follow(text, folder):
    """Save each file and run each command. Yields the command, its output, and what is shown."""
    for language, block in blocks(text):
        if language == "python":
            (folder / re.match(r"# (\S+\.py)\n", block)[1]).write_text(block, "utf-8")
        elif language == "console":
            for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
                yield command, shell(command, folder).stdout, shown


def matches(printed, shown):
    """Times may differ, and a line of three dots stands for any lines."""
    pattern = re.escape(_timeless(shown)).replace(re.escape("...\n"), "(.*\n)*")
    return re.fullmatch(pattern, _timeless(printed))


def _timeless(text):
    return re.sub(r"\d+\.\d+ ?s\b", "a moment", text)
