"""What the engineer does on the box, and what she looks at afterwards."""

import json
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from tests.box import manual
from tests.box.machine import Machine

T = TypeVar("T")

SETTINGS = "/etc/steadyspeed/ship.toml"
STATE = "/var/lib/steadyspeed"
STEADYSPEED = "sudo -u steadyspeed steadyspeed"
UNITS = "steadyspeed steadyspeed-display"
_PATIENCE_S = 400

_ANSWERS = {
    "Listen on which?": lambda listed: " ".join(re.findall(r"(\d+) +/dev/ttyUSB", listed)) + "\n",
    "IMO number or short id:": "9074729\n",
    "Lowest sea speed, knots:": "9\n",
    "Highest sea speed, knots:": "16\n",
    "Password:": "only for this check\n",
    "Reenter password:": "only for this check\n",
    r" box \w+\[\d+\]: ": "\x03",  # Ctrl-C for `journalctl -f`
}


class Box:
    def __init__(self, machine: Machine) -> None:
        self.machine, self.run = machine, machine.run

    def unpack(self) -> None:
        """A new box with bare Debian, and the stick in it."""
        self.machine.new_disk()
        self.boot()
        self.run("sudo install /media/ashore/python3.11 /usr/local/bin/ && chmod 700 ~")

    def boot(self) -> None:
        self.machine.boot()
        self.run("sudo blkid /dev/vdc || sudo mkfs.vfat /dev/vdc; sudo mount /dev/vdc /media/stick")

    def cut_power_and_boot(self) -> None:
        self.machine.cut_power()
        self.boot()

    def bring(self, release: str) -> str:
        """Puts the bundle `old` or `new` in the engineer's folder, and returns its version."""
        self.run(f"cd && rm -f steadyspeed-*.tar.gz && cp /media/ashore/{release}/*.tar.gz .")
        return self.run("ls steadyspeed-*.tar.gz").split("-")[1]

    def follow(
        self, commands: Iterable[str], edit: Callable[[str], str] = str, fill: Mapping[str, str] | None = None
    ) -> str:
        """Types the commands, each of which must succeed. `edit` works in the editor; `fill` replaces placeholders."""
        output = []
        for command in commands:
            for placeholder, value in (fill or {}).items():
                command = command.replace(placeholder, value)
            if file := re.match(r"sudoedit (\S+)", command):
                self.machine.write("/tmp/edited", edit(self.read(file[1])))
                command = f"SUDO_EDITOR='cp /tmp/edited' {command}"
            output.append(self.run(command, _ANSWERS, status=130 if command.endswith(" -f") else 0))
        return "\n".join(output)

    def read(self, path: str) -> str:
        return self.run(f"sudo cat {path}") + "\n"

    def configure(self, edit: Callable[[str], str]) -> None:
        self.follow([f"sudoedit {SETTINGS}"], edit)

    def restart(self) -> None:
        self.run(f"sudo systemctl restart {UNITS}")

    def allow(self, key: str) -> str:
        """Adds the manual's line for that key to the service's unit, and returns its value."""
        line = manual.quoted("install.md", f"{key}=")
        self.machine.write(f"/etc/systemd/system/steadyspeed.service.d/{key}.conf", f"[Service]\n{line}\n")
        self.run("sudo systemctl daemon-reload")
        return line.partition("=")[2].lstrip("-")

    def doctor(self) -> dict[str, str]:
        """What the checks that failed say, by subject."""
        checks = json.loads(self.run(f"{STEADYSPEED} doctor --json 2>/dev/null", status=None))["checks"]
        failed = defaultdict(str)
        for check in checks:
            if check["status"] == "failed":
                failed[check["subject"]] += f"{check['message']}\n"
        return dict(failed)

    def mend(self, failure: str) -> None:
        """Runs the command that `doctor` gave."""
        (command,) = re.findall(r"run `(sudo .*?)`", failure)
        self.run(command)

    def log(self, unit: str = "steadyspeed") -> str:
        return self.run(f"sudo journalctl --boot --unit {unit} --output cat --no-pager")

    def restarts(self, unit: str = "steadyspeed") -> int:
        return int(self.run(f"systemctl show --value --property NRestarts {unit}"))

    def sql(self, query: str, database: str = f"{STATE}/ship.db") -> list[list]:
        program = (
            "import json, sqlite3, sys; print(json.dumps([*sqlite3.connect(sys.argv[1], uri=1).execute(sys.argv[2])]))"
        )
        return json.loads(
            self.run(f"sudo -u steadyspeed /usr/bin/python3 -c '{program}' file:{database}?mode=ro \"{query}\"")
        )

    def periods(self) -> list[list]:
        return self.sql("select start, end, stw_kn, me_fuel_t from periods order by end")

    def remark(self, text: str) -> None:
        self.run(f"{STEADYSPEED} input remark --text '{text}' -c {SETTINGS}")

    def remarks(self) -> list[str]:
        rows = self.sql("select fields from inputs where name = 'remark' order by rowid")
        return [json.loads(fields)["text"] for (fields,) in rows]

    def shown(self) -> dict:
        """The topics that the bridge page holds to be fresh, from the address in the manual."""
        state = json.loads(self.run(f"curl -sf {manual.quoted('install.md', 'http://')}api/state || echo {{}}"))
        return {topic: state[topic] for topic in state.get("display", {}).get("seconds_left", {})}

    def shows(self, what: str, condition: Callable[[dict], object]) -> dict:
        def met() -> dict | None:
            state = self.shown()
            whole = {"live", "economy", "alerts", "health"} <= state.keys()
            return state if whole and condition(state) else None

        return self.until(f"the bridge page to show {what}", met)

    def advises(self) -> dict:
        """With every instrument heard, and from the curve that she has learned."""
        return self.shows(
            "advice",
            lambda state: (
                state["economy"]["speed_kn"]
                and state["economy"]["quality"] != "none"
                and all(state["live"][name] for name in ("sog_kn", "stw_kn", "shaft_rpm", "me_fuel_kg_h"))
            ),
        )

    def records(self) -> None:
        newest = "select max(end) from periods"
        before = self.sql(newest)
        self.until("a new period in the database", lambda: self.sql(newest) != before)

    def alert(self, cause: str) -> str:
        return alerts(self.shows(f"the alert `{cause}`", lambda state: cause in alerts(state)))[cause]

    def no_alert(self, cause: str) -> None:
        self.shows(f"no alert `{cause}`", lambda state: cause not in alerts(state))

    def until(self, what: str, condition: Callable[[], T]) -> T:
        deadline = time.monotonic() + _PATIENCE_S
        while not (value := condition()):
            if time.monotonic() > deadline:
                log = self.run("sudo journalctl --boot --lines 40 --no-pager --unit 'steadyspeed*' --unit mosquitto")
                raise AssertionError(f"waited {_PATIENCE_S} s for {what}\n{log}")
            time.sleep(5)
        return value


def alerts(state: dict) -> dict[str, str]:
    return {alert["cause"]: alert["message"] for alert in state["alerts"]["active"]}
