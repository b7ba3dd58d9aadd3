"""The parent's side of the solver process. The parent owns the deadline, and answers every job by then.

Pyomo takes over a process's output while it solves, and HiGHS can overrun its time limit, so no solve runs
in the service itself. A job that the process misses, or is not there for, gets the last plan re-timed. A process
that is late is given time to finish before it is replaced. One thread does all this, beside the main loop.
"""

from __future__ import annotations

import math
import queue
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import structlog

from adapter.control.events import JobResult
from adapter.control.outputs import Job
from adapter.runtime.jobs import answer_without_solver
from adapter.runtime.patience import Patience
from adapter.runtime.solver_process import Said, SolverProcess
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.network import Network

_COMMAND = (sys.executable, "-P", "-m", "adapter.runtime.worker_main")
_STARTING = "the solver is starting"
_OVERRAN = "the solver overran its deadline"

log = structlog.get_logger()


@dataclass
class _Task:
    job: Job
    network: Network
    began: float
    answer_by: float
    """Infinite once it is answered."""
    progress: Dispatch | None = None

    @property
    def is_answered(self) -> bool:
        return self.answer_by == math.inf


def _without_caches(network: Network) -> Network:
    """The main loop may add to them while this thread pickles the network."""
    return replace(network)


class Worker:
    def __init__(
        self,
        network: Network,
        solver: str,
        deliver: Callable[[JobResult], object],
        *,
        command: Sequence[str] = _COMMAND,
        patience: Patience | None = None,
    ) -> None:
        self._network, self._solver, self._deliver, self._command = network, solver, deliver, command
        self._patience = patience or Patience()
        self._inbox: queue.SimpleQueue[Job | Network | Said | None] = queue.SimpleQueue()
        self._process: SolverProcess | None = None
        self._its_network = network
        """The one that the process has."""
        self._running: _Task | None = None
        self._waiting: _Task | None = None
        self._spawn_at, self._kill_at = 0.0, math.inf
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._supervise, name="worker", daemon=True)
        self.is_ready = False
        self.restarts = 0
        self.trouble = ""
        """Why cycles go without the solver; empty if they do not, or it has only just begun."""

    @property
    def problem(self) -> str:
        """Empty if all is well."""
        return self.trouble or ("" if self.is_ready else _STARTING)

    def start(self) -> None:
        self._thread.start()

    def submit(self, job: Job) -> None:
        self._inbox.put(job)

    def use(self, network: Network) -> None:
        """For the jobs that are submitted from now on."""
        self._inbox.put(network)

    def stop(self) -> None:
        self._stopping.set()
        self._inbox.put(None)
        if self._thread.is_alive():
            self._thread.join()

    def _supervise(self) -> None:
        try:
            while not self._stopping.is_set():
                tasks = (task.answer_by for task in (self._running, self._waiting) if task)
                wait_s = min(self._spawn_at, self._kill_at, *tasks) - time.monotonic()
                try:
                    item = self._inbox.get(timeout=None if wait_s == math.inf else max(0, wait_s))
                except queue.Empty:  # an answer that is there counts, however late this thread comes to it
                    self._keep_deadlines()
                    continue
                if isinstance(item, Job):
                    self._queue(item)
                elif isinstance(item, Network):
                    self._network = item
                elif item and item.process is self._process:
                    self._hear(item.message)
                self._begin_waiting_job()
        finally:
            self._kill()

    def _keep_deadlines(self) -> None:
        now = time.monotonic()
        if self._running and now >= self._running.answer_by:
            if not self._running.job.baseline:
                self._patience.note_overrun()
            self._answer_instead(self._running, _OVERRAN)
        elif self._waiting and now >= self._waiting.answer_by:
            task, self._waiting = self._waiting, None
            self._answer_instead(task, self.problem or "the solver is still busy with a trial")
        elif now >= self._kill_at:
            self._lose(_OVERRAN if self.is_ready else "the solver did not start in time")
        elif now >= self._spawn_at:
            self._spawn()

    def _queue(self, job: Job) -> None:
        """It waits for the process as long as it would have for a solve."""
        if self._waiting:
            self._deliver(JobResult(self._waiting.job.id, None, "a later job took its place"))
        now = time.monotonic()
        wait_s = self._patience.first_start_s if self.problem == _STARTING and not self.trouble else job.seconds
        # A reload does not wait for the job under way, and it is no fault of the solver's to be still at that one.
        free_at = self._running.answer_by if self._running and not self._running.is_answered else now
        self._waiting = _Task(job, self._network, now, free_at + min(wait_s, self._patience.start_s))

    def _begin_waiting_job(self) -> None:
        if self._process and self.is_ready and self._waiting and not self._running:
            job, network, now = self._waiting.job, self._waiting.network, time.monotonic()
            self._waiting, self._running = None, _Task(job, network, now, now + self._patience.for_answer(job))
            self._kill_at = self._running.answer_by + self._patience.before_kill(job)
            if network is self._its_network:
                self._process.send(job)
            else:
                self._process.send(_without_caches(network), job)
                self._its_network = network

    def _hear(self, message: object) -> None:
        if message is None:
            self._lose("the solver process died")
        elif not self.is_ready:
            self.is_ready, self.trouble, self._kill_at = True, "", math.inf
        elif self._running and isinstance(message, Dispatch):
            self._running.progress = message
        elif self._running and isinstance(message, JobResult):
            task, self._running, self._kill_at = self._running, None, math.inf
            if task.is_answered:
                self.trouble = ""
            elif message.dispatch is None:
                self._answer_instead(task, message.failure)
            else:
                if not task.job.baseline:
                    self.trouble = ""
                    self._patience.note_answer(task.job, time.monotonic() - task.began)
                self._deliver(message)

    def _answer_instead(self, task: _Task, cause: str) -> None:
        task.answer_by = math.inf
        if not task.job.baseline:
            self.trouble = cause
        if task.progress:
            self._deliver(JobResult(task.job.id, task.progress, cause))
        else:
            self._deliver(answer_without_solver(task.network, task.job, cause))

    def _spawn(self) -> None:
        self._spawn_at = math.inf
        try:
            self._process = SolverProcess(self._command, self._inbox.put)
        except OSError as error:
            self._lose(f"the solver process cannot start: {error}")
            return
        self._kill_at = time.monotonic() + self._patience.for_start()
        self._process.send((_without_caches(self._network), self._solver))
        self._its_network = self._network

    def _lose(self, cause: str) -> None:
        self._kill()
        self._patience.note_loss()
        pause_s = self._patience.before_restart()
        log.warning("solver worker replaced", cause=cause, pause_s=pause_s)
        self.restarts += 1
        self._spawn_at = time.monotonic() + pause_s
        task, self._running = self._running, None
        self.trouble = cause = f"{cause}, and is being restarted"
        if task and not task.is_answered:
            self._answer_instead(task, cause)

    def _kill(self) -> None:
        self.is_ready, self._kill_at = False, math.inf
        if self._process:
            self._process.kill()
            self._process = None
