"""Fuel, distance and hours laid out in time, so that any span can be cut from them and nothing is counted twice."""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import pairwise
from statistics import median
from typing import Literal

from msgspec import Struct, structs

from steadyspeed.monitor.crosscheck.doubts import GPS, POSITION
from steadyspeed.monitor.crosscheck.motion import STRONGEST_CURRENT_KN
from steadyspeed.payloads.report import Coverage
from steadyspeed.physics.sphere import great_circle_nm
from steadyspeed.physics.wind import signed_deg
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, HOUR_S

LONGEST_BRIDGE_S = 7 * DAY_S  # beyond this a straight line says little about the track
_SHORTEST_HOLE_S = 30
_CURRENT_HOLDS_S = 2 * HOUR_S  # a tide at its strongest has this much of its run left

Source = Literal["totaliser", "periods", "entered", "bridged", "estimated", "log"]


class Piece(Struct, frozen=True, gc=False):
    """An amount, taken as spread evenly from `start` to `end`."""

    start: float
    end: float
    amount: float
    covered: float  # the share of that time for which it accounts
    source: Source
    set_nm: float = 0.0  # the part of a distance by the log that allows for the current

    def share(self, start: float, end: float) -> float:
        if start <= self.start and self.end <= end:
            return 1.0
        return max(0.0, min(end, self.end) - max(start, self.start)) / (self.end - self.start)


Series = Sequence[Piece]


def _within(series: Series, start: float, end: float) -> list[tuple[Piece, float]]:
    return [(p, p.share(start, end)) for p in series if p.start < end and p.end > start and start < end]


def amount(series: Series, start: float, end: float) -> float | None:
    pieces = _within(series, start, end)
    return sum(piece.amount * share for piece, share in pieces) if pieces else None


def coverage(series: Series, start: float, end: float) -> Coverage:
    hours = shared_hours = estimated_hours = bridged_hours = bridged_nm = by_log_hours = by_log_nm = set_nm = 0.0
    sources = set()
    for piece, share in _within(series, start, end):
        covered_hours = (piece.end - piece.start) * piece.covered * share / HOUR_S
        if piece.source == "bridged":
            bridged_hours += covered_hours
            bridged_nm += piece.amount * share
        else:
            sources.add("periods" if piece.source == "log" else piece.source)
            hours += covered_hours
            shared_hours += covered_hours if share < 1 else 0
            estimated_hours += covered_hours if piece.source == "estimated" else 0
        if piece.source == "log":
            by_log_hours += covered_hours
            by_log_nm += piece.amount * share
            set_nm += piece.set_nm * share
    qualified = {
        "by_log_hours": round(by_log_hours, 2),
        "by_log_nm": round(by_log_nm, 1),
        "set_nm": round(set_nm, 1),
        "shared_hours": round(shared_hours, 2),
        "bridged_hours": round(bridged_hours, 2),
        "bridged_nm": round(bridged_nm, 1),
        "estimated_hours": round(estimated_hours, 2),
    }
    return Coverage(
        hours=round(min(hours, (end - start) / HOUR_S), 2),  # a table's 25-hour day overlaps its neighbour
        source="mixed" if len(sources) > 1 else next(iter(sources), None),
        **{name: value for name, value in qualified.items() if value},  # a zero left out is not sent
    )


def entered(series: Series, start: float, end: float, total: float) -> Series:
    """The span with the crew's total in place of its own, spread as the measured amount was."""
    before = [_clipped(p, p.start, min(p.end, start)) for p in series if p.start < start]
    after = [_clipped(p, max(p.start, end), p.end) for p in series if p.end > end]
    inside = [_clipped(p, max(p.start, start), min(p.end, end)) for p, _ in _within(series, start, end)]
    measured = sum(piece.amount for piece in inside)
    if measured <= 0:
        return [*before, Piece(start, end, total, 1, "entered"), *after]
    scaled = [Piece(p.start, p.end, p.amount * total / measured, 0, "entered") for p in inside]
    return [*before, Piece(start, end, 0, 1, "entered"), *scaled, *after]


def _clipped(piece: Piece, start: float, end: float) -> Piece:
    share = piece.share(start, end)
    return structs.replace(piece, start=start, end=end, amount=piece.amount * share, set_nm=piece.set_nm * share)


@cache
def hours_of(name: str) -> str:
    """`me_fuel_t` covers `me_fuel_hours`."""
    return f"{name.rsplit('_', 1)[0]}_hours"


