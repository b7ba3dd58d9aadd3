"""The solver process. It reads pickles from its parent on standard input and answers on standard output."""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from typing import Any

from adapter.runtime.collector import collect_rarely


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the parent ends this one
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # so may the signal to reload
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        """When the parent goes, for whatever reason, so does this process, even in mid-solve."""
        try:
            while True:
                inbox.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def send(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    from adapter.control.events import JobResult
    from adapter.runtime.jobs import run_job
    from dispatch_core.railway.network import Network
    from dispatch_core.solvers import are_kernels_compiled, compile_kernels, load_solver
    from dispatch_core.solvers.search.cache import compile_in_background

    def load_kernels(compiling: subprocess.Popen[bytes]) -> None:
        if compiling.wait() == 0:
            compile_kernels()

    threading.Thread(target=listen, daemon=True).start()
    network, solver = inbox.get()
    if solver in ("auto", "benders") and not are_kernels_compiled():
        threading.Thread(target=load_kernels, args=(compile_in_background(),), daemon=True).start()
    load_solver(solver)
    collect_rarely()
    send("ready")
    while True:
        job = inbox.get()
        if isinstance(job, Network):  # after a reload, the job follows its network
            network, job = job, inbox.get()
        try:
            send(run_job(network, job, send))
        except Exception as error:  # a fault in one solve must not cost the next its warm process
            traceback.print_exc()
            send(JobResult(job.id, None, f"the solver failed: {type(error).__name__}: {error}"))


if __name__ == "__main__":
    main()
