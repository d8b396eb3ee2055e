"""The doctor's check of an NMEA port."""

from collections.abc import Iterator

from steadyspeed.commissioning.findings import Finding
from steadyspeed.commissioning.listening import Heard, described, find_settings, listen
from steadyspeed_drivers.links import LinkError
from steadyspeed_drivers.specs import NmeaSource

_CUT_BY_LISTENING = 1  # we start in the middle of a sentence
_DAMAGED_SHARE = 0.05


def check_port(source: NmeaSource, seconds: float) -> tuple[list[Finding], Heard | None]:
    try:
        heard = listen(source, seconds)
        if heard.data and not heard.understood:
            heard = find_settings(source, seconds)
    except LinkError as error:
        return [Finding(source.name, "failed", str(error))], None
    if failure := _failure(source, heard, seconds):
        return [Finding(source.name, "failed", failure)], None
    warnings = [Finding(source.name, "warning", message) for message in _warnings(source, heard)]
    values = {key: value for reading in heard.readings for key, value in reading.values.items() if value is not None}
    shown = ", ".join(f"{key} {value:.6g}" for key, value in values.items())
    sound = [Finding(source.name, "ok", f"{' '.join(heard.sentences)}: {shown}")] if values else []
    return sound + warnings or [Finding(source.name, "ok", " ".join(heard.sentences))], heard


def _failure(source: NmeaSource, heard: Heard, seconds: float) -> str | None:
    serial = source.endpoint.scheme == "serial"
    if not heard.data:
        where = "the wiring" if serial else "where the instrument sends to"
        return f"nothing came from {source.url} in {seconds:g} s; check {where} and its power, or try more --seconds"
    if not heard.understood:
        how = "at any baud rate; try swapping wires A and B" if serial else "as NMEA 0183; check the sender's settings"
        return f"no data from {source.url} can be read {how}"
    if heard.source.baud != source.baud:
        return f"no data from {source.url} can be read at {source.baud} baud; set baud = {heard.source.baud}"
    if source.require_checksum and not heard.source.require_checksum:
        return f"the sentences on {source.url} carry no checksums; set require_checksum = false"
    return None


def _warnings(source: NmeaSource, heard: Heard) -> Iterator[str]:
    stats, quantities = heard.stats, heard.quantities
    total = stats.accepted + stats.rejected + sum(stats.ignored.values())
    keys = {key for reading in heard.readings for key in reading.values}
    if stats.rejected - _CUT_BY_LISTENING > _DAMAGED_SHARE * total:
        yield f"{stats.rejected} of {total} sentences were damaged; check the cable's screen, and for two talkers on it"
    if stats.problem and not stats.garbled:
        yield stats.problem
    if not heard.readings:
        yield f"it sends only {', '.join(map(described, heard.unused))}; turn on sentences that steadyspeed uses"
    elif "lat_deg" in keys - quantities:
        yield "the receiver has no fix; check its antenna"
    elif not quantities and heard.sentences not in (["ZDA"], ["XDR"]):
        yield f"{' '.join(heard.sentences)} came, but with no valid value; look at the instrument's own display"
    missing = [name for name in source.xdr if source.xdr_key(name) not in keys]
    if missing:
        yield f"no XDR named {', '.join(missing)} came; names heard: {', '.join(heard.unmapped) or 'no others'}"
    elif heard.unmapped and not source.xdr:
        yield f"XDR names {', '.join(heard.unmapped)} are not used until you map them under [source.xdr]"
