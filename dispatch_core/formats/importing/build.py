"""From a source to an area, with an account of every train and station that the source has."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from dispatch_core.errors import InputError
from dispatch_core.formats.imported import Imported
from dispatch_core.formats.importing import events, names
from dispatch_core.formats.importing.account import Account, Entry, commonest
from dispatch_core.formats.importing.legs import Leg, legs_of
from dispatch_core.formats.importing.line_graph import LineGraph, distance_km
from dispatch_core.formats.importing.merging import with_stock_passed_on, without_duplicates
from dispatch_core.formats.importing.plausibility import warnings_about
from dispatch_core.formats.importing.runs import Fitter, Run, train_of
from dispatch_core.formats.importing.source import Service, Source
from dispatch_core.formats.importing.tracks import Evidence, InferredTracks, Stay
from dispatch_core.formats.network_schema import MAX_NAME, checked_name
from dispatch_core.formats.train_checks import MAX_TRAINS, check_train
from dispatch_core.railway.network import Link, Network, Station, TrainClass
from dispatch_core.railway.passing_points import PassingPoints
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import Timetable, Train


@dataclass(frozen=True)
class Built:
    imported: Imported
    account: tuple[Entry, ...]
    warnings: tuple[str, ...]
    """Signs that a guess was wrong. They are among the notes too."""


def build(source: Source, line: Sequence[str] = (), network: Network | None = None) -> Built:
    """`line` names its two ends, and between them any stations that it must go by. Without it, all that the trains
    run over is imported. With a network, only the timetable and the events are made.
    """
    return _Import(source).build(line, network)


class _Import:
    def __init__(self, source: Source) -> None:
        self.source, self.account = source, Account()
        for what, name, reason in source.left_out:
            self.account.leave_out(what, name, reason)
        self.services = _by_name(source.services)
        self.legs = {name: self._legs(name, service) for name, service in self.services.items()}
        self.served = list(
            dict.fromkeys(point.location for legs in self.legs.values() for leg in legs for point in leg)
        )
        actual = (time for service in source.services for visit in service.visits for time in visit.actual)
        self.last_time = source.recorded_until or max(filter(None, actual), default=0)
        self.notes = list(source.notes)
        self.owners: dict[str, str] = {}
        """For each run, its train in the account."""
        self.reasons: dict[str, str] = {}
        """For each train, why it is left out if none of its runs is imported."""
        self.event_faults: Counter[str] = Counter()

    def _legs(self, name: str, service: Service) -> list[Leg]:
        if service.is_cancelled:
            return []
        return legs_of(service, name, lambda *ends: distance_km(self.source, *ends) or 5, self.account)

    def build(self, line: Sequence[str], given: Network | None) -> Built:
        if not self.served:
            raise InputError(f"there is no train with two timed calls{self._why_none()}")
        if given:
            stations = names.names_in(given, self.source, self.served)
            network, runs = given, self._runs(given, stations, legs_are_whole=False)
        else:
            bare, stations = self._bare_network(line)
            network, runs = self._with_tracks(bare, self._runs(bare, stations, legs_are_whole=True))
        self._account_for_stations(stations, network if given else None)
        if network.timezone != self.source.timezone and not self.source.is_daily:
            self.notes.append(f"The timetable is written in the network's time zone, {network.timezone}.")
        trains = self._trains(runs, network)
        if not trains:
            raise InputError(
                f"no train runs between two stations of the {'network' if given else 'line'}{self._why_none()}"
            )
        if len(trains) > MAX_TRAINS:
            raise InputError(
                f"{len(trains):,} trains are more than the limit of {MAX_TRAINS:,}; choose a line or a day"
            )
        timetable = Timetable(tuple(trains.values()), self.source.is_daily, network.timezone)
        sightings = events.sightings_of(
            self._ran([run for run in runs if run.name in trains], network), network, self.last_time
        )
        warnings = tuple(warnings_about(network, timetable))
        notes = [*self.account.summary(), *self.notes, *self._mended(), *(f"Warning: {text}." for text in warnings)]
        return Built(Imported(Area(network, timetable), tuple(notes), sightings), tuple(self.account.entries), warnings)

    def _why_none(self) -> str:
        reasons = Counter(one.detail for one in self.account.entries if one.what == "train" and one.detail)
        reasons.update("is cancelled" for service in self.source.services if service.is_cancelled and not self.served)
        return commonest(reasons)

    def _bare_network(self, line: Sequence[str]) -> tuple[Network, dict[str, str]]:
        """Its stations and links, without tracks as yet; and the station for each of the source's locations on it."""
        graph = LineGraph((leg for legs in self.legs.values() for leg in legs), self.source)
        self.legs = {name: list(map(graph.whole, legs)) for name, legs in self.legs.items()}
        wanted = [names.find(name, self.source, self.served) for name in line]
        if len(set(wanted)) < len(wanted):
            raise InputError("--from, --to and --via must name different stations")
        keys = graph.line(wanted, (leg for legs in self.legs.values() for leg in legs)) if line else self.served
        called, ends = names.unique_names(self.source, keys), list(pairwise(keys)) if line else graph.links
        kms = accumulate((graph.length_km(*pair) for pair in ends), initial=0.0)
        stations = {called[key]: Station(called[key], km=round(next(kms), 2) if line else None) for key in keys}
        links = tuple(Link(called[a], called[b], length_m=graph.length_km(a, b) * 1000) for a, b in ends)
        for key in called.keys() & graph.placed.keys():
            either_side = " and ".join(self.source.location(one).name for one in graph.placed[key])
            text = f"is put where it seems to lie, as no train shows its place (between {either_side})"
            self.account.remark("station", called[key], text)
        name = f"{called[keys[0]]}-{called[keys[-1]]}"[:MAX_NAME] if line else "imported"
        return Network(name, stations, links, timezone=self.source.timezone), called

    def _runs(self, network: Network, stations: Mapping[str, str], *, legs_are_whole: bool) -> list[Run]:
        fitter, begins = Fitter(network, stations, self.account, legs_are_whole=legs_are_whole), self.source.begins
        near = {
            name: legs for name, legs in self.legs.items() if any(p.location in stations for leg in legs for p in leg)
        }
        own, twins = without_duplicates(near)
        self.reasons = {name: self._why_not_on_line(name, stations) for name in self.services}
        runs = []
        for name, legs in own.items():
            found = fitter.runs(self.services[name], name, legs, taken=self.services)
            self.owners |= {run.name: name for run in found}
            runs += [run for run in found if begins is None or run.end >= begins]
            if found:
                self.reasons[name] = "has left the line before the day begins"
            if name in twins and _links_on(legs, stations) < _links_on(near[name], stations):
                self._note_twins(name, twins[name], is_left_out=not found)
        return sorted(with_stock_passed_on(runs), key=lambda run: run.start)

    def _note_twins(self, name: str, twin: str, *, is_left_out: bool) -> None:
        self.account.remark("train", twin, f"stands for another that runs with it (for {name})")
        if is_left_out:
            self.reasons[name] = f"runs at the same times as another, so the two are one train (with {twin})"
        else:
            self.account.remark(
                "train", name, f"runs coupled to another in part, and is imported for the rest (with {twin})"
            )

    def _why_not_on_line(self, name: str, stations: Mapping[str, str]) -> str:
        if self.services[name].is_cancelled:
            return "is cancelled"
        if not self.legs[name]:
            return "has fewer than two timed calls"
        touches = any(point.location in stations for leg in self.legs[name] for point in leg)
        return "touches the line, but runs over no link of it" if touches else "is not on the line"

    def _with_tracks(self, bare: Network, runs: list[Run]) -> tuple[Network, list[Run]]:
        ran = {run.name: events.closed(events.actual_stays(run, Counter()), run, self.last_time) for run in runs}
        planned = {
            run.name: [Stay(*point[:3], is_listed=point.visit.is_listed) for point in run.points] for run in runs
        }
        for stays in (ran, planned):
            _with_layovers(stays, runs)
        not_yet_run = (_beyond(planned[name], stays) for name, stays in ran.items())
        evidence = [Evidence(ran.values(), is_actual=True), Evidence(not_yet_run, is_actual=False)]
        track_names: dict[str, set[str]] = defaultdict(set)
        for point in (point for run in runs for point in run.points if point.visit.track):
            track_names[point.location].add(checked_name(point.visit.track))
        tracks = InferredTracks(bare.stations.values(), bare.links, evidence, track_names)
        classes = {name: TrainClass(name, name) for name in sorted({run.service.category for run in runs})}
        network = replace(bare, stations=tracks.stations, links=tuple(tracks.links), classes=classes)
        self.notes += [
            *tracks.notes(),
            "- trains may leave early except from a passenger stop, and have no length unless one is given.",
        ]
        if not self.source.lists_passing_points:
            self.notes.append("- only stops are known; add the passing loops between them, and the freight trains.")
        if "other" in classes:
            self.notes.append("- trains that are not passenger, freight or shunting are of class other.")
        fitter = Fitter(network, {}, self.account, legs_are_whole=True)
        return network, list(map(fitter.refined, runs))

    def _trains(self, runs: Iterable[Run], network: Network) -> dict[str, Train]:
        trains: dict[str, Train] = {}
        known_ways: set[object] = set()
        ways = PassingPoints(network)
        for run in runs:
            is_formed = run.formed_from in trains
            train = train_of(run if is_formed else replace(run, formed_from="", turn_s=0), network, ways)
            owner = self.owners[run.name]
            try:
                check_train(network, train, known_ways)
            except InputError as error:
                self.reasons[owner] = f"cannot run on the network ({error})"
                self.account.remark("train", owner, f"has a part that cannot run on the network ({run.name})")
                continue
            trains[run.name] = train
            if is_formed and self.owners[run.formed_from] != owner:
                self.account.remark("train", owner, f"is formed from the train before it (from {run.formed_from})")
            if any(point.visit.track and not call.track for point, call in zip(run.points, train.calls, strict=True)):
                self.account.remark("train", owner, "is booked for a track that the network lacks, and may take any")
        imported = {self.owners[name] for name in trains}
        for name in self.services:
            if name in imported:
                self.account.take("train", name)
            else:
                self.account.leave_out("train", name, self.reasons[name])
        return trains

    def _account_for_stations(self, stations: Mapping[str, str], given: Network | None) -> None:
        listed = (visit.location for service in self.source.services for visit in service.visits)
        for key in dict.fromkeys([*self.served, *listed]):
            if key in stations:
                self.account.take("station", stations[key])
            else:
                self.account.leave_out(
                    "station", self.source.location(key).name, f"is not on the {'network' if given else 'line'}"
                )
        unused = (
            [name for name, one in given.stations.items() if one.tracks and name not in stations.values()]
            if given
            else []
        )
        if unused:
            self.notes.append(f"No train names these stations of the network: {', '.join(unused[:20])}.")

    def _ran(self, runs: Iterable[Run], network: Network) -> list[tuple[Run, list[Stay]]]:
        ran = ((run, events.closed(events.actual_stays(run, self.event_faults), run, self.last_time)) for run in runs)
        return [(run, events.with_stretches(stays, network)) for run, stays in ran if stays]

    def _mended(self) -> list[str]:
        notes = [f"In the source, {count} {what}." for what, count in self.account.mended.items() if count]
        return notes + [f"In events.mcap, {count} {what}." for what, count in self.event_faults.items() if count]


