"""The train graph as SVG: time across, stations down. The console, `solve --plot` and the report all use it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from adapter.console.corridors import GraphAxis
from adapter.console.meets import Meet

STATIC = Path(__file__).with_name("static")
Point = tuple[float, str]
"""An instant and a location."""

_TOP, _RIGHT, _BOTTOM = 34, 14, 34
_TICKS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 604_800)
_KEY = (
    ("line timetable", "timetable"),
    ("line actual other", "actual"),
    ("line plan other", "plan"),
    ("line actual passenger", "passenger"),
    ("line actual freight", "freight"),
)


class Line(NamedTuple):
    train: str
    category: str
    kind: Literal["timetable", "actual", "plan", "preview"]
    points: Sequence[Point]


class Band(NamedTuple):
    """A blockage between two locations, or at one."""

    ends: tuple[str, str]
    start: float
    end: float | None
    text: str


class Mark(NamedTuple):
    kind: Literal["meet", "safe-place", "halted"]
    point: Point
    text: str


@dataclass
class Picture:
    lines: list[Line] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    now: float | None = None
    zone: str = "UTC"
    one_track_bands: list[Band] = field(default_factory=list)
    """Where another track of the line is open."""
    planned_bands: list[Band] = field(default_factory=list)
    """Those that have not begun."""
    links: Collection[tuple[str, str]] = ()
    """The network's, both ways. One that joins two stations of a corridor may be no part of it."""
    former_numbers: dict[str, str] = field(default_factory=dict)
    """By the number that the train has now."""
    meets: list[Meet] = field(default_factory=list)


class Frame(NamedTuple):
    start: float
    end: float
    width: int = 1500
    height: int = 760


def draw(picture: Picture, corridor: GraphAxis, frame: Frame, *, standalone: bool = False) -> str:
    """A standalone drawing carries its own style; in the console the page has it."""
    return _Drawing(picture, corridor, frame).svg(standalone)


def style_of(category: str) -> str:
    return category if category in ("passenger", "freight") else "other"


def as_text(name: str) -> str:
    return escape("".join(character if character.isprintable() else " " for character in name))


class Sheet:
    """What the charts share: time runs across, to the right of a column of names."""

    def __init__(self, frame: Frame, left: int, zone: str, now: float | None) -> None:
        self.frame, self._zone, self._now = frame, ZoneInfo(zone), now
        self.left, self.right, self.bottom = left, frame.width - _RIGHT, frame.height - _BOTTOM

    def x(self, time: float) -> float:
        share = (time - self.frame.start) / (self.frame.end - self.frame.start)
        return self.left + max(-20.0, min(20.0, share)) * (self.right - self.left)

    def opening(self, name: str) -> str:
        frame = self.frame
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" class="graph" viewBox="0 0 {frame.width} {frame.height}" '
            f'width="{frame.width}" height="{frame.height}" role="img" aria-label="{name}" '
            f'data-left="{self.left}" data-right="{self.right}" data-start="{frame.start}" data-end="{frame.end}">'
        )

    def paper(self, clip: str, hatch: str) -> str:
        """With the ids of its clip path and its hatching, which two charts on one page must not share."""
        return (
            f'<defs><clipPath id="{clip}"><rect x="{self.left}" width="{self.right - self.left}" '
            f'height="{self.bottom + 4}"/></clipPath><pattern id="{hatch}" width="7" height="7" '
            'patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><path class="hatch" d="M0 0V7"/></pattern>'
            f'</defs><rect class="paper" width="{self.frame.width}" height="{self.frame.height}"/>'
        )

    def hours(self, top: int, bottom: int) -> Iterator[str]:
        """The grid between those heights, with the times above it."""
        (start, end, _, _), zone, now = self.frame, self._zone, self._now
        step = next((s for s in _TICKS_S if s / (end - start) * (self.right - self.left) >= 64), round(end - start))
        offset = datetime.fromtimestamp(start, zone).utcoffset()
        first = int(start - (start + (offset.total_seconds() if offset else 0)) % step)
        if now is not None:
            yield f'<rect class="past" y="{top}" width="{max(0, self.x(now)):.1f}" height="{bottom - top}"/>'
        for time in range(first, int(end) + step, step):
            x, local = self.x(time), datetime.fromtimestamp(time, zone)
            hour = " hour" * (local.minute == local.second == 0)
            yield f'<path class="tick{hour}" d="M{x:.0f}.5 {top}V{bottom}"/>'
            if self.left + 18 < x < self.right - 18 and (now is None or abs(x - self.x(now)) > 42):
                shape = "%H:%M:%S" if step < 60 else "%H:%M" if step < 43_200 else "%d %b"
                yield f'<text class="time" x="{x:.0f}" y="{top - 8}">{local:{shape}}</text>'
        if now is not None:
            x, local = self.x(now), datetime.fromtimestamp(now, zone)
            yield f'<path class="now" d="M{x:.1f} {top - 2}V{bottom}"/>'
            yield f'<text class="time current" x="{x:.0f}" y="{top - 8}">{local:%H:%M}</text>'