def own_amounts(periods: Iterable[Period], name: str) -> list[Piece]:
    pieces, hours_name = [], hours_of(name)
    for period in periods:
        value, hours = getattr(period, name), getattr(period, hours_name)
        if value is not None and hours != 0:
            covered = 1 if hours is None else min(1, hours / period.hours)
            estimated = period.me_fuel_estimated and name == "me_fuel_t"
            pieces.append(Piece(period.start, period.end, value, covered, "estimated" if estimated else "periods"))
    return pieces


def steaming_or_stopped(periods: Iterable[Period], name: str) -> list[Piece]:
    pieces = []
    for period in periods:
        if (hours := getattr(period, name)) is not None:
            both = (period.steaming_hours, period.stopped_hours)
            known = period.hours if None in both else sum(filter(None, both))
            if known:
                pieces.append(Piece(period.start, period.end, hours, min(1, known / period.hours), "periods"))
    return pieces


def counted(periods: Sequence[Period], name: str, total: str, since: str, scale: Callable[[Period], float]) -> Series:
    """A counter's advance wherever two readings belong to one run of it; elsewhere the periods' own amounts."""
    pieces: list[Piece] = []
    since_reading: list[Piece] = []
    last: Period | None = None
    stale = _stale(periods, name, total, since, scale)
    own = {piece.end: piece for piece in own_amounts(periods, name)}
    for period in periods:
        if period.end in own:
            since_reading.append(own[period.end])
        if getattr(period, total) is None or period.end in stale:
            continue
        if last and getattr(last, since) == getattr(period, since) is not None:
            advance = (getattr(period, total) - getattr(last, total)) * scale(period)
            since_reading = _spread(last.end, period.end, advance, since_reading)
        pieces += since_reading
        last, since_reading = period, []
    return pieces + since_reading


def _stale(
    periods: Sequence[Period], name: str, total: str, since: str, scale: Callable[[Period], float]
) -> set[float]:
    """The ends of periods in which a counter had stuck already: its run ends only once it lags its rate by a step."""
    stale = set()
    for after, (last, period) in enumerate(pairwise(periods), 1):
        if not period.samples or getattr(period, since) == getattr(last, since) or not getattr(period, name):
            continue
        for index in range(after - 1, 0, -1):
            suspect, face, earlier = periods[index], getattr(periods[index], total), getattr(periods[index - 1], total)
            if face is None or earlier is None or (face - earlier) * scale(suspect) >= (getattr(suspect, name) or 0):
                break
            stale.add(suspect.end)
            if face != earlier:
                break
    return stale


def _spread(start: float, end: float, advance: float, measured: Series) -> list[Piece]:
    """What the rate saw stays where it was seen, and the rest of the advance goes to the time that nobody saw."""
    if len(measured) == 1 and (measured[0].start, measured[0].end) == (start, end):  # nearly always
        return [Piece(start, end, advance, 1, "totaliser")]
    seen, unseen_s = sum(piece.amount for piece in measured), _unseen_s(start, end, measured)
    rest = max(0.0, advance - seen) if unseen_s >= _SHORTEST_HOLE_S else 0.0
    if rest:
        factor = 1.0
    elif seen > 0 and min(piece.amount for piece in measured) >= 0:
        factor = advance / seen
    else:
        return [Piece(start, end, advance, 1, "totaliser")]
    scaled = [Piece(p.start, p.end, p.amount * factor, p.covered, "totaliser") for p in measured]
    return scaled + _holes(start, end, measured, rest, "totaliser")


def _unseen_s(start: float, end: float, measured: Series) -> float:
    return end - start - sum((piece.end - piece.start) * piece.covered for piece in measured)


def _holes(start: float, end: float, measured: Series, total: float, source: Source) -> list[Piece]:
    """The total, spread over the time that the measured pieces leave uncovered."""
    edges = [start, *(time for p in measured for time in (p.start, p.end)), end]
    holes = [(a, b, 1.0) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > a]
    holes += [(p.start, p.end, 1 - p.covered) for p in measured if p.covered < 1]
    all_s = sum((b - a) * share for a, b, share in holes)
    return [Piece(a, b, total * (b - a) * share / all_s, share, source) for a, b, share in holes]


