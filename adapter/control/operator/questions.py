"""Each open matter as a question: its decision, how that differs from what was expected, and the alternatives."""

from __future__ import annotations

from collections import defaultdict

from adapter.control.advice.book import AdviceBook
from adapter.control.advice.booked import booked_meet
from adapter.control.advice.records import Alternative
from adapter.control.advice.statements import show
from adapter.control.facts.choices import RUN, Choice, pin_of
from adapter.control.operator.matters import Item, Matter, matters, station_of
from adapter.control.outputs import OtherAnswer, Question, TrainDelay
from adapter.control.routing.authority import RouteAuthority
from adapter.control.wording import questions as wording
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import OUTSIDE


class Questions:
    """At one instant. The book must have been settled for the authority's plan."""

    def __init__(self, book: AdviceBook, authority: RouteAuthority) -> None:
        self._book, self._plan, self._traffic = book, authority.plan, authority.plan.traffic
        found = matters(book, authority, self._traffic.settings.ask_ahead_s)
        self.matters = {matter.id(self._traffic.clock.started): matter for matter in found}

    def find(self, question_id: str) -> Matter:
        if question_id not in self.matters:
            raise InputError(f"question {question_id} has been settled or superseded, or never existed")
        return self.matters[question_id]

    def shown(self) -> tuple[Question, ...]:
        return tuple(self._question(name, matter) for name, matter in self.matters.items())

    def alternatives(self, matter: Matter) -> list[Alternative]:
        """Cheapest first. Both trains' advice may have some; they would be the same, so one's are enough."""
        lead = matter.lead
        pair = {lead.run.number, lead.pending.choice.other}
        for name in sorted(pair) if matter.kind == "order" else ():
            options = self._book.records[name].alternatives if name in self._book.records else []
            if options := [option for option in options if set(option.pins[0].trains) == pair]:
                return sorted(options, key=lambda option: option.shown.extra_cost)
        return []

    def text(self, matter: Matter) -> str:
        trains = list(dict.fromkeys(item.run.number for item in matter.items))
        if matter.kind == "safe_place" and len(trains) > 1:
            place = self._plan.parked_at(trains[0])
            return wording.parking_text(trains, place.reason) if place else wording.resuming_text(trains)
        run = matter.lead.run
        return self._line(matter.lead) or wording.run_text(run.number, run.train.calls[-1].location)

    def _question(self, name: str, matter: Matter) -> Question:
        lead, text, options = matter.lead, self.text(matter), self.alternatives(matter)
        named = [lead.run.number, lead.pending.choice.other, *(item.run.number for item in matter.items)]
        trains = tuple(dict.fromkeys(filter(None, named)))
        lateness = [] if matter.kind in ("safe_place", "cancel") else self._lateness(trains[:2])
        return Question(
            id=name,
            kind=matter.kind,
            trains=trains,
            text=text,
            difference=wording.with_lateness(self._difference(matter), lateness),
            also=tuple(line for line in self._all_lines(matter) if line and line != text),
            ask_at=matter.needed_by - self._traffic.settings.ask_ahead_s,
            decide_by=matter.needed_by,
            is_rejected=any(item.pending.is_refused for item in matter.all_items),
            saving=wording.saving_text(options[0].delays) if options else "",
            alternatives=tuple(
                OtherAnswer(one.shown.number, one.shown.text, one.shown.extra_cost, one.delays, one.shown.forecasts)
                for one in options
            ),
        )

    def _all_lines(self, matter: Matter) -> list[str]:
        """A train's routine tracks take one line, and the routes that lead to them none."""
        lead, lines, tracks = matter.lead, [], defaultdict[str, list[tuple[str, str]]](list)
        for item in sorted(matter.all_items, key=lambda item: item.pending.choice != RUN):
            run, choice = item.run, item.pending.choice
            if choice.kind == "way" and choice != RUN and item.pending.is_routine and not item.pending.is_dropped:
                if item is not lead and (track := item.choices.itinerary.blocks[choice.at].track):
                    tracks[run.number].append((station_of(run, choice), track.name))
            elif not item.pending.is_slight:
                lines.append(self._line(item))
        return [*dict.fromkeys(lines), *(wording.tracks_text(train, some) for train, some in tracks.items())]

    def _line(self, item: Item) -> str:
        """Empty for a track that is no longer taken, as the one that is taken instead has its own line."""
        run, pending = item.run, item.pending
        if pending.choice == RUN:
            return wording.run_text(run.number, run.train.calls[-1].location)
        if pending.is_dropped and pending.choice.kind == "safe_place":
            station = "" if pending.choice.at == OUTSIDE else station_of(run, pending.choice)
            return "" if self._plan.parked_at(run.number) else wording.go_on_text(run.number, station)
        if pending.is_dropped and not pending.choice.other:
            return ""
        return show(self._plan, item.choices, pending.in_effect).text

    def _lateness(self, trains: tuple[str, ...]) -> list[TrainDelay]:
        """As they come to their next route, before any wait for it."""
        booked, plan, found = self._book.booked(self._plan), self._plan, []
        for run in filter(None, map(plan.run_of, trains)):
            if (number := min(plan.next_passage(run), plan.advised_until(run.number))) >= 0:
                late_s = booked.late_s(run.number, number) - plan.passages(run.number)[number].wait_s
                found.append(TrainDelay(run.number, late_s))
        return found

    def _difference(self, matter: Matter) -> str:
        lead = matter.lead
        run, choice = lead.run, lead.pending.in_effect
        if choice.other:
            others = {item.run.number for item in matter.items} - {run.number, choice.other}
            difference = self._approved_order(matter) or self._booked_order(matter)
            return wording.with_others_ahead(difference, sorted(others), choice.other)
        if choice == RUN:
            unusual = [one.in_effect for one in self._book.pending[run.number] if not one.is_routine]
            first = min(unusual, key=lead.choices.gate, default=None)
            is_timetabled = self._book.standing.is_timetabled(run)
            return wording.run_difference(
                is_timetabled=is_timetabled, as_far_as=station_of(run, first) if first else ""
            )
        if choice.kind == "way" and matter.kind != "wrong_line":
            dropped, blocks = self._book.records[run.number].dropped, lead.choices.itinerary.blocks
            tracks = (blocks[one.at].track for one in dropped if one.kind == "way" and one.at.call == choice.at.call)
            approved, booked = next((one.name for one in tracks if one), None), run.train.calls[choice.at.call].track
            track = blocks[choice.at].track
            name = track.name if track else None
            return wording.track_difference(*(one if name and one != name else None for one in (approved, booked)))
        return ""

    def _approved_order(self, matter: Matter) -> str:
        pair = {matter.lead.run.number, matter.lead.pending.choice.other}
        for item in (item for item in matter.items if item.pending.is_dropped and item.run.number in pair):
            pin = pin_of(item.run.number, item.pending.choice)
            return wording.approved_order(pin.first, pin.second, station_of(item.run, item.pending.choice))
        return ""

    def _booked_order(self, matter: Matter) -> str:
        lead, booked = matter.lead, self._book.booked(self._plan)
        name, choice = lead.run.number, lead.pending.in_effect
        other = self._plan.run_of(choice.other)
        is_in_turn = booked.is_in_turn(choice.resource, name, choice.other)
        before = lead.choices.link_before(choice) if lead.choices.is_swap(choice) else None
        return wording.order_difference(
            booked_meet(lead.run.train, other.train) if other and choice.at.place.kind == "link" else None,
            booked_first="" if before else pin_of(name, choice).second,
            is_in_turn=is_in_turn and (before is None or booked.is_in_turn(before[0], name, choice.other)),
            hold_s=lead.pending.hold_s,
        )


def stated(matter: Matter) -> Choice | None:
    """What a rejection is to turn round. None if the question only lets the train run, or go on."""
    pending = matter.lead.pending
    return None if pending.choice == RUN or (pending.is_dropped and not pending.choice.other) else pending.in_effect
