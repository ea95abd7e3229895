"""A forked copy gives the answers, errors and warnings that this process would."""

import subprocess
import sys

import pytest

SCRIPT = """
import logging, os
from reefshift.core.forking import forking, started

def noisy():
    logging.getLogger("reefshift").warning("once")
    return os.getpid()

assert started(os.getpid)() == os.getpid()
with forking(2):
    assert started(os.getpid)() != os.getpid()
    assert started(lambda: b"x" * 10**6)() == b"x" * 10**6
    assert started(noisy)() == os.getpid()
    started(lambda: 1 / 0)()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_copy_answers_and_its_faults_come_from_this_process():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False)
    assert done.stderr.count("once") == done.stderr.count("Traceback") == 1
    assert done.stderr.endswith("ZeroDivisionError: division by zero\n")
