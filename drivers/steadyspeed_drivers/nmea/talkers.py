"""Several instruments on one port. Taking each in turn would blend them, so we follow one, and fail over."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from steadyspeed_drivers.nmea.sentences import Values
from steadyspeed_drivers.readings import SourceStats

# Quantities that must come from one instrument, each under the first of its kind.
_WITH = {
    "lon_deg": "lat_deg",
    "cog_deg": "sog_kn",
    "apparent_wind_angle_deg": "apparent_wind_kn",
    "bow_wind_angle_deg": "bow_wind_kn",
    "true_wind_dir_deg": "true_wind_kn",
    "depth_below_transducer_m": "depth_m",
    "depth_below_keel_m": "depth_m",
}
_OF_A_RECEIVER = ("RMC", "GGA", "GNS", "GLL", "VTG")  # one talker's are one instrument's
# A magnetic compass only stands in for a gyro, a depth without offset for one with, and a fix without a date likewise.
_SECOND_BEST = ("HDG", "DBT", "GGA", "GNS", "GLL", "VTG")
_MAY_BE_EMPTY = ("depth_m", "ground_speed_kn")  # no echo in deep water is no fault
_FIRST_PATIENCE = 12  # a rival's sentences with none from the one we follow, until their rhythm is known
_MOST_PATIENCE = 500
_FORGETTING = 0.99
_SOUND_TO_RETURN = 10  # sentences in a row, before a preferred instrument that has failed is followed again
_MOST_VOICES = 32
_MOST_ADDRESSES = 512


class Talker(NamedTuple):
    host: str  # on a network port
    sender: str  # of its TAG block
    address: str

    def is_called(self, name: str) -> bool:
        """By talker, address, TAG sender or IP address."""
        names = (self.address, self.address[:2], self.sender.upper(), self.host, self.host.partition(":")[0])
        return bool(name) and name.upper() in names

    def __str__(self) -> str:
        origin = self.sender[:16] or self.host
        return f"{self.address} from {origin}" if origin else self.address


@dataclass(slots=True, eq=False)
class _Voice:
    """One instrument's say on one quantity."""

    talker: Talker
    origin: Talker  # the same, whatever the sentence
    wish: int  # its place in `prefer`
    rank: tuple[int, bool]  # lower is better
    sound: int = 0  # sentences in a row with a value
    has_failed: bool = False
    run: int = 0  # its sentences since the leader's last
    run_from: int = 0  # which of the leader's that was
    patience: float = 0  # how long a run of its sentences shows that the leader has fallen silent

    def learn(self, run: int) -> None:
        self.patience = min(max(_FORGETTING * self.patience, 2 * run + 3), _MOST_PATIENCE)


@dataclass(slots=True)
class _Contest:
    leader: _Voice
    is_vital: bool
    voices: dict[Talker, _Voice] = field(default_factory=dict)
    said: int = 0  # by the leaders
    given_up: _Voice | None = None


@lru_cache(maxsize=64)
def _origin(talker: Talker) -> Talker:
    return talker._replace(address=talker.address[:2])


def instrument_name(address: str) -> str:
    return address[:2] if address[2:] in _OF_A_RECEIVER else address


def _instrument(talker: Talker) -> Talker:
    return talker._replace(address=instrument_name(talker.address))


