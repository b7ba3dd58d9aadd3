"""The open decisions of all trains, gathered so that each matter is asked about once.

Two trains' conflict is one matter, with their tracks where it is settled. So is a late train that others go ahead
of, and an obstacle that parks several trains. What is left of a train is routine; it is asked about with the train's
first conflict if that is near.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from adapter.control.advice.book import AdviceBook
from adapter.control.advice.choices import Choices
from adapter.control.advice.pending import SLIGHT_HOLD_S, Pending
from adapter.control.facts.choices import RUN, Choice
from adapter.control.outputs import QuestionKind
from adapter.control.routing.authority import RouteAuthority
from adapter.control.traffic.runs import Run

_Subject = tuple[QuestionKind, tuple[str, ...]]


class Item(NamedTuple):
    run: Run
    choices: Choices
    pending: Pending
    needed_by: int


@dataclass
class Matter:
    kind: QuestionKind
    items: list[Item]
    along: list[Item] = field(default_factory=list)
    """The routine decisions that are validated with it."""

    @property
    def all_items(self) -> list[Item]:
        return [*self.items, *self.along]

    @property
    def needed_by(self) -> int:
        return min(item.needed_by for item in self.all_items)

    @property
    def lead(self) -> Item:
        """The decision that the question states, and that a rejection is about."""
        return max(self.items, key=_weight)

    def id(self, started: int) -> str:
        """It stands for exactly these decisions with this one stated, so an answer can fit no other."""
        decisions = sorted(
            (item.run.serial, item.pending.choice) for item in self.all_items if not item.pending.is_slight
        )
        stated = self.lead.run.serial, self.lead.pending.choice
        return f"q{hashlib.blake2b(repr((started, stated, decisions)).encode(), digest_size=6).hexdigest()}"


def _weight(item: Item) -> tuple[object, ...]:
    """A hold says most, then a meet or a pass, then whatever comes first. Both trains have a meet at much the same
    time, so there the choice goes by the train, lest it change as times drift.
    """
    pending, is_swap = item.pending, _is_swap(item)
    rank = pending.is_refused, pending.choice == RUN, not pending.is_slight, not pending.is_dropped
    first = 0 if is_swap else -item.needed_by, -item.run.serial, -item.choices.gate(pending.choice)
    return *rank, not pending.is_routine, pending.hold_s >= SLIGHT_HOLD_S, is_swap, *first


def station_of(run: Run, choice: Choice) -> str:
    """Where the decision takes effect: before a link, that is the station which the train leaves."""
    return run.train.calls[max(0, choice.at.call - (choice.at.place.kind == "link"))].location


def matters(book: AdviceBook, authority: RouteAuthority, ask_ahead_s: int) -> list[Matter]:
    """The most urgent first. The book must have been settled for the authority's plan."""
    items = list(_items(book, authority))
    by_subject: dict[_Subject, list[Item]] = defaultdict(list)
    unstarted = {item.run.number for item in items if item.pending.choice == RUN}
    disputed = {_pair(item) for item in items if item.pending.choice.other and not item.pending.is_routine}
    for item in (item for item in items if item.pending.choice.other):
        by_subject[_subject_of_order(item, unstarted, disputed)].append(item)
    for subject, some in list(by_subject.items()):
        if subject[0] == "order" and all(map(_only_goes_ahead, some)):
            by_subject["order", (some[0].pending.choice.other,)] += by_subject.pop(subject)
    settled_at = {
        (name, station_of(item.run, item.pending.in_effect)): subject
        for subject, some in by_subject.items()
        for item in (some if subject[0] == "order" else ())
        for name in _pair(item)
    }
    for item in (item for item in items if not item.pending.choice.other):
        by_subject[_subject_of_other(item, authority, settled_at)].append(item)
    found = [_matter(kind, names, some) for (kind, names), some in by_subject.items()]
    return _with_routine_folded_in(sorted(found, key=lambda matter: matter.needed_by), ask_ahead_s)


def _items(book: AdviceBook, authority: RouteAuthority) -> Iterator[Item]:
    plan = authority.plan
    for number, open_decisions in book.pending.items():
        if open_decisions and (run := plan.run_of(number)):
            choices = book.choices(plan, run)
            has_all_its_routes = not choices.open
            if not has_all_its_routes or any(pending.choice.kind != "way" for pending in open_decisions):
                for pending in open_decisions:
                    gate = choices.gate(pending.in_effect)
                    yield Item(run, choices, pending, authority.needed_by(run, pending.choice, gate))


def _only_goes_ahead(item: Item) -> bool:
    """Of a train that is booked first, with no meet or pass."""
    pending = item.pending
    return pending.in_effect.kind == "lead" and not (pending.is_routine or pending.is_refused or _is_swap(item))


def _is_swap(item: Item) -> bool:
    pending = item.pending
    return bool(pending.choice.other) and not pending.is_dropped and item.choices.is_swap(pending.in_effect)


def _pair(item: Item) -> tuple[str, ...]:
    return tuple(sorted((item.run.number, item.pending.choice.other)))


def _subject_of_order(item: Item, unstarted: set[str], disputed: set[tuple[str, ...]]) -> _Subject:
    """A booked meet with a train that has yet to be let run is part of that train's run."""
    if item.pending.is_slight:
        return "run", (item.run.number,)
    starting = [name for name in (item.run.number, item.pending.choice.other) if name in unstarted]
    return ("run", (starting[0],)) if starting and _pair(item) not in disputed else ("order", _pair(item))


def _subject_of_other(item: Item, authority: RouteAuthority, settled_at: dict[tuple[str, str], _Subject]) -> _Subject:
    name, choice = item.run.number, item.pending.choice
    if choice.kind == "cancel":
        return "cancel", (name,)
    if choice.kind == "safe_place":
        place = authority.plan.parked_at(name)
        return "safe_place", (place.reason,) if place else ()
    if choice == RUN:
        return "run", (name,)
    if item.choices.itinerary.is_wrong_way(choice.at) and not item.pending.is_dropped:
        return "wrong_line", (name,)
    station = station_of(item.run, choice)
    return settled_at.get((name, station)) or (
        ("run", (name,)) if item.pending.is_routine else ("track", (name, station))
    )


def _matter(kind: QuestionKind, names: tuple[str, ...], items: list[Item]) -> Matter:
    def is_stated(item: Item) -> bool:
        return bool(item.pending.choice.other) if kind == "order" else kind != "run" or item.run.number == names[0]

    stated = list(filter(is_stated, items)) or items
    return Matter(kind, stated, [item for item in items if not any(item is one for one in stated)])


def _with_routine_folded_in(by_urgency: list[Matter], ask_ahead_s: int) -> list[Matter]:
    kept = [matter for matter in by_urgency if matter.kind != "run"]
    first = {item.run.number: (one, one.needed_by) for one in reversed(kept) for item in one.items}
    for routine in (matter for matter in by_urgency if matter.kind == "run"):
        host, needed_by = first.get(routine.lead.run.number, (None, 0))
        if host and (host.kind == "cancel" or needed_by <= routine.needed_by + ask_ahead_s):
            host.along += routine.all_items
        else:
            kept.append(routine)
    return sorted(kept, key=lambda matter: matter.needed_by)
