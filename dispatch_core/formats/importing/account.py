"""What became of each train and station that an import has read."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from dispatch_core.errors import listed

_MOST_NAMED = 5
What = Literal["train", "station"]


class Entry(NamedTuple):
    what: What
    name: str
    outcome: Literal["imported", "left out"]
    detail: str = ""
    """Why it is left out, or what was done to it. It reads on from the name."""


class Account:
    """Each train and station is entered once. Remarks on it may come before or after."""

    def __init__(self) -> None:
        self._outcomes: list[Entry] = []
        self._remarks: dict[tuple[What, str], list[str]] = defaultdict(list)
        self.mended: Counter[str] = Counter()
        """How often each kind of time has been filled in or put right."""

    def take(self, what: What, name: str) -> None:
        self._outcomes.append(Entry(what, name, "imported"))

    def leave_out(self, what: What, name: str, reason: str) -> None:
        self._outcomes.append(Entry(what, name, "left out", reason))

    def remark(self, what: What, name: str, text: str) -> None:
        if text not in self._remarks[what, name]:
            self._remarks[what, name].append(text)

    @property
    def entries(self) -> list[Entry]:
        return [
            one._replace(detail="; ".join(filter(None, [one.detail, *self._remarks.get((one.what, one.name), ())])))
            for one in self._outcomes
        ]

    def summary(self) -> Iterator[str]:
        """The totals, and a line for each kind of thing that was left out or changed."""
        for what in ("train", "station"):
            own = [one for one in self._outcomes if one.what == what]
            taken = [one for one in own if one.outcome == "imported"]
            read, verb = f"{len(own)} {what}{'s' * (len(own) != 1)}", "is" if len(taken) == 1 else "are"
            yield f"Of {read} read, {len(taken)} {verb} imported and {len(own) - len(taken)} left out."
            groups: dict[str, list[str]] = defaultdict(list)
            for one in own:
                remarks = self._remarks.get((one.what, one.name), ()) if one.outcome == "imported" else ()
                texts = remarks or ([f"left out: {one.detail}"] if one.detail else [])
                for text in dict.fromkeys(text.partition(" (")[0] for text in texts):
                    groups[text].append(one.name)
            for text, names in groups.items():
                yield f"- {text}: {some_of(names, _MOST_NAMED)}."


def some_of(names: list[str], most: int) -> str:
    """Such as "A, B and 7 more"."""
    return listed([*names[:most], f"{len(names) - most} more"] if len(names) > most else names)


def commonest(reasons: Counter[str]) -> str:
    """Why trains are left out, to end the message of an error."""
    return "".join(f"; {count} left out, as each {reason}" for reason, count in reasons.most_common(3))
