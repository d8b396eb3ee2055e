"""The day's speed and fuel as an SVG drawing. A gap stays a gap."""

import math
from collections.abc import Iterator, Sequence

from steadyspeed.payloads.report import Report
from steadyspeed.records.times import HOUR_S, seconds

_WIDTH, _LEFT, _RIGHT = 720, 34, 14
_PANEL, _HEADING, _AXIS = 54, 27, 18

Values = Sequence[float | None]


def _ticks(values: Sequence[float]) -> list[float]:
    """A few round levels around the values, at least a tenth of their size apart from top to bottom."""
    low, high = min(values), max(values)
    spread = max(high - low, abs(high) / 10, 1)
    power = math.pow(10, math.floor(math.log10(spread / 3)))
    step = next(power * m for m in (1, 2, 5, 10) if power * m >= spread / 3)
    first = math.floor(low / step)
    return [step * i for i in range(first, max(math.ceil(high / step), first + 2) + 1)]


def _x(report: Report, hours: float) -> float:
    return round(_LEFT + (_WIDTH - _LEFT - _RIGHT) * min(hours / report.hours, 1), 1)


def _panel(report: Report, top: int, heading: str, lines: dict[str, Values]) -> Iterator[str]:
    yield f'<text class="heading" x="{_LEFT}" y="{top - 9}">{heading}</text>'
    known = [value for values in lines.values() for value in values if value is not None]
    if not known:
        yield f'<text x="{_WIDTH / 2}" y="{top + _PANEL / 2}" text-anchor="middle">not measured</text>'
        return
    ticks = _ticks(known)

    def y(value: float) -> float:
        return round(top + _PANEL * (ticks[-1] - value) / (ticks[-1] - ticks[0]), 1)

    for hour, value in enumerate(next(iter(lines.values()))):
        if value is None:
            left, width = _x(report, hour), _x(report, hour + 1) - _x(report, hour)
            yield f'<rect class="gap" x="{left}" y="{top}" width="{width:.1f}" height="{_PANEL}"/>'
    for tick in ticks:
        yield f'<path class="grid" d="M{_LEFT} {y(tick)}H{_WIDTH - _RIGHT}"/>'
        yield f'<text x="{_LEFT - 6}" y="{y(tick) + 3:.1f}" text-anchor="end">{tick:,g}</text>'
    for style, values in reversed(lines.items()):
        steps = (
            f"{'L' if hour and values[hour - 1] is not None else 'M'}{_x(report, hour)} {y(v)}H{_x(report, hour + 1)}"
            for hour, v in enumerate(values)
            if v is not None
        )
        yield f'<path class="{style}" d="{"".join(steps)}"/>'


def _clock(report: Report, y: int) -> Iterator[str]:
    start_hours = seconds(report.start) / HOUR_S + report.utc_offset_hours
    every = 3 if report.hours > 8 else 1
    for hour in range(math.ceil(start_hours / every) * every, math.floor(start_hours + report.hours + 0.01) + 1, every):
        yield f'<text x="{_x(report, hour - start_hours)}" y="{y}" text-anchor="middle">{hour % 24:02}:00</text>'


def day_chart(report: Report) -> str:
    if (chart := report.chart) is None or not report.hours:
        return ""
    speed: dict[str, Values] = {"speed": chart.speed_kn}
    speed_heading, fuel_heading = "Speed, kn", "Main engine, kg/h"
    if report.performance and report.performance.economy_speed_kn is not None:
        speed["guide"] = [report.performance.economy_speed_kn] * len(chart.speed_kn)
        speed_heading += '<tspan class="key" dx="12">- - - economy speed</tspan>'
    if any(chart.expected_kg_h):
        fuel_heading += '<tspan class="key" dx="12">- - - expected</tspan>'
    if None in chart.speed_kn or None in chart.me_fuel_kg_h:
        speed_heading += '<tspan class="key" dx="12">shaded: no record</tspan>'
    height = 2 * (_HEADING + _PANEL) + _AXIS
    parts = (
        *_panel(report, _HEADING, speed_heading, speed),
        *_panel(
            report, 2 * _HEADING + _PANEL, fuel_heading, {"fuel": chart.me_fuel_kg_h, "guide": chart.expected_kg_h}
        ),
        *_clock(report, height - 3),
    )
    label = "Hourly speed and main engine fuel, by ship's time"
    return f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{label}">{"".join(parts)}</svg>'
