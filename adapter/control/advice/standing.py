"""A dispatcher's standing approval of the passenger trains that run as timetabled."""

from __future__ import annotations

from adapter.control.advice.pending import ROUTINE_HOLD_S, SLIGHT_HOLD_S
from adapter.control.advice.records import AdviceState
from adapter.control.clock import CLOCK_SKEW_S
from adapter.control.outputs import StandingApproval
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.errors import InputError

LONGEST_SHIFT_S = 12 * 3600
_LONGEST_HOLD_S = 1800


class Standing:
    def __init__(self, state: AdviceState, traffic: Traffic) -> None:
        self._state, self._traffic = state, traffic
        self._is_timetabled: dict[str, tuple[int, bool]] = {}
        """By train, with its run's serial, which changes with its way."""

    @property
    def approval(self) -> StandingApproval | None:
        return self._state.standing

    @property
    def routine_s(self) -> int:
        return self.approval.hold_s if self.approval else ROUTINE_HOLD_S

    @property
    def has_run_out(self) -> bool:
        """Also if the clock has been set back to before it was given, which would lengthen it."""
        approval, clock = self.approval, self._traffic.clock
        return bool(approval and not approval.given_at - clock.allowance(CLOCK_SKEW_S) <= clock.now < approval.until)

    def give(self, operator: str, for_s: int, hold_s: int | None) -> StandingApproval:
        """It replaces any other, as at a handover."""
        hold_s, now = ROUTINE_HOLD_S if hold_s is None else hold_s, self._traffic.now
        if not self._traffic.settings.ask_ahead_s:
            raise InputError("a standing approval needs questions, and they are off; start with --ask-ahead 600")
        if not 0 < for_s <= LONGEST_SHIFT_S:
            raise InputError(f"a standing approval lasts 1 to {LONGEST_SHIFT_S} s, not {for_s}; give it for one shift")
        if not SLIGHT_HOLD_S <= hold_s <= _LONGEST_HOLD_S:
            raise InputError(f"its limit for holds must be {SLIGHT_HOLD_S} to {_LONGEST_HOLD_S} s, not {hold_s}")
        self._state.standing = approval = StandingApproval(operator, now, now + for_s, hold_s)
        return approval

    def end(self) -> bool:
        """Whether there was one."""
        approval, self._state.standing = self.approval, None
        return approval is not None

    def is_timetabled(self, run: Run) -> bool:
        """An added, diverted or shortened train is not."""
        known = self._is_timetabled.get(run.number)
        if known is None or known[0] != run.serial:
            booked = None if run.working else self._traffic.area.timetable.run_on(run.number, run.key.operating_day)
            self._is_timetabled[run.number] = known = run.serial, bool(booked and booked.way == run.train.way)
        return known[1]

    def covering(self, run: Run) -> StandingApproval | None:
        is_covered = self.approval and run.train.kind.category == "passenger" and self.is_timetabled(run)
        return self.approval if is_covered and not self.has_run_out else None