class _Drawing(Sheet):
    def __init__(self, picture: Picture, corridor: GraphAxis, frame: Frame) -> None:
        super().__init__(frame, min(150, 20 + 7 * max(map(len, corridor.levels))), picture.zone, picture.now)
        self.picture, self.corridor = picture, corridor
        self._steps = {ends for pair in pairwise(corridor.levels) for ends in (pair, pair[::-1])}

    def _is_along(self, one: str, other: str) -> bool:
        """Whether the way between two locations lies on the corridor."""
        is_short_cut = (one, other) in self.picture.links and (one, other) not in self._steps
        return one in self.corridor.levels and other in self.corridor.levels and not is_short_cut

    def y(self, location: str) -> float:
        return _TOP + self.corridor.levels[location] * (self.bottom - _TOP - 8)

    def svg(self, standalone: bool) -> str:
        parts = [
            self.opening("Train graph"),
            f"<style>{(STATIC / 'graph.css').read_text(encoding='utf-8')}</style>" if standalone else "",
            self.paper("plot", "hatch"),
            *self._stations(),
            '<g clip-path="url(#plot)"><g class="moving">',
            *self.hours(_TOP - 10, self.bottom),
            *self._bands(),
            *self._trains(),
            *self._marks(),
            "</g></g>",
            *self._key(),
            "</svg>",
        ]
        return "".join(parts)

    def _stations(self) -> Iterator[str]:
        labelled_at = -100.0
        is_tight = any(self.y(lower) - self.y(upper) < 12 for upper, lower in pairwise(self.corridor.levels))
        for name in self.corridor.levels:
            y, minor = self.y(name), " minor" * (name in self.corridor.minor)
            yield f'<path class="station{minor}" d="M{self.left} {y:.0f}.5H{self.right}" data-name="{as_text(name)}"/>'
            if y - labelled_at >= 9:
                labelled_at, short = y, name if len(name) < 20 else f"{name[:18]}…"
                kind = f"name{minor}{' tight' * is_tight}"
                yield f'<text class="{kind}" x="{self.left - 8}" y="{y + 4:.0f}">{as_text(short)}</text>'

    def _kinds_of_band(self) -> list[tuple[str, str, list[Band]]]:
        """Each with its style and its name in the key."""
        return [
            ("blocked", "blocked", self.picture.bands),
            ("one-track", "one track", self.picture.one_track_bands),
            ("planned", "planned", self.picture.planned_bands),
        ]

    def _bands(self) -> Iterator[str]:
        for style, (ends, start, end, text) in (
            (style, band) for style, _, bands in self._kinds_of_band() for band in bands
        ):
            if self._is_along(*ends):
                top, bottom = sorted(map(self.y, ends))
                top, bottom = (top - 4, bottom + 4) if top == bottom else (top, bottom)
                x, width = self.x(start), self.x(end or 2 * self.frame.end) - self.x(start)
                yield (
                    f'<rect class="{style}" x="{x:.1f}" y="{top:.1f}" width="{max(2, width):.1f}" '
                    f'height="{bottom - top:.1f}"><title>{as_text(text)}</title></rect>'
                )

    def _strokes(self, points: Iterable[Point]) -> list[list[tuple[float, float]]]:
        """The stretches of a line that lie on the corridor and in view."""
        runs: list[list[tuple[float, float]]] = []
        before = None
        for time, location in points:
            if location in self.corridor.levels:
                if before is None or not self._is_along(before, location):
                    runs.append([])
                runs[-1].append((self.x(time), self.y(location)))
            before = location
        margin = (self.right - self.left) / 2  # so that a drag shows something before the redraw
        return [
            run for run in runs if len(run) > 1 and run[-1][0] > self.left - margin and run[0][0] < self.right + margin
        ]

    def _trains(self) -> Iterator[str]:
        drawn: dict[str, list[tuple[Line, list[list[tuple[float, float]]]]]] = {}
        for line in self.picture.lines:
            if strokes := self._strokes(line.points):
                drawn.setdefault(line.train, []).append((line, strokes))
        taken: list[tuple[float, float, float]] = []
        labels = []
        for train, lines in drawn.items():
            style = style_of(lines[0][0].category)
            yield f'<g class="train" data-train="{as_text(train)}"><title>{as_text(train)}</title>'
            for line, strokes in lines:
                path = "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in stroke) for stroke in strokes)
                yield f'<path class="line {line.kind} {style}" d="{path}"/><path class="grip" d="{path}"/>'
            yield "</g>"
            running = [stroke for line, strokes in lines if line.kind != "timetable" for stroke in strokes]
            labels += self._label(train, style, running, taken)
        yield from labels

    def _label(
        self, train: str, style: str, strokes: list[list[tuple[float, float]]], taken: list[tuple[float, float, float]]
    ) -> list[str]:
        """On the first stretch of the line where it covers no other label."""
        short = train if len(train) < 13 else f"{train[:11]}…"
        if former := self.picture.former_numbers.get(train):
            short += f" (was {former if len(former) < 13 else f'{former[:11]}…'})"
        half = 5 + 3.4 * len(short)
        spots = [((x1 + x2) / 2, (y1 + y2) / 2) for s in strokes for (x1, y1), (x2, y2) in pairwise(s) if y1 != y2]
        spots += [(max(self.left + half + 2, (s[0][0] + s[-1][0]) / 2), s[0][1]) for s in strokes if not spots]
        for x, y in spots[1:] + spots[:1]:
            is_clear = all(abs(x - x0) > half + other + 2 or abs(y - y0) > 17 for x0, y0, other in taken)
            if is_clear and self.left + half < x < self.right - half:
                taken.append((x, y, half))
                return [
                    f'<g class="train label {style}" data-train="{as_text(train)}">'
                    f'<rect x="{x - half:.0f}" y="{y - 8:.0f}" '
                    f'width="{2 * half:.0f}" height="16" rx="{8 if style == "passenger" else 1}"/>'
                    f'<text x="{x:.0f}" y="{y + 4:.0f}">{as_text(short)}</text></g>'
                ]
        return []

    def _marks(self) -> Iterator[str]:
        for meet in self.picture.meets:
            if meet.location in self.corridor.levels:
                x, y, (first, second) = self.x(meet.time), self.y(meet.location), map(as_text, meet.trains)
                yield (
                    f'<g class="meeting" data-first="{first}" data-second="{second}" '
                    f'data-location="{as_text(meet.location)}">{_symbol("meet", x, y, meet.text)}'
                    f'<circle class="handle" cx="{x:.1f}" cy="{y:.1f}" r="9"><title>{as_text(meet.text)}</title>'
                    "</circle></g>"
                )
        for kind, (time, location), text in self.picture.marks:
            if location in self.corridor.levels:
                yield _symbol(kind, self.x(time), self.y(location), text)

    def _key(self) -> Iterator[str]:
        x, y = float(self.left), self.frame.height - 13
        for style, text in _KEY:
            yield f'<path class="{style}" d="M{x:.0f} {y}h24"/>'
            yield f'<text class="key" x="{x + 30:.0f}" y="{y + 4}">{text}</text>'
            x += 46 + 6.2 * len(text)
        for kind, text in (("meet", "meet"), ("safe-place", "safe place"), ("halted", "halted")):
            yield f'{_symbol(kind, x + 6, y, text)}<text class="key" x="{x + 17:.0f}" y="{y + 4}">{text}</text>'
            x += 32 + 6.2 * len(text)
        for style, text, bands in self._kinds_of_band():
            if bands or style == "blocked":
                yield f'<rect class="{style}" x="{x:.0f}" y="{y - 5}" width="16" height="10"/>'
                yield f'<text class="key" x="{x + 21:.0f}" y="{y + 4}">{text}</text>'
                x += 32 + 6.2 * len(text)


def _symbol(kind: str, x: float, y: float, text: str) -> str:
    shapes = {"meet": "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "safe-place": "m-5-5h10v10h-10z", "halted": "m0-7l7 12h-14z"}
    return f'<path class="mark {kind}" d="M{x:.1f} {y:.1f}{shapes[kind]}"><title>{as_text(text)}</title></path>'