class Talkers:
    """There is no clock here: silence is measured in the other instruments' sentences."""

    def __init__(self, prefer: Sequence[str], stats: SourceStats) -> None:
        self.contested: set[str] = set()  # the addresses that have a rival
        self._prefer, self._stats = prefer, stats
        self._contests: dict[str, _Contest] = {}

    def admitted(self, talker: Talker, values: Values) -> Values | None:
        """Those of the values for which this is the instrument to follow. None if another talker is, for all."""
        quantity, leads, lost = "", True, None
        for key, value in values.items():
            if (next_quantity := _WITH.get(key, key)) != quantity:
                quantity, leads = next_quantity, self._leads(talker, next_quantity, value is not None)
            if not leads:
                lost = lost or []
                lost.append(key)
        if lost is None:
            return values
        if len(lost) < len(values):
            kept = {key: value for key, value in values.items() if key not in lost}
            # A standby's "no fix" also withdraws a speed, which it may be the only one ever to have mentioned.
            if any(value is not None for value in kept.values()):
                return kept
        return {} if self._contests[_WITH.get(lost[0], lost[0])].leader.origin == _origin(talker) else None

    def _leads(self, talker: Talker, quantity: str, valid: bool) -> bool:
        contest = self._contests.get(quantity)
        if contest is None:
            contest = self._contests[quantity] = _Contest(self._new_voice(talker), quantity not in _MAY_BE_EMPTY)
            contest.voices[talker] = contest.leader
        voice, leader = contest.voices.get(talker) or self._join(contest, talker), contest.leader
        if voice is leader:
            contest.said += 1
        if not valid:
            voice.has_failed |= voice.sound > 0 and voice.wish < len(self._prefer)
            voice.sound = 0
            return voice is leader
        voice.sound += 1
        if voice is leader:
            return True
        if voice.run_from != contest.said:
            if voice.run and 2 * voice.run + 3 != voice.patience:
                voice.learn(voice.run)
            if voice.run and voice.sound > 1 and 2 * (gap := contest.said - voice.run_from) + 3 != leader.patience:
                leader.learn(gap)  # it may be the rival one day
            voice.run, voice.run_from = 0, contest.said
        voice.run += 1
        if voice.rank < leader.rank and (not voice.has_failed or voice.sound >= _SOUND_TO_RETURN):
            self._hand_over(contest, voice, None)
        elif not leader.sound or voice.run > (voice.patience or _FIRST_PATIENCE):
            leader.has_failed |= leader.wish < len(self._prefer)
            self._hand_over(contest, voice, leader)
        elif voice is contest.given_up and voice.sound >= _SOUND_TO_RETURN:
            contest.given_up = None
            self._tell()
        return contest.leader is voice

    def _hand_over(self, contest: _Contest, voice: _Voice, failed: _Voice | None) -> None:
        if failed and failed.sound:  # if the two only come in bursts, they must not take turns
            failed.patience, failed.sound = min(max(2 * failed.patience, 2 * voice.run), _MOST_PATIENCE), 0
        for other in contest.voices.values():
            other.run = 0
        if failed and contest.said > _SOUND_TO_RETURN and contest.is_vital:
            contest.given_up = contest.given_up or failed
        if contest.given_up is voice:
            contest.given_up = None
        contest.leader = voice
        self._tell()

    def _tell(self) -> None:
        changes = {
            f"{contest.given_up.talker} has failed, so {contest.leader.talker} stands in": None
            for contest in self._contests.values()
            if contest.given_up
        }
        self._stats.note = f"{'; '.join(changes)}; look at the instrument" if changes else None

    def _new_voice(self, talker: Talker) -> _Voice:
        wish = next((n for n, name in enumerate(self._prefer) if talker.is_called(name)), len(self._prefer))
        return _Voice(talker, _origin(talker), wish, (wish, talker.address[2:] in _SECOND_BEST))

    def _join(self, contest: _Contest, talker: Talker) -> _Voice:
        voices = contest.voices
        if len(voices) >= _MOST_VOICES:
            del voices[next(known for known, voice in voices.items() if voice is not contest.leader)]
        new = self._new_voice(talker)
        voice = next((v for known, v in voices.items() if _instrument(known) == _instrument(talker)), new)
        if new.rank < voice.rank:
            voice.talker, voice.wish, voice.rank = talker, new.wish, new.rank
        voices[talker] = voice
        if any(other is not voice for other in voices.values()) and len(self.contested) < _MOST_ADDRESSES:
            self.contested.update(known.address for known in voices)
        return voice
