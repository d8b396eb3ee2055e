"""One function for each sentence. `f[0]` is the address, so `f[n]` is the standard's field n.

A sentence that is too short raises IndexError, and one with a senseless field ValueError.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

from steadyspeed_drivers.nmea.fields import is_valid, midnight, position, ranged, time_of_day_s

Values = dict[str, float | None]
Decoded = tuple[Values, float | None, float | None]  # with Unix time and time of day
Decode = Callable[[list[str]], Decoded]

_KN_PER = {"N": 1.0, "K": 1 / 1.852, "M": 3.6 / 1.852, "S": 1.609344 / 1.852}  # knots, km/h, m/s, statute mph
_FIX_MODES = "ADFRP"  # the others are no fix, dead reckoning, manual and simulator
_MODES = _FIX_MODES + "NEMSV"
_FIX_QUALITIES = (1, 2, 3, 4, 5, 9)

_speed = ranged(-100, 100)
_speed_km_h = ranged(-185, 185)
_wind = ranged(0, 400)
_turn = ranged(-9999.9, 9999.9)
_degrees = ranged(0, 360)
_signed_degrees = ranged(-180, 360)
_half_circle = ranged(-180, 180)
_depth = ranged(0, 40_000)
_offset = ranged(-100, 100)
_distance = ranged(0, 1e8)
_rpm = ranged(-10_000, 10_000)
_pitch = ranged(-150, 150)
_water_temp = ranged(-10, 60)


def _direction(text: str) -> float | None:
    degrees = _degrees(text)
    return 0.0 if degrees == 360 else degrees


def _no_fix() -> Decoded:
    return {"lat_deg": None, "lon_deg": None, "sog_kn": None, "cog_deg": None}, None, None


@lru_cache(maxsize=32)
def _has_fix(mode: str) -> bool:
    """GNS gives one letter for each constellation; receivers older than NMEA 2.3 give none."""
    if mode.strip(_MODES):
        raise ValueError(mode)
    return not mode or any(letter in _FIX_MODES for letter in mode)


def _fix(place: tuple[float, float] | None, time: str) -> Decoded:
    if place is None:
        return _no_fix()
    return {"lat_deg": place[0], "lon_deg": place[1]}, None, time_of_day_s(time)


def rmc(f: list[str]) -> Decoded:
    date = f[9]
    if not (f[2] and is_valid(f[2]) and (len(f) < 13 or _has_fix(f[12]))):
        return _no_fix()
    if (place := position(f[3], f[4], f[5], f[6])) is None:
        return _no_fix()
    values: Values = {"lat_deg": place[0], "lon_deg": place[1]}
    if f[7]:
        values["sog_kn"] = _over_ground(_speed(f[7]))
    if f[8]:
        values["cog_deg"] = _direction(f[8])
    seconds, day = time_of_day_s(f[1]), midnight(date)
    return values, None if seconds is None or day is None else day + seconds, seconds


def _over_ground(speed_kn: float | None) -> float | None:
    if speed_kn and speed_kn < 0:
        raise ValueError(speed_kn)
    return speed_kn


def gga(f: list[str]) -> Decoded:
    return _fix(position(f[2], f[3], f[4], f[5]), f[1]) if int(f[6] or 0) in _FIX_QUALITIES else _no_fix()


def gns(f: list[str]) -> Decoded:
    return _fix(position(f[2], f[3], f[4], f[5]), f[1]) if f[6] and _has_fix(f[6]) else _no_fix()


def gll(f: list[str]) -> Decoded:
    time, status, mode = [*f[5:], "", "", ""][:3]  # NMEA 1.5 ends after the position
    return _fix(position(f[1], f[2], f[3], f[4]), time) if is_valid(status) and _has_fix(mode) else _no_fix()


def vtg(f: list[str]) -> Decoded:
    if len(f) == 5 and f[2] != "T":  # before NMEA 2.0, without unit letters
        knots, km_h = f[3], f[4]
    elif f[6] not in ("N", ""):
        raise ValueError(f[6])
    elif len(f) > 9 and not _has_fix(f[9]):
        return {"sog_kn": None, "cog_deg": None}, None, None
    else:
        knots, km_h = f[5], f[7]
    return {"sog_kn": _over_ground(_ship_speed(knots, km_h)), "cog_deg": _direction(f[1])}, None, None


def _ship_speed(knots: str, km_h: str) -> float | None:
    """Either field may be empty or a dummy zero."""
    if (speed_kn := _speed(knots)) or (other := _speed_km_h(km_h)) is None:
        return speed_kn
    return 0.0 if speed_kn == 0 and abs(other) < 1 else other * _KN_PER["K"]  # 0.0 knots may be 0.1 km/h, rounded


def zda(f: list[str]) -> Decoded:
    seconds = time_of_day_s(f[1])
    day = midnight(f[2].zfill(2) + f[3].zfill(2) + f[4])
    return {}, None if seconds is None or day is None else day + seconds, seconds


def vbw(f: list[str]) -> Decoded:
    """Water and bottom track each have a status: in deep water only the first is valid."""
    water_kn = _speed(f[1]) if is_valid(f[3]) else None
    ground_kn = _speed(f[4]) if len(f) > 6 and is_valid(f[6]) else None
    if not f[1] and ground_kn is not None:  # bottom track alone; the water speed may come in VHW
        return {"ground_speed_kn": ground_kn}, None, None
    return {"stw_kn": water_kn, "ground_speed_kn": ground_kn}, None, None


def vhw(f: list[str]) -> Decoded:
    if f[6] not in ("N", ""):
        raise ValueError(f[6])
    return {"stw_kn": _ship_speed(f[5], f[7] if len(f) > 7 else "")}, None, None


def vlw(f: list[str]) -> Decoded:
    if f[2] not in ("N", ""):
        raise ValueError(f[2])
    return {"log_total_nm": _distance(f[1])}, None, None


def hdt(f: list[str]) -> Decoded:
    if f[2] not in ("T", ""):
        raise ValueError(f[2])
    return {"heading_deg": _direction(f[1])}, None, None


def ths(f: list[str]) -> Decoded:
    return {"heading_deg": _direction(f[1]) if f[2] and _has_fix(f[2]) else None}, None, None


def hdg(f: list[str]) -> Decoded:
    """Compass plus deviation plus variation. Without a variation there is no true heading."""
    compass, deviation, variation = _degrees(f[1]), _sided(f[2], f[3], "E", "W"), _sided(f[4], f[5], "E", "W")
    if compass is None or variation is None:
        return {"heading_deg": None}, None, None
    return {"heading_deg": round(compass + (deviation or 0) + variation, 6) % 360}, None, None


def _sided(text: str, side: str, plus: str, minus: str) -> float | None:
    degrees = _half_circle(text)
    if not degrees:
        return degrees
    if degrees < 0 or side not in (plus, minus):
        raise ValueError(text, side)
    return degrees if side == plus else -degrees


def rot(f: list[str]) -> Decoded:
    return {"rate_of_turn_deg_min": _turn(f[1]) if is_valid(f[2]) else None}, None, None


def mwv(f: list[str]) -> Decoded:
    """Both kinds are measured from the bow. T has the ship's own speed taken out."""
    per_unit = _KN_PER.get(f[4])
    if len(f) > 5 and not is_valid(f[5]):
        return {}, None, None  # one bad gust does not undo the last good one, which expires by itself
    angle, speed = _signed_degrees(f[1]), _wind(f[3])
    speed_kn = None if speed is None or per_unit is None else speed * per_unit
    angle = None if angle is None else angle % 360
    if f[2] == "R":
        return {"apparent_wind_kn": speed_kn, "apparent_wind_angle_deg": angle}, None, None
    if f[2] == "T":
        return {"bow_wind_kn": speed_kn, "bow_wind_angle_deg": angle}, None, None
    raise ValueError(f[2])


