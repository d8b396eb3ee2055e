"""Topic names."""

ROOT = "steadyspeed"


def topic(ship_id: str, *levels: str) -> str:
    return "/".join((ROOT, ship_id, *levels))
