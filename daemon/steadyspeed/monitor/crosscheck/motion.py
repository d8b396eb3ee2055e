"""GPS, log, gyro and engine all tell how she moves. Where they differ by more than a current, one is the odd one."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from msgspec import Struct

from steadyspeed.monitor.crosscheck.doubts import GPS, GYRO, LOG
from steadyspeed.monitor.crosscheck.usual_pace import UsualPace
from steadyspeed.physics.sphere import great_circle_nm
from steadyspeed.physics.wind import signed_deg
from steadyspeed.records.times import HOUR_S

Sample = Mapping[str, Any]

STRONGEST_CURRENT_KN = 6.0
SLACK_NM = 0.3  # two antennas on one hull, and a fix that is some seconds old
_SIDESLIP = 0.25  # of her speed: in a hard turn she points some 15° inside her track
_PLAIN_KN, _PLAIN_DEG = 2.5, 15.0  # agreement this close needs no second look
_PLAIN_DEG_PER_NM = 0.01  # of latitude plus longitude, which is surely within each mile of slack
_LEAP_KN, _LEAP_DEG = 3.0, 20.0  # no ship changes so much from one sample to the next
_LONGEST_STEP_S = 60  # beyond this she may well have
_PARKED_KN, WAY_KN = 0.5, 3.0
_STOP_KN, _STOP_S = 2.0, 40  # no tide takes so much off her so soon, with the log unmoved
_CALM_KN, CALM_S = 3.0, 120  # a false track that circles agrees now and then, but never for long with one current
_UNSEEN_SET = 1.5  # for the miles that a false current set her while it was still weak
_PROVEN_S = 300  # of agreement under way; a track with less may itself have been the false one
_UNPROVEN_PATIENCE_S = 300
_NEAR_PATIENCE_S, _FAR_PATIENCE_S = 3 * HOUR_S, 12 * HOUR_S  # before a new track that she could, or could not, reach


class Fix(Struct, array_like=True, gc=False):
    time: float
    lat_deg: float
    lon_deg: float


class MotionCheck:
    """`means` says that values are means over a long row, whose angles may have been averaged through north."""

    def __init__(self, top_kn: float, slack_nm: float, means: bool) -> None:
        self._fastest_kn, self._least_slack_nm, self._means = 1.5 * top_kn, slack_nm, means
        self._slack_nm, self._plain_move_deg = slack_nm, _PLAIN_DEG_PER_NM * (SLACK_NM if means else slack_nm)
        self.believed: Fix | None = None
        self.proven_s = 0.0
        self.returned_at = -math.inf  # when a doubted position last jumped back to within her reach
        self.calm = False  # whether the current has lately been steady; kept up only while anything is amiss
        self._time = -math.inf
        self._last: Sample = {}
        self._agreed: Sample = {}  # the last in which all plainly agreed
        self._agreed_at = -math.inf
        self._pace = UsualPace()
        self._odd: str | None = None  # blamed for the disagreement that is going on
        self._heard: Fix | None = None
        self._reach_nm = 0.0  # from the believed fix
        self._astray_since: float | None = None  # since when a track that began with a jump has seemed sound
        self._carried = (-math.inf, 0.0)  # when a strong current was last seen, and how many miles it had set her
        self._current: tuple[float, complex] = (-math.inf, 0j)

    def plain(self, time: float, sample: Sample) -> bool:
        """The quick look that nearly every sample passes. False leaves it to `suspects`."""
        get, fix = sample.get, self.believed
        sog_kn, stw_kn, lat_deg = get("sog_kn"), get("stw_kn"), get("lat_deg")
        if sog_kn is not None:
            other_kn = self._last.get("sog_kn", math.inf) if stw_kn is None else stw_kn
            if not -_PLAIN_KN < sog_kn - other_kn < _PLAIN_KN or sog_kn > self._fastest_kn:
                return False
            cog_deg, heading_deg = get("cog_deg"), get("heading_deg")
            if cog_deg is not None and heading_deg is not None and sog_kn > WAY_KN:  # noqa: SIM102
                if (cog_deg - heading_deg + _PLAIN_DEG) % 360 > 2 * _PLAIN_DEG:
                    return False
        if lat_deg is not None:
            lon_deg = sample["lon_deg"]
            if fix is None or abs(lat_deg - fix.lat_deg) + abs(lon_deg - fix.lon_deg) > self._plain_move_deg:
                return False
            self.believed = self._heard = Fix(time, lat_deg, lon_deg)
            self._reach_nm = 0.0
            if self.proven_s < _PROVEN_S:
                self._prove(time, sample)
        elif fix is not None:
            return False
        if sog_kn is not None:
            self._agreed, self._agreed_at = sample, time
            self._pace.note(time, sample)
        self._time, self._last = time, sample
        return True

    def suspects(self, time: float, sample: Sample, gps_doubted: bool, adrift: bool, parked: bool) -> set[str]:
        """The instruments that are at odds with the rest just now. A fix that is `adrift` is not believed."""
        step_s = min(abs(time - self._time), 1e9)  # a clock that steps, either way, leaves the time between unknown
        last = self._last if step_s <= _LONGEST_STEP_S and not self._means else {}
        self._odd = self._odd_one(time, sample, last, gps_doubted)
        if self._odd and parked:  # it has given itself away, so it is no witness against another
            self._odd = GPS
        found = {self._odd} if self._odd else set()
        if self._astray(time, sample, step_s, gps_doubted, adrift):
            found.add(GPS)
        elif not found and not gps_doubted and _gap_kn(sample) < _PLAIN_KN and "sog_kn" in sample:
            self._agreed, self._agreed_at = dict(sample), time
        if GPS not in found and not gps_doubted and "sog_kn" in sample:
            self._pace.note(time, sample)
        self._time, self._last = time, dict(sample)
        return found

    def allow_for(self, step_nm: float) -> None:
        """A slow or coarse receiver's position moves in steps, which are no jumps."""
        self._slack_nm = self._least_slack_nm + step_nm

    def fits(self, sample: Sample) -> bool:
        """Whether another receiver's fix is within her reach, and moves as log and gyro say."""
        fix = Fix(self._time, sample["lat_deg"], sample["lon_deg"])
        if self.believed is None or _apart_nm(self.believed, fix) > self._reach_nm + self._slack_nm:
            return False
        if "sog_kn" not in sample or "stw_kn" not in sample:
            return sample.get("sog_kn", math.inf) > WAY_KN or not is_driven(sample)
        return abs(self._current_kn(sample, sample["sog_kn"], abs(sample["stw_kn"]))) <= STRONGEST_CURRENT_KN

    def _prove(self, time: float, sample: Sample) -> None:
        if sample.get("sog_kn", 0) > WAY_KN:
            self.proven_s += min(max(time - self._time, 0), HOUR_S) if self._last else 0

    # Speed and course.

    def _odd_one(self, time: float, sample: Sample, last: Sample, gps_doubted: bool) -> str | None:
        if (sog_kn := sample.get("sog_kn")) is None:
            return None
        gps_leapt = _leapt("sog_kn", last, sample)
        if (stw_kn := sample.get("stw_kn")) is not None:
            water_kn = abs(stw_kn)
        elif sog_kn > self._fastest_kn + STRONGEST_CURRENT_KN:
            return GPS
        elif (gps_leapt or gps_doubted or self._odd) and "shaft_rpm" in sample and "shaft_rpm" in self._agreed:
            by_engine = (self._agreed["sog_kn"] * share for share in _engine_shares(self._agreed, sample))
            water_kn = min(by_engine, key=lambda speed_kn: abs(speed_kn - sog_kn), default=sog_kn)
        else:
            water_kn = sog_kn
        current = self._current_kn(sample, sog_kn, water_kn)
        if abs(current - self._current[1]) > _CALM_KN or not 0 <= time - self._time <= 3 * HOUR_S or not self._last:
            self._current = time, current
        self.calm = time - self._current[0] >= CALM_S
        still = sog_kn < _PARKED_KN and water_kn >= WAY_KN
        if still and self._stopped_dead(time, sog_kn, water_kn):
            return GPS
        if (still and (gps_leapt or self._odd == GPS)) or abs(sog_kn - water_kn) > STRONGEST_CURRENT_KN:
            return GPS if stw_kn is None else self._gps_or_log(sample, last, sog_kn, water_kn)
        if abs(current) > STRONGEST_CURRENT_KN + _SIDESLIP * water_kn:
            return self._gps_or_gyro(sample, last)
        return None

    def _stopped_dead(self, time: float, sog_kn: float, water_kn: float) -> bool:
        """A damped speed runs down over some seconds, and never leaps."""
        agreed = self._agreed
        if self._means or "stw_kn" not in agreed or not 0 <= time - self._agreed_at <= _STOP_S:
            return False
        return bool(agreed["sog_kn"] - sog_kn > _STOP_KN and abs(abs(agreed["stw_kn"]) - water_kn) < _STOP_KN / 4)

    def _current_kn(self, sample: Sample, sog_kn: float, water_kn: float) -> complex:
        cog_deg, heading_deg = sample.get("cog_deg"), sample.get("heading_deg")
        if cog_deg is None or heading_deg is None or self._means:
            return complex(sog_kn - water_kn)
        if abs(signed_deg(cog_deg - heading_deg)) > 90:  # going astern, or a double-ended ferry
            water_kn = -water_kn
        return cmath.rect(sog_kn, math.radians(cog_deg)) - cmath.rect(water_kn, math.radians(heading_deg))

    def _gps_or_log(self, sample: Sample, last: Sample, sog_kn: float, stw_kn: float) -> str:
        gps_was_sound = self._odd != GPS and not _leapt("sog_kn", last, sample)
        if gps_was_sound and self._pace.blames_the_log(sample, STRONGEST_CURRENT_KN):
            return LOG
        agreed, driven = self._agreed, is_driven(sample)
        was_sog_kn = agreed.get("sog_kn", 0)
        was_stw_kn = abs(agreed.get("stw_kn", was_sog_kn))
        votes = [
            abs(sog_kn - was_sog_kn * share) - abs(stw_kn - was_stw_kn * share)
            for share in (_engine_shares(agreed, sample) if driven and was_sog_kn > WAY_KN else ())
        ]
        if votes and (min(votes) > _LEAP_KN or max(votes) < -_LEAP_KN):
            return GPS if votes[0] > 0 else LOG
        if self._odd in (GPS, LOG):
            return self._odd
        if _leapt("sog_kn", last, sample) != _leapt("stw_kn", last, sample):
            return GPS if _leapt("sog_kn", last, sample) else LOG
        if self._astray_since is not None:
            return GPS
        slower, faster = (GPS, LOG) if sog_kn < stw_kn else (LOG, GPS)
        if max(sog_kn, stw_kn) > self._fastest_kn or driven is False:
            return faster
        if sog_kn < _PARKED_KN and not last:
            return GPS
        return faster if faster == GPS and stw_kn >= sog_kn / 4 else slower if not last else LOG

    def _gps_or_gyro(self, sample: Sample, last: Sample) -> str | None:
        """A course that swings under a steady bow is false. One that holds, at the right speed, shows a wrong gyro."""
        if self._astray_since is not None:
            return GPS
        swung = abs(signed_deg(sample["heading_deg"] - last.get("heading_deg", sample["heading_deg"]))) > _LEAP_DEG
        never_agreed = "heading_deg" not in self._agreed or not _aligned(self._agreed)
        if never_agreed and "stw_kn" not in sample:
            return None  # one witness against one
        return GYRO if self._odd == GYRO or self.calm or swung or (never_agreed and self._odd is None) else GPS

    # Position.

    def _astray(self, time: float, sample: Sample, step_s: float, gps_doubted: bool, adrift: bool) -> bool:
        """Whether the position is on a track that began with a jump."""
        sound_log = "stw_kn" in sample and self._odd != LOG and step_s <= (3 * HOUR_S if self._means else 600)
        speed_kn = max(abs(sample["stw_kn"]), abs(self._last.get("stw_kn", 0))) if sound_log else self._fastest_kn
        self._reach_nm += (1.1 * speed_kn + STRONGEST_CURRENT_KN) * step_s / HOUR_S
        if "lat_deg" not in sample:
            return self._astray_since is not None and "sog_kn" in sample
        fix, heard, believed = Fix(time, sample["lat_deg"], sample["lon_deg"]), self._heard, self.believed
        self._heard = fix
        if believed is not None:
            near = _apart_nm(believed, fix) <= self._reach_nm + self._slack_nm + self._undone_nm(time, sample)
            amiss = gps_doubted or self._astray_since is not None
            jumped = amiss and (heard is None or self._broken(heard, fix, step_s))
            if jumped and near:
                self.returned_at = time
            if self._astray_since is None or heard is None or jumped:
                self._astray_since = None if near else time
            elif self._odd == GPS or not (near or sample.get("sog_kn", math.inf) > WAY_KN or self._unproven):
                self._astray_since = time
            elif time - self._astray_since >= self._patience_s(near):
                self._astray_since, self.proven_s = None, 0.0
        if self._astray_since is None and self._odd != GPS and not adrift and (not gps_doubted or self.calm):
            self.believed, self._reach_nm = fix, 0.0
            self._prove(time, sample)
        return self._astray_since is not None

    def _undone_nm(self, time: float, sample: Sample) -> float:
        """A track pulled away as if by a current snaps back as far as that had set her, and the current ends."""
        if self._means or "sog_kn" not in sample or "stw_kn" not in sample or self._odd == LOG:
            return 0.0
        seen_at, set_nm = self._carried if 0 <= time - self._carried[0] <= 2 * _LONGEST_STEP_S else (time, 0.0)
        current_kn = abs(self._current_kn(sample, sample["sog_kn"], abs(sample["stw_kn"])))
        if current_kn < _PLAIN_KN / 2:
            return _UNSEEN_SET * set_nm
        self._carried = time, set_nm + current_kn * (time - seen_at) / HOUR_S
        return 0.0

    @property
    def _unproven(self) -> bool:
        return self.proven_s < _PROVEN_S

    def _patience_s(self, near: bool) -> float:
        return _UNPROVEN_PATIENCE_S if self._unproven else _NEAR_PATIENCE_S if near else _FAR_PATIENCE_S

    def _broken(self, heard: Fix, fix: Fix, step_s: float) -> bool:
        """Whether the track has jumped again, or begins afresh after a silence."""
        elapsed_s = abs(fix.time - heard.time)
        silent = elapsed_s > (max(2 * step_s, 6 * HOUR_S) if self._means else 2 * _LONGEST_STEP_S)
        return silent or _apart_nm(heard, fix) > self._fastest_kn * elapsed_s / HOUR_S + self._slack_nm

    def resume(self, believed: Fix, proven_s: float) -> None:
        """After a restart, which a spoof may outlast."""
        self.believed, self.proven_s, self._time, self._last = believed, proven_s, believed.time, {}
        self._reach_nm, self._astray_since = 0.0, None


