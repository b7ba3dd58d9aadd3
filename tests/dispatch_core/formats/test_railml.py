import gzip
import random
import re
from datetime import UTC, date, datetime

import pytest

from dispatch_core.errors import InputError
from dispatch_core.formats.railml import read_railml
from tests.dispatch_core.formats.damaged_files import is_refused
from tests.support.damage import damaged
from tests.support.data import data

TUESDAY = date(2025, 3, 4)
PLACES = """
<infrastructure><tracks><track id="t1" name="1b"><trackTopology/></track></tracks><operationControlPoints>
<ocp id="A" name="Åmot" code="ÅMT"><geoCoord coord="60.1 10.5" epsgCode="urn:ogc:def:crs:EPSG::4326"/></ocp>
<ocp id="B" name="BK" code="BK" description="Bakke"><geoCoord coord="600000 200000" epsgCode="21781"/></ocp>
<ocp id="C" name="Cedar"><designator register="X" entry="77"/></ocp>
<ocp id="D" name="Dal"/>
</operationControlPoints></infrastructure>
<rollingstock><vehicles><vehicle id="loco" length="20"/><vehicle id="wagon" length="15.5"/></vehicles>
<formations><formation id="ore" name="Ore"><trainOrder>
<vehicleRef vehicleRef="loco"/><vehicleRef vehicleRef="wagon" vehicleCount="10"/>
</trainOrder></formation><formation id="unit" length="75"/></formations></rollingstock>
"""
CALENDAR = """
<timetablePeriods><timetablePeriod id="spring" startDate="2025-03-03" endDate="2025-03-16">
<holidays><holiday holidayDate="2025-03-06"/></holidays></timetablePeriod></timetablePeriods>
<operatingPeriods><operatingPeriod id="p" timetablePeriodRef="spring" {}>{}</operatingPeriod></operatingPeriods>
"""


def call(place, arrival="", departure="", more="", inside=""):
    times = "".join(f' {end}="{time}:00"' for end, time in (("arrival", arrival), ("departure", departure)) if time)
    return f'<ocpTT ocpRef="{place}" {more}>\n<times scope="scheduled"{times}/>{inside}</ocpTT>\n'


def part(key, *calls, more="", inside=""):
    calls = calls or (call("A", "", "08:00"), call("B", "08:10"))
    return f'<trainPart id="{key}" {more}>{inside}<ocpsTT>\n{"".join(calls)}</ocpsTT></trainPart>\n'


def train(number, *sections, kind="operational"):
    sequences = [
        f'<trainPartSequence sequence="{n}">' + "".join(f'<trainPartRef ref="{key}"/>' for key in section.split())
        for n, section in enumerate(sections, 1)
    ]
    inside = "".join(f"{sequence}</trainPartSequence>\n" for sequence in reversed(sequences))
    return f'<train id="{kind}{number}" type="{kind}" trainNumber="{number}">{inside}</train>\n'


def railml(parts, trains=(), before=""):
    timetable = f"{before}<trainParts>{''.join(parts)}</trainParts><trains>{''.join(trains)}</trains>"
    return f'<railml version="2.4" xmlns="https://www.railml.org/schemas/2018">{PLACES}<timetable>{timetable}</timetable></railml>'


@pytest.fixture
def read(tmp_path):
    def read(parts, trains=(), before="", **options):
        (tmp_path / "plan.railml").write_text(railml(parts, trains, before), encoding="utf-8")
        return read_railml(tmp_path / "plan.railml", **options)

    return read


def shown(service, kind="planned"):
    def text(time):
        return "" if time is None else datetime.fromtimestamp(time, UTC).strftime("%d %H:%M")

    return [(visit.location, *map(text, getattr(visit, kind))) for visit in service.visits]


def test_points_stops_passes_and_tracks(read):
    calls = [
        call("C", "08:20", "08:25", 'sequence="3" ocpType="stop"', '<stopDescription commercial="false"/>'),
        call("A", "", "08:00", 'sequence="1" ocpType="begin" trackRef="t1"'),
        call("B", more='sequence="2" ocpType="pass" trackInfo="3"'),
    ]
    source = read([part("p", *calls)], [train(7, "p")])
    assert [(v.location, v.planned, v.kind, v.track, v.is_listed) for v in source.services[0].visits] == [
        ("A", (None, 28_800), "stop", "1b", True),
        ("B", (None, None), "pass", "3", False),
        ("C", (30_000, 30_300), "halt", "", True),
    ]
    assert [(one.name, one.coordinates, one.aliases) for one in source.locations.values()] == [
        ("Åmot", (60.1, 10.5), ("ÅMT", "A")),
        ("Bakke", None, ("BK", "B")),
        ("Cedar", None, ("77", "C")),
    ]
    assert (source.is_daily, source.left_out) == (True, (("station", "Dal", "is on no train's way"),))


