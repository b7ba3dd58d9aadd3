"""A timetable as railways print it: stations down, and a column for each train."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError, listed, unknown
from dispatch_core.formats.days import DAY_KEYS
from dispatch_core.formats.table import header_name
from dispatch_core.formats.timetable_columns import HEADERS, TIME_COLUMNS, TRAIN_COLUMNS, Listing
from dispatch_core.formats.values import date_order, parse_call_time
from dispatch_core.formats.workbook import Sheet
from dispatch_core.formats.yaml_file import raise_all
from dispatch_core.railway.network import Network
from dispatch_core.railway.timetable import DAY_S

_LABELS = HEADERS | {"a": "arrival", "d": "departure", "p": "pass", "trains": "train", "stations": "location"}
_OF_TRAIN = (*TRAIN_COLUMNS, *DAY_KEYS)
_OF_CALL = {*HEADERS.values()} - {*_OF_TRAIN, "train", "location"}
_DISTANCES = re.compile(r"(km|kilomet(re|er)s?|m|mi|miles?|mileage|ch|chains|distance|_)+")
_NO_TIME = re.compile(r"[-–—−.…·|¦│:↓↑→←\s]*")
_NAMES_DAYS = re.compile(r"\b((mon|tues|wednes|thurs|fri|satur|sun|week)days?|weekends?|mo-fr|mon-fri|sat|sun)\b", re.I)
_MARGIN = 5
"""The stations stand in one of this many first columns."""
_LONGEST_NIGHT_RUN_S = 6 * 3600
"""Times such as 00:10 above 23:50 are read upwards, across midnight, if the run is then no longer than this."""


class _Line(NamedTuple):
    number: int
    station: str
    """As written; empty if the line is about the whole train."""
    column: str
    """What it gives. Empty for times that are not labelled."""
    cells: dict[int, str]


@dataclass
class _Block:
    """A row of trains, and the lines that go with it. A sheet may have several, one below the other."""

    header: _Line
    lines: list[_Line] = field(default_factory=list)
    sides: dict[int, str] = field(default_factory=dict)
    """Where each train has a column for arrivals and one for departures: which is which."""


class _Call(NamedTuple):
    place: str
    station: str
    cells: dict[str, str]
    times: list[str]
    """Those that are not labelled."""


def read_grid(listing: Listing, sheet: Sheet, network: Network) -> bool:
    """Add the sheet's trains to the listing. False if it is no grid."""
    grid = _Grid(listing, sheet, network)
    blocks = grid.blocks()
    for block in blocks:
        grid.read(block)
    raise_all(grid.faults)
    listing.has_grid |= bool(blocks)
    return bool(blocks)


