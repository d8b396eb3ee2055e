"""An instrument that keeps talking, whether or not anyone listens and through being unplugged."""

import os
from contextlib import ExitStack, suppress

from tests.support.wires import Pty, repeating


class Wire(Pty):
    def __init__(self, link):
        self.link, self._talking = link, ExitStack()
        super().__init__(link)

    def plug(self):
        super().plug()
        os.set_blocking(self.near, False)
        self._plugged = True

    def unplug(self):
        if self._plugged:
            self._plugged = False
            self.link.unlink()  # or it would point at the next test's pseudo-terminal
            super().unplug()

    def write(self, data):
        """What nobody reads is dropped, as on a real line."""
        with suppress(OSError):
            if self._plugged:
                os.write(self.near, data)

    def talk(self, make, every_s=0.1):
        self._talking.enter_context(repeating(lambda: self.write(make()), every_s))
        return self

    def source(self, extra=""):
        return f'[[source]]\nname = "{self.link.name}"\nkind = "nmea"\nurl = "{self.link}"\n{extra}\n'

    def __exit__(self, *_):
        self._talking.close()
        self.unplug()