def ground_distance(periods: Sequence[Period], fastest_kn: float) -> list[Piece]:
    """Each period's distance; what is missing between two fixes is bridged by the straight line between them."""
    pieces: list[Piece] = []
    fixes: list[Period] = []  # the last two
    since_fix: list[Piece] = []
    sailed: dict[float, Period] = {}  # since the fix, by their starts
    for period in periods:
        since_fix += own_amounts([period], "distance_nm")
        if period.doubted and (by_log := _by_log(period)):
            since_fix.append(by_log)
        sailed[period.start] = period
        if period.lat_deg is not None and period.lon_deg is not None:
            fix = fixes[-1] if fixes else None
            if fix and any(piece.source == "log" for piece in since_fix):
                since_fix = _set_by_fix(since_fix, sailed, fix, period) or _set_as_measured(since_fix, fixes, period)
            elif fix:
                line_nm = great_circle_nm(fix.lat_deg or 0, fix.lon_deg or 0, period.lat_deg, period.lon_deg)
                since_fix += _bridge(fix.end, period.end, line_nm, since_fix, fastest_kn)
            pieces += since_fix
            fixes, since_fix, sailed = [*fixes[-1:], period], [], {}
    return pieces + (_set_as_measured(since_fix, fixes) if fixes else since_fix)


def _by_log(period: Period) -> Piece | None:
    """The miles of the time in which GPS was doubted."""
    hours = min(period.water_distance_hours or 0, period.hours - (period.distance_hours or 0))
    if GPS not in (period.doubted or "") or period.stw_kn is None or hours <= 0:
        return None
    return Piece(period.start, period.end, abs(period.stw_kn) * hours, hours / period.hours, "log")


def _hours_by_log(pieces: list[Piece]) -> list[float]:
    return [(p.end - p.start) * p.covered / HOUR_S * (p.source == "log") for p in pieces]


def _set_by_fix(pieces: list[Piece], sailed: dict[float, Period], first: Period, last: Period) -> list[Piece] | None:
    """As a navigator would: the next true fix, less the dead reckoning, is what the current did meanwhile."""
    if any(POSITION in (period.doubted or "") for period in sailed.values()):
        return None
    bows = []
    for piece in pieces:
        period = sailed[piece.start]
        course_deg = period.heading_deg if piece.source == "log" else period.cog_deg
        if course_deg is None:
            return None
        bows.append(cmath.rect(1, math.radians(course_deg)))
    lat_deg, end_lat_deg = first.lat_deg or 0, last.lat_deg or 0
    east_deg = signed_deg((last.lon_deg or 0) - (first.lon_deg or 0))
    moved_nm = 60 * complex(end_lat_deg - lat_deg, east_deg * math.cos(math.radians((lat_deg + end_lat_deg) / 2)))
    set_nm = moved_nm - sum(piece.amount * bow for piece, bow in zip(pieces, bows, strict=True))
    hours = _hours_by_log(pieces)
    all_hours = sum(hours)
    has_gap = _unseen_s(first.end, last.end, pieces) > 0.02 * (last.end - first.end)
    if has_gap or abs(set_nm) > STRONGEST_CURRENT_KN * all_hours:
        return None
    return [
        _set_to(piece, abs(piece.amount * bow + set_nm * share / all_hours)) if share else piece
        for piece, bow, share in zip(pieces, bows, hours, strict=True)
    ]


def _set_as_measured(pieces: list[Piece], before: Sequence[Period], after: Period | None = None) -> list[Piece]:
    """The current that was measured next to the doubt, for the hours nearest to it.

    Of two measurements the weaker is taken, since one may hold some of the false speed; none if they are opposed.
    """
    one, other = (before[-1], after) if after else (before[0], before[-1])
    current_kn = median((one.current_kn or 0, other.current_kn or 0, 0))
    since, until = before[-1].end + _CURRENT_HOLDS_S, (after.start - _CURRENT_HOLDS_S if after else math.inf)
    return [
        _set_to(piece, max(piece.amount + current_kn * hours * (1 - piece.share(since, until)), 0)) if hours else piece
        for piece, hours in zip(pieces, _hours_by_log(pieces), strict=True)
    ]


def _set_to(piece: Piece, distance_nm: float) -> Piece:
    return structs.replace(piece, amount=distance_nm, set_nm=distance_nm - piece.amount)


def _bridge(start: float, end: float, line_nm: float, measured: Series, fastest_kn: float) -> list[Piece]:
    unseen_s, missing_nm = _unseen_s(start, end, measured), max(0.0, line_nm - sum(p.amount for p in measured))
    if unseen_s < _SHORTEST_HOLE_S or end - start > LONGEST_BRIDGE_S or missing_nm > fastest_kn * unseen_s / HOUR_S:
        return []
    return _holes(start, end, measured, missing_nm, "bridged")