def _by_name(services: Iterable[Service]) -> dict[str, Service]:
    """A number that comes again is told apart by its day, or else by a count."""
    found: dict[str, Service] = {}
    for service in services:
        name = number = checked_name(service.number[: MAX_NAME - 20])
        if name in found and service.day and found[name].day != service.day:
            name = number = f"{number} ({service.day})"
        count = 1
        while name in found:
            count += 1
            name = f"{number} ({count})"
        found[name] = service
    return found


def _links_on(legs: Iterable[Leg], stations: Mapping[str, str]) -> int:
    return sum(a.location in stations and b.location in stations for leg in legs for a, b in pairwise(leg))


def _with_layovers(stays: dict[str, list[Stay]], runs: Iterable[Run]) -> None:
    """Vehicles that go on as another train keep their track until then."""
    for run in runs:
        before, own = stays.get(run.formed_from), stays[run.name]
        if before and own and before[-1].location == own[0].location:
            before[-1] = before[-1]._replace(departure=max(before[-1].departure, own[0].arrival - 1))


def _beyond(planned: list[Stay], ran: list[Stay]) -> list[Stay]:
    """The planned part of a run that follows its last actual time."""
    if not ran:
        return planned
    rest = planned[max(n for n, stay in enumerate(planned) if stay.location == ran[-1].location) :]
    return rest if len(rest) > 1 else []
