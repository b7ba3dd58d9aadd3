"""Progress on standard error."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from rich.console import Console

_LINE_EVERY_S = 30


@contextlib.contextmanager
def terminal() -> Iterator[Console]:
    """With a stream of its own, since Pyomo redirects standard error while HiGHS runs."""
    from rich.console import Console

    with os.fdopen(os.dup(sys.stderr.fileno()), "w") as stream:
        yield Console(file=stream)


@contextlib.contextmanager
def progress_bar(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes how much is done. Off a terminal, that writes a line now and then."""
    if not sys.stderr.isatty():
        yield _lines(title, total)
        return
    from rich.progress import Progress

    with (
        terminal() as console,
        Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False) as bar,
    ):
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)


def _lines(title: str, total: float) -> Callable[[float], None]:
    written_at = time.monotonic()

    def advance(done: float) -> None:
        nonlocal written_at
        if time.monotonic() > written_at + _LINE_EVERY_S and 0 <= done < total:
            written_at = time.monotonic()
            click.echo(f"{title}: {done / total:.0%}", err=True)

    return advance