def is_driven(sample: Sample) -> bool | None:
    for name in ("shaft_rpm", "shaft_power_kw", "me_fuel_kg_h"):
        if (value := sample.get(name)) is not None:
            return bool(abs(value) > 1)
    return None


def same_fix(one: Sample, other: Sample) -> bool:
    """Whether two receivers tell the same story."""
    if great_circle_nm(one["lat_deg"], one["lon_deg"], other["lat_deg"], other["lon_deg"]) > SLACK_NM:
        return False
    if not all("sog_kn" in fix and "cog_deg" in fix for fix in (one, other)):
        return True
    first, second = (cmath.rect(fix["sog_kn"], math.radians(fix["cog_deg"])) for fix in (one, other))
    return abs(first - second) < _PLAIN_KN


def _engine_shares(then: Sample, now: Sample) -> list[float]:
    """Her speed now over her speed then, as each of the engine's signals would have it."""

    def share(name: str) -> float | None:
        return abs(now[name] / then[name]) if then.get(name) and name in now else None

    rpm, fuel = share("shaft_rpm"), share("me_fuel_kg_h")
    pitch = 1.0 if (found := share("pitch_percent")) is None else found
    return [*([] if rpm is None else [rpm * pitch]), *([] if fuel is None else [fuel ** (1 / 3)])]


def _leapt(name: str, last: Sample, sample: Sample) -> bool:
    return name in last and name in sample and abs(sample[name] - last[name]) > _LEAP_KN


def _gap_kn(sample: Sample) -> float:
    return abs(sample["sog_kn"] - sample["stw_kn"]) if "sog_kn" in sample and "stw_kn" in sample else 0.0


def _aligned(sample: Sample) -> bool:
    return "cog_deg" in sample and sample["sog_kn"] > WAY_KN


def _apart_nm(one: Fix, other: Fix) -> float:
    return great_circle_nm(one.lat_deg, one.lon_deg, other.lat_deg, other.lon_deg)