def _wind_speed(texts: list[str]) -> float | None:
    """From knots, m/s and km/h, of which any may be empty or a dummy zero."""
    calm = None
    for text, unit in zip(texts, "NMK", strict=False):
        if speed := _wind(text):
            return speed * _KN_PER[unit]
        calm = speed if calm is None else calm
    return calm


def mwd(f: list[str]) -> Decoded:
    if f[6] not in ("N", ""):
        raise ValueError(f[6])
    return {"true_wind_kn": _wind_speed(f[5:8:2]), "true_wind_dir_deg": _direction(f[1])}, None, None


def _off_the_bow(f: list[str]) -> tuple[float | None, float | None]:
    if f[4] not in ("N", ""):
        raise ValueError(f[4])
    angle = _sided(f[1], f[2], "R", "L")
    return _wind_speed(f[3:8:2]), None if angle is None else (angle + 360) % 360


def vwr(f: list[str]) -> Decoded:
    speed_kn, angle = _off_the_bow(f)
    return {"apparent_wind_kn": speed_kn, "apparent_wind_angle_deg": angle}, None, None


def vwt(f: list[str]) -> Decoded:
    speed_kn, angle = _off_the_bow(f)
    return {"bow_wind_kn": speed_kn, "bow_wind_angle_deg": angle}, None, None


