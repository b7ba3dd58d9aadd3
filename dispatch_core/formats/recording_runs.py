"""From the rows of a recording, in any order, to each train's run: its dates, its instants and its order."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, pairwise, permutations
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError
from dispatch_core.formats.recording_rows import Row, Stamp
from dispatch_core.railway.timetable import DAY_S, local_time

_HOUR_S = 3600
EPOCH = date(1970, 1, 1)
_EARLIEST_S = 8 * _HOUR_S
"""A time without a date lies at most this long before its planned time, and so up to 16 hours after it."""

Pairs = Counter[frozenset[str]]


@dataclass(slots=True)
class Timed:
    row: Row
    times: list[int | None]
    """The instants of the row's stamps."""

    @property
    def planned(self) -> tuple[int, ...]:
        return _span(self.times[:2])

    @property
    def actual(self) -> tuple[int, ...]:
        return _span(self.times[4:])


@dataclass
class RecordedRun:
    day: date
    rows: list[Timed]


def runs_of(rows: list[Row], day: date, zone: ZoneInfo, assumed: Counter[str]) -> list[RecordedRun]:
    """`day` is for the rows that have none. `assumed` counts each kind of guess, for the notes."""
    groups: defaultdict[tuple[str, str, date | None], list[Row]] = defaultdict(list)
    for row in rows:
        groups["" if row.run else row.train, row.run, row.day].append(row)
    # A column of days may hold the date of each row, and not the day on which its train set out.
    is_calendar = all(_is_on(row, row.day) for row in rows if row.day)
    parts: defaultdict[tuple[str, str], list[list[Row]]] = defaultdict(list)
    for (train, run, own_day), group in groups.items():
        _give_dates(group, own_day or day)
        parts[train, run] += _split(group) if is_calendar or not own_day else [group]
    whole = [run for found in parts.values() for run in (_joined(found, assumed) if is_calendar else found)]
    runs = [RecordedRun(_day_of(run, zone), _with_instants(run, zone, assumed)) for run in whole]
    _put_in_order([run.rows for run in runs], assumed)
    return runs


def _span(times: Iterable[int | None]) -> tuple[int, ...]:
    known = [time for time in times if time is not None]
    return (known[0], known[-1]) if known else ()


def _lead(row: Row) -> Stamp | None:
    return next(filter(None, row.stamps), None)


def _clock(row: Row) -> int:
    return lead.clock if (lead := _lead(row)) else 0


