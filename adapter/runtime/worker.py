"""The parent's side of the solver process. The parent owns the deadline, and replaces a worker that overruns.

Pyomo takes over a process's output while it solves, and HiGHS can overrun its time limit, so no solve runs
in the service itself.
"""

from __future__ import annotations

import contextlib
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import structlog

from adapter.control.events import JobResult
from adapter.control.outputs import Job
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.network import Network

_START_S = 120
_GRACE_S = 1.0

log = structlog.get_logger()


class _LostError(Exception):
    """The worker died, or did not answer in time."""


class Worker:
    def __init__(self, network: Network, solver: str, deliver: Callable[[JobResult], object]) -> None:
        self._setup, self._deliver = (network, solver), deliver
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._process: subprocess.Popen[bytes] | None = None
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._supervise, name="worker", daemon=True)
        self.is_ready = False
        self.restarts = 0

    def start(self) -> None:
        self._thread.start()

    def submit(self, job: Job) -> None:
        self._jobs.put(job)

    def stop(self) -> None:
        self._stopping.set()
        self._jobs.put(None)
        self._kill()
        if self._thread.is_alive():
            self._thread.join()

    def _supervise(self) -> None:
        while not self._stopping.is_set():
            try:
                self._spawn()
                while job := self._jobs.get():
                    self._solve(job)
            except _LostError as error:
                if not self._stopping.is_set():
                    log.warning("solver worker replaced", cause=str(error))
                    self.restarts += 1
                    self._stopping.wait(0 if self.is_ready else 1)
            finally:
                self.is_ready = False
                self._kill()

    def _spawn(self) -> None:
        command = [sys.executable, "-P", "-m", "adapter.runtime.worker_main"]
        with self._lock:
            if self._stopping.is_set():
                raise _LostError("stopped")
            try:
                self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            except OSError as error:
                raise _LostError(f"the solver process cannot start: {error}") from error
            self._answers = queue.SimpleQueue()
            threading.Thread(target=_listen, args=(self._process, self._answers), daemon=True).start()
        self._send(self._setup)
        self._receive(time.monotonic() + _START_S)
        self.is_ready = True

    def _solve(self, job: Job) -> None:
        progress: Dispatch | None = None
        deadline = time.monotonic() + (1.25 * job.seconds + _GRACE_S if job.work is None else _START_S)
        try:
            self._send(job)
            while isinstance(answer := self._receive(deadline), Dispatch):
                progress = answer
        except _LostError as error:
            self._deliver(JobResult(job.id, progress, str(error)))
            raise
        self._deliver(answer if answer.dispatch else JobResult(job.id, progress, answer.failure))

    def _send(self, message: object) -> None:
        """From a thread of its own: a worker that hangs may never read."""
        process, data = self._process, pickle.dumps(message)

        def write() -> None:
            with contextlib.suppress(OSError, ValueError):
                assert process and process.stdin
                process.stdin.write(data)
                process.stdin.flush()

        threading.Thread(target=write, daemon=True).start()

    def _receive(self, deadline: float) -> Any:
        try:
            answer = self._answers.get(timeout=max(0, deadline - time.monotonic()))
        except queue.Empty:
            raise _LostError("the solver overran its deadline") from None
        if answer is None:
            raise _LostError("the solver process died")
        return answer

    def _kill(self) -> None:
        with self._lock:
            if self._process:
                self._process.kill()
                self._process.wait()
                with contextlib.suppress(OSError):
                    assert self._process.stdin
                    self._process.stdin.close()


def _listen(process: subprocess.Popen[bytes], answers: queue.SimpleQueue[Any]) -> None:
    assert process.stdout
    with process.stdout, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            answers.put(pickle.load(process.stdout))
    answers.put(None)
