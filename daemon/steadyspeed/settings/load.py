"""Reading the configuration file, and the secrets that it points to."""

import os
from pathlib import Path
from typing import TypeVar

from msgspec import Struct, structs

from steadyspeed.settings import Config
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.text import read_text
from steadyspeed_drivers.toml_files import load_toml

S = TypeVar("S", bound=Struct)


def load_config(path: str | Path) -> Config:
    path = Path(path)
    if not path.exists():
        raise UserError(f"{path}: no such configuration; name yours with -c, or write one with `steadyspeed init`")
    return _anchored(load_toml(path, Config), path.absolute().parent)


def _anchored(section: S, folder: Path) -> S:
    """The section with its relative paths starting from `folder`."""
    changes: dict[str, object] = {}
    for name, value in structs.asdict(section).items():
        if isinstance(value, Struct):
            changes[name] = _anchored(value, folder)
        elif isinstance(value, tuple) and value and isinstance(value[0], Struct):
            changes[name] = tuple(_anchored(item, folder) for item in value)
        elif isinstance(value, str) and _is_path(name, value):
            changes[name] = str(folder / os.path.expanduser(value))
    return structs.replace(section, **changes)


def _is_path(key: str, value: str) -> bool:
    return key in ("path", "folder") or key.endswith(("_file", "_folder")) or (key == "url" and "://" not in value)


def read_secret(file: str | None, variable: str | None) -> str | None:
    """A password from a file or an environment variable; None if neither is named."""
    if file is not None:
        secret, where = read_text(Path(file)).strip("\r\n"), f"{file}: the password file"
    elif variable is not None:
        secret, where = os.environ.get(variable, ""), f"the environment variable {variable}"
    else:
        return None
    if not secret:
        raise UserError(f"{where} is empty; put the password in it")
    return secret
