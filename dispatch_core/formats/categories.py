"""What a railway's own word for a kind of train means."""

from __future__ import annotations

import re
import unicodedata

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
