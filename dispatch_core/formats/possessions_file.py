"""Read and write `possessions.yaml`: planned closures and speed limits, taken once or again and again."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import Field

from dispatch_core.errors import InputError
from dispatch_core.formats.days import (
    DAY_ALIASES,
    DAY_KEYS,
    FaultyDaysError,
    format_running_days,
    order_of_dates,
    parse_running_days,
)
from dispatch_core.formats.network_file import format_needed, refuse_newer_format
from dispatch_core.formats.network_schema import FORMAT, MAX_NAME, Name, PlaceEntry, Positive, Speed
from dispatch_core.formats.snapshot_file import ignored_place_keys, place_keys, places_without_effect, read_places
from dispatch_core.formats.values import DateOrder, format_clock, format_time, parse_time
from dispatch_core.formats.yaml_file import Section, YamlFile, write_yaml
from dispatch_core.railway.network import Network
from dispatch_core.railway.possessions import POSSESSION
from dispatch_core.railway.snapshot import Possession
from dispatch_core.railway.timetable import DAY_S

MAX_POSSESSIONS = 1_000
_LONGEST_NAME = MAX_NAME - len(f"{POSSESSION} 2025-01-06")
"""The id of an occurrence must be a name that the bus takes."""


class PossessionEntry(Section):
    places: list[PlaceEntry] = Field(min_length=1)
    one_direction: bool = False
    start: str
    end: str
    days: str | list[str] | None = None
    valid_from: str | None = None
    valid_until: str | None = None
    valid_to: str | None = None
    not_on: str | list[str] | None = None
    except_on: str | list[str] | None = Field(None, alias="except")
    also_on: str | list[str] | None = None
    speed_kmh: Speed | None = None
    length_m: Positive | None = None

    def day_texts(self) -> dict[str, str]:
        """By the key that the file uses."""
        values = self.model_dump(by_alias=True)
        given = {key: values[key] for key in (*DAY_KEYS, *DAY_ALIASES) if values[key]}
        if values["days"] == []:
            given["days"] = "none"
        return {key: value if isinstance(value, str) else ",".join(value) for key, value in given.items()}


class PossessionsFile(Section):
    format: int = FORMAT
    possessions: dict[Name, PossessionEntry] | None = None


def read_possessions(path: Path, network: Network, warnings: list[str] | None = None) -> tuple[Possession, ...]:
    """Raise one InputError that lists the faults. An empty file is one: it may be a failed copy."""
    file, possessions = YamlFile(path), []
    refuse_newer_format(file)
    entries = file.parse(PossessionsFile).possessions or {}
    if len(entries) > MAX_POSSESSIONS:
        raise InputError(f"{path}: {len(entries):,} possessions are more than the limit of {MAX_POSSESSIONS:,}")
    order = order_of_dates(
        text for entry in entries.values() for text in (entry.start, entry.end, *entry.day_texts().values())
    )
    for name, entry in entries.items():
        try:
            possessions.append(_possession(name, entry, network, order))
        except InputError as error:
            key = [error.key] if isinstance(error, FaultyDaysError) else []
            file.fault(("possessions", name, *key), f"possession {name}: {error}")
    file.raise_faults()
    if warnings is not None:
        for one in possessions:
            where = ("possessions", one.name)
            warnings += ignored_place_keys(file, [(where, place) for place in entries[one.name].places])
            causes = places_without_effect(one, network)
            warnings += (file.located(where, f"possession {one.name}: {cause}") for cause in causes)
            if one.days and one.days.is_never:
                warnings.append(file.located(where, f"possession {one.name} is taken on no day: {one.days}"))
    return tuple(possessions)


def _possession(name: str, entry: PossessionEntry, network: Network, order: DateOrder | None) -> Possession:
    if len(name) > _LONGEST_NAME:
        raise InputError(f"its name is longer than {_LONGEST_NAME} characters")
    if entry.length_m and not entry.speed_kmh:
        raise InputError("length_m is the stretch of a speed limit; give speed_kmh too, or remove it for a closure")
    places = read_places(entry.places, network, one_direction=entry.one_direction)
    zone, texts = ZoneInfo(network.timezone), entry.day_texts()
    for alias, key in DAY_ALIASES.items():
        if alias in texts and texts.setdefault(key, texts[alias]) != texts[alias]:
            raise FaultyDaysError(alias, f"it means the same as {key}; keep one")
    (start, is_dated), (end, end_is_dated) = (parse_time(text, zone, order) for text in (entry.start, entry.end))
    if is_dated != end_is_dated:
        raise InputError("give both start and end a date, or, if it repeats, neither")
    if is_dated and texts:
        raise FaultyDaysError(next(iter(texts)), "a possession that repeats has a start and an end without a date")
    if not is_dated and end < start < DAY_S:  # past midnight
        end += DAY_S
    if end <= start:
        remedy = "" if is_dated else "; count the hours on, as from 06:00 to 30:00 for a whole day"
        raise InputError(f"it does not end after it starts{remedy}")
    days = None if is_dated else parse_running_days(texts, order)
    return Possession(name, places, start, end, days, entry.speed_kmh, entry.length_m)


def format_times(possession: Possession, zone: ZoneInfo) -> tuple[str, str]:
    start, end = possession.start, possession.end
    if possession.days is None:
        return format_time(start, zone), format_time(end, zone)
    return format_clock(start), format_clock(end - DAY_S if 0 < end - DAY_S < start < DAY_S else end)


def write_possessions(possessions: Iterable[Possession], network: Network, path: Path) -> None:
    entries: dict[str, Any] = {}
    for one in possessions:
        start, end = format_times(one, ZoneInfo(network.timezone))
        entries[one.name] = {
            **place_keys(one.places, network),
            "start": start,
            "end": end,
            **(format_running_days(one.days) if one.days else {}),
            **{key: size for key, size in (("speed_kmh", one.speed_kmh), ("length_m", one.length_m)) if size},
        }
    write_yaml(path, {"format": format_needed(network), "possessions": entries})
