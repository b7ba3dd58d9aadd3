"""Carry out one of the controller's jobs. The service does this in a worker process; a simulation in place."""

from __future__ import annotations

import math
from collections.abc import Callable

from adapter.control.events import JobResult
from adapter.control.outputs import Job
from dispatch_core.dispatcher.cycle import Dispatch, compare, dispatch, retime, what_if
from dispatch_core.dispatcher.stability import Stability
from dispatch_core.problem.budget import Stop
from dispatch_core.railway.network import Network


def run_job(network: Network, job: Job, on_progress: Callable[[Dispatch], None] | None = None) -> JobResult:
    stop = Stop(job.seconds) if job.work is None else Stop(math.inf, job.work)
    if job.baseline:
        trial = compare if job.solves_baseline else what_if
        return JobResult(
            job.id, trial(network, job.baseline, job.snapshot, stop, solver=job.solver, previous=job.previous)
        )
    outcome = dispatch(
        network,
        job.snapshot,
        stop,
        solver=job.solver,
        seed=job.id,
        previous=job.previous,
        stability=Stability(job.least_gain),
        on_progress=on_progress,
    )
    return JobResult(job.id, outcome)


def answer_without_solver(network: Network, job: Job, cause: str) -> JobResult:
    """A cycle gets the last plan re-timed, if that is safe. Nothing here calls a solver, so any process may do it."""
    if job.baseline or job.previous is None:
        return JobResult(job.id, None, cause)
    try:
        outcome = retime(network, job.snapshot, job.previous)
    except Exception as error:  # the fault that stopped the solver may lie in this job, which still needs its answer
        return JobResult(job.id, None, f"{cause}; re-timing the last plan failed: {type(error).__name__}: {error}")
    if outcome is None:
        return JobResult(job.id, None, f"{cause}; without it, the last plan cannot be safely followed")
    return JobResult(job.id, outcome, f"{cause}; the last plan is re-timed")
