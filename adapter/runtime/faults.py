"""When the controller raises: keep the evidence, and have it start again from what is sound.

A recovery plays the journal to the same controller, so it would fail at the same record. It survives that in the
same way, and a new checkpoint soon after the fault spares it even that.
"""

from __future__ import annotations

import math
import time
import traceback
from collections.abc import Callable
from typing import TypeVar

import structlog

from adapter.control.controller import Controller
from adapter.control.events import Notice
from adapter.journal import records
from adapter.journal.folder import Journal
from adapter.runtime.metrics import Metrics

_EVIDENCE_EVERY_S = 10
"""A fault that keeps coming must not fill the log and the disk. The metric counts them all."""
_Result = TypeVar("_Result")

log = structlog.get_logger()


class Faults:
    def __init__(self, journal: Journal | None, metrics: Metrics) -> None:
        self._journal, self._metrics = journal, metrics
        self._kept_at = -math.inf
        self.wants_checkpoint = False

    def survive(self, controller: Controller, step: Callable[[], _Result]) -> _Result | None:
        """The step's result; None if it failed."""
        try:
            return step()
        except Exception as error:
            self.keep_evidence(traceback.format_exc(), controller.clock.exact)
            controller.recover(error)
            return None

    def survive_outside(self, step: Callable[[], _Result]) -> _Result | None:
        """The same for a step that does not change the controller, such as showing its outputs."""
        try:
            return step()
        except Exception:
            self.keep_evidence(traceback.format_exc(), None)
            return None

    def keep_evidence(self, trace: str, now: float | None) -> None:
        """`now` is the controller's time, if it was the controller that failed."""
        self._metrics.faults.inc()
        if time.monotonic() < self._kept_at + _EVIDENCE_EVERY_S:
            return
        self._kept_at = time.monotonic()
        log.error("fault", traceback=trace)
        if self._journal and now is not None:
            self._journal.append(records.notice_record(now, Notice("fault", trace.splitlines()[-1]), evidence=trace))
            self._journal.keep_as_evidence()
            self.wants_checkpoint = True
