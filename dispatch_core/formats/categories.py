"""What a railway's own word for a kind of train means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

_WORDS = {
    "bus": r"(replacement|ersatz|ersattnings)?buss?|autobus|coach|taxi|sev|schienenersatzverkehr",
    "shunting": r"shunt\w*|rangier\w*|vaxling|skifting|manoeuvre",
    "other": r"empty|ecs|deadrun|light engine|locomotive|leer\w+|lokzug|tjt|tjanstetag|tomtog|maintenance|other",
    "freight": r"freight\w*|cargo|goods\w*|gods\w*|gue?ter\w*|gt|gz|fret|merci|goederen\w*|tavara\w*|intermodal",
    "passenger": r"passenger\w*|person\w*|reise\w*|resande\w*|rst|voyageurs?|regio\w*|inter ?city|s bahn|commuter"
    r"|suburban|long distance|sprinter|ice?|ec|ir|re|rb|s",
}


def category_of(name: str) -> str | None:
    """`passenger`, `freight`, `shunting`, `other` or `bus`; none if the name does not tell."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    words = re.sub(r"[\W_]+", " ", letters).strip()
    if re.match(r"(non|not|no) ", words):
        return None
    found = [category for category, pattern in _WORDS.items() if re.search(rf"\b({pattern})\b", words)]
    if "freight" in found and "passenger" not in found:
        return "freight"
    # Freight runs without validation, so a name that could mean both does not count as freight.
    return next((category for category in found if category != "freight"), None)


class Categories:
    """The categories of one source. One that is not plain is passenger, whose advice needs validation."""

    def __init__(self, freight: Collection[str] = ()) -> None:
        self.freight = {name.casefold(): name for name in freight}
        self.seen: set[str] = set()
        self.guessed: dict[str, str | None] = {}

    def of(self, *names: str, stated: str | None = None) -> str:
        """`names` all describe one train, the most telling first. `stated` is what the source itself says of it."""
        names = tuple(filter(None, names))
        self.seen.update(name.casefold() for name in names)
        if any(name.casefold() in self.freight for name in names):
            return "freight"
        if stated:
            return stated
        name = next((name for name in names if category_of(name)), next(iter(names), ""))
        self.guessed[name] = category = category_of(name)
        return category or "passenger"

    def notes(self) -> list[str]:
        notes = [f"No train has the category {name}." for key, name in self.freight.items() if key not in self.seen]
        for category in ("freight", "shunting", "other"):
            if names := [name for name, found in self.guessed.items() if found == category != name.lower()]:
                notes.append(f"Taken as {category}: {', '.join(sorted(names))!s:.500}.")
        if names := [name for name, found in self.guessed.items() if name and not found]:
            notes.append(f"Taken as passenger, unless you give them as --freight: {', '.join(sorted(names))!s:.500}.")
        if "" in self.guessed:
            notes.append("Trains with no category are taken as passenger trains.")
        return notes
