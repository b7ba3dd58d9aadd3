"""Which column of a recording holds what: as the user says, or else as its header makes plain."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence

from dispatch_core.errors import InputError, unknown

_PLANNED = "(planned|plan|scheduled?|sched|timetabled?|booked|aimed|soll|wtt)"
_EXPECTED = "(expected|exp|estimated|est|forecast|predicted)"
_ACTUAL = "(actual|act|real|observed|recorded|ist)"
_ENDS = {"_arrival": "(arrival|arr|ankunfts?|an)", "_departure": "(departure|dep|abfahrts?|ab)", "": ""}
_TIME = "(time|datetime|timestamp|zeit)?"
_PLACE = "(station|stop|location|point|stoppoint|bahnhof|haltestellen?)"


def _times(name: str, word: str) -> dict[str, list[str]]:
    return {
        f"{name}{suffix}": [f"{word}{_TIME}{end}{_TIME}|{end}{_TIME}{word}{_TIME}"] for suffix, end in _ENDS.items()
    }


_HEADERS: dict[str, list[str]] = {  # without spaces and accents; the likelier first
    "train": ["train(number|num|no|nr)|zug(nummer|nr)|tag(nummer|nr)|tog(nummer|nr)", "train|zug", "trainid|headcode"],
    "day": ["(operating|operation|service|start|departure|run|traffic)(day|date)|betriebstag|datdep", "day|date|datum"],
    "run": ["(run|journey|trip)id|taglank|fahrtbezeichner"],
    "location": [f"{_PLACE}name", "location|station|bahnhof|haltestelle|plats", "stop|point"],
    "code": [f"{_PLACE}(short)?code|platssignatur|tiploc", f"{_PLACE}id"],
    **_times("planned", _PLANNED),
    **_times("expected", _EXPECTED),
    **_times("actual", _ACTUAL),
    "event": ["event(type)?|activity(type)?|arrdep|riktningny"],
    "order": ["(stop|call)?(order|sequence|seq)(number|no)?|(stop|call)index", "index"],
    "track": ["(planned|commercial)?(track|platform)(number|no)?|gleis|spar|spor"],
    "category": ["(train)?category|traintype|tagslag|(zug)?gattung"],
    "stops": ["(is)?(real|commercial|passenger)stop|isstop|stops|(train)?stopping"],
    "passes": ["(is)?pass(es|ing|through)?|durchfahrt(tf)?"],
    "valid": ["(is)?valid"],
    "cancelled": ["(is)?cancell?ed|faelltaus(tf)?"],
    "arrival_cancelled": ["arr(ival)?cancell?ed"],
    "departure_cancelled": ["dep(arture)?cancell?ed"],
    "latitude": [f"{_PLACE}?lat(itude?)?"],
    "longitude": [f"{_PLACE}?(lon|lng|long|longitude?)"],
    "length_m": ["(train)?lengthm"],
}
_HEADERS["planned"].append("plandatumtid")
_HEADERS["actual"].append("utfdatumtid")
FIELDS = tuple(_HEADERS)
TIME_FIELDS = tuple(f"{kind}{suffix}" for kind in ("planned", "expected", "actual") for suffix in _ENDS)


def plain(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text.casefold()))


def check_fields(given: Mapping[str, str]) -> None:
    for name in given:
        if name not in FIELDS:
            raise InputError(f"--column: {unknown('field', name, FIELDS)} (the fields are {', '.join(FIELDS)})")


def columns_of(header: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    """The position of each field that is found. One that is given as empty is not looked for."""
    names = [plain(text) for text in header]
    found: dict[str, int] = {}
    for name, wanted in given.items():
        exact = [n for n, text in enumerate(header) if text == wanted]
        alike = exact or [n for n, text in enumerate(names) if text == plain(wanted)]
        if wanted and len(alike) == 1:
            found[name] = alike[0]

    def guess(name: str, *patterns: str) -> None:
        for pattern in () if name in given or name in found else patterns:
            alike = [n for n, text in enumerate(names) if n not in found.values() and re.fullmatch(pattern, text)]
            if len(alike) == 1:
                found[name] = alike[0]
            if alike:
                return

    for name in FIELDS:
        guess(name, *_HEADERS[name], plain(name))
    for suffix, end in _ENDS.items():
        planned, expected, actual = (f"{kind}{suffix}" for kind in ("planned", "expected", "actual"))
        if end and (planned in found) != (actual in found):  # a bare "arrival" is whichever of the two is missing
            guess(actual if planned in found else planned, f"{end}{_TIME}")
        if planned not in found and planned not in given and expected in found and expected not in given:
            found[planned] = found.pop(expected)
    if "location" not in found and "location" not in given and "code" in found:
        found["location"] = found.pop("code")
    if "train" not in found and "train" not in given and "run" in found:
        found["train"] = found.pop("run")
    if "planned" in found:
        guess("event", "type")
    return found


def lacking(found: Mapping[str, int]) -> list[str]:
    """The fields that a recording cannot do without."""
    missing = [name for name in ("train", "location") if name not in found]
    if not found.keys() & {"planned", "planned_arrival", "planned_departure"}:
        missing.append("planned_departure")
    return missing


def doubtful(header: Sequence[str], found: Mapping[str, int]) -> dict[str, list[str]]:
    """The fields that were not guessed because several headers would do."""
    free = [text for n, text in enumerate(header) if n not in found.values()]
    alike = {
        name: [text for text in free if any(re.fullmatch(pattern, plain(text)) for pattern in _HEADERS[name])]
        for name in FIELDS
        if name not in found
    }
    return {name: texts for name, texts in alike.items() if len(texts) > 1}
