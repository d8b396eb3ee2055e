"""What an installed systemd unit may read and write. The doctor runs outside it, and often as another user."""

import grp
import os
import pwd
import re
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Self

from steadyspeed.host.folders import nearest_existing
from steadyspeed.settings import installed

SERVICE, DISPLAY = "steadyspeed", "steadyspeed-display"

_HIDDEN_BY = {"ProtectHome": ("home", "root", "run/user"), "PrivateTmp": ("tmp", "var/tmp")}


class Unit:
    def __init__(self, name: str, root: Path, text: str) -> None:
        self.name, self._root = name, root
        self._settings: dict[str, list[str]] = {}
        for key, value in re.findall(r"^[ \t]*(\w+)[ \t]*=(.*)$", text.replace("\\\n", " "), re.MULTILINE):
            words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', value)]
            self._settings[key] = [*self._settings.get(key, []), *words] if words else []

    @classmethod
    def installed(cls, name: str, config_path: Path) -> Self | None:
        """With its drop-ins. None where no unit runs with that configuration."""
        if (root := installed.root_of(config_path)) is None:
            return None
        file = root / "etc/systemd/system" / f"{name}.service"
        try:
            files = [file, *sorted(file.parent.glob(f"{file.name}.d/*.conf"))]
            return cls(name, root, "\n".join(each.read_text(errors="replace") for each in files))
        except OSError:
            return None

    @property
    def sets_environment(self) -> bool:
        return bool(self._settings.get("EnvironmentFile") or self._settings.get("Environment"))

    def why_not_read(self, file: Path) -> str | None:
        if hidden := self._hidden(file):
            return f"{hidden}; move {file} to /{installed.SETTINGS}"
        if blocked := self._blocked(file, os.R_OK):
            cure = f"sudo chgrp {SERVICE} {blocked} && sudo chmod g+rX {blocked}"
            return f"the user {self._last('User')} cannot read {file}; run `{cure}`"
        return None

    def why_not_write(self, folder: Path) -> str | None:
        if hidden := self._hidden(folder):
            return f"{hidden}; choose a folder in /{installed.STATE} instead of {folder}"
        state = [self._root / "var/lib" / name for name in self._settings.get("StateDirectory", [])]
        added = self._paths("ReadWritePaths", "BindPaths")
        user, existing = self._last("User"), nearest_existing(folder)
        if self._last("ProtectSystem") == "strict":
            if not _inside(folder, state + added):
                cure = f"add ReadWritePaths=-{folder} with `sudo systemctl edit {self.name}`"
                return f"the unit may not write in {folder}; choose a folder in /{installed.STATE}, or {cure}"
            if not _inside(folder, state) and not _inside(existing, added):
                cure = f"sudo install -d -o {user} {shlex.quote(str(folder))} && sudo systemctl restart {self.name}"
                return f"{folder} is missing, and the unit may not make it; run `{cure}`"
        if blocked := self._blocked(existing, os.W_OK | os.X_OK):
            return f"the user {user} cannot write in {folder}; see to the owner and mode of {blocked}"
        return None

    def _last(self, key: str) -> str:
        return (self._settings.get(key) or [""])[-1]

    def _paths(self, *keys: str) -> list[Path]:
        words = (word for key in keys for word in self._settings.get(key, []))
        return [self._root / word.lstrip("-+/").partition(":")[0] for word in words]

    def _hidden(self, path: Path) -> str | None:
        covered = self._paths("TemporaryFileSystem")
        for key, folders in _HIDDEN_BY.items():
            if self._last(key) in ("yes", "true"):
                covered += [self._root / folder for folder in folders]
        for folder in covered:
            if _inside(path, [folder]) and not _inside(path, self._paths("BindPaths")):
                return f"the unit {self.name} does not see /{folder.relative_to(self._root)}"
        return None

    def _blocked(self, path: Path, wanted: int) -> Path | None:
        """The first step on the way whose owner and mode stop the unit's user."""
        try:
            user = pwd.getpwnam(self._last("User"))
        except KeyError:
            return None
        groups = set(os.getgrouplist(user.pw_name, user.pw_gid))
        for name in self._settings.get("SupplementaryGroups", []):
            with suppress(KeyError):
                groups.add(grp.getgrnam(name).gr_gid)
        path = Path(os.path.realpath(path))
        steps = [(folder, os.X_OK) for folder in reversed(path.parents) if not self._root.is_relative_to(folder)]
        for step, needed in (*steps, (path, wanted)):
            with suppress(OSError):
                found = step.stat()
                shift = 6 if found.st_uid == user.pw_uid else 3 if found.st_gid in groups else 0
                if user.pw_uid and found.st_mode >> shift & needed != needed and not _has_access_list(step):
                    return step
        return None


def _inside(path: Path, folders: list[Path]) -> bool:
    return any(Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)) for folder in folders)


def _has_access_list(path: Path) -> bool:
    with suppress(OSError):
        return "system.posix_acl_access" in os.listxattr(path)
    return False
