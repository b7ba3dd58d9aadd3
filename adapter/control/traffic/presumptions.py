"""In shadow mode, where the trains must be whose source reports them at stations only, and late.

A presumption moves a train on as a report would, but leaves `Run.reported` alone. So its next report counts, however
long ago it happened, and puts a wrong presumption right.
"""

from __future__ import annotations

from collections import defaultdict

from adapter.control import events
from adapter.control.effects import NOTHING, Effects
from adapter.control.traffic.movement import Movement
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.formats.importing.runs import is_stretch
from dispatch_core.railway.network import Place


class Presumptions:
    def __init__(self, traffic: Traffic, movement: Movement) -> None:
        self._traffic, self._movement = traffic, movement

    def move_on(self) -> Effects:
        """Each step takes a train nearer to its destination, so this ends."""
        effects = NOTHING
        if not (self._traffic.settings.shadow and self._traffic.sources.any_at_stations_only):
            return effects
        stuck: set[str] = set()
        while found := self._next_to_move(stuck):
            run, time = found
            before = run.position
            effects |= self._step(run, time)
            if run.position and before and run.position.at == before.at:
                stuck.add(run.number)
        return effects

    def _next_to_move(self, stuck: set[str]) -> tuple[Run, int] | None:
        """A train, and the time by which it has left the place where it is."""
        there: dict[tuple[str, ...], list[Run]] = defaultdict(list)
        for run in self._traffic.active():
            if run.position and run.position.at.place.kind in ("link", "track"):
                there[self._room(run.position.at.place)].append(run)
        for room, runs in there.items():
            runs.sort(key=_since)
            movable = [run for run in runs if self._traffic.is_presumed(run) and run.number not in stuck]
            if len(runs) > max(1, len(room)):
                if gone := self._first_gone([run for run in movable if run is not runs[-1]], there):
                    return gone, max(_since(gone), min(_since(runs[-1]), self._due_out(gone)))
            for run in movable:
                if self._passes_unreported(run) and self._due_out(run) <= self._traffic.now:
                    if self._has_room(run, there):
                        return run, self._due_out(run)
        return None

    def _room(self, place: Place) -> tuple[str, ...]:
        """The tracks that the trains there share, each of which takes one."""
        network = self._traffic.network
        if place.kind == "link":
            return tuple(network.resources(place))
        return tuple(f"{place.name}/{track.name}" for track in network.stations[place.name].tracks) or (place.name,)

    def _first_gone(self, runs: list[Run], there: dict[tuple[str, ...], list[Run]]) -> Run | None:
        """There are more trains than fit, so one has gone on and its report is yet to come."""
        return min(runs, key=lambda run: (not self._has_room(run, there), self._due_out(run)), default=None)

    def _has_room(self, run: Run, there: dict[tuple[str, ...], list[Run]]) -> bool:
        place = self._next_place(run)
        return place is None or len(there.get(room := self._room(place), ())) < len(room)

    def _passes_unreported(self, run: Run) -> bool:
        """Whether it is at or before a location that its timetable does not list, so that no report will come."""
        call = run.train.calls[run.next_call]
        station = self._traffic.network.stations[call.location]
        return not call.listed or not station.tracks or is_stretch(station)

    def _due_out(self, run: Run) -> int:
        assert run.position
        call, calls = run.next_call, run.train.calls
        if run.position.arrived:
            return run.position.since + run.train.dwell_s(call)
        return run.position.since + calls[call].arrival - calls[call - 1].departure

    def _next_place(self, run: Run) -> Place | None:
        """None at its destination."""
        assert run.position
        network, ahead = self._traffic.network, run.train.way[run.next_call :]
        if not run.position.arrived and (network.stations[ahead[0]].tracks or len(ahead) == 1):
            return Place("track", ahead[0])
        if len(ahead) == 1:
            return None
        return Place("link", *ahead[:2]) if (ahead[0], ahead[1]) in network.link_between else Place("track", ahead[1])

    def _step(self, run: Run, time: int) -> Effects:
        assert run.reported
        header, place = run.reported._replace(time=time), self._next_place(run)
        if place is None:
            return self._movement.leave(run, header)
        return self._movement.move(run, events.Position(header, run.number, "at", place))


def _since(run: Run) -> int:
    return run.position.since if run.position else 0
