import os
import signal
import subprocess
import sys

import pytest

from adapter.cli.parallel import in_parallel

STUCK = """
import os, signal, threading
from adapter.cli.parallel import in_parallel

def work(task):
    import pyomo.common.tee
    print(os.getpid(), flush=True)
    threading.Event().wait()

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with it ignored
    in_parallel(work, [[1]], "waiting")
"""


def test_results_keep_their_order_and_a_workers_fault_is_raised():
    assert in_parallel(int, [["1", "2", "3"], [], ["4"]], "numbers", 2) == [[1, 2, 3], [], [4]]
    with pytest.raises(ValueError, match="five"):
        in_parallel(int, [["five"]], "numbers")


def test_a_worker_that_dies_is_reported_and_not_waited_for():
    with pytest.raises(ChildProcessError, match="worker process died"):
        in_parallel(os._exit, [[1]], "dying")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_however_it_ends_no_worker_and_no_semaphore_is_left(tmp_path, number):
    (script := tmp_path / "stuck.py").write_text(STUCK)
    with subprocess.Popen(
        [sys.executable, script], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as parent:
        assert parent.stdout.readline().strip().isdigit()
        parent.send_signal(number)
        assert "semaphore" not in parent.communicate(timeout=90)[1]  # the pipes close when the worker has gone too
