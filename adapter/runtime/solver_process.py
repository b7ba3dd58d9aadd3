"""One solver process, and the pipes to it. No call waits for the process, which may hang at any time."""

from __future__ import annotations

import contextlib
import pickle
import subprocess
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Said(NamedTuple):
    process: SolverProcess
    message: Any
    """None once the process has ended."""


class SolverProcess:
    def __init__(self, command: Sequence[str], hear: Callable[[Said], object]) -> None:
        """Raises OSError if it cannot start."""
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        threading.Thread(target=self._listen, args=(hear,), daemon=True).start()

    def send(self, *messages: object) -> None:
        """One call at a time: the next only after the process has answered."""
        data = b"".join(pickle.dumps(message) for message in messages)
        threading.Thread(target=self._write, args=(data,), daemon=True).start()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _write(self, data: bytes) -> None:
        with contextlib.suppress(OSError, ValueError):
            assert self._process.stdin
            self._process.stdin.write(data)
            self._process.stdin.flush()

    def _listen(self, hear: Callable[[Said], object]) -> None:
        assert self._process.stdout
        with self._process.stdout, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                hear(Said(self, pickle.load(self._process.stdout)))
        hear(Said(self, None))
