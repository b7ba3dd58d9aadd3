"""Lengths, speeds and mileages in the units that a railway keeps them in."""

from __future__ import annotations

import re
from collections.abc import Mapping

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.values import parse_number

MILE_M = 1609.344
_CHAINS_IN_A_MILE = 80
_METRES = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    "km": 1000.0,
    **dict.fromkeys(("mi", "mile", "miles"), MILE_M),
    **dict.fromkeys(("ch", "chain", "chains"), MILE_M / _CHAINS_IN_A_MILE),
    **dict.fromkeys(("yd", "yds", "yards"), 0.9144),
    **dict.fromkeys(("ft", "feet"), 0.3048),
}
_KMH = {**dict.fromkeys(("km/h", "kmh", "kph"), 1.0), "mph": MILE_M / 1000}
_MILES_AND_REST = re.compile(r"(\d{1,5})\s*(?:m|mi|miles?)\s*(\d[\d.]*)\s*(c|ch|chains?|y|yds?|yards)", re.I | re.ASCII)
_QUARTERS = {"¼": ".25", "½": ".5", "¾": ".75"}


def parse_metres(text: str) -> float:
    """`420`, `460 yd`, `1.5 km` or `4m 03ch`."""
    return _miles_and_rest(text) or _in_units(text, _METRES, 1)


def parse_kmh(text: str) -> float:
    """`100` or `60 mph`."""
    return _in_units(text, _KMH, 1)


def parse_mph(text: str) -> float:
    """In km/h."""
    return _in_units(text, _KMH, _KMH["mph"])


def parse_km(text: str) -> float:
    """`12.5`, `7.8 mi` or `7m 62ch`."""
    if re.search(r"[\d\s]m$", text.strip(), re.I):
        raise InputError(f"{text!r:.60} could be metres or miles; write km, or mi")
    return _position_km(text, 1000)


def parse_miles(text: str) -> float:
    """In kilometres. `7.75`, `7¾` or `7m 60ch`."""
    return _position_km(re.sub(r"(?<=[\d\s¼½¾])m$", "", text.strip(), flags=re.I), MILE_M)


def _position_km(text: str, bare_m: float) -> float:
    metres = _miles_and_rest(text)
    if metres is None:
        return _in_units(text, {unit: size / 1000 for unit, size in _METRES.items()}, bare_m / 1000)
    return round(metres / 1000, 6)


def _miles_and_rest(text: str) -> float | None:
    if not (match := _MILES_AND_REST.fullmatch(text.strip())):
        return None
    rest_m = parse_number(match[2]) * _METRES["ch" if match[3][0] in "cC" else "yd"]
    if round(rest_m, 3) >= MILE_M:
        raise InputError(f"in {text!r:.60}, {match[2]} {match[3]} are a mile or more")
    return round(int(match[1]) * MILE_M + rest_m, 3)


def _in_units(text: str, units: Mapping[str, float], bare: float) -> float:
    """`bare` is the size of the unit that a number alone is in."""
    match = re.fullmatch(r"(.*[\d¼½¾])\s*([a-z/]+)", text.strip(), re.I)
    number, unit = (match[1], match[2].lower()) if match else (text, "")
    if unit and unit not in units:
        raise InputError(f"{text!r:.60} is not a number: {unknown('unit', unit, units)}")
    number = re.sub(r"\s*([¼½¾])$", lambda quarter: _QUARTERS[quarter[1]], number)
    size = units.get(unit, bare)
    return parse_number(number, -1e9) if size == 1 else round(parse_number(number, -1e9) * size, 6)
