"""Every conflict within a timetable: what its times show, and what only the model that plans are made with shows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import combinations
from typing import NamedTuple

from dispatch_core.dispatcher.punctuality import Clash, Punctuality
from dispatch_core.errors import listed
from dispatch_core.problem.budget import Budget, OutOfTimeError, Stop
from dispatch_core.problem.compiler import compile_snapshot
from dispatch_core.problem.model import Tie
from dispatch_core.problem.train_graph import TrainGraph
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.running_days import EVERY_DAY, RunningDays, name_sample
from dispatch_core.railway.sample_runs import SampleDay, sample_runs
from dispatch_core.railway.short_waits import short_waits
from dispatch_core.railway.snapshot import Snapshot, TrainState
from dispatch_core.railway.timetable import DAY_S, Timetable
from dispatch_core.railway.timetable_conflicts import Conflict, timetable_conflicts


class TimetableCheck(NamedTuple):
    conflicts: list[Conflict]
    is_complete: bool
    """False if the time ran out before every train had been tried in the model."""


def check_timetable(network: Network, timetable: Timetable, stop: Stop) -> TimetableCheck:
    plain = timetable_conflicts(network, timetable, estimates=True)
    trial, is_complete = _Trial(network, timetable, plain, Budget(stop)), True
    try:
        for day in sample_runs(timetable):
            trial.run(day)
    except OutOfTimeError:
        is_complete = False
    return TimetableCheck(sorted([*plain, *short_waits(timetable), *trial.conflicts()]), is_complete)


class _Trial:
    def __init__(self, network: Network, timetable: Timetable, plain: list[Conflict], budget: Budget) -> None:
        self.network, self.daily, self.budget = network, timetable.daily, budget
        self._sites = _sites(network)
        self._known: dict[frozenset[str], list[int]] = defaultdict(list)
        for conflict in plain:
            for pair in combinations(conflict.trains, 2):
                self._known[frozenset(pair)].append(conflict.time)
        self._found: dict[tuple[Conflict, tuple[RunningDays, ...]], list[date]] = defaultdict(list)

    def run(self, day: SampleDay) -> None:
        def is_known(one: int, other: int) -> bool:
            start, end = max(day.runs[one].start, day.runs[other].start), min(day.runs[one].end, day.runs[other].end)
            times = self._known.get(frozenset((day.booked[one].id, day.booked[other].id)), ())
            return any((time - start) % DAY_S <= end - start if self.daily else start <= time <= end for time in times)

        graphs: dict[int, TrainGraph] = {}
        for clash in Punctuality(self.budget, self._sites.__getitem__, is_known).clashes(self._compile(day, graphs)):
            instant = clash.time + graphs[0].setting.origin
            later, time = divmod(instant, DAY_S)
            trains = [day.booked[train] for train in clash.trains]
            names = tuple(train.id for train in trains)
            sites = sorted({self._sites[resource] for resource in clash.resources})
            text = f"trains {listed(names)} need {listed(sites) if sites else 'the same platform'} at once"
            text += "".join(f"; {cause}" for cause in dict.fromkeys(self._causes(graphs, day, clash)))
            conflict = Conflict(time if self.daily else instant, names, text)
            patterns = tuple(train.days or EVERY_DAY for train in trains)
            self._found[conflict, patterns] += [one + timedelta(later) for one in day.days]

    def _compile(self, day: SampleDay, graphs: dict[int, TrainGraph]) -> Iterator[tuple[TrainGraph, list[Tie]]]:
        """Each run when its turn comes, together with those that share its stock. `graphs` keeps them."""
        stock = {run.id: {number} for number, run in enumerate(day.runs)}
        for run in day.runs:
            shared = stock[run.id].union(*(stock.get(name, ()) for name in run.formed_from))
            stock |= {day.runs[number].id: shared for number in shared}
        ties: dict[int, list[Tie]] = defaultdict(list)
        for number, run in enumerate(day.runs):
            if number not in graphs:
                group = sorted(stock[run.id])
                states = tuple(TrainState(day.runs[member], may_cancel=False) for member in group)
                snapshot = Snapshot(day.runs[0].start - DAY_S, states)
                compiled = compile_snapshot(self.network, snapshot, rules=False, windows=False)
                graphs |= zip(group, compiled.graphs, strict=True)
                for tie in compiled.problem.ties:
                    ties[group[tie.first.train]].append(Tie(*(one._replace(train=group[one.train]) for one in tie)))
            yield graphs[number], ties[number]

    def conflicts(self) -> Iterator[Conflict]:
        for (conflict, patterns), days in self._found.items():
            when = "" if set(patterns) == {EVERY_DAY} else f", {name_sample(days, patterns)}"
            yield conflict._replace(text=conflict.text + when)

    def _causes(self, graphs: dict[int, TrainGraph], day: SampleDay, clash: Clash) -> Iterator[str]:
        """Why a train holds one of the places although the timetable does not show it there."""
        for number in clash.trains:
            graph, name = graphs[number], day.booked[number].id
            last = len(graph.train.calls) - 1
            for op, step in zip(graph.operations, graph.steps, strict=True):
                held = {use.resource for use in op.uses}.intersection(clash.resources)
                if not (held and step.at and step.phase == "call"):
                    continue
                station = graph.train.calls[step.at.call].location
                tracks = self.network.stations[station].tracks
                short = [track.name for track in tracks if 0 < (track.length_m or 0) < graph.kind.length_m]
                blocks = (graph.itinerary.blocks[at] for at in (step.at, step.ahead) if at)
                if short and held.difference(*(block.resources for block in blocks)):
                    which = "every track" if len(short) == len(tracks) else f"track {listed(short)}"
                    yield f"{name} ({graph.kind.length_m:g} m) is too long for {which} at {station}"
                if step.at.call == last and graph.setting.hands_over:
                    runs = zip(day.runs, day.booked, strict=True)
                    heirs = [train.id for run, train in runs if graph.train.id in run.formed_from]
                    yield f"{name} stands at {station} until it leaves as {listed(heirs)}"


def _sites(network: Network) -> dict[str, str]:
    """For each resource, what it is a part of."""
    sites = {name: f"circuit {name}" for name in network.circuits}
    for link in network.links:
        for here in (link.start, link.end):
            sites |= dict.fromkeys(link.ways_from(here).values(), f"the line {link.start}–{link.end}")
    for name, station in network.stations.items():
        if len(station.tracks) > 1 or not station.is_detailed:
            sites |= dict.fromkeys(network.resources(Place("track", name)), f"a track at {name}")
    return sites
