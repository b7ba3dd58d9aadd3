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

DETAILED = """
name: test
classes:
  goods: {category: freight, length_m: 50, speed_kmh: 60}
  local: {category: passenger, length_m: 50, speed_kmh: 60}
stations:
  A: {tracks: 2}
  B: {tracks: {1: {platform: true, circuits: [b1]}, 2: {platform: true, circuits: [b2]}}}
  C: {tracks: 2}
links: [{between: [A, B], length_m: 4000}, {between: [B, C], length_m: 4000}]
circuits: {west: 80, b1: 400, b2: 400, east: 80}
routes:
  A to 1: {from: A>B, to: 1 east, circuits: [west, b1]}
  A to 2: {from: A>B, to: 2 east, circuits: [west, b2]}
  1 to C: {from: 1 east, to: B>C, circuits: [east]}
  2 to C: {from: 2 east, to: B>C, circuits: [east]}
  C to 1: {from: C>B, to: 1 west, circuits: [east, b1]}
  C to 2: {from: C>B, to: 2 west, circuits: [east, b2]}
  1 to A: {from: 1 west, to: B>A, circuits: [west]}
  2 to A: {from: 2 west, to: B>A, circuits: [west]}
"""
"""A single line whose middle station is described by its circuits."""