def test_a_train_of_several_parts_counts_each_once(read):
    unit = '<formationTT formationRef="unit"/>'
    parts = [
        part("front", inside=unit),
        part("rear", inside=unit),
        part("on", call("B", "", "08:15"), call("C", "08:30"), inside=unit),
        part("branch", call("B", "", "08:18"), call("D", "08:40"), more='trainNumber="9"'),
        part("loose", call("C", "", "09:00"), call("D", "09:10"), more='trainNumber="11"'),
    ]
    trains = [train("RE1", "front", "on", kind="commercial"), train(9, "rear", "branch", kind="commercial")]
    found = read(parts, [*trains, train(7, "front rear", "on")]).services
    assert [(one.number, len(one.visits), one.length_m) for one in found] == [
        ("7", 3, 150),
        ("9", 2, None),
        ("11", 2, None),
    ]
    assert shown(found[0])[1] == ("B", "01 08:10", "01 08:15")


def test_parts_that_do_not_join_up_are_not_joined(read):
    source = read([part("p"), part("q", call("C", "", "09:00"), call("D", "09:10"))], [train(7, "p", "q")])
    assert [[visit.location for visit in one.visits] for one in source.services] == [["A", "B"], ["C", "D"]]
    assert "Trains whose parts do not join up run as several (1)." in source.notes


def test_scopes(read):
    first = call("A", "", "08:00", inside='<times scope="published" departure="07:59:00"/>')
    second = call("B", inside='<times scope="published" arrival="08:10:00"/><times scope="actual" arrival="08:14:00"/>')
    source = read([part("p", first, second)], day=TUESDAY, timezone="Europe/Oslo")
    assert shown(source.services[0]) == [("A", "", "04 07:00"), ("B", "04 07:10", "")]
    assert shown(source.services[0], "actual")[1] == ("B", "04 07:14", "")
    assert "Calls with no scheduled time take the published one (1)." in source.notes
    with pytest.raises(InputError, match="actual times, but no date for them; give it with --date"):
        read([part("p", first, second)])


@pytest.mark.parametrize("offset", ["", 'arrivalDay="1" '])
def test_a_night_train_and_that_of_the_night_before(read, offset):
    last = call("B", "00:20").replace("arrival=", f"{offset}arrival=")
    parts = [part("p", call("A", "", "23:50"), last), part("q", call("B", "", "00:25"), call("C", "00:40"))]
    tonight, last_night = read(parts, [train(7, "p", "q")], day=TUESDAY).services
    assert shown(tonight) == [("A", "", "04 23:50"), ("B", "05 00:20", "05 00:25"), ("C", "05 00:40", "")]
    assert (last_night.day, shown(last_night)[2]) == (date(2025, 3, 3), ("C", "04 00:40", ""))


WEEKDAYS = '<operatingDay operatingCode="1111100">{}</operatingDay>'


@pytest.mark.parametrize(
    ("attributes", "rules", "days"),
    [
        ('bitMask="01000000000011"', "", [4, 15, 16]),
        ('bitMask="101" startDate="2025-03-10" endDate="2025-03-12"', "", [10, 12]),
        ('endDate="2025-03-10"', WEEKDAYS.format(""), [3, 4, 5, 6, 7, 10]),
        ('endDate="2025-03-09"', WEEKDAYS.format('<operatingDayDeviance operatingCode="0000000"/>'), [3, 4, 5, 7]),
        (
            "",
            '<operatingDay operatingCode="0000010"/><specialService type="include" singleDate="2025-03-04"/>'
            '<specialService type="exclude" startDate="2025-03-10" endDate="2025-03-16"/>',
            [4, 8],
        ),
        ('bitMask="01" dayOffset="1"', "", [4, 5]),
    ],
)
def test_operating_periods(read, attributes, rules, days):
    parts, before = [part("7", inside='<operatingPeriodRef ref="p"/>'), part("8")], CALENDAR.format(attributes, rules)
    sources = {day: read(parts, before=before, day=date(2025, 3, day)) for day in range(3, 17)}
    assert [day for day, source in sources.items() if source.services[0].number == "7"] == days
    assert ("train", "7", "does not run that day") in sources[13].left_out
    with pytest.raises(InputError, match=r"choose one with --date \(the timetable is for 2025-03-\d\d to 2025-03-1?\d"):
        read(parts, before=before)


def test_a_file_for_one_day_needs_no_date(read):
    before = CALENDAR.format('startDate="2025-03-04" endDate="2025-03-04"', "")
    parts = [part("7", inside='<operatingPeriodRef ref="p"/>')]
    assert read(parts, before=before).services[0].day == TUESDAY
    with pytest.raises(InputError, match="no train runs on 2025-03-05"):
        read(parts, before=before, day=date(2025, 3, 5))