def _is_on(row: Row, day: date | None) -> bool:
    dated = [stamp for stamp in row.stamps if stamp and stamp.is_dated]
    return not dated or any(EPOCH + timedelta(days=stamp.clock // DAY_S) == day for stamp in dated)


def _day_of(run: list[Row], zone: ZoneInfo) -> date:
    if days := [row.day for row in run if row.day]:
        return min(days)
    if not (first := min(filter(None, map(_lead, run)), key=lambda stamp: stamp.clock, default=None)):
        return EPOCH
    day = EPOCH + timedelta(days=first.clock // DAY_S)
    if first.offset is None or zone.key == "UTC":
        return day
    days = [day + timedelta(days=step) for step in (1, 0, -1)]
    return next((one for one in days if local_time(one, 0, zone) <= first.clock - first.offset), day)


def _has_order(rows: Iterable[Row]) -> bool:
    return all(row.order is not None for row in rows)


def _give_dates(rows: list[Row], day: date) -> None:
    """A run goes on past midnight, and a row's other times lie near its first."""
    midnight = (day - EPOCH).days * DAY_S
    undated = [row for row in rows if _lead(row) and not any(stamp and stamp.is_dated for stamp in row.stamps)]
    anchors = {id(row): midnight + clock for row, clock in _past_midnight(undated)}
    for row in rows:
        dated = next((stamp.clock for stamp in row.stamps if stamp and stamp.is_dated), None)
        for n, stamp in enumerate(row.stamps):
            if stamp and not stamp.is_dated:
                is_before = dated is not None and n < 2 and not any(one and one.is_dated for one in row.stamps[:2])
                lead_s = DAY_S - _EARLIEST_S if is_before else _EARLIEST_S
                earliest = (anchors[id(row)] if dated is None else dated) - lead_s
                row.stamps[n] = Stamp(earliest + (stamp.clock - earliest) % DAY_S, True, stamp.offset)


def _past_midnight(rows: list[Row]) -> list[tuple[Row, int]]:
    if rows and _has_order(rows):
        counted: list[tuple[Row, int]] = []
        for row in sorted(rows, key=lambda row: row.order or 0):
            earliest = counted[-1][1] - 6 * _HOUR_S if counted else 0
            counted.append((row, max(_clock(row), earliest + (_clock(row) - earliest) % DAY_S)))
        return counted
    clocks = sorted(map(_clock, rows))
    if not clocks or clocks[-1] >= DAY_S:
        return [(row, _clock(row)) for row in rows]
    # The run begins after the longest part of the day in which it has no time.
    _, start = max(pairwise([clocks[-1] - DAY_S, *clocks]), key=lambda pair: pair[1] - pair[0])
    return [(row, _clock(row) + DAY_S * (_clock(row) < start)) for row in rows]


def _split(rows: list[Row]) -> list[list[Row]]:
    """The runs of a number that comes again on another day."""
    timed = sorted(filter(_lead, rows), key=_clock)
    starts: list[int] = []
    seen: dict[tuple[str, object], int] = {}
    for before, row in pairwise([*timed[:1], *timed]):
        ends = max(stamp.clock for stamp in (*before.stamps[:2], _lead(before)) if stamp)
        waits = (before.location, before.event, row.event) == (row.location, "arrival", "departure")
        is_again = _clock(row) - seen.get((row.location, row.event), _clock(row)) > 20 * _HOUR_S
        if is_again or _clock(row) - ends > (20 if waits else 12) * _HOUR_S:
            starts.append(_clock(row))
            seen.clear()
        seen.setdefault((row.location, row.event), _clock(row))
    parts: list[list[Row]] = [[] for _ in range(len(starts) + 1)]
    part = 0
    for row in rows:  # one without a time stays with the row above it
        part = sum(start <= _clock(row) for start in starts) if _lead(row) else part
        parts[part].append(row)
    return parts


def _joined(parts: list[list[Row]], assumed: Counter[str]) -> list[list[Row]]:
    runs: list[list[Row]] = []
    for part in sorted(parts, key=lambda part: max(map(_clock, part))):
        start = min(map(_clock, filter(_lead, part)), default=0)
        if runs and part[0].day != runs[-1][-1].day and 0 <= start - max(map(_clock, runs[-1])) < 3 * _HOUR_S:
            assumed["Rows of a number on either side of midnight are taken as one run"] += 1
            runs[-1] += part
        else:
            runs.append(part)
    return runs


def _instants(stamp: Stamp, zone: ZoneInfo) -> list[int]:
    """Two in the hour that the clocks show twice."""
    if stamp.offset is not None or zone.key == "UTC":
        return [stamp.clock - (stamp.offset or 0)]
    first, second = (local_time(EPOCH, stamp.clock, zone, fold) for fold in (0, 1))
    return [first, second] if first < second else [first]


def _with_instants(rows: list[Row], zone: ZoneInfo, assumed: Counter[str]) -> list[Timed]:
    choices = {stamp: _instants(stamp, zone) for row in rows for stamp in row.stamps if stamp}
    run = [Timed(row, [stamp and choices[stamp][0] for stamp in row.stamps]) for row in rows]
    if all(len(instants) == 1 for instants in choices.values()):
        return run
    assumed["Trains with times in the hour that the clocks show twice are read so that they run on most evenly"] += 1
    by_order = sorted(run, key=lambda one: (one.row.order or 0, one.row.event != "arrival"))
    for tried in (by_order if _has_order(rows) else run, sorted(run, key=lambda one: _clock(one.row))):
        for first in (0, 2, 4):
            _choose(tried, first, choices)
        planned = [time for one in tried for time in one.planned]
        if _has_order(rows) or planned == sorted(planned):
            break
    return run


def _choose(run: list[Timed], first: int, choices: dict[Stamp, list[int]]) -> None:
    """Of one kind of time, the readings that do not run backwards, and change the delay least. Else the earlier."""
    places = [(one, n, stamp) for one in run for n in (first, first + 1) if (stamp := one.row.stamps[n])]
    best: list[tuple[float, int, list[int]]] = [(0, 0, [])]  # the cost, the last delay, and the instants
    for one, n, stamp in places:
        planned = one.times[n - first] or next(iter(one.planned), None) if first else 0
        ways = []
        for time in choices[stamp]:
            steps = []
            for cost, before, times in best:
                delay = before if planned is None else time - planned
                change = abs(delay - before) if times else abs(delay) / 2 if first else 0
                steps.append((cost + change + 10 * max(0, (times or [time])[-1] - time), delay, [*times, time]))
            ways.append(min(steps, key=lambda step: step[0]))
        best = ways
    for (one, n, _), time in zip(places, min(best, key=lambda way: way[0])[2], strict=True):
        one.times[n] = time


def _put_in_order(runs: list[list[Timed]], assumed: Counter[str]) -> None:
    """By the column of order, or else by time. Where the times do not tell, the other trains' ways do."""
    tied = [_by_time(run) for run in runs]
    own = [_pairs(groups) for groups in tied]
    known: Pairs = Counter()
    for pairs in own:
        known.update(pairs)
    for run, groups, pairs in zip(runs, tied, own, strict=True):
        by_time = _untied(groups, known)
        if _has_order(one.row for one in run):
            run[:] = by_time
            continue
        ways = [by_time, run]
        if all(one.actual for one in run):
            ways.append(sorted(by_time, key=lambda one: one.actual))
        strange = [sum(known[pair] <= pairs[pair] for pair in _steps(way)) for way in ways]
        if (best := strange.index(min(strange))) and strange[0] - strange[best] > 1:
            assumed["Trains whose planned times run backwards keep the way that other trains take"] += 1
            by_time = ways[best]
        run[:] = by_time


def _steps(run: Sequence[Timed]) -> list[frozenset[str]]:
    names = [name for name, _ in groupby(one.row.location for one in run)]
    return [frozenset(pair) for pair in pairwise(names)]


def _pairs(groups: list[list[Timed]]) -> Pairs:
    places = [{one.row.location for one in group} for group in groups]
    return Counter(frozenset(a | b) for a, b in pairwise(places) if len(a) == len(b) == 1 and a != b)


def _by_time(run: list[Timed]) -> list[list[Timed]]:
    """In groups whose order is not known."""
    if _has_order(one.row for one in run):
        _check_order(run)
        return [[one] for one in sorted(run, key=lambda one: (one.row.order or 0, one.row.event != "arrival"))]
    both = [one for one in run if one.planned and one.actual]
    keys: list[tuple[int, ...]] = []
    for one in run:
        if one.planned or not one.actual:  # one without a time stays behind the row above it
            keys.append(one.planned or ((*keys[-1], 0) if keys else ()))
        else:
            near = min(both, key=lambda other: abs(other.actual[0] - one.actual[0]), default=None)
            keys.append(tuple(time - (near.actual[0] - near.planned[0] if near else 0) for time in one.actual))
    groups = []
    for _, alike in groupby(sorted(zip(keys, run, strict=True), key=lambda pair: pair[0]), lambda pair: pair[0]):
        group = [one for _, one in alike]
        if all(one.actual for one in group):
            group.sort(key=lambda one: one.actual)
            groups += [list(same) for _, same in groupby(group, lambda one: one.actual)]
        else:
            groups.append(group)
    return groups


def _check_order(run: list[Timed]) -> None:
    places: dict[tuple[object, ...], Row] = {}
    for row in (one.row for one in run):
        if (other := places.setdefault((row.order, row.event), row)).location != row.location:
            raise InputError(
                f"{row.where}: call {row.order:g} of train {row.train} is at {row.location}, but at {other.location} "
                f"in {other.where.rpartition(', ')[2]}; if these are two runs, name the column that tells them apart "
                "with --column day=HEADER or --column run=HEADER"
            )


def _untied(groups: list[list[Timed]], known: Pairs) -> list[Timed]:
    run: list[Timed] = []
    for group, after in zip(groups, [*groups[1:], []], strict=True):
        names = list(dict.fromkeys(one.row.location for one in group))
        if 1 < len(names) <= 5:
            last, ahead = [one.row.location for one in run[-1:]], [[one.row.location] for one in after] or [[]]
            fits = {way: max(_fit([*last, *way, *end], known) for end in ahead) for way in permutations(names)}
            names = list(max(fits, key=fits.__getitem__))
        run += sorted(group, key=lambda one: (names.index(one.row.location), one.row.event != "arrival"))
    return run


def _fit(way: list[str], known: Pairs) -> tuple[int, int]:
    return sum(a == b for a, b in pairwise(way)), sum(known[frozenset(pair)] > 0 for pair in pairwise(way))
