"""A computer under QEMU, with no network, worked from its serial console as the user `engineer`."""

import base64
import re
import shlex
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TextIO

import pexpect

from tests.box.adapter import Adapter

Answer = str | Callable[[str], str]  # the keys to press, or how they follow from what was printed

TIMEOUT_S = 900  # emulation on a busy machine is slow
_KERNEL_OPTIONS = (
    "root=/dev/vda console=ttyS0 quiet loglevel=1 mitigations=off systemd.default_device_timeout_sec=600 "
    "systemd.mask=e2scrub_reap.service systemd.mask=getty-static.service systemd.mask=getty@tty1.service"
)
_PROMPT = r"\[status (\d+)\]\$ "
_NOT_TEXT = re.compile(r"\r|\x1b\[[\d;]*m")  # returns and colours
_SHELL = r"set +o emacs +H; stty -echo cols 1000; PS2=; PS1='[status $?]\$ '"


class Machine:
    def __init__(self, debian: Path, ashore: Path, folder: Path, adapters: Mapping[str, Adapter], log: TextIO) -> None:
        self.adapters = adapters
        self._debian, self._ashore, self._log = debian, ashore, log
        self._disk, self._stick = folder / "disk.ext4", folder / "stick.img"
        self._console: pexpect.spawn | None = None
        with self._stick.open("wb") as stick:
            stick.truncate(64 << 20)

    def new_disk(self) -> None:
        """Bare Debian again. The stick keeps what it has."""
        self.cut_power()
        subprocess.run(["cp", "--sparse=always", self._debian / "debian.ext4", self._disk], check=True)

    def boot(self) -> None:
        options = [
            *("-accel", "tcg", "-smp", "1", "-cpu", "Nehalem", "-m", "1024"),  # numpy needs x86-64-v2
            *("-nodefaults", "-nic", "none", "-display", "none", "-no-reboot"),
            *("-chardev", "stdio,id=console,signal=off", "-serial", "chardev:console"),
            *("-kernel", f"{self._debian}/vmlinuz", "-initrd", f"{self._debian}/initrd.img"),
            *("-append", _KERNEL_OPTIONS),
            *("-drive", f"file={self._disk},format=raw,if=virtio"),
            *("-drive", f"file={self._ashore},format=raw,if=virtio,readonly=on"),
            *("-drive", f"file={self._stick},format=raw,if=virtio"),
            *("-device", "qemu-xhci,p2=8"),
            *(option for adapter in self.adapters.values() for option in adapter.qemu_options()),
        ]
        self._console = pexpect.spawn(
            "qemu-system-x86_64", options, timeout=TIMEOUT_S, encoding="utf-8", codec_errors="replace"
        )
        self._console.logfile_read = self._log
        self._console.expect("engineer@box:")
        self.run(_SHELL)
        for name in self.adapters:
            self.plug(name)

    def cut_power(self) -> None:
        """Whatever the box has not yet sent to its disk is lost."""
        if self._console:
            self._console.kill(9)
            self._console.wait()
            self._console.close()
            self._console = None
            self._log.write("\n[power cut]\n")
        for adapter in self.adapters.values():
            adapter.unplug()

    def plug(self, name: str) -> None:
        self.adapters[name].plug()
        self.run(f"until [ -e {self.adapters[name].path} ]; do sleep 1; done")

    def unplug(self, name: str) -> None:
        self.adapters[name].unplug()
        self.run(f"while [ -e {self.adapters[name].path} ]; do sleep 1; done")

    def run(self, command: str, answers: Mapping[str, Answer] | None = None, status: int | None = 0) -> str:
        """What it printed. An answer is typed once, when its key appears. With no `status`, any will do."""
        questions = list(answers or {})
        self._log.write(f"{command}\n")
        self._console.sendline(command)
        output = ""
        while found := self._console.expect([_PROMPT, *questions]):
            output += self._console.before + self._console.after
            answer = answers[questions.pop(found - 1)]
            self._console.send(answer(output) if callable(answer) else answer)
        output = _NOT_TEXT.sub("", output + self._console.before).strip()
        ended = int(self._console.match[1])
        assert status in (None, ended), f"`{command}` ended with {ended}:\n{output}"
        return output

    def write(self, path: str, text: str) -> None:
        encoded = base64.encodebytes(text.encode()).decode()
        self.run(f"base64 -d <<END | sudo install -D -m 644 /dev/stdin {shlex.quote(path)}\n{encoded}END")
