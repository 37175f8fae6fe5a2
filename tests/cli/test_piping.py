import os
import subprocess
import sys


def test_a_reader_that_leaves_does_not_cost_the_saved_trace(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = "verify non-push-out --B 2 --k 2 --trace run.html".split()  # noqa: SIM905
    done = subprocess.run([sys.executable, "-m", "fifocheck", *words], cwd=tmp_path, stdout=writing)
    os.close(writing)
    assert (done.returncode, (tmp_path / "run.html").exists()) == (141, True)


def test_replay_reads_the_loop_that_ratio_prints(cli):
    printed = cli("ratio", "po", "--B", 2, "--k", 3).out
    [loop] = [line.removeprefix("Loop") for line in printed.splitlines() if line[:5] == "Loop "]
    listed = cli("ratio", "po", "--B", 2, "--k", 3, "--json").json["witness"]["loop"]
    assert cli("replay", loop, "--B", 2).out == cli("replay", listed, "--B", 2).out != ""