class _Grid:
    def __init__(self, listing: Listing, sheet: Sheet, network: Network) -> None:
        self.listing, self.sheet, self.network = listing, sheet, network
        self.faults: list[str] = []
        self.titles = [sheet.name]
        folded = Counter(name.casefold() for name in network.stations)
        self._any_case = {name.casefold(): name for name in network.stations if folded[name.casefold()] == 1}

    def _fault(self, line: int, column: int | None, text: str) -> None:
        self.faults.append(f"{self.listing.path}, {self.sheet.place(line, column)}: {text}")

    def _warn(self, line: int, column: int | None, text: str) -> None:
        self.listing.warnings.append(f"{self.listing.path}, {self.sheet.place(line, column)}: {text}")

    def _station(self, text: str) -> tuple[str, str] | None:
        """The station that a cell names, and what follows it in `Dunmere arr` or `Dunmere (d)`."""
        name, _, label = text.rpartition(" ")
        column = _LABELS.get(header_name(label), "")
        for written, given in ((text, ""), (name.rstrip(" ,-–") if column in _OF_CALL else "", column)):
            if station := written if written in self.network.stations else self._any_case.get(written.casefold()):
                return station, given
        return None

    def blocks(self) -> list[_Block]:
        rows = self.sheet.rows
        found = [
            (n, at) for n, (_, cells) in enumerate(rows) for at in range(_MARGIN) if self._names_station(cells, at)
        ]
        if not found:
            return []
        ((at, _),) = Counter(at for _, at in found).most_common(1)
        first = next(n for n, column in found if column == at)
        above = [[_LABELS.get(header_name(cell), "") for cell in cells] for _, cells in rows[:first]]
        if any(_heads_calls(labels) for labels in above):
            return []
        label_at, margin = self._margin(at, first)
        lines = [self._line(number, cells, at, label_at, margin) for number, cells in rows]
        top = _header_among(lines[:first], takes_any=at == 0)
        if top is None:
            return []
        self.titles += [cell for _, cells in rows[:top] for cell in cells[:_MARGIN]]
        blocks = [_Block(lines[top], [line for line in lines[:top] if line.column in _OF_TRAIN])]
        for line in (line for line in lines[top + 1 :] if line.cells or line.station in self.network.stations):
            sides = {column: _LABELS.get(header_name(text), "") for column, text in line.cells.items()}
            if len(sides) > 1 and _OF_CALL.issuperset(sides.values()) and not blocks[-1].sides:
                blocks[-1].sides = sides
            elif line.column in ("train", "location") or line[1:3] == lines[top][1:3] != ("", ""):
                blocks.append(_Block(line))
            else:
                blocks[-1].lines.append(line)
        return blocks

    def _names_station(self, cells: list[str], at: int) -> bool:
        return at < len(cells) and self._station(cells[at]) is not None

    def _margin(self, at: int, first: int) -> tuple[int | None, set[int]]:
        """The column of `arr` and `dep`, and all the columns that are no train's."""
        label_at, margin = None, {*range(at + 1)}
        for column in range(_MARGIN + 3):
            names = [header_name(cells[column]) if column < len(cells) else "" for _, cells in self.sheet.rows]
            below = [name for name in names[first:] if name]
            labels = sum(_LABELS.get(name) in _OF_CALL for name in below)
            if column != at and label_at is None and 2 * labels > len(below):
                label_at = column
            if column == label_at or any(_DISTANCES.fullmatch(name) for name in names[:first]):
                margin.add(column)
        return label_at, margin

    def _line(self, number: int, cells: list[str], at: int, label_at: int | None, margin: set[int]) -> _Line:
        name, label = (cells[n] if n is not None and n < len(cells) else "" for n in (at, label_at))
        given = {n: text for n, text in enumerate(cells) if n not in margin and not _NO_TIME.fullmatch(text)}
        if len({cell for cell in cells if cell}) == 1 and cells[0]:
            given = {}  # a heading, merged across the sheet
        column = _LABELS.get(header_name(label), label)
        if found := self._station(name):
            return _Line(number, found[0], column or found[1], given)
        name = name or ("" if label else next((cell for cell in cells[:at] if header_name(cell) in _LABELS), ""))
        if header_name(name) in _LABELS:
            return _Line(number, "", _LABELS[header_name(name)], given)
        return _Line(number, name, column, given)

    def read(self, block: _Block) -> None:
        lines = self._with_stations(block.lines)
        unserved = self._unserved_ends(lines)
        upwards, downwards, ends = [], [], []
        for name, columns in self._trains(block, lines):
            calls = self._calls(lines, columns, block.sides)
            if len(calls) < 2 and (unserved or not calls):
                has = f"only a time at {calls[0].station}" if calls else "no times"
                self._warn(block.header.number, columns[0], f"train {name} has {has}, and is left out")
                continue
            if self._runs_upwards(calls):
                calls = [call._replace(times=call.times[::-1]) for call in reversed(calls)]
                upwards.append(name)
            else:
                downwards.append(name)
            ends.append(calls[-1].station)
            rows = [self.listing.row(call.place, _cells_of(call)) for call in calls]
            rows[0][1].update(self._of_train(lines, columns), train=name)
            self.listing.tables.append(rows)
        self._warn_of_gaps(block, lines, unserved, ends)
        if upwards and downwards and not any(line.column in TIME_COLUMNS for line in lines):
            self._warn(block.header.number, None, f"read upwards, as their times fall: {listed(upwards)}")

    def _warn_of_gaps(self, block: _Block, lines: list[_Line], unserved: list[_Line], ends: list[str]) -> None:
        if unserved and ends:
            stations, last = listed(line.station for line in unserved), listed(dict.fromkeys(ends))
            text = f"no train has a time at {stations}, so each runs only between its times, and they end at {last}"
            self._warn(unserved[0].number, None, f"{text}; add the times at the termini")
        title = next((title for title in self.titles if _NAMES_DAYS.search(title)), None)
        if title and not any(line.column in DAY_KEYS for line in lines):
            text = f"the heading {title!r:.80} names days, but the trains run every day; add a row 'days'"
            self._warn(block.header.number, None, text)

    def _with_stations(self, lines: list[_Line]) -> list[_Line]:
        """A line that names no station, as that of the departures, is about the one above."""
        station, found = "", []
        for line in lines:
            station = line.station or station
            if line.station and line.station not in self.network.stations:
                self._fault(
                    line.number, None, unknown("station or row", line.station, [*self.network.stations, *_OF_TRAIN])
                )
            elif line.column and line.column not in _LABELS.values():
                self._fault(line.number, None, unknown("label", line.column, ("arr", "dep", "pass", "platform")))
            elif line.column in _OF_TRAIN:
                found.append(line._replace(station=""))
            elif not station and line.column != "note":
                self._fault(line.number, None, "the row names no station")
            elif line.column != "note":
                found.append(line._replace(station=station))
        return found

    def _unserved_ends(self, lines: list[_Line]) -> list[_Line]:
        """A timetable of departures has an empty line for each terminus."""
        listed_here = {line.station: line for line in lines if line.station}
        served = {line.station for line in lines if line.cells and line.column in ("", *TIME_COLUMNS)}
        links = Counter(start for start, _ in self.network.link_between)
        outer = [*listed_here][:1] + [*listed_here][-1:]
        return [
            line for name, line in listed_here.items() if name not in served and (links[name] == 1 or name in outer)
        ]

    def _trains(self, block: _Block, lines: list[_Line]) -> list[tuple[str, list[int]]]:
        trains: list[tuple[str, list[int]]] = []
        for column in sorted({*block.header.cells, *(column for line in lines for column in line.cells)}):
            name = block.header.cells.get(column)
            is_other_side = (
                trains
                and name in (None, trains[-1][0])
                and column in block.sides
                and block.sides[column] not in map(block.sides.get, trains[-1][1])
            )
            if is_other_side:
                trains[-1][1].append(column)
            elif name is None:
                line = next(line for line in lines if column in line.cells)
                self._fault(line.number, column, f"{line.cells[column]!r:.60} stands in a column with no train")
            elif _LABELS.get(header_name(name)) != "note":
                trains.append((name, [column]))
        return trains

    def _of_train(self, lines: list[_Line], columns: list[int]) -> dict[str, str]:
        found: dict[str, str] = {}
        for line in (line for line in lines if not line.station):
            for column in line.cells.keys() & columns:
                if found.setdefault(line.column, line.cells[column]) != line.cells[column]:
                    self._fault(line.number, column, f"{line.column}: the train already has {found[line.column]!r}")
        return found

    def _calls(self, lines: list[_Line], columns: list[int], sides: dict[int, str]) -> list[_Call]:
        calls: list[_Call] = []
        for line in (line for line in lines if line.station):
            for column in (column for column in columns if column in line.cells):
                text, given = line.cells[column], line.column or sides.get(column, "")
                if not calls or calls[-1].station != line.station:
                    calls.append(_Call(self.sheet.place(line.number, column), line.station, {}, []))
                call = calls[-1]
                if not given:
                    call.times.append(text)
                is_repeated = given and call.cells.setdefault(given, text) != text
                if is_repeated or len(call.times) + len(call.cells.keys() & {"arrival", "departure"}) > 2:
                    self._fault(
                        line.number, column, f"{text!r:.60} is one {given or 'time'} too many at {line.station}"
                    )
        return calls

    def _runs_upwards(self, calls: list[_Call]) -> bool:
        """A column is read from the top, unless only the other way makes sense."""
        top, bottom = (_timed_sides(call) for call in (calls[0], calls[-1]))
        if (top, bottom) in (({"departure"}, {"arrival"}), ({"arrival"}, {"departure"})):
            return top == {"arrival"}
        texts = [text for call in calls for text in (*call.times, *map(call.cells.get, TIME_COLUMNS)) if text]
        firsts = [next(filter(None, (*call.times, *map(call.cells.get, TIME_COLUMNS))), "") for call in calls]
        order = next(filter(None, map(date_order, texts)), None)
        try:
            times = [parse_call_time(text, ZoneInfo("UTC"), order).seconds for text in firsts]
        except InputError:
            return False  # it is named when the call is read
        down_s, up_s = _running_time(times), _running_time(times[::-1])
        if down_s is None or up_s is None:
            return up_s is not None
        return up_s < down_s and up_s <= _LONGEST_NIGHT_RUN_S


