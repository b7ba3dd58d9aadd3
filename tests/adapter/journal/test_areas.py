"""The area that a journal keeps."""

import gzip
from dataclasses import replace

import pytest

from adapter.areas import built_in
from adapter.journal import areas
from adapter.journal.areas import is_same_area, pack_area, unpack_area
from dispatch_core import InputError, read_area
from tests.support.data import ROOT
from tests.support.railways import random_area

EXAMPLE = read_area(built_in()["example"])
PACKED = pack_area(EXAMPLE)


def test_an_area_comes_back_as_it_was_but_for_its_snapshot():
    for area in (*map(read_area, built_in().values()), *(random_area(seed, features=True) for seed in range(20))):
        unpacked = unpack_area(pack_area(area))
        assert unpacked == replace(area, snapshot=None) and is_same_area(unpacked, area)
        assert list(unpacked.network.stations) == list(area.network.stations)
    assert not is_same_area(EXAMPLE, replace(EXAMPLE, timetable=replace(EXAMPLE.timetable, trains=())))


def test_a_stored_area_still_opens():
    """Never write this file again."""
    stored = unpack_area((ROOT / "tests/fixtures/format-2/area.json.gz").read_bytes())
    assert is_same_area(stored, read_area(ROOT / "tests/fixtures/format-1/area"))


@pytest.mark.parametrize(
    "packed",
    [b"", b"no gzip", PACKED[:-3], PACKED[:50] + PACKED[51:], *map(gzip.compress, (b"", b"\xff", b'{"network": 1}'))],
    ids=range(7),
)
def test_a_damaged_area_is_bad_input(packed):
    with pytest.raises(InputError, match="the journal holds a damaged area"):
        unpack_area(packed)


def test_what_is_too_large_to_unpack_is_not_packed_either(monkeypatch):
    monkeypatch.setattr(areas, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than 1,000 bytes"):
        unpack_area(PACKED)
    with pytest.raises(InputError, match="too large for a journal"):
        pack_area(EXAMPLE)
