"""Small railways with double track and a second way round."""

import random
from itertools import pairwise

from tests.support.railways import CLASSES, area, runs

FLOWS = "A:2 B:2 C:2 D:2"


def network(stations=FLOWS, links="A=B B=C C=D", *, more="", classes=CLASSES, **details):
    """Links such as "A-B" (single), "A=B" (double) or "A~B" (reversible) take 300 s, or as in "A-B:500".

    `details` replace a station's entry, or add to that of a link such as `AB`.
    """
    rows = ["name: test", classes, "stations:"]
    for name, tracks in (station.split(":") for station in stations.split()):
        rows.append(f"  {name}: {details.get(name, f'{{tracks: {tracks}}}')}")
    rows.append("links:")
    for link in links.split():
        (start, kind, end), seconds = link[:3], link[4:] or 300
        keys = [f"between: [{start}, {end}]", f"run_s: {{ore: {seconds}, goods: {seconds}, local: {seconds}}}"]
        keys += {"-": [], "=": ["double: true"], "~": ["double: true", "reversible: true"]}[kind]
        rows.append(f"  - {{{', '.join([*keys, *filter(None, [details.get(start + end)])])}}}")
    return "\n".join([*rows, more])


def closed(*places, end="2025-01-06 10:00"):
    """For snapshot.yaml, with places such as "A, B"."""
    listed = ", ".join(f"{{link: [{place}]}}" for place in places)
    return f"restrictions:\n  works: {{places: [{listed}]{f', end: {end}' if end else ''}}}"


def way(schedule, train):
    return [str(passage.at.place) for passage in schedule.journeys[train].passages]


def random_junction(seed, *, opposed_locals=False):
    """A to C by B, with a way round by X. Two trains, and perhaps a track that is closed for a while."""
    rng = random.Random(seed)
    middle = rng.choice(["0", "1", "2", "2"])
    details = {"AB": f"wrong_line_s: {rng.choice([0, 40])}"}
    if middle == "0" and rng.random() < 0.5:
        details["B"] = "{crossover: true}"
    elif middle == "2" and rng.random() < 0.6:
        details["B"] = "{tracks: {Up: {towards: A, platform: true}, Down: {towards: C, platform: true}}}"
    if rng.random() < 0.3:
        details["BC"] = "tracks: {1: {towards: B}, 2: {towards: C}, 3: {}}"
    links = f"A{rng.choice('~~=')}B:{rng.randint(100, 300)} B{rng.choice('~~=')}C:{rng.randint(100, 300)}"
    layout = network(f"A:1 B:{middle} C:2 X:1", f"{links} A-X:350 X-C:350", **details)
    trains = []
    for number in "12":
        minute, stops = rng.randint(0, 5), "ABC"[:: rng.choice((1, -1))]
        if opposed_locals:
            stops = {"1": "ABC", "2": "CBA"}[number]
        calls = " ".join(f"{name} 08:{minute + 4 * call:02}" for call, name in enumerate(stops))
        trains.append(f"{number} {'local' if opposed_locals else rng.choice(['goods', 'local'])} {calls}")
    ends = rng.choice([*pairwise("ABC"), *pairwise("CBA"), None])
    return area(layout, runs(*trains), closed(", ".join(ends), end="2025-01-06 08:25") if ends else "")
