"""The one exception that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, message or setting cannot be used. The text names the cause and, if known, the remedy."""


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is not known, and which one was probably meant."""
    names = list(known)
    same_letters = [candidate for candidate in names if candidate.casefold() == name.casefold()]
    if close := same_letters or get_close_matches(name[:100], names[:5000], n=1):
        return f"unknown {what} {name!r:.100}; did you mean {close[0]!r}?"
    return f"unknown {what} {name!r:.100}" + (f"; choose from {', '.join(names)}" if 0 < len(names) <= 12 else "")


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
