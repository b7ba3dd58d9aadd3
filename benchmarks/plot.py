"""Cost over time, one line for each family of instances."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping

_COLOURS = ("#0b62c4", "#19733c", "#8f5410", "#9333c8", "#c02a2a", "#008b8b", "#586472")
_LEFT, _RIGHT, _TOP, _BOTTOM = 60, 660, 30, 330
_FIRST_S, _LOWEST, _HIGHEST = 0.03, 0.85, 4.0


def cost_over_time(curves: Mapping[str, list[list[tuple[float, float]]]], seconds: float) -> str:
    """Each curve is one instance's improvements: when, and cost over best known. Both axes are logarithmic."""

    def x(time: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * math.log(time / _FIRST_S) / math.log(seconds / _FIRST_S)

    def y(ratio: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * math.log(min(ratio, _HIGHEST) / _LOWEST) / math.log(_HIGHEST / _LOWEST)

    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 740 370" width="740" '
        'font-family="sans-serif" font-size="12">',
        '<rect width="740" height="370" fill="#fff"/>',
        f'<text x="{_LEFT}" y="18">Cost over best known, geometric mean, against seconds of solving</text>',
    ]
    for ratio in (0.9, 1, 1.2, 1.5, 2, 3, 4):
        parts.append(f'<path d="M{_LEFT} {y(ratio):.0f}H{_RIGHT}" stroke="{"#444" if ratio == 1 else "#ddd"}"/>')
        parts.append(f'<text x="{_LEFT - 8}" y="{y(ratio) + 4:.0f}" text-anchor="end">{ratio}</text>')
    for time in (0.03, 0.1, 0.3, 1, 2, seconds):
        parts.append(f'<path d="M{x(time):.0f} {_TOP}V{_BOTTOM}" stroke="#eee"/>')
        parts.append(f'<text x="{x(time):.0f}" y="{_BOTTOM + 18}" text-anchor="middle">{time:g} s</text>')
    instants = [_FIRST_S * (seconds / _FIRST_S) ** (step / 80) for step in range(80)] + [seconds * 1.02]
    for number, (family, runs) in enumerate(curves.items()):
        points = [
            f"{x(min(time, seconds)):.1f},"
            f"{y(statistics.geometric_mean(min(r for at, r in run if at <= time) for run in runs)):.1f}"
            for time in instants
            if all(run[0][0] <= time for run in runs)
        ]
        colour = _COLOURS[number % len(_COLOURS)]
        parts.append(f'<polyline points="{" ".join(points)}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(
            f'<text x="{_RIGHT + 16}" y="{_TOP + 12 + 18 * number}" fill="{colour}" font-weight="bold">{family}</text>'
        )
    return "\n".join([*parts, "</svg>\n"])
