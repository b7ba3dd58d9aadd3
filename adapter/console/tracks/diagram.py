"""The diagrams as the JSON that the page draws, in columns and rows."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from adapter.console.tracks.columns import columns_of, in_order
from adapter.console.tracks.directions import Joint, directions_of, joints_rightwards
from adapter.console.tracks.rows import StraightLine, lines_of, rows_of
from dispatch_core.railway.network import Network, Station, Track


def track_diagrams(network: Network) -> dict[str, Any]:
    """One diagram for each part of the area whose circuits hang together."""
    directions = directions_of(network)
    joints = joints_rightwards(network, directions)
    return {
        "diagrams": [_Diagram(network, part, joints, directions).as_json() for part in _parts(network, joints)],
        "routes": {name: {"signal": route.start, "circuits": route.circuits} for name, route in network.routes.items()},
    }


def _parts(network: Network, joints: Counter[Joint]) -> Iterator[list[str]]:
    """A station is never split, even if no points join its tracks."""
    neighbours = defaultdict(list)
    for one, other in joints:
        neighbours[one].append(other)
        neighbours[other].append(one)
    together = [[name for track in station.tracks for name in track.circuits] for station in network.stations.values()]
    for circuits in together:
        for circuit in circuits:
            neighbours[circuit].append(circuits[0])
            neighbours[circuits[0]].append(circuit)
    seen: set[str] = set()
    for start in [*(circuits[0] for circuits in together if circuits), *network.circuits]:
        if start not in seen:
            seen.add(start)
            part = [start]
            for circuit in part:
                new = [other for other in dict.fromkeys(neighbours[circuit]) if other not in seen]
                seen.update(new)
                part += new
            yield part


def _stem(name: str) -> str:
    return name.rstrip("0123456789")


class _Diagram:
    def __init__(self, network: Network, part: list[str], joints: Counter[Joint], directions: dict[str, int]) -> None:
        self.network, self.directions, own = network, directions, set(part)
        self.joints = Counter({joint: count for joint, count in joints.items() if joint[0] in own})
        self.stations = [s for s in network.stations.values() if any(own.intersection(t.circuits) for t in s.tracks)]
        order, self.ordered = in_order(part, self.joints)
        rank = {circuit: number for number, circuit in enumerate(order)}
        berths = [[min(t.circuits, key=rank.__getitem__) for t in _detailed(station)] for station in self.stations]
        self.columns = columns_of(order, self.ordered, berths)
        lines = lines_of(order, sorted(self.ordered, key=self._straightness, reverse=True), self.columns)
        self.line_of = {circuit: line for line in lines for circuit in line.circuits}
        self._join(lines)
        largest = max(berths, key=len, default=[])
        self.rows = rows_of(lines, list(dict.fromkeys(self.line_of[circuit] for circuit in largest)))

    def _straightness(self, joint: Joint) -> tuple[bool, float, bool, int]:
        """Circuits along one track tend to be numbered through, and the straight way over points is the faster."""
        speed = min(self.network.circuits[name].speed_kmh or 1000 for name in joint)
        is_next = self.columns[joint[1]] - self.columns[joint[0]] == 1
        return _stem(joint[0]) == _stem(joint[1]), speed, is_next, self.joints[joint]

    def _join(self, lines: list[StraightLine]) -> None:
        """A line that ends short of the points at which it joins another is drawn out to them."""
        for left, right in self.joints:
            one, other = self.line_of[left], self.line_of[right]
            if one is other:
                continue
            column = max(self.columns[left], self.columns[right])
            if self.columns[left] < self.columns[right] and left == one.circuits[-1]:
                one.last = max(one.last, column - 1)
            elif self.columns[left] < self.columns[right] and right == other.circuits[0]:
                column = self.columns[left] + 1
                other.first = min(other.first, column)
            one.branches.append((other, column))
            other.branches.append((one, column))

    def _circuit(self, name: str) -> dict[str, Any]:
        """It reaches from the left edge of column `from` to that of column `to`."""
        line = self.line_of[name]
        later = line.circuits[line.circuits.index(name) + 1 :]
        start = line.first if name == line.circuits[0] else self.columns[name]
        end = self.columns[later[0]] if later else line.last + 1
        return {"name": name, "from": start, "to": end, "row": self.rows[line]}

    def _signals(self) -> Iterator[dict[str, Any]]:
        """Each stands at one end of a circuit. Where routes only end, there is a buffer stop or the area's edge."""
        network, found = self.network, {}
        routes = [route for route in network.routes.values() if route.circuits[0] in self.columns]
        for route in routes:
            faces = self.directions[route.name]
            is_link = route.end in network.signal_places
            kind = "exit" if is_link else "signal" if route.end in network.routes_from else "end"
            found[route.end, kind == "exit"] = route.circuits[-1], faces, faces, kind
        for route in routes:
            faces, known = self.directions[route.name], found.get((route.start, False))
            if known is None or known[2] != faces:
                found[route.start, False] = route.circuits[0], -faces, faces, "signal"
        for (name, _), (circuit, side, faces, kind) in found.items():
            ends = network.link_signals.get(name.partition("/")[0]) if name in network.signal_places else None
            label = name if ends is None else f"to {ends[1]}" if kind == "exit" else f"from {ends[0]}"
            yield {"name": name, "label": label, "circuit": circuit, "side": side, "faces": faces, "kind": kind}

    def as_json(self) -> dict[str, Any]:
        joints = [joint for joint in self.joints if joint[::-1] not in self.joints or joint[0] < joint[1]]
        return {
            "circuits": [self._circuit(name) for name in self.columns],
            "joints": joints,
            "signals": list(self._signals()),
            "tracks": [
                {"station": station.name, "name": track.name, "platform": track.platform, "circuits": track.circuits}
                for station in self.stations
                for track in _detailed(station)
            ],
        }


def _detailed(station: Station) -> list[Track]:
    return [track for track in station.tracks if track.circuits]