def test_categories_formations_and_cancellations(read):
    before = """<categories><category id="g" code="X" trainUsage="goods"/><category id="e" deadrun="true"/>
        <category id="b" name="Bus"/></categories>"""
    parts = [
        part("1", more='categoryRef="g"', inside='<formationTT formationRef="ore" length="400"/>'),
        part("2", inside='<formationTT formationRef="ore"/>'),
        part("3", more='categoryRef="e" cancellation="true"'),
        part("4", more='categoryRef="b"'),
    ]
    source = read(parts, before=before)
    assert [(one.category, one.length_m, one.is_cancelled) for one in source.services] == [
        ("freight", 400, False),
        ("passenger", 175, False),
        ("other", None, True),
    ]
    assert ("train", "4", "is a bus") in source.left_out
    assert "Taken as passenger, unless you give them as --freight: Ore." in source.notes
    assert read(parts, before=before, freight=["ore"]).services[1].category == "freight"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            '<railML xmlns="https://www.railml.org/schemas/3.2" version="3.2"/>',
            "line 1: this is railML 3.2, and only 2",
        ),
        ("<Siri/>", "line 1: not railML, but <Siri>"),
        (railml([]), "there is no <trainPart>"),
        (railml([part("p", call("E"))]), r"line 13: unknown ocp 'E'"),
        (railml([part("p", call("A", "8h"))]), r"line 14: arrival: '8h:00' is not a time"),
        (railml([part("p")], [train(7, "q")]), r"line \d+: unknown trainPart 'q'"),
        (railml([part("p"), part("p")]), r"line \d+: the id 'p' is that of the <trainPart> in line 12 too"),
        (railml([part("p", inside='<operatingPeriodRef ref="x"/>')]), "unknown operatingPeriod 'x'"),
        ('<!DOCTYPE railml SYSTEM "railml.dtd"><railml/>', "XML entities are not allowed"),
    ],
)
def test_a_bad_file_is_refused_with_line_and_cause(tmp_path, text, cause):
    (tmp_path / "plan.railml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"plan\.railml.*{cause}"):
        read_railml(tmp_path / "plan.railml")


SAMPLE = railml(
    [
        part("p", inside='<operatingPeriodRef ref="p"/><formationTT formationRef="ore"/>'),
        part("q", call("B", "", "08:15"), call("C", more='ocpType="pass" trackInfo="2"'), call("D", "08:40")),
        part("r", call("D", "", "23:50", 'sequence="1"'), call("A", "00:30", "", 'sequence="2"')),
    ],
    [train(7, "p", "q"), train(8, "r")],
    CALENDAR.format('bitMask="1111"', WEEKDAYS.format("")),
)


def respelt(text, rng):
    def shuffled(match):
        attributes = re.findall(r'\w+="[^"]*"', match[0])
        return " " + rng.choice([" ", "\n\t"]).join(rng.sample(attributes, len(attributes)))

    text = re.sub(r'( \w+="[^"]*")+', shuffled, text)
    text = text.replace(':00"', rng.choice([':00"', '"', ':00.000"'])).replace('"', rng.choice("\"'"))
    if rng.random() < 0.5:
        text = re.sub(r"<(/?)", r"<\1r:", text).replace("xmlns=", "xmlns:r=")
    encoding = rng.choice(["UTF-8", "UTF-16", "ISO-8859-1", "windows-1252", "US-ASCII", "Shift_JIS"])
    raw = f'<?xml version="1.0" encoding="{encoding}"?>\r\n{text}'.encode(encoding, "xmlcharrefreplace")
    return gzip.compress(raw, mtime=0) if rng.random() < 0.2 else raw


def test_it_reads_the_same_however_it_is_written(tmp_path):
    (path := tmp_path / "plan.railml").write_text(SAMPLE, encoding="utf-8")
    expected = read_railml(path, TUESDAY)
    for seed in range(100):
        path.write_bytes(respelt(SAMPLE, random.Random(seed)))
        assert read_railml(path, TUESDAY) == expected, seed


def test_a_damaged_file_is_imported_or_refused_by_name(tmp_path):
    path, refused = tmp_path / "plan.railml", 0
    for seed in range(600):
        rng = random.Random(seed)
        path.write_bytes(damaged(respelt(SAMPLE, rng) if seed % 2 else SAMPLE.encode(), rng))
        refused += is_refused(read_railml, path, seed, day=rng.choice([TUESDAY, None]))
    assert 100 < refused < 590


def test_the_opentrack_export():
    source = read_railml(data("railml/opentrack-2.2-timetable.railml"))
    assert (len(source.services), sum(len(one.visits) for one in source.services)) == (50, 738)
    assert len(source.locations) + len(source.left_out) == 35
    assert source.locations["ocp-DUE"].name == "Dübendorf"
    assert source.services[0].length_m == 200
