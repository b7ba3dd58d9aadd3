"""The dispatcher's decisions. Each is checked for deadlock before it is accepted."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from adapter.control import events
from adapter.control.advice import AdviceBook
from adapter.control.intake import Intake
from adapter.control.live import LiveRailway
from adapter.control.state import Choice, Entry, Run
from dispatch_core.dispatcher.freezing import Frozen, freeze, would_lock
from dispatch_core.errors import InputError
from dispatch_core.problem.budget import Stop
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import OUTSIDE, Blockage, Hold, Pin, Snapshot, Waypoint

_CHECK = Stop(work=3)
"""By work, not by the clock, so that a replay gives the same answer. It is a few tenths of a second."""


@dataclass
class Wish:
    """Constraints that a decision would put on later plans."""

    pins: list[Pin] = field(default_factory=list)
    train: str = ""
    barred: list[Waypoint] = field(default_factory=list)
    hold: Hold | None = None
    blockages: tuple[Blockage, ...] = ()


class Desk:
    def __init__(self, live: LiveRailway, book: AdviceBook) -> None:
        self.live, self.state, self.book = live, live.state, book

    def decide(self, action: events.Action, operator: str) -> str:
        """Carry out a decision and say what follows from it, or raise InputError with why not."""
        state = self.state
        match action:
            case events.Approve():
                return self._approve(action, operator)
            case events.Reject():
                return self._reject(action, operator)
            case events.Restriction() | events.Restoration():  # never refused for deadlock: it is a fact
                if isinstance(action, events.Restoration) and action.id not in state.blockages | state.speed_limits:
                    raise InputError(f"there is no restriction {action.id!r} to lift")
                if isinstance(action, events.Restriction):
                    self.wish_of(action)
                Intake(self.live).restriction(replace(action, header=action.header._replace(time=self.live.now + 1)))
                answer = "no train is sent there" if isinstance(action, events.Restriction) else "it is lifted"
            case events.TakeOver(train):
                self._running(train).taken_over = True
                answer = f"train {train} is yours; no route is requested for it"
            case events.Clear(train):
                run = self._running(train)
                run.taken_over, run.may_cancel, run.holds, run.barred = False, True, [], []
                state.pins = [pin for pin in state.pins if train not in pin[1:]]
                answer = f"train {train} is free of holds and pins, and back under automatic control"
            case events.Automation(enabled):
                state.automation = enabled
                for name, entry in state.advice.items():
                    if not enabled or self.book.may_be_automatic(state.runs[name], entry.choices):
                        self.book.apply(entry, "automation_on" if enabled else "automation_off")
                return "automation is on" if enabled else "automation is off; freight advice needs validation"
            case _:
                self.grant(self.checked(self.wish_of(action)))
                answer = "the next plan will keep it"
        state.urgent = state.changed = True
        return answer

    def wish_of(self, action: events.Action) -> Wish:
        match action:
            case events.PinOrder(first, second, place):
                return self._pin(self._running(first), self._running(second), place)
            case events.HoldTrain(train, station, until):
                run = self._running(train)
                call = self._call_ahead(run, station)
                if call == len(run.train.calls) - 1:
                    raise InputError(f"train {train} ends at {station}; hold it before there")
                if station in run.train.kind.no_stop and not (run.position and run.position.at.call == call):
                    raise InputError(f"train {train} may not stop at {station}")
                if any(commitment.at.call > call for commitment in run.committed):
                    raise InputError(f"the route out of {station} is already requested for train {train}")
                if until is not None and until <= self.live.now:
                    raise InputError("the hold would end in the past")
                return Wish(train=train, hold=Hold(call, until))
            case events.Restriction():
                if action.end is not None and action.end <= self.live.now:
                    raise InputError("the blockage would end in the past")
                blockage = Intake(self.live).restriction_of(action)
                return Wish(blockages=(blockage,) if isinstance(blockage, Blockage) else ())
            case events.FixTrack(train, station, track):
                return self._fix_track(self._running(train), station, track)
        raise InputError("only a pin, hold, fixed track or blockage can be tried as a what-if")

    def _running(self, name: str) -> Run:
        run = self.live.run(name)
        if run.gone:
            raise InputError(f"train {name} has left the area or is cancelled")
        return run

    def _call_ahead(self, run: Run, station: str) -> int:
        self.live.network.station(station)
        here = run.position.at.call if run.position else 0
        for number, call in list(enumerate(run.train.calls))[here:]:
            if call.location == station:
                return number
        raise InputError(f"{station} is not ahead of train {run.train.id}")

    def _ahead(self, run: Run) -> set[str]:
        here = run.position.at.call if run.position else 0
        blocks = self.live.itinerary(run).blocks
        arrived = bool(run.position and run.position.arrived)
        ahead = {r for at, block in blocks.items() if at.call >= here + arrived for r in block.resources}
        return ahead | self.live.held.get(run.train.id, set())

    def _pin(self, first: Run, second: Run, place: Place) -> Wish:
        names = first.train.id, second.train.id
        shared = [r for r in self.live.network.resources(place) if r in self._ahead(first) & self._ahead(second)]
        if first is second or not shared:
            raise InputError(f"trains {names[0]} and {names[1]} do not both have {place} ahead of them")
        if self.live.held.get(names[1], set()).intersection(shared):
            raise InputError(f"train {names[1]} already has {place}")
        return Wish([Pin(resource, *names) for resource in shared])

    def _fix_track(self, run: Run, station: str, track: str) -> Wish:
        call, itinerary = self._call_ahead(run, station), self.live.itinerary(run)
        self.live.network.station(station).track(track)
        there = {at: block for at, block in itinerary.blocks.items() if at.call == call and block.track}
        others = [at for at, block in there.items() if block.track and block.track.name != track]
        if not any(itinerary.is_suitable(block) for at, block in there.items() if at not in others):
            raise InputError(f"train {run.train.id} cannot use track {track} at {station}: no route or no platform")
        if any(at in others for at in run.sent_onto):
            raise InputError(f"train {run.train.id} already has another track at {station}")
        return Wish(train=run.train.id, barred=others)

    def snapshot_with(self, wish: Wish) -> Snapshot:
        live, snapshot = self.live, self.live.snapshot()
        named = [wish.train, *(name for pin in wish.pins for name in pin[1:])]
        planned = {state.train.id for state in snapshot.trains}
        extra = [
            live.train_state(self.state.runs[name]) for name in dict.fromkeys(named) if name and name not in planned
        ]
        trains = []
        for state in (*snapshot.trains, *extra):
            if state.train.id == wish.train:
                state = replace(state, holds=tuple(_with_hold(list(state.holds), wish.hold)))
                state = replace(state, barred=frozenset(_with_bars(list(state.barred), wish.barred)))
            trains.append(state)
        pins = tuple(_with_pins(list(snapshot.pins), wish.pins))
        return replace(snapshot, trains=tuple(trains), pins=pins, blockages=snapshot.blockages + wish.blockages)

    def _lock(self, wish: Wish) -> Frozen | str | None:
        """The deadlock that the wish would cause, apart from any that there is already."""
        snapshot = self.snapshot_with(wish)
        # A hold that was accepted earlier is not this decision's doing.
        trains = [s if s.train.id == wish.train and wish.hold else replace(s, holds=()) for s in snapshot.trains]
        snapshot = replace(snapshot, trains=tuple(trains))
        itineraries = {s.train.id: self.live.itinerary(self.state.runs[s.train.id]) for s in snapshot.trains}
        for frozen in self.state.plan.dispatch.frozen if self.state.plan else ():
            snapshot = freeze(snapshot, frozen, itineraries)
        return would_lock(self.live.network, snapshot, itineraries, _CHECK)

    def checked(self, wish: Wish) -> Wish:
        lock = self._lock(wish)
        if isinstance(lock, Frozen):
            raise InputError(f"that would lock the line: {lock.reason}")
        if lock:
            raise InputError("the deadlock check could not prove that safe in time; try again, or take the train over")
        return wish

    def grant(self, wish: Wish) -> None:
        self.state.pins = _with_pins(self.state.pins, wish.pins)
        if wish.train:
            run = self.state.runs[wish.train]
            run.holds, run.barred = _with_hold(run.holds, wish.hold), _with_bars(run.barred, wish.barred)
        self.state.urgent = self.state.changed = True

    def _approve(self, action: events.Approve, operator: str) -> str:
        run, entry = self.book.find(action.advice_id)
        name, plan = run.train.id, self.state.plan
        if action.alternative:
            option = next((a for a in entry.alternatives if a.shown.number == action.alternative), None)
            if option is None:
                raise InputError(f"advice {entry.id} has no alternative {action.alternative}")
            self.grant(self.checked(Wish(option.pins)))
            self.book.withdraw(name)
            entry = Entry(self.state.new_id(), run.serial, "awaiting_validation", option.choices, self.live.now)
            self.state.advice[name], self.state.reference = entry, option.schedule
        elif plan is None or plan.void:  # otherwise the plan itself is the proof
            orders = [c for c in entry.choices if c.other in self.state.runs and self._is_undecided(run, c)]
            self.checked(Wish([pin_of(name, choice) for choice in orders]))
        self.book.validate(run, entry, operator)
        if any(choice.kind == "cancel" for choice in entry.choices):
            self.live.retire(run)
            return f"train {name} is cancelled"
        return f"the routes of train {name} are validated"

    def _is_undecided(self, run: Run, choice: Choice) -> bool:
        both = run, self.state.runs[choice.other]
        return all(
            not r.gone and choice.resource in self._ahead(r) - self.live.held.get(r.train.id, set()) for r in both
        )

    def _reject(self, action: events.Reject, operator: str) -> str:
        run, entry = self.book.find(action.advice_id)
        name = run.train.id
        pending = [choice for choice in entry.choices if choice not in entry.validated] or entry.choices
        if entry.status == "validated":
            entry.cleared_before, entry.validated = 0, []
        self.book.apply(entry, "reject")
        entry.operator = operator
        for choice in sorted(pending, key=lambda choice: choice.kind == "way")[:6]:
            if choice.kind == "cancel":
                run.may_cancel, self.state.urgent, self.state.changed = False, True, True
                return f"train {name} will run"
            wish, effect = self._opposite(run, choice)
            if wish and self._lock(wish) is None:
                self.grant(wish)
                return f"later plans will {effect}"
        return f"there is no other way for train {name}; it is held until this advice is approved or changes"

    def _opposite(self, run: Run, choice: Choice) -> tuple[Wish | None, str]:
        name, itinerary = run.train.id, self.live.itinerary(run)
        if choice.other in self.state.runs and self._is_undecided(run, choice):
            resource, first, second = pin_of(name, choice)
            return Wish([Pin(resource, second, first)]), f"send {second} before {first} on {resource}"
        if choice.kind == "way" and choice.at not in [commitment.at for commitment in run.committed]:
            barred = {*run.barred, choice.at}
            rivals = [
                at
                for before in (OUTSIDE, *itinerary.blocks)
                if choice.at in itinerary.after(before)
                for at in itinerary.after(before)
            ]
            usable = any(at not in barred and itinerary.is_suitable(itinerary.blocks[at]) for at in rivals)
            if usable and set(itinerary.blocks[choice.at].resources) <= self._ahead(run) - self.live.held.get(
                name, set()
            ):
                keeps = [at for at in run.barred if at.call == choice.at.call]
                return Wish(train=name, barred=[*keeps, choice.at]), f"keep {name} off {choice.at.place}"
        return None, ""


def pin_of(name: str, choice: Choice) -> Pin:
    return (
        Pin(choice.resource, name, choice.other) if choice.kind == "lead" else Pin(choice.resource, choice.other, name)
    )


def _with_pins(pins: list[Pin], new: list[Pin]) -> list[Pin]:
    """A new pin replaces its opposite."""
    return [*(pin for pin in pins if pin not in new and Pin(pin.resource, pin.second, pin.first) not in new), *new]


def _with_hold(holds: list[Hold], new: Hold | None) -> list[Hold]:
    return [*(hold for hold in holds if hold.call != new.call), new] if new else holds


def _with_bars(barred: list[Waypoint], new: list[Waypoint]) -> list[Waypoint]:
    """New bars at a call replace the old ones there."""
    return [*(at for at in barred if at.call not in {bar.call for bar in new}), *new]
