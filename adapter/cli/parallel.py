"""Long simulations on several cores.

Each worker has a pipe of its own. A `multiprocessing.Pool` would share named semaphores, which outlive a process
that is killed, and it waits for ever for a worker that has died.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from adapter.cli.progress import progress_bar
from adapter.runtime.collector import collect_rarely

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def in_parallel(
    work: Callable[[_Task], _Result], groups: Sequence[Sequence[_Task]], title: str, jobs: int | None = None
) -> list[list[_Result]]:
    """The results, grouped and ordered as the tasks are. By default there is one job for each core."""
    in_order = iter(list(one_by_one(work, [task for group in groups for task in group], title, jobs)))
    return [[next(in_order) for _ in group] for group in groups]


def one_by_one(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], title: str, jobs: int | None = None
) -> Generator[_Result, None, None]:
    """Each result as soon as those before it are there. Closing this ends the work."""
    with contextlib.ExitStack() as workers, progress_bar(title, len(tasks)) as advance:
        idle = [_start_worker(workers) for _ in range(min(len(tasks), jobs or os.cpu_count() or 1))]
        busy: dict[Connection, int] = {}
        results: dict[int, _Result] = {}
        given = 0
        for number in range(len(tasks)):
            while number not in results:
                while idle and given < len(tasks):
                    idle[-1].send((work, tasks[given]))
                    busy[idle.pop()], given = given, given + 1
                for pipe in [pipe for pipe in wait(list(busy)) if isinstance(pipe, Connection)]:
                    results[busy.pop(pipe)] = _answer(pipe)
                    idle.append(pipe)
            advance(number + 1)
            yield results.pop(number)


def _start_worker(workers: contextlib.ExitStack) -> Connection:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(target=_serve, args=(theirs,), daemon=True)
    process.start()
    theirs.close()
    for step in (ours.close, process.join, process.kill):  # they run from last to first
        workers.callback(step)
    return ours


def _answer(pipe: Connection) -> Any:
    try:
        result, error = pipe.recv()
    except (EOFError, ConnectionError):
        raise ChildProcessError("a worker process died, perhaps for want of memory; try fewer --jobs") from None
    if error:
        raise error
    return result


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    # Pyomo makes a lock as it is imported. Under "spawn" that would be a named semaphore too.
    multiprocessing.set_start_method("fork", force=True)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    collect_rarely()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            work, task = pipe.recv()
            try:
                answer: tuple[Any, Exception | None] = work(task), None
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = None, error
            pipe.send(answer)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
