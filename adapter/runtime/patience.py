"""How long the service waits for its solver. On a busy machine a restart only adds load, so failures lengthen it."""

from __future__ import annotations

from dataclasses import dataclass

from adapter.control.outputs import Job

_BUDGET_FACTOR = 1.25
_MOST_STRETCH = 4
_MOST_LOSSES = 6
"""No wait doubles more often than this."""


@dataclass
class Patience:
    start_s: float = 120
    """For a process to become ready; also for a job whose limit is work, not time."""
    first_start_s: float = 20
    """How long a job waits for the very first process. A slow start is no fault until then."""
    margin_s: float = 1
    """For an answer, beyond the job's own budget."""
    grace_s: float = 5
    """From a missed deadline until the process is killed."""
    trial_grace_s: float = 60
    """A trial's budget is so small that missing it says little about the process."""
    pause_s: float = 1
    """Before a restart, unless it is the first."""
    losses: int = 0
    """Processes lost lately. Each punctual cycle makes up for one."""
    stretch: int = 1
    """Of a cycle's deadline, so that a solver which is always late is still heard."""

    def for_start(self) -> float:
        return self.start_s * 2.0**self.losses

    def for_answer(self, job: Job) -> float:
        return self._usual_s(job) * (1 if job.baseline else self.stretch)

    def before_kill(self, job: Job) -> float:
        return max(self.grace_s * 2.0**self.losses, self.trial_grace_s if job.baseline else 0)

    def before_restart(self) -> float:
        return self.pause_s * 2.0 ** (self.losses - 1) if self.losses > 1 else 0

    def note_loss(self) -> None:
        self.losses = min(_MOST_LOSSES, self.losses + 1)

    def note_overrun(self) -> None:
        self.stretch = min(_MOST_STRETCH, 2 * self.stretch)

    def note_answer(self, job: Job, seconds: float) -> None:
        if seconds <= self._usual_s(job):
            self.losses, self.stretch = max(0, self.losses - 1), max(1, self.stretch // 2)

    def _usual_s(self, job: Job) -> float:
        return _BUDGET_FACTOR * job.seconds + self.margin_s if job.work is None else self.start_s
