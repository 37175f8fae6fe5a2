"""Runs each command of the installed fifocheck once, in an empty folder."""

import os
import pty
import select
import shlex
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from fifocheck.cli.commands import COMMANDS

PATIENCE_SECONDS = 120
FILES = {
    "mine.py": "from fifocheck import Policy, models\nmine = Policy('_mine', models.po.arrive)\n",
    "cut.itf.json": '{"#meta": {"source": "fifocheck", "vers',
}
# The words, the exit code, and something that must be printed. Later ones read earlier ones' files.
EXAMPLES = [
    ("list", 0, "lemma2"),
    ("verify lemma2 --B 3 --k 4", 0, "HOLDS"),
    ("verify lemma2 --B 2 --k any", 0, "HOLDS"),
    ("verify lemma2 --B any --k any", 0, "HOLDS"),
    ("verify lemma2-literal --B 2 --k 3 --engine random --trace run.itf.json", 1, "REFUTED"),
    ("ratio po --B 2 --k 2 --certificate proof.json", 0, "3/2"),
    ("ratio po --B 2..3 --k 2 --plot ratios.png", 0, "4/3"),
    ("recheck proof.json", 0, "HOLDS"),
    ("best --B 3 --k 3 --save best.py --certificate best.json", 0, "PO, except"),
    ("recheck best.json", 0, "HOLDS"),
    ("ratio best.py:best --B 3 --k 3 --no-shortcut", 0, "3/2"),
    ("replay run.itf.json --policy mine.py:mine --policy opt", 0, "_mine"),
    ("replay cut.itf.json", 2, "truncated"),
    ("audit lemma2 --B 2 --k 2", 0, "lemma2"),
    ("simulate --B 4 --k 2,3 --slots 500 --policy mine.py:mine --plot traffic.svg", 0, "_mine"),
    ("tui run.itf.json", 0, "lemma2-literal"),
]


def run(words: list[str], expected: str) -> tuple[int, str]:
    command = [str(Path(sys.executable).with_name("fifocheck")), *words]
    if words[0] == "tui":
        return run_on_terminal(command, expected)
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    return done.returncode, done.stdout + done.stderr


def run_on_terminal(command: list[str], expected: str) -> tuple[int, str]:
    """Press q once the screen shows what is expected."""
    ours, theirs = pty.openpty()
    screen, deadline = b"", time.monotonic() + PATIENCE_SECONDS
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        while process.poll() is None:
            if time.monotonic() > deadline:
                process.kill()
            elif select.select([ours], [], [], 0.5)[0]:
                screen += os.read(ours, 2**16)
            elif expected.encode() in screen:
                os.write(ours, b"q")
    return process.returncode, screen.decode(errors="replace")


def problems() -> list[str]:
    covered = {words.split()[0] for words, _, _ in EXAMPLES}
    found = [f"{name} has no example in {__file__}." for name in COMMANDS if name not in covered]
    for name, text in FILES.items():
        Path(name).write_text(text)
    for words, wanted_code, expected in EXAMPLES:
        print(f"fifocheck {words}", flush=True)
        code, output = run(shlex.split(words), expected)
        if code != wanted_code or expected not in output:
            wanted = f"exit code {wanted_code} and {expected!r}"
            found.append(f"fifocheck {words}: wanted {wanted}, got {code} and:\n{output[-2000:]}")
    # Older matplotlib leaves a label that starts with an underscore out of the legend.
    if not (plot := Path("traffic.svg")).exists() or "_mine" not in plot.read_text():
        found.append("The plot's legend lacks _mine.")
    return found


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ |= {"FIFOCHECK_CACHE": folder, "TERM": "xterm", "COLUMNS": "120", "LINES": "40"}
        sys.exit("\n".join(problems()) or None)
