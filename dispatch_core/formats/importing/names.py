"""What the locations of a source are called, and which one a user means."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.importing.account import commonest
from dispatch_core.formats.importing.source import Source
from dispatch_core.formats.network_schema import MAX_NAME, checked_name
from dispatch_core.railway.network import Network

_STATION_WORD = re.compile(r" (station|stasjon|asema|bahnhof|bf|hbf)$")


def folded(name: str) -> str:
    """Without case, accents or stray spaces."""
    letters = unicodedata.normalize("NFKD", " ".join(name.split()).casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _spellings(source: Source, key: str) -> list[str]:
    location = source.location(key)
    return [key, location.name, *location.aliases]


def find(wanted: str, source: Source, served: Collection[str]) -> str:
    """The key of a location that trains serve, from its id, its name, or the start of its name."""
    exact, loose = unicodedata.normalize("NFC", wanted.strip()), folded(wanted)
    tests = (
        lambda key: exact in _spellings(source, key),
        lambda key: exact.casefold() in map(str.casefold, _spellings(source, key)),
        lambda key: loose in map(folded, _spellings(source, key)),
        lambda key: loose in (_STATION_WORD.sub("", folded(name)) for name in _spellings(source, key)),
        lambda key: loose and any(folded(name).startswith(loose) for name in _spellings(source, key)[1:]),
    )
    for number, test in enumerate(tests):
        found = sorted(filter(test, served))
        if len(found) == 1:
            return found[0]
        if found:
            options = (f"{_name_like(loose, source, key)} ({key})" for key in found[:5])
            raise InputError(f"{wanted!r} could be {' or '.join(options)}")
        if number == len(tests) - 2 and any(map(test, source.locations)):
            if not any(map(tests[-1], served)):
                raise InputError(f"no train that was read calls at {wanted!r}{_why_no_trains(source)}")
    raise InputError(unknown("station", wanted, [source.location(key).name for key in served]))


def _name_like(start: str, source: Source, key: str) -> str:
    names = (name for name in _spellings(source, key)[1:] if folded(name).startswith(start))
    return next(names, source.location(key).name)


def _why_no_trains(source: Source) -> str:
    return commonest(Counter(one.reason for one in source.left_out if one.what == "train"))


def unique_names(source: Source, keys: Collection[str]) -> dict[str, str]:
    """Two locations of one name are told apart by their keys."""
    counts = Counter(source.location(key).name for key in keys)
    names = {key: source.location(key).name or key for key in keys}
    return {
        key: checked_name(
            f"{name[: MAX_NAME // 2]} {key[-MAX_NAME // 2 + 1 :]}" if counts[name] > 1 else name[:MAX_NAME]
        )
        for key, name in names.items()
    }


def names_in(network: Network, source: Source, keys: Collection[str]) -> dict[str, str]:
    """The network's station for each location that it has, by any of the location's names."""
    loose: dict[str, list[str]] = defaultdict(list)
    for name in network.stations:
        loose[folded(name)].append(name)
    found = {key: name for key in keys for name in _spellings(source, key)[::-1] if name in network.stations}
    taken = set(found.values())
    for key in (key for key in keys if key not in found):
        names = {name for spelling in _spellings(source, key) for name in loose.get(folded(spelling), ())} - taken
        if len(names) == 1:
            found[key] = names.pop()
    for key in (key for key in keys if key not in found):
        short = (_STATION_WORD.sub("", folded(spelling)) for spelling in _spellings(source, key))
        if len(names := {name for one in short for name in loose.get(one, ())} - set(found.values())) == 1:
            found[key] = names.pop()
    return found
