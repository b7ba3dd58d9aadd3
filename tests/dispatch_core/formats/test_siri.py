import gzip
import io
import random
import re
import zipfile
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

from dispatch_core.errors import InputError
from dispatch_core.formats import xml_stream
from dispatch_core.formats.importing.source import LeftOut, Times
from dispatch_core.formats.siri import read_delivery, read_siri
from dispatch_core.formats.siri_news import updated
from tests.dispatch_core.formats.damaged_files import is_refused
from tests.support.damage import damaged
from tests.support.data import data

NOON = "2025-03-04T12:00:00+01:00"


def at(clock, day=4):
    return int(datetime.fromisoformat(f"2025-03-{day:02}T{clock}+01:00").timestamp())


def tags(**values):
    def written(value):
        return f"2025-03-04T{value}:00+01:00" if re.fullmatch(r"\d\d:\d\d", str(value)) else value

    return "".join(f"<{tag}>{written(value)}</{tag}>\n" for tag, value in values.items() if value is not None)


def call(name, arrival=None, departure=None, **more):
    usual = {"StopPointRef": f"id-{name}", "StopPointName": name}
    return tags(**usual | {"AimedArrivalTime": arrival, "AimedDepartureTime": departure} | more)


def journey(number, estimated=None, recorded=(), **more):
    if estimated is None:
        estimated = [call("Ås", None, "12:10"), call("Bø", "12:20", "12:21"), call("Eik", "12:30")]
    lists = {
        f"{kind}Calls": "".join(tags(**{f"{kind}Call": one}) for one in calls)
        for kind, calls in (("Recorded", recorded), ("Estimated", estimated))
    }
    usual = {"DatedVehicleJourneyRef": f"journey-{number}", "VehicleRef": number, "IsCompleteStopSequence": "true"}
    return tags(EstimatedVehicleJourney=tags(**usual | more | lists))


def siri(*journeys, now=NOON, more="false"):
    delivery = tags(EstimatedJourneyVersionFrame="".join(journeys))
    inside = tags(ServiceDelivery=tags(ResponseTimestamp=now, MoreData=more, EstimatedTimetableDelivery=delivery))
    return f'<Siri xmlns="http://www.siri.org.uk/siri" version="2.0">\n{inside}</Siri>'


def read(*journeys, **options):
    return read_delivery(siri(*journeys).encode(), **options).source


def way(service):
    return [visit.location for visit in service.visits]


def test_recorded_and_estimated_calls_make_one_train():
    recorded = [call("Ås", None, "11:50", ActualDepartureTime="11:52", DeparturePlatformName="2")]
    estimated = [call("Bø", "12:05", ExpectedArrivalTime="12:07", ArrivalPlatformName="1")]
    text = siri(journey("41", estimated, recorded, ServiceFeatureRef="freightTrain"), more="true")
    delivery = read_delivery(text.encode())
    (train,) = delivery.source.services
    assert (train.number, train.day, train.category) == ("41", date(2025, 3, 4), "freight")
    assert [(v.location, v.planned, v.expected, v.actual, v.track) for v in train.visits] == [
        ("Ås", Times(None, at("11:50")), Times(), Times(None, at("11:52")), "2"),
        ("Bø", Times(at("12:05")), Times(at("12:07")), Times(), "1"),
    ]
    assert (delivery.timestamp, delivery.more_data, delivery.source.timezone) == (at("12:00"), True, "Etc/GMT-1")


def test_an_actual_time_in_the_future_is_only_expected():
    recorded = [call("Ås", "11:58", "12:03", ActualArrivalTime="11:59", ActualDepartureTime="12:04")]
    source = read(journey("1", [], recorded))
    visit = source.services[0].visits[0]
    assert (visit.actual, visit.expected) == (Times(at("11:59")), Times(None, at("12:04")))
    assert "Actual times that lie after the response are taken as only expected (1)." in source.notes


def test_a_call_that_departs_before_it_arrives_is_passed_on_as_it_is():
    assert read(journey("1", [call("Ås", "12:10", "12:09")])).services[0].visits[0].planned == (
        at("12:10"),
        at("12:09"),
    )


def test_a_call_in_both_lists_is_one_visit():
    recorded = [call("Ås", "11:58", ActualArrivalTime="11:59", Order=1)]
    (train,) = read(journey("1", [call("Ås", None, "12:03", Order=1), call("Bø", "12:09", Order=2)], recorded)).services
    assert way(train) == ["Ås", "Bø"]
    assert (train.visits[0].planned, train.visits[0].actual) == ((at("11:58"), at("12:03")), (at("11:59"), None))


def test_the_quays_and_the_code_of_a_station_are_one_location():
    source = read(
        journey("1", [call("Ås", None, "12:10", StopPointRef="NSR:Quay:1"), call(None, StopPointRef="de:1:77:0:1")]),
        journey("2", [call(None, StopPointRef="de:1:77:0:2"), call("Ås", "12:40", StopPointRef="ÅS")]),
        journey("3", [call(None, None, "13:10", StopPointRef="NSR:Quay:1")]),
    )
    assert [way(train) for train in source.services] == [["Ås", "de:1:77"], ["de:1:77", "Ås"], ["Ås"]]
    assert source.locations["Ås"].aliases == ("NSR:Quay:1", "ÅS")
    later = read(journey("4", [call(None, None, "14:00", StopPointRef="ÅS")]), known=source.locations)
    assert way(later.services[0]) == ["Ås"]


