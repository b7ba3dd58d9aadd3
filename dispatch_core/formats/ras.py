"""The networks of the INFORMS Railway Applications Section's 2012 competition.

Each arc becomes a circuit, with a route over it in each direction, so a train can wait at any node. Costs
follow Fischer, Grimm, Klug and Schlechte: cancellations weigh most, then arcs off the reference route, then
delay.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from dispatch_core.errors import InputError
from dispatch_core.formats.imported import Imported
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.snapshot_file import position_at
from dispatch_core.formats.text import read_text
from dispatch_core.formats.train_checks import check_train
from dispatch_core.formats.units import MILE_M
from dispatch_core.formats.values import parse_number
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import (
    Circuit,
    Network,
    Penalty,
    Place,
    Route,
    Signalling,
    Station,
    Track,
    TrainClass,
)
from dispatch_core.railway.snapshot import Area, Blockage, Snapshot, TrainState
from dispatch_core.railway.timetable import DAY_S, Call, Timetable, Train

_NOW = 1_325_376_000  # the files have no date; this is 1 January 2012
_SEPARATION_S = 300
_NOTES = (
    "Modelled: arcs, speeds, train lengths, maintenance windows, scheduled arrivals, 5 minutes between trains.",
    "Costs: 1000 for a cancellation, 1 for each arc off the quickest way, 0.002 for each second late.",
    "Not modelled: the competition's own costs (time stopped by train type, unpreferred tracks, terminal",
    "want times, the allowances for lateness), its 12-hour horizon, and its siding rules for hazardous",
    "loads and heavy trains. A train longer than a siding may use it, but keeps the track behind it.",
)


def read_ras(path: Path | str) -> Imported:
    path = Path(path)
    text = re.sub(r"[^\S\n]+", " ", read_text(path))
    try:
        head, *trains = re.split(r"(?im)^(?=\s*HEADER\s*:)", text)
        return _Reader(head, path.stem).read([block for block in trains if block.strip()])
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _field(text: str, label: str) -> str:
    match = re.search(rf"(?im)^[ \t]*{label}(?:\([^)\n]*\)|[^:(\n])*:(.*)$", text)
    if not match or not match[1].strip():
        raise InputError(f"not in the RAS 2012 format: no line {label.replace('.*', '...')!r} with a value")
    return match[1].strip()


def _number(text: str, label: str, low: float = 0) -> float:
    return parse_number(_field(text, label).split()[0], low, 1e5)


class _Reader:
    def __init__(self, head: str, name: str) -> None:
        self.head, self.name = head, name
        self.arcs: list[tuple[str, str]] = re.findall(r"\(\s*(\d+)\s*,\s*(\d+)\s*\)", _field(head, "ARC ID"))
        kinds, lengths = _field(head, "TRACKTYPE .*\\)").split(), _field(head, "LENGTH").split()
        if not len(self.arcs) == len(kinds) == len(lengths):
            raise InputError(f"there are {len(self.arcs)} arcs, {len(kinds)} track types and {len(lengths)} lengths")
        siding, switch = (self._kmh(f"MAXIMUM SPEED on {what}") for what in ("SIDINGS", "CROSSOVERS"))
        self.circuits = {
            "-".join(arc): Circuit(
                "-".join(arc),
                round(parse_number(miles, 0.001, 1e4) * MILE_M),
                {"S": siding, "SW": switch, "C": switch}.get(kind.upper()),
            )
            for arc, kind, miles in zip(self.arcs, kinds, lengths, strict=True)
        }
        wests, easts = ({arc[side] for arc in self.arcs} for side in (0, 1))
        for node in sorted(wests ^ easts):  # a stub at each end, for trains to start and end on
            self.arcs.append(("west" + node, node) if node in wests else (node, "east" + node))
            self.circuits["-".join(self.arcs[-1])] = Circuit("-".join(self.arcs[-1]), 1)
        self.routes = {
            f"{start} to {end}": Route(f"{start} to {end}", f"{start}{way}", f"{end}{way}", ("-".join(arc),))
            for arc in self.arcs
            for (start, end), way in ((arc, "E"), (arc[::-1], "W"))
        }
        self.stations: dict[str, Station] = {}

    def _kmh(self, label: str) -> float:
        return round(_number(self.head, label, 1) * MILE_M / 1000, 2)

    def _station(self, node: str, way: str = "") -> str:
        """A timing point at a node. With a way, it is only the arc on which a train stands to start there."""
        arcs = [arc for arc in self.arcs if (node == arc[way == "E"] if way else node in arc)]
        stubs = [arc for arc in self.arcs if node in arc and not all(end.isdecimal() for end in arc)]
        if not arcs:
            raise InputError(f"no arc touches node {node}")
        name, arcs = (node, stubs) if stubs else (node + way, arcs[: 1 if way else None])
        self.stations[name] = Station(name, tuple(Track("-".join(arc), circuits=("-".join(arc),)) for arc in arcs))
        return name

    def _train(self, text: str) -> Train:
        name, way = checked_name(_field(text, "HEADER")), _field(text, "DIRECTION")[0].upper()
        main_kmh = self._kmh("DEFAULT SPEED .*WEST -> EAST" if way == "E" else "DEFAULT SPEED .*EAST -> WEST")
        kind = TrainClass(
            name,
            "freight",
            round(_number(text, "TRAIN LENGTH") * MILE_M),
            max(1, round(main_kmh * _number(text, "SPEED MULTIPLIER"), 2)),
            penalty=Penalty(((0, 0.002),)),
            detour_cost=1,
            cancel_cost=1000,
        )
        enters = _NOW + round(60 * _number(text, "ENTRY TIME"))
        calls = [Call(self._station(_field(text, "ORIGIN NODE"), way), enters, enters)]
        for node, minutes in re.findall(r"(\d+)\s*:\s*(-?\d{1,5})", _field(text, "SCHEDULED ARRIVAL")):
            time = max(calls[-1].departure, _NOW + 60 * int(minutes))
            calls.append(Call(self._station(node), time, time, penalty=kind.penalty, early_s=DAY_S))
        if calls[-1].location != _field(text, "DESTINATION NODE"):
            raise InputError(f"train {name} has no scheduled arrival at its destination")
        return Train(name, kind, tuple(calls))

    def _between(self, west: str, east: str) -> list[tuple[str, str]]:
        """The arcs on the ways from one node to another."""
        after, before = {west}, {east}
        for _ in self.arcs:
            after |= {end for start, end in self.arcs if start in after}
            before |= {start for start, end in self.arcs if end in before}
        return [(start, end) for start, end in self.arcs if start in after and end in before]

    def read(self, blocks: list[str]) -> Imported:
        trains = {train.id: train for train in map(self._train, blocks)}
        if len(trains) != _number(self.head, "TRAINS"):
            raise InputError(
                f"it announces {_field(self.head, 'TRAINS')} trains, but has {len(trains)} with different names"
            )
        classes = {name: train.kind for name, train in trains.items()}
        signalling = Signalling(release_s=_SEPARATION_S)
        network = Network(
            name=self.name,
            stations=self.stations,
            links=(),
            classes=classes,
            circuits=self.circuits,
            routes=self.routes,
            signalling=signalling,
        )
        states = []
        for train in trains.values():
            check_train(network, train)
            state, origin = TrainState(train), self.stations[train.calls[0].location]
            if train.start == _NOW and not origin.name.isdecimal():
                place = Place("track", origin.name, origin.tracks[0].name)
                state = replace(state, position=position_at(Itinerary(network, train), place, _NOW))
            states.append(state)
        blockages: list[Blockage] = []
        for one, other, start, end in re.findall(r"(?i)nodes (\d+) and (\d+)\D+(\d{1,5}) to (\d{1,5}) min", self.head):
            places = tuple(
                Place("circuit", "-".join(arc)) for arc in self._between(one, other) or self._between(other, one)
            )
            if not places or int(end) <= int(start):
                raise InputError(f"the maintenance window between nodes {one} and {other} covers no arc or no time")
            blockages.append(
                Blockage(f"maintenance-{len(blockages) + 1}", places, _NOW + 60 * int(start), _NOW + 60 * int(end))
            )
        return Imported(
            Area(network, Timetable(tuple(trains.values())), Snapshot(_NOW, tuple(states), tuple(blockages))), _NOTES
        )
