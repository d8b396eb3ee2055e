r"""TAG blocks, such as \s:GY0001,c:1749988800*29\ before a sentence."""

import re
from functools import lru_cache

from steadyspeed_drivers.nmea.framer import checksum_fits

_BLOCK = re.compile(r"\\([^\\*]*)\*([^\\]{2})\\")


@lru_cache(maxsize=32)
def read_tags(lead: str) -> dict[str, str]:
    """The parameters of the blocks that end `lead`. ValueError if one is damaged; other text is only noise."""
    if not lead.endswith("\\"):
        return {}
    blocks = _BLOCK.findall(lead)
    if not blocks or not all(checksum_fits(text, digits) for text, digits in blocks):
        raise ValueError(lead)
    return {code: value for text, _ in blocks for code, _, value in (part.partition(":") for part in text.split(","))}