@pytest.mark.parametrize(("orders", "expected"), [((10, 2, 3), "BCA"), ((3, None, 1), "ABC"), ((1, 1, 1), "ABC")])
def test_order_counts_only_if_every_call_has_its_own(orders, expected):
    calls = [call(name, "12:10", Order=order) for name, order in zip("ABC", orders, strict=True)]
    assert way(read(journey("1", calls)).services[0]) == list(expected)


def test_passing_points_and_halts():
    closed = {"ArrivalBoardingActivity": "noAlighting", "DepartureBoardingActivity": "noBoarding"}
    calls = [
        call("A", None, "12:10", ArrivalBoardingActivity="noAlighting"),
        call("B", "12:15", "12:15", ArrivalBoardingActivity="passThru"),
        call("C", "12:20", "12:25", **closed),
        call("D", "12:30", "12:30", **closed),
    ]
    assert [visit.kind for visit in read(journey("1", calls)).services[0].visits] == ["stop", "pass", "halt", "pass"]


def test_cancellations_of_a_journey_of_its_end_and_of_one_stop():
    first, gone = call("A", None, "12:10"), {"Cancellation": "true"}
    source = read(
        journey("1", **gone),
        journey("2", [first, call("B", "12:20", "12:21", DepartureStatus="cancelled"), call("C", "12:30", **gone)]),
        journey("3", [first, call("B", "12:20", "12:21", **gone), call("C", "12:30")]),
    )
    assert [train.is_cancelled for train in source.services] == [True, False, False]
    cut, through = ([(v.arrival_cancelled, v.departure_cancelled) for v in t.visits] for t in source.services[1:])
    assert cut == [(False, False), (False, True), (True, True)]
    assert through == [(False, False)] * 3
    assert source.services[2].visits[1].kind == "pass"


def test_the_latest_of_a_journey_wins_wherever_it_stands():
    new = journey("1", [call("A", None, "12:10", ExpectedDepartureTime="12:15")], RecordedAtTime="11:59")
    old = journey("1", [call("A", None, "12:10", ExpectedDepartureTime="12:11")], RecordedAtTime="11:50")
    for both in ((new, old), (old, new), (old.replace("journey-1", "1:2025-03-04"), new)):
        (train,) = read(*both).services
        assert (train.visits[0].expected.departure, train.version) == (at("12:15"), at("11:59"))


def test_news_of_some_calls_keeps_the_others():
    news = journey("1", [call("Bø", ExpectedArrivalTime="12:26")], IsCompleteStopSequence="false")
    (train,) = read(journey("1"), news).services
    assert way(train) == ["Ås", "Bø", "Eik"]
    assert (train.visits[1].planned.arrival, train.visits[1].expected.arrival) == (at("12:20"), at("12:26"))
    poll = read_delivery(siri(news).encode())
    assert poll.partial == {("1", date(2025, 3, 4))}
    assert updated(read(journey("1")).services[0], poll.source.services[0]) == train


def test_a_cancellation_without_calls_reaches_its_journey():
    (train,) = read(journey("1"), journey("1", [], Cancellation="true", IsCompleteStopSequence=None)).services
    assert (train.is_cancelled, len(train.visits)) == (True, 3)


def test_the_operating_day_is_the_frame_or_else_the_local_date_of_the_start():
    calls = [call("A", None, "00:10")]
    framed = tags(DataFrameRef="2025-03-03", DatedVehicleJourneyRef="x")
    source = read(journey("1", calls), journey("2", calls, FramedVehicleJourneyRef=framed))
    assert [train.day for train in source.services] == [date(2025, 3, 4), date(2025, 3, 3)]


def test_a_vehicle_that_makes_two_journeys_is_not_one_train():
    back = journey("2", [call("Eik", None, "13:00")], VehicleRef="unit 7")
    numbered = journey("3", VehicleRef="unit 8", TrainNumbers=tags(TrainNumberRef="803"))
    trains = read(journey("1", VehicleRef="unit 7"), back, numbered).services
    assert [(t.number, t.stock) for t in trains] == [("journey-1", "unit 7"), ("journey-2", "unit 7"), ("803", "")]


def test_other_modes_are_left_out_and_named():
    source = read(
        journey("1", VehicleMode="rail"), journey("2", VehicleMode="ferry"), journey("3", ServiceFeatureRef="bus")
    )
    assert [train.number for train in source.services] == ["1"]
    assert source.left_out == (
        LeftOut("train", "2", "has the vehicle mode ferry"),
        LeftOut("train", "3", "is a replacement bus"),
    )


