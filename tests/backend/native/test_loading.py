import subprocess
import sys

import pytest

FORBIDDING = """
import ctypes, sys
from fifocheck.cli import main

PR_SET_MDWE, REFUSE_EXEC_GAIN = 65, 1
if ctypes.CDLL(None).prctl(PR_SET_MDWE, *map(ctypes.c_ulong, (REFUSE_EXEC_GAIN, 0, 0, 0))):
    sys.exit(77)
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="PR_SET_MDWE is Linux's")
def test_a_process_that_may_not_make_memory_executable_says_so():
    words = ["verify", "lemma2", "--B", "2", "--k", "2"]
    done = subprocess.run([sys.executable, "-c", FORBIDDING, *words], capture_output=True)
    if done.returncode == 77:
        pytest.skip("this kernel has no PR_SET_MDWE")
    assert done.returncode == 2
    assert b"MemoryDenyWriteExecute" in done.stderr
