"""A progress bar on standard error, if that is a terminal."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes how much is done."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # A stream of its own, since Pyomo redirects standard error while HiGHS runs.
    with (
        os.fdopen(os.dup(sys.stderr.fileno()), "w") as stream,
        Progress(console=Console(file=stream), transient=True, redirect_stdout=False, redirect_stderr=False) as bar,
    ):
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)