def test_a_bad_journey_stops_a_file_but_not_a_poll(tmp_path):
    text = siri(journey("1", [call("A", None, "soon")]), journey("2"))
    line = text[: text.index("soon")].count("\n") + 1
    (tmp_path / "et.xml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"et\.xml, line {line}: <AimedDepartureTime>: 'soon' is not a date"):
        read_siri(tmp_path / "et.xml")
    source = read_delivery(text.encode()).source
    assert ([t.number for t in source.services], source.left_out) == (["2"], (("train", "1", "cannot be read"),))
    assert f"line {line}" in source.notes[-1]


def test_times_without_an_offset_need_the_zone():
    text = siri(journey("1")).replace(":00+01:00</Aimed", ":00</Aimed").encode()
    assert "--timezone" in read_delivery(text).source.notes[-1]
    assert read_delivery(text, timezone="Europe/Oslo").source.services == read(journey("1")).services


def test_a_poll_may_be_empty():
    assert read().services == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        (siri(journey("1"))[:-40], "it is cut short"),
        ('<!DOCTYPE Siri [<!ENTITY a "b">]><Siri>&a;</Siri>', "line 1: XML entities are not allowed"),
        ("<html><body>Sign in</body></html>", "not a SIRI Estimated Timetable, but <html>"),
        ("<Siri><ServiceDelivery><VehicleMonitoringDelivery/></ServiceDelivery></Siri>", "<VehicleMonitoringDelivery>"),
        ("<Envelope><Fault><faultstring>No key</faultstring></Fault></Envelope>", "reports an error: No key"),
        ("<Siri><ErrorCondition><AccessNotAllowedError/></ErrorCondition></Siri>", "AccessNotAllowedError"),
        ("<a>" * 200, "nested deeper"),
        ('<?xml version="1.0" encoding="rot13"?><a>\udce5</a>', "unknown encoding 'rot13'"),
        ("<a>\n\udce5 </a>", "line 2: byte 0xe5 is not utf-8"),
    ],
)
def test_what_is_not_a_delivery_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_delivery(text.encode(errors="surrogateescape"))


def test_the_limit_on_size_holds_for_what_is_unpacked(monkeypatch):
    monkeypatch.setattr(xml_stream, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read_delivery(gzip.compress(b"<Siri>" + b" " * 2**21 + b"</Siri>"))


class Trickle(io.BytesIO):
    def read(self, size=-1):
        return super().read(1)


def respelt(text, rng):
    def moved(match):
        zone = rng.choice([UTC, timezone(timedelta(hours=5, minutes=30)), timezone(timedelta(hours=-3))])
        written = datetime.fromisoformat(match[0]).astimezone(zone)
        return written.isoformat(timespec=rng.choice(["seconds", "microseconds"])).replace("+00:00", "Z")

    text = re.sub(r"2025-[^<]*", moved, text)
    text = text.replace(">true<", rng.choice([">true<", ">1<", "> true\n<"]))
    if rng.random() < 0.5:
        text = re.sub(r"<(/?)(?=[A-Z])", r"<\1s:", text).replace("xmlns=", "xmlns:s=")
    if rng.random() < 0.5:
        text = f'<e:Envelope xmlns:e="urn:soap"><e:Body><!-- answer -->{text}</e:Body></e:Envelope>'
    declared, encoding = rng.choice(
        [
            ("UTF-8", "utf-8-sig"),
            ("UTF-16", "utf-16"),
            ("UTF-16", "utf-8"),
            ("ISO-8859-1", "latin-1"),
            ("latin1", "utf-8"),
        ]
    )
    text = rng.choice(["", "\n"]) + f'<?xml version="1.0" encoding="{declared}"?>\n{text}'
    raw = text.replace("\n", rng.choice(["\n", "\r\n", " "])).encode(encoding)
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("et.xml"), raw)
    return rng.choice([raw, raw, gzip.compress(raw, mtime=0), zipped.getvalue()])


SAMPLE = siri(
    journey("1", recorded=[call("Vå", None, "11:50", ActualDepartureTime="11:51")]), journey("2", Cancellation="true")
)


def test_it_reads_the_same_however_it_is_written():
    expected = read_delivery(SAMPLE.encode(), timezone="Europe/Oslo")
    for seed in range(60):
        raw = respelt(SAMPLE, random.Random(seed))
        assert read_delivery(Trickle(raw) if seed % 2 else raw, timezone="Europe/Oslo") == expected, seed


def test_a_damaged_file_is_imported_or_refused_by_name(tmp_path):
    path, refused = tmp_path / "et.xml", 0
    for seed in range(600):
        rng = random.Random(seed)
        path.write_bytes(damaged(respelt(SAMPLE, rng) if seed % 2 else SAMPLE.encode(), rng))
        refused += is_refused(read_siri, path, seed)
    assert 100 < refused < 590


def test_bane_nor():
    source = read_siri(data("siri/bane-nor-2018-08.xml"))
    assert (len(source.services), [one.reason for one in source.left_out]) == (143, ["is a replacement bus"])
    assert sum(train.category == "freight" for train in source.services) == 31
    assert {"SBO", "NSR:Quay:149"} == set(source.locations["Sarpsborg"].aliases)
    actual = [time for train in source.services for visit in train.visits for time in visit.actual if time]
    assert max(actual) <= source.recorded_until
