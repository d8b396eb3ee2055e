"""Whether a time server has lately set the computer's clock.

systemd-timesyncd touches a file each time. Other NTP clients tell only `adjtimex`, which the service may not call.
"""

import time
from pathlib import Path

MARK = Path("/run/systemd/timesync/synchronized")
_HOLDS_S = 86_400


def synchronised() -> bool:
    try:
        return 0 <= time.time() - MARK.stat().st_mtime <= _HOLDS_S
    except OSError:
        return False
