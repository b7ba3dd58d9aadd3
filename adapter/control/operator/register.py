"""The interventions that are in force, each under the id of its decision, so that one can be undone alone."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from adapter.control.effects import Effects
from adapter.control.outputs import ShownIntervention
from adapter.control.traffic.call_moves import CallMoves
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Hold, Pin, Waypoint


@dataclass
class Made:
    """What one decision has laid down."""

    id: str
    text: str
    operator: str
    made_at: int
    pins: list[Pin] = field(default_factory=list)
    train: str = ""
    """The rest is about this one."""
    barred: list[Waypoint] = field(default_factory=list)
    hold: Hold | None = None
    takes_over: bool = False
    forbids_cancelling: bool = False

    @property
    def trains(self) -> tuple[str, ...]:
        named = (self.train, *(name for pin in self.pins for name in pin.trains))
        return tuple(dict.fromkeys(filter(None, named)))


@dataclass
class RegisterState:
    made: list[Made] = field(default_factory=list)
    count: int = 0
    """Gives an id to those whose decision had none."""


class Register:
    def __init__(self, state: RegisterState, traffic: Traffic) -> None:
        self._state, self._traffic = state, traffic

    def _run(self, made: Made) -> Run | None:
        run = self._traffic.roster.current.get(made.train)
        return run if run and not run.is_over else None

    def _is_in_force(self, made: Made) -> bool:
        """Not once it has been cleared or replaced, or its train has gone past."""
        if run := self._run(made):
            bars = any(at in run.barred and at.call >= run.next_call for at in made.barred)
            holds = made.hold in run.holds_ahead(self._traffic.now)
            if (
                bars
                or holds
                or (made.takes_over and run.taken_over)
                or (made.forbids_cancelling and not run.may_cancel)
            ):
                return True
        return any(pin in self._traffic.instructions.pins for pin in made.pins)

    def in_force(self) -> list[Made]:
        return list(filter(self._is_in_force, self._state.made))

    def shown(self) -> tuple[ShownIntervention, ...]:
        return tuple(ShownIntervention(m.id, m.text, m.operator, m.made_at, m.trains) for m in self.in_force())

    def lay_down(self, intervention: Intervention, made: Made) -> Effects:
        pins, train, barred, hold = intervention.pins, intervention.train, intervention.barred, intervention.hold
        effects = self._traffic.instructions.lay_down(intervention, self._traffic.roster.current.get(train))
        self.enter(replace(made, pins=pins, train=train, barred=barred, hold=hold))
        return effects

    def enter(self, made: Made) -> None:
        """Call once it has been laid down. What an earlier one laid down too now belongs to this one."""
        self._state.count += 1
        for earlier in self._state.made:
            earlier.pins = [pin for pin in earlier.pins if pin not in made.pins]
            if earlier.train == made.train:
                earlier.barred = [at for at in earlier.barred if at not in made.barred]
                earlier.hold = None if earlier.hold == made.hold else earlier.hold
                earlier.takes_over &= not made.takes_over
                earlier.forbids_cancelling &= not made.forbids_cancelling
        others = self.in_force()
        if not made.id or any(one.id == made.id for one in others):
            made = replace(made, id=f"intervention-{self._state.count}")
        self._state.made = [*others, made]

    def undo(self, intervention_id: str) -> tuple[Made, Effects]:
        made = next((made for made in self.in_force() if made.id == intervention_id), None)
        if made is None:
            raise InputError(f"no intervention {intervention_id!r} is in force; it may be over, replaced or undone")
        run, instructions = self._run(made), self._traffic.instructions
        effects = instructions.take_back(Intervention(made.pins, made.train, made.barred, made.hold), run)
        if run and made.takes_over:
            effects |= instructions.hand_back(run)
        if run and made.forbids_cancelling:
            effects |= instructions.allow_cancelling(run)
        self._state.made.remove(made)
        return made, effects

    def carry_over(self, moves: CallMoves) -> None:
        """The train has a new way, and its holds and bars have moved with their stations."""
        for made in (made for made in self._state.made if made.train == moves.new.id):
            made.barred = moves.bars(made.barred)
            if old := made.hold:
                made.hold = next(iter(moves.dispatchers_holds([old])), None)
                if made.hold and (station := moves.new.way[made.hold.call]) != moves.old.way[old.call]:
                    made.text = f"{made.text} (now at {station})"

    def renumber(self, old: str, new: str) -> None:
        for made in self._state.made:
            if old in made.trains:
                made.text = f"{made.text} ({old} is now {new})"
            made.train = new if made.train == old else made.train
            made.pins = [Pin(pin.resource, *(new if one == old else one for one in pin.trains)) for pin in made.pins]
