"""The advice that the database alone can give, for a command run beside the service or without it."""

from collections.abc import Callable

from msgspec import structs

from steadyspeed.advice.economy import Situation, economy
from steadyspeed.monitor.clock import OLDEST_HOST_DATE
from steadyspeed.monitor.crosscheck.anemometer import backwards_note
from steadyspeed.payloads.curve import Economy
from steadyspeed.payloads.estimated import marked
from steadyspeed.records import slips
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, iso
from steadyspeed.reports.voyage import distance_to_go_nm
from steadyspeed.requests.passage import following, last_fix
from steadyspeed.store.view import ShipView

_STRONG_CURRENT_KN = 2.5


def timely_sogs_kn(view: ShipView) -> tuple[float | None, float | None]:
    """The speeds over the ground that just meet the required arrival and the berth, where those are still ahead."""
    voyage = view.timeline.voyage(view.now)
    if voyage is None or not (voyage.required_arrival or voyage.berth_ready):
        return None, None
    last, followed = view.present(), following(view)
    known_at = max(last.end, voyage.distance_at or 0) if last else view.now
    progress = followed.progress(*last_fix(view, followed))
    to_go_nm = progress.distance_to_go_nm if progress else distance_to_go_nm(view, known_at)
    required, berth = (
        to_go_nm * HOUR_S / (time - known_at) if to_go_nm and time and time > known_at else None
        for time in (voyage.required_arrival, voyage.berth_ready)
    )
    return required, berth


def present_economy(view: ShipView) -> Economy:
    followed = following(view)
    fix, time = last_fix(view, followed)
    situation = view.situation(*timely_sogs_kn(view))._replace(planned=followed.planned(fix, time))
    prices = view.timeline.prices(view.now)
    advice = on_gps_alone(situation, lambda sea: economy(view.config, view.curve, sea, prices, view.now))
    advice.passage = followed.progress(fix, time)
    advice = by_her_log(marked(advice, view.fuel_estimated), view.timeline, view.now)
    return structs.replace(advice, notes=[*cautions(view), *advice.notes])


def cautions(view: ShipView) -> list[str]:
    """What in the records the advice may be wrong by."""
    notes = slips.notes(view.timeline, view.now)
    if view.is_stopgap:
        notes.append("The curve is being learned again; until then the advice rests on her last weeks at sea.")
    if (last := view.store.last_period()) and last.end > view.now + DAY_S and view.now >= OLDEST_HOST_DATE:
        notes.append(
            f"Some periods are dated in the future, up to {iso(last.end)[:10]}; withdraw them if that is wrong."
        )
    if (present := view.present()) and (note := backwards_note(present)):
        notes.append(note)
    return notes


def on_gps_alone(situation: Situation, advise: Callable[[Situation], Economy]) -> Economy:
    """A false track that leaves the true one gently passes for a current, so a strong one is put to the bridge."""
    advice, current_kn = advise(situation), situation.current_kn or 0
    if abs(current_kn) < _STRONG_CURRENT_KN or advice.speed_kn is None:
        return advice
    if (without_kn := advise(situation._replace(current_kn=0.0)).speed_kn) is None:
        return advice
    note = (
        f"GPS shows {abs(current_kn):.1f} kn of {'fair' if current_kn > 0 else 'foul'} current. If the tide tables do "
        f"not bear that out, GPS may be spoofed or the log wrong, and the economy speed is {without_kn:.1f} kn."
    )
    return structs.replace(advice, notes=[note, *advice.notes])


def by_her_log(advice: Economy, timeline: Timeline, time: float) -> Economy:
    """Speeds are true ones, but the bridge steers by what the log shows."""
    if advice.speed_kn is None or (factor := timeline.calibration.log_factor(time)) == 1:
        return advice
    log_speed_kn = round(advice.speed_kn / factor, 2)
    note = f"Speeds are corrected for the log's error: at {advice.speed_kn:.1f} kn it will show {log_speed_kn:.1f}."
    return structs.replace(advice, log_speed_kn=log_speed_kn, notes=[*advice.notes, note])