def dpt(f: list[str]) -> Decoded:
    """A positive offset leads up to the surface, a negative one down to the keel. Zero depth is a lost bottom."""
    depth_m, offset_m = _depth(f[1]), _offset(f[2]) or 0
    if not depth_m:
        return {"depth_below_transducer_m": None, "depth_m": None, "depth_below_keel_m": None}, None, None
    key = "depth_below_keel_m" if offset_m < 0 else "depth_m"
    return {"depth_below_transducer_m": depth_m, key: depth_m + offset_m}, None, None


def dbt(f: list[str]) -> Decoded:
    """With no offset known, `depth_m` is the least that the water can be."""
    if f[4] not in ("M", ""):
        raise ValueError(f[4])
    fathoms = f[5] if len(f) > 5 else ""
    depth_m = _depth(f[3]) or (_depth(f[1]) or 0) * 0.3048 or (_depth(fathoms) or 0) * 1.8288 or None
    return {"depth_below_transducer_m": depth_m, "depth_m": depth_m}, None, None


def rsa(f: list[str]) -> Decoded:
    """Twin rudders give their mean."""
    starboard = _half_circle(f[1]) if is_valid(f[2]) else None
    port = _half_circle(f[3]) if len(f) > 4 and is_valid(f[4]) else None
    angle = starboard if port is None else port if starboard is None else (starboard + port) / 2
    return {"rudder_deg": angle}, None, None


def mtw(f: list[str]) -> Decoded:
    if f[2] not in ("C", ""):
        raise ValueError(f[2])
    return {"water_temp_c": _water_temp(f[1])}, None, None


class Rpm:
    """A ship's only shaft has the plain key, whatever its number. Several are told apart as `shaft_rpm/2`."""

    def __init__(self, shafts: Sequence[str] = ()) -> None:
        """`shafts` names those to take, as S1 or -E2. Without it, all are handed on."""
        self._signs = {(s.strip("-")[0].upper(), int(s.strip("-")[1:])): -1 if "-" in s else 1 for s in shafts}
        self._numbers: dict[str, set[int]] = {"S": set(), "E": set()}

    def decode(self, f: list[str]) -> Decoded:
        pitch_text, status = ("", f[4]) if f[4] in ("A", "V") else (f[4], f[5] if len(f) > 5 else "")  # some skip pitch
        kind, number = f[1], int(f[2] or 0)
        if kind not in self._numbers or not 0 <= number <= 99:
            raise ValueError(f[1], f[2])
        rpm, pitch = (_rpm(f[3]), _pitch(pitch_text)) if is_valid(status) else (None, None)
        if self._signs:
            if (kind, number) not in self._signs:
                return {}, None, None
            rpm = rpm and rpm * self._signs[kind, number]
        key, numbers = "shaft_rpm" if kind == "S" else "engine_rpm", self._numbers[kind]
        is_second = len(numbers) == 1 and number not in numbers
        numbers.add(number)
        suffix = f"/{number}" if number and len(numbers) > 1 else ""
        values: Values = {key + suffix: rpm}
        if pitch_text:
            values["pitch_percent" + suffix] = pitch
        if is_second and 0 not in numbers:
            values[key] = None  # the first one moves to its numbered key
        return values, None, None


STATELESS: dict[str, Decode] = {
    decode.__name__.upper(): decode
    for decode in (
        *(rmc, gga, gns, gll, vtg, zda),
        *(vbw, vhw, vlw, hdt, ths, hdg, rot),
        *(mwv, mwd, vwr, vwt, dpt, dbt, rsa, mtw),
    )
}
