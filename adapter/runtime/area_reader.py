"""Reads the area's files again, beside the main loop, so that a large timetable keeps no route waiting."""

from __future__ import annotations

import queue
import threading
import traceback
from collections.abc import Callable
from typing import NamedTuple

import structlog

from adapter.journal.areas import pack_area
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area

_MOST_CHARACTERS = 2000
"""Of a fault, which goes into an alert and an answer. `meetpass check` lists the rest."""

log = structlog.get_logger()


class Reading(NamedTuple):
    area: Area | None
    packed: bytes = b""
    """For the journal."""
    fault: str = ""
    """Why there is no area."""
    request: object = None


class AreaReader:
    def __init__(self, read_area: Callable[[], Area] | None, deliver: Callable[[Reading], object]) -> None:
        self._read_area, self._deliver = read_area, deliver
        self._requests: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._latest: object = None

    def start(self) -> None:
        threading.Thread(target=self._serve, name="area reader", daemon=True).start()

    def stop(self) -> None:
        """It does not wait, as a read may hang."""
        self._requests.put(None)

    def ask(self) -> None:
        """Any thread may call this, and so may a signal handler."""
        self._latest = request = object()
        self._requests.put(request)

    def is_overtaken(self, reading: Reading) -> bool:
        """Whether another was asked for since it began. The files may have changed under it, and another follows."""
        return reading.request is not self._latest

    def _serve(self) -> None:
        while request := self._requests.get():
            if request is self._latest:
                self._deliver(self._read(request))

    def _read(self, request: object) -> Reading:
        if self._read_area is None:
            return Reading(None, fault="this service was given no way to read its area again", request=request)
        try:
            area = self._read_area()
            return Reading(area, pack_area(area), request=request)
        except (InputError, OSError) as error:
            fault = str(error) or type(error).__name__
        except Exception as error:  # whatever the files hold, the area in force is still good
            log.error("the area could not be read", traceback=traceback.format_exc())
            fault = f"the area could not be read: {type(error).__name__}: {error}"
        return Reading(None, fault=_in_one_line(fault), request=request)


def _in_one_line(fault: str) -> str:
    text = "; ".join(fault.splitlines()).encode(errors="replace").decode()  # a file's name need not be UTF-8
    if len(text) > _MOST_CHARACTERS:
        return f"{text[:_MOST_CHARACTERS]}... (`meetpass check` lists all)"
    return text
