"""What dispatchers have laid down for later plans: orders, holds, tracks, and trains that they work by hand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from adapter.control.effects import URGENT, Effects
from adapter.control.traffic.runs import Run
from dispatch_core.railway.snapshot import Blockage, Hold, Pin, SpeedLimit, Waypoint


@dataclass
class Intervention:
    """The constraints that one decision would put on later plans."""

    pins: list[Pin] = field(default_factory=list)
    train: str = ""
    barred: list[Waypoint] = field(default_factory=list)
    hold: Hold | None = None
    """These two are for that train."""
    blockages: tuple[Blockage, ...] = ()
    replaces: list[Pin] = field(default_factory=list)
    speed_limits: tuple[SpeedLimit, ...] = ()

    def pins_after(self, pins: Sequence[Pin]) -> list[Pin]:
        """A new pin replaces its opposite."""
        opposites = (pin._replace(first=pin.second, second=pin.first) for pin in self.pins)
        replaced = {*self.pins, *opposites, *self.replaces}
        return [*(pin for pin in pins if pin not in replaced), *self.pins]

    def holds_after(self, holds: Sequence[Hold]) -> list[Hold]:
        """A new hold at a call replaces the old one there."""
        if self.hold is None:
            return list(holds)
        return [*(hold for hold in holds if hold.call != self.hold.call), self.hold]

    def barred_after(self, barred: Sequence[Waypoint]) -> list[Waypoint]:
        """New bars at a call replace the old ones there. Those on the link that leads to it are another matter."""
        spots = {(at.call, at.place.kind == "link") for at in self.barred}
        return [*(at for at in barred if (at.call, at.place.kind == "link") not in spots), *self.barred]


class Instructions:
    def __init__(self, pins: list[Pin]) -> None:
        self.pins = pins

    def lay_down(self, intervention: Intervention, run: Run | None) -> Effects:
        """`run` is that of the intervention's train."""
        self.pins[:] = intervention.pins_after(self.pins)
        if run:
            run.holds, run.barred = intervention.holds_after(run.holds), intervention.barred_after(run.barred)
        return URGENT

    def take_over(self, run: Run) -> Effects:
        run.taken_over = True
        return URGENT

    def insist_on(self, run: Run) -> Effects:
        """No plan may cancel it."""
        run.may_cancel = False
        return URGENT

    def is_restrained(self, run: Run) -> bool:
        """Whether there is anything for `clear` to undo."""
        is_pinned = any(run.number in pin.trains for pin in self.pins)
        return bool(run.taken_over or run.holds or run.barred or not run.may_cancel or is_pinned)

    def clear(self, run: Run) -> Effects:
        run.taken_over, run.may_cancel, run.holds, run.barred = False, True, [], []
        self.unpin(run.number)
        return URGENT

    def take_back(self, intervention: Intervention, run: Run | None) -> Effects:
        """`run` is that of the intervention's train."""
        self.pins[:] = [pin for pin in self.pins if pin not in intervention.pins]
        if run:
            run.holds = [hold for hold in run.holds if hold != intervention.hold]
            run.barred = [at for at in run.barred if at not in intervention.barred]
        return URGENT

    def hand_back(self, run: Run) -> Effects:
        run.taken_over = False
        return URGENT

    def allow_cancelling(self, run: Run) -> Effects:
        run.may_cancel = True
        return URGENT

    def renumber(self, old: str, new: str) -> None:
        self.pins[:] = [Pin(pin.resource, *(new if one == old else one for one in pin.trains)) for pin in self.pins]

    def unpin(self, number: str) -> None:
        self.pins[:] = [pin for pin in self.pins if number not in pin.trains]
