"""Names for serial ports. No port is opened here."""

import os
import re
from pathlib import Path

from serial.tools.list_ports_linux import SysFS, comports

_LINKS = Path("/dev/serial")
_RENUMBERED = re.compile(r"/dev/tty(USB|ACM)\d+")


def serial_ports() -> list[tuple[str, str]]:
    """Each port's path and description."""
    return sorted((port.device, port.description) for port in comports())


def is_renumbered(path: str) -> bool:
    """Whether the kernel may give this name to another adapter after a restart."""
    return bool(_RENUMBERED.fullmatch(path))


def stable_path(path: str, links: Path = _LINKS) -> str:
    """The adapter's own name if it has a serial number, or else its USB socket's. A link is kept as it is."""
    if os.path.islink(path):
        return os.path.abspath(path)
    device = os.path.realpath(path)
    # Adapters with no serial number all get the same name under by-id.
    for folder in ("by-id", "by-path") if SysFS(device).serial_number else ("by-path", "by-id"):
        for link in sorted((links / folder).glob("*")):
            if os.path.realpath(link) == device:
                return str(link)
    return os.path.abspath(path)