def _heads_calls(labels: list[str]) -> bool:
    """Whether it is the header, though a faulty one, of a table with a row for each call."""
    found = [label for label in labels if label in ("train", "location", "arrival", "departure")]
    return len(found) == len(set(found)) > 1


def _header_among(lines: list[_Line], *, takes_any: bool) -> int | None:
    """The line labelled `train`; or else `station`; or else the last with no label that is known."""
    filled = [number for number, line in enumerate(lines) if line.cells]
    for label in ("train", "location"):
        if labelled := [number for number in filled if lines[number].column == label]:
            return labelled[0]
    others = [
        number
        for number in filled
        if lines[number].column not in (*_OF_TRAIN, *_OF_CALL)
        and (takes_any or not lines[number].station)
        and not all(_LABELS.get(header_name(text)) in _OF_CALL for text in lines[number].cells.values())
        and not any(re.search(r"\d:\d\d", text) for text in lines[number].cells.values())
    ]
    widest = max((len(lines[number].cells) for number in others), default=0)
    return next((number for number in others if len(lines[number].cells) == widest), None)


def _timed_sides(call: _Call) -> set[str]:
    return {*call.cells.keys() & TIME_COLUMNS, *([""] if call.times else [])}


def _running_time(times: list[int]) -> int | None:
    """None if they go back, other than past midnight."""
    steps = [later - earlier for earlier, later in pairwise(times)]
    if any(-DAY_S // 2 <= step < 0 for step in steps):
        return None
    return sum(step % DAY_S if step < 0 else step for step in steps)


def _cells_of(call: _Call) -> dict[str, str]:
    free = [side for side in ("arrival", "departure") if side not in call.cells]
    return {"location": call.station, **call.cells, **dict(zip(free[::-1], call.times[::-1], strict=False))}
