"""The alerts that stand, and who has acknowledged them. It is all worked out from the log's entries."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Sequence
from typing import Any

from adapter.console.shift.entries import Entry
from adapter.control.outputs import Alert

_DURATION = re.compile(r"\b\d+ (min|s)\b")
_BLOCKAGE_GOES_ON = re.compile(r" (until further notice|for \d+ (min|s) more).*")


def alert_id(alert: Alert) -> str:
    """It stays the same while only a time counts up or down, trains leave a blockage, or unheard trains report."""
    text = {"cold_start": "", "blockage": _BLOCKAGE_GOES_ON.sub("", alert.text)}.get(alert.kind, alert.text)
    return hashlib.sha256(f"{alert.kind} {_DURATION.sub('', text)}".encode(errors="replace")).hexdigest()[:12]


class Alerts:
    def __init__(self) -> None:
        self.raised: dict[str, Entry] = {}
        self.acknowledged_by: dict[str, str] = {}
        self._over_since: dict[str, int] = {}

    def note(self, entry: Entry) -> None:
        if entry.step == "raised":
            self.raised[entry.alert] = entry
            self._over_since.pop(entry.alert, None)
        elif entry.step == "acknowledged":
            self.acknowledged_by[entry.alert] = entry.by
        elif entry.step == "over":
            self.raised.pop(entry.alert, None)
            self._over_since[entry.alert] = entry.time

    def forget_over_before(self, time: float) -> None:
        """Until then, one that comes back is still acknowledged, so that an alert that flickers rings once."""
        for name in [name for name, since in self._over_since.items() if since < time]:
            del self._over_since[name]
            self.acknowledged_by.pop(name, None)

    def changes(self, alerts: Sequence[Alert], now: int) -> Iterator[Entry]:
        present = {alert_id(alert): alert for alert in alerts}
        for name, entry in list(self.raised.items()):
            if name not in present:
                yield Entry(now, "alert", f"over: {entry.text}", trains=entry.trains, alert=name, step="over")
        for name, alert in present.items():
            if name not in self.raised:
                yield Entry(now, "alert", alert.text, trains=alert.trains, alert=name, step="raised")

    def shown(self, alert: Alert) -> dict[str, Any]:
        raised = self.raised.get(name := alert_id(alert))
        about = {"id": name, "since": raised and raised.time, "acknowledgedBy": self.acknowledged_by.get(name, "")}
        return alert._asdict() | about
