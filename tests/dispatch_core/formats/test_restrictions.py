"""A restriction in an area's files covers the same track in a plan and in a simulation."""

import pytest

from adapter.bus import topics
from dispatch_core import read_area
from dispatch_core.formats.area import write_area
from tests.support.calendars import with_files
from tests.support.field import Panel, place
from tests.support.railways import area, best, line, runs

DOUBLE, BOTH_WAYS = line("A", "B", double=True), runs("1 goods A 08:00 B 08:05", "2 goods B 08:00 A 08:05")
HOUR = "start: 2025-01-06 08:00, end: 2025-01-06 09:00"


def works(more, section="restrictions"):
    return f"{section}: {{works: {{places: [{{link: [A, B]}}], {HOUR}, {more}}}}}"


@pytest.mark.parametrize(("more", "held"), [("one_direction: false", 2), ("one_direction: true", 1), ("", 1)])
def test_a_blocked_double_link_holds_the_directions_that_are_meant(more, held):
    found = area(DOUBLE, BOTH_WAYS, works(more))
    assert best(found).cost == held * 3600
    panel = Panel(found)
    assert len(panel.field.interlocking.blocked["works"]) == held
    assert {told.one_direction for told in panel.all(topics.INFRASTRUCTURE)} == {held == 1}


@pytest.mark.parametrize(("more", "warnings"), [("one_direction: false", 0), ("one_direction: true", 0), ("", 1)])
def test_a_snapshot_that_leaves_one_track_open_without_saying_so_gets_a_warning(more, warnings):
    found = with_files(DOUBLE, BOTH_WAYS, snapshot=works(more))
    assert ["does not cover the track from B to A" in warning for warning in found.warnings] == [True] * warnings


def test_a_possession_of_one_direction_leaves_the_other_open_in_a_simulation():
    found = with_files(DOUBLE, BOTH_WAYS, works("one_direction: true", "possessions"), "")
    assert list(Panel(found).field.interlocking.blocked.values()) == [set(found.network.resources(place("A>B")))]


@pytest.mark.parametrize(("more", "version"), [("one_direction: false", 1), ("one_direction: true", 2)])
def test_the_direction_is_written_in_the_oldest_format_that_has_it(tmp_path, more, version):
    found = with_files(DOUBLE, BOTH_WAYS, snapshot=works(more))
    write_area(found, tmp_path)
    assert read_area(tmp_path) == found
    assert f"format: {version}" in (tmp_path / "snapshot.yaml").read_text()


@pytest.mark.parametrize(("file", "section"), [("snapshot", "restrictions"), ("possessions", "possessions")])
@pytest.mark.parametrize(
    ("entry", "cause"),
    [("places: [{station: B}]", "is a block point"), ("places: [{link: [A, B]}], speed_kmh: 30", "needs length_m")],
)
def test_a_place_on_which_it_has_no_effect_gets_a_warning(file, section, entry, cause):
    text = f"{section}: {{works: {{{entry}, {HOUR}}}}}"
    (warning,) = with_files(line("A", "B:0", "C"), runs("1 goods A 08:00 C 08:10"), **{file: text}).warnings
    assert f"{file}.yaml, line" in warning and cause in warning
