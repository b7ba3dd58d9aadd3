"""GTFS feeds and Digitraffic recordings, written from a line of text for each train."""

from datetime import date

from dispatch_core.formats.gtfs import read_gtfs_source
from dispatch_core.formats.importing.build import build

DAY = date(2025, 1, 8)
NORTHWARD = {name: (59 + number / 10, 11) for number, name in enumerate("ABCDEFGH")}


def gtfs_feed(folder, *trips, places=NORTHWARD, names=None, route_type=2, **tables):
    """Trips such as "1 A 08:00 B 08:10/08:12 C -". After the id may come `block=x`, `name=x`, `type=3` or `runs=x`.

    A time of "-" is blank, and one that ends in "p" is a pass.
    """
    rows = {
        "agency": ["agency_name,agency_timezone", "Line,Europe/Oslo"],
        "routes": ["route_id,route_type", f"R,{route_type}"],
        "calendar_dates": ["service_id,date,exception_type", "today,20250108,1", "yesterday,20250107,1"],
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"],
        "trips": ["route_id,service_id,trip_id,trip_short_name,block_id,route_type"],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"],
    }
    rows["stops"] += [f"{key},{(names or {}).get(key, key)},{at[0]},{at[1]}" for key, at in places.items()]
    for trip, *words in map(str.split, trips):
        keys, calls = (
            dict(word.split("=") for word in words if "=" in word),
            [word for word in words if "=" not in word],
        )
        details = (keys.get(key, "") for key in ("name", "block", "type"))
        rows["trips"].append(",".join(["R", keys.get("runs", "today"), trip, *details]))
        for number, (stop, text) in enumerate(zip(calls[::2], calls[1::2], strict=True)):
            times = ["" if time == "-" else f"{time}:00" for time in text.removesuffix("p").split("/")]
            closed = int(text.endswith("p"))
            rows["stop_times"].append(f"{trip},{times[0]},{times[-1]},{stop},{number},{closed},{closed}")
    folder.mkdir(exist_ok=True)
    for name, lines in (rows | tables).items():
        (folder / f"{name}.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def from_gtfs(folder, line, *trips, network=None, **more):
    return build(read_gtfs_source(gtfs_feed(folder / "feed", *trips, **more), DAY), line, network)


def finnish_train(text, **more):
    """Such as "1 A 01:00=01:02 B 01:10/01:12x C 01:20". After "=" comes the actual time, and "x" cancels the row."""
    number, *calls = text.split()
    rows = []
    for code, times in zip(calls[::2], calls[1::2], strict=True):
        for kind, time in zip(("ARRIVAL", "DEPARTURE"), (times.split("/") * 2)[:2], strict=True):
            planned, _, actual = time.removesuffix("x").partition("=")
            rows.append(
                {
                    "stationShortCode": code,
                    "type": kind,
                    "trainStopping": "/" in times,
                    "cancelled": time.endswith("x"),
                    "scheduledTime": f"2025-01-08T{planned}:00.000Z",
                    **({"actualTime": f"2025-01-08T{actual}:00.000Z"} if actual else {}),
                }
            )
    head = {"trainNumber": int(number), "departureDate": "2025-01-08", "trainCategory": "Cargo", "version": 1}
    return head | {"timeTableRows": rows[1:-1]} | more


def stations(built):
    return [name for name in built.imported.area.network.stations if "~" not in name]


def trains(built):
    return {train.id: train for train in built.imported.area.timetable.trains}


def double(built):
    return [f"{link.start}–{link.end}" for link in built.imported.area.network.links if link.double]


def account(built, what="train"):
    return {entry.name: f"{entry.outcome} {entry.detail}".strip() for entry in built.account if entry.what == what}
