"""Long simulations on several cores."""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from typing import TypeVar

from adapter.cli.progress import progress_bar
from adapter.runtime.collector import collect_rarely

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def in_parallel(
    work: Callable[[_Task], _Result], groups: Sequence[Sequence[_Task]], title: str, jobs: int | None = None
) -> list[list[_Result]]:
    """The results, grouped and ordered as the tasks are. By default there is one job for each core."""
    tasks, results = [task for group in groups for task in group], []
    with (
        multiprocessing.get_context("spawn").Pool(min(len(tasks), jobs or os.cpu_count() or 1), _start_worker) as pool,
        progress_bar(title, len(tasks)) as advance,
    ):
        for result in pool.imap(work, tasks):
            results.append(result)
            advance(len(results))
        pool.close()
        pool.join()
    in_order = iter(results)
    return [[next(in_order) for _ in group] for group in groups]


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the pool
    collect_rarely()
