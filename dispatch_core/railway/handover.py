"""Trains that pass their stock on at one platform: turnarounds, joins and splits."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from dispatch_core.railway.snapshot import TrainState


class Handover(NamedTuple):
    """One of these trains, the host, holds the platform for all of them."""

    arrivals: tuple[TrainState, ...]
    departures: tuple[TrainState, ...]
    """Each in the order in which they come or go."""

    @property
    def host(self) -> TrainState:
        return self.arrivals[0] if self.arrivals else self.departures[-1]

    @property
    def ids(self) -> set[str]:
        return {state.train.id for state in self.arrivals + self.departures}


def _is_at_origin(state: TrainState) -> bool:
    position = state.position
    return position is None or any(at.call == 0 for at in (*position.behind, position.at))


def _arrival_order(state: TrainState) -> tuple[bool, bool, int]:
    last, position = len(state.train.calls) - 1, state.position
    there = bool(position and position.at.call == last and position.arrived)
    return not there, not any(at.call == last for at in state.committed), state.train.end


def handovers(states: Iterable[TrainState]) -> list[Handover]:
    """The handovers that are still to be completed among these trains."""
    by_id = {state.train.id: state for state in states}
    groups: list[tuple[set[str], list[TrainState]]] = []
    for state in by_id.values():
        if state.train.formed_from and _is_at_origin(state):
            sources, departures = set(state.train.formed_from), [state]
            for other_sources, other_departures in [(names, heirs) for names, heirs in groups if names & sources]:
                groups.remove((other_sources, other_departures))
                sources, departures = sources | other_sources, departures + other_departures
            groups.append((sources, departures))
    found = []
    for sources, departures in groups:
        departures.sort(key=lambda state: (-state.position.at.call if state.position else 0, state.train.start))
        named = (by_id[name] for name in sorted(sources) if name in by_id)
        arrivals = [one for one in named if any(heir.train.is_formed_from(one.train) for heir in departures)]
        arrivals.sort(key=_arrival_order)
        if not arrivals:
            departures = [state for state in departures if state.position]
        if len(arrivals) + len(departures) > 1:
            found.append(Handover(tuple(arrivals), tuple(departures)))
    return found
