"""A heavy train that comes to a loop before the line ahead is clear."""

import time

from tests.support.railways import area, write_area

_NETWORK = """
name: test
classes:
  ore: {{category: freight, speed_kmh: 60, brake_s: 60, stop_s: 10, accelerate_s: 120, no_stop: {no_stop}}}
  goods: {{category: freight, speed_kmh: 60, penalty: 5}}
stations:
  A: {{km: 0, tracks: 2}}
  B: {{km: 10, tracks: {tracks}}}
  C: {{km: 20, tracks: 2}}
links:
  - {{between: [A, B]}}
  - {{between: [B, C]}}
policy: {{charge_line_stops: {charged}}}
"""
_ORE = "train,class,location,arrival,departure\n1,ore,A,,08:00\n1,,C,08:22,\n"
_ON_THE_LINE = "trains:\n  1: {link: [A, B], since: 2025-01-06 08:00}\n"


def closed_ahead(until, *, charged=True, tracks=2, no_stop="[]", more=""):
    """Train 1 entered A–B at 08:00, and needs 600 s for each link. B–C is closed until that time of day."""
    closure = f"restrictions:\n  works: {{places: [{{link: [B, C]}}], end: 2025-01-06 {until}}}\n"
    network = _NETWORK.format(charged=charged, tracks=tracks, no_stop=no_stop)
    return area(network, _ORE, _ON_THE_LINE + closure + more)


def meet(category="freight"):
    """Train 2 comes the other way, and is in the loop at 08:14."""
    network = _NETWORK.format(charged=True, tracks=2, no_stop="[]").replace("freight", category, 1)
    timetable = _ORE + "2,goods,C,,08:04\n2,,B,08:14,08:16\n2,,A,08:26,\n"
    return area(network, timetable, _ON_THE_LINE)


def write_line_for_now(folder):
    """Train 1 is due to leave A at this moment."""
    start, end = (time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(time.time() + offset)) for offset in (0, 1320))
    timetable = f"train,class,location,departure\n1,ore,A,{start}\n1,,C,{end}\n"
    return write_area(folder, _NETWORK.format(charged=True, tracks=2, no_stop="[]"), timetable)
