"""The shape of `network.yaml`. docs/areas.md explains it, and the JSON Schema is generated from it."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from dispatch_core.errors import InputError
from dispatch_core.formats.units import parse_km, parse_kmh, parse_metres, parse_miles, parse_mph
from dispatch_core.formats.values import MAX_SECONDS, parse_number, parse_penalty
from dispatch_core.formats.yaml_file import Section

FORMAT = 2
"""Format 2 adds the directions of tracks. A file is written as format 1 unless it needs more."""
MAX_LINK_TRACKS = 8
MAX_NAME = 100


def checked_name(name: str) -> str:
    if not 0 < len(name) <= MAX_NAME or re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", name):
        raise InputError(f"a name has 1 to {MAX_NAME} characters and no control characters, unlike {name!r:.60}")
    return name


def _number(value: Any) -> Any:
    return parse_number(value, -1e9) if isinstance(value, str) else value


def _with_unit(parse: Callable[[str], float]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(value) if isinstance(value, str) else value, float | str)


def _penalty(text: str) -> str:
    parse_penalty(text)
    return text


def _or_empty(value: Any) -> Any:
    return {} if value is None else value


def _numbered_tracks(value: Any) -> Any:
    if isinstance(value, str | int) and re.fullmatch(r"\d{1,2}", str(value), re.ASCII):
        return {str(number + 1): {"platform": True} for number in range(int(value))}
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        return {name: {"platform": True} for name in value}
    return _or_empty(value)


def _both_ways(value: Any) -> Any:
    return value if isinstance(value, list) else [value, value]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _accepts(*types: str) -> WithJsonSchema:
    return WithJsonSchema({"type": list(types)})


Name = Annotated[str, AfterValidator(checked_name), _accepts("string", "number")]
Amount = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Length = Annotated[float, Field(ge=0), _with_unit(parse_metres)]
Positive = Annotated[float, Field(gt=0), _with_unit(parse_metres)]
Speed = Annotated[float, Field(ge=1, le=1000), _with_unit(parse_kmh)]
_Mph = Annotated[float, Field(ge=1, le=1000), _with_unit(parse_mph)]
Seconds = Annotated[int, Field(ge=0, le=MAX_SECONDS), BeforeValidator(_number)]
Names = Annotated[list[Name], BeforeValidator(_as_list, json_schema_input_type=list[Name] | Name)]


class _Measured(Section):
    """A key in miles is read into kilometres, and then stands for the metric key."""

    @model_validator(mode="after")
    def _in_metric(self) -> Self:
        for imperial, metric in (("miles", "km"), ("speed_mph", "speed_kmh")):
            if (value := getattr(self, imperial, None)) is not None:
                if getattr(self, metric) not in (None, value):
                    raise InputError(f"give {metric} or {imperial}, not both")
                setattr(self, metric, value)
        return self


class ClassEntry(_Measured):
    category: Name = "unknown"
    length_m: Length = 0
    speed_kmh: Speed | None = None
    accelerate_s: Seconds = 0
    brake_s: Seconds = 0
    pass_s: Seconds = 0
    stop_s: Seconds = 0
    no_stop: list[Name] = []
    penalty: Annotated[str, AfterValidator(_penalty), _accepts("string", "number")] = "1"
    early_cost: Amount = 0
    detour_cost: Amount = 0
    cancel_cost: Amount | None = None
    speed_mph: _Mph | None = None


class TrackEntry(Section):
    length_m: Positive | None = None
    platform: bool = False
    circuits: list[Name] = []
    towards: Names = []
    links: Names = []


_Tracks = dict[Name, Annotated[TrackEntry, BeforeValidator(_or_empty, json_schema_input_type=TrackEntry | None)]]


class StationEntry(_Measured):
    km: Annotated[float, _with_unit(parse_km)] | None = None
    neighbour: Name | None = None
    crossover: bool = False
    tracks: Annotated[
        _Tracks, BeforeValidator(_numbered_tracks, json_schema_input_type=_Tracks | int | list[Name])
    ] = {}
    miles: Annotated[float, _with_unit(parse_miles)] | None = None


class LinkTrackEntry(Section):
    towards: Name | None = None


class LinkEntry(_Measured):
    between: tuple[Name, Name]
    double: bool = False
    reversible: bool = False
    wrong_line_s: Seconds = 60
    tracks: dict[
        Name, Annotated[LinkTrackEntry, BeforeValidator(_or_empty, json_schema_input_type=LinkTrackEntry | None)]
    ] = Field({}, max_length=MAX_LINK_TRACKS)
    length_m: Positive | None = None
    speed_kmh: Speed | None = None
    run_s: dict[
        Name,
        Annotated[tuple[Seconds, Seconds], BeforeValidator(_both_ways, json_schema_input_type=tuple[int, int] | int)],
    ] = {}
    speed_mph: _Mph | None = None


class CircuitEntry(_Measured):
    length_m: Positive
    speed_kmh: Speed | None = None
    speed_mph: _Mph | None = None


def _bare_length(value: Any) -> Any:
    return value if isinstance(value, dict) else {"length_m": value}


class RouteEntry(_Measured):
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    circuits: list[Name] = Field(min_length=1)
    circuit_kmh: dict[Name, Speed] = {}
    release_after: Names = []
    speed_kmh: Speed | None = None
    speed_mph: _Mph | None = None


class SignallingEntry(Section):
    aspects: Annotated[int, Field(ge=2, le=3)] = 2
    formation_s: Seconds = 0
    release_s: Seconds = 0
    release: Literal["sectional", "whole-block"] = "sectional"


class HeadwayEntry(Section):
    station: Name
    headway_s: Seconds
    cost: Amount = 1


class PlaceEntry(Section):
    """Exactly one of a link, a station (with or without a track), a route or a circuit.

    A link may have one of its tracks as a third name.
    """

    link: Annotated[tuple[Name, ...], Field(min_length=2, max_length=3)] | None = None
    wrong_line: bool = False
    station: Name | None = None
    track: Name | None = None
    route: Name | None = None
    circuit: Name | None = None


class BypassEntry(Section):
    of: PlaceEntry
    via: list[PlaceEntry] = Field(min_length=1)


class PolicyEntry(Section):
    objective: Literal["delay", "max_secondary_delay"] = "delay"
    regularity: list[HeadwayEntry] = []
    max_ways: Annotated[int, Field(ge=1, le=1000)] | None = None
    priorities: list[tuple[Name, Name]] = []
    fixed_tracks: list[Name] = []
    bypass_m: Length = 3000
    bypasses: list[BypassEntry] = []
    wait_outside: bool = True
    wrong_line_cost: Amount = 30
    likely_blockage_s: Seconds = 3600
    run_up: bool = False
    missed_call_s: Seconds = 3600
    turn_s: Seconds = 180
    charge_line_stops: bool = False


class NetworkFile(Section):
    """A meetpass area's network.yaml."""

    format: int = FORMAT
    name: Name | None = None
    timezone: str = "UTC"
    classes: dict[Name, Annotated[ClassEntry, BeforeValidator(_or_empty)]] = {}
    stations: dict[
        Name, Annotated[StationEntry, BeforeValidator(_or_empty, json_schema_input_type=StationEntry | None)]
    ] = Field(min_length=1)
    links: list[LinkEntry] = []
    circuits: dict[
        Name, Annotated[CircuitEntry, BeforeValidator(_bare_length, json_schema_input_type=CircuitEntry | float | str)]
    ] = {}
    routes: dict[Name, RouteEntry] = {}
    signalling: SignallingEntry = SignallingEntry()
    policy: PolicyEntry = PolicyEntry()
