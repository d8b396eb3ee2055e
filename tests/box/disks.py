"""What the box boots from, and what is brought to it from ashore. All of it is built under build/box."""

import csv
import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from tests.support.data import ROOT

HERE = Path(__file__).parent
BUILD = ROOT / "build/box"
OLD_RELEASE = "4a11042"


def debian() -> Path:
    """The folder of the disk, the kernel and its initrd. It is built again when its recipe changes."""
    recipe = [HERE / "debian.sh", *sorted(path for path in (HERE / "overlay").rglob("*") if path.is_file())]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in recipe)).hexdigest()
    folder, stamp = BUILD / "debian", BUILD / "debian/recipe.sha256"
    if not (stamp.exists() and stamp.read_text() == digest):
        _empty(folder)
        _run(*(["sudo"] if os.geteuid() else []), HERE / "debian.sh", folder)
        stamp.write_text(digest)
    return folder


def old_checkout() -> Path:
    folder = BUILD / OLD_RELEASE
    if not folder.exists():
        _run("git", "clone", "--quiet", "--no-checkout", ROOT, folder)
    _run("git", "-C", folder, "checkout", "--quiet", "--detach", OLD_RELEASE)
    return folder


def ashore(history: Iterable[dict]) -> Path:
    """A disk with the bundles `old` and `new`, which is the working tree's, and with the ship's `history.csv`."""
    folder, disk = BUILD / "ashore", BUILD / "ashore.ext4"
    if not (folder / "old/SHA256SUMS").exists():
        _bundle(old_checkout(), folder / "old")
    _bundle(ROOT, folder / "new")
    shutil.copy(HERE / "python3.11", folder)
    rows = list(history)
    with (folder / "history.csv").open("w", newline="") as file:
        table = csv.DictWriter(file, list(rows[0]))
        table.writeheader()
        table.writerows(rows)
    disk.unlink(missing_ok=True)
    _run("chmod", "-R", "a+rX", folder)
    _run("mke2fs", "-q", "-t", "ext4", "-d", folder, disk, "2G")
    return disk


def _bundle(checkout: Path, folder: Path) -> None:
    """The bundle as `make bundle` builds it, and what its install.sh gets from pip. See the file `python3.11`."""
    _run("env", "MACHINE=x86_64", "PYTHON_VERSION=3.11", checkout / "scripts/bundle.sh", _empty(folder))
    with tempfile.TemporaryDirectory() as work:
        _run("tar", "-xzf", next(folder.glob("*.tar.gz")), "-C", work, "--strip-components=1")
        _run(f"{work}/install.sh", "--root", f"{work}/root")
        for name in ("lib", "bin/steadyspeed"):
            shutil.move(f"{work}/root/opt/steadyspeed/current/{name}", folder)
        shutil.copy(f"{work}/SHA256SUMS", folder)


def _empty(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def _run(*command: str | Path) -> None:
    # With a PYTHONPATH, the old release would run this checkout's code.
    subprocess.run(command, check=True, env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"})
