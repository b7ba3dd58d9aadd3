"""A reversible double line A B C D E, with a way round from B by H to D."""

NETWORK = """
name: test
format: 2
classes:
  goods: {category: freight, length_m: 300, speed_kmh: 60}
  local: {category: passenger, length_m: 100, speed_kmh: 60}
stations:
  A: {tracks: 3}
  B: {tracks: 3}
  C: {tracks: 2}
  D: {tracks: 3}
  E: {tracks: 3}
  H: {tracks: 2}
links:
  - {between: [A, B], length_m: 4000, reversible: true, tracks: {Down: {towards: B}, Up: {towards: A}}}
  - {between: [B, C], length_m: 4000, reversible: true, double: true}
  - {between: [C, D], length_m: 4000, reversible: true, double: true}
  - {between: [D, E], length_m: 4000, tracks: {Fast: {towards: E}, Middle: {}, Slow: {towards: D}}}
  - {between: [B, H], length_m: 6000}
  - {between: [H, D], length_m: 6000}
policy: {wait_outside: false}
"""
WITH_SHORT_CUT = NETWORK.replace("  H: {tracks: 2}\n", "").replace(
    "[B, H], length_m: 6000}\n  - {between: [H, D]", "[B, D]"
)
"""The way round has no station."""
