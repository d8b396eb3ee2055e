import re
from importlib.resources import files

import pytest

CSS = (files("steadyspeed.web") / "static" / "palettes.css").read_text()
PALETTES = {
    name or "day": dict(re.findall(r"--([\w-]+): #(\w{6});", body))
    for name, body in re.findall(r':root(?:\[data-palette="(\w+)"\])? \{(.*?)\}', CSS, re.DOTALL)
}
INKS = ("ink", "dim", "economy", "present", "warn")


def luminance(colour):
    """As WCAG 2 defines it: white is 1."""
    channels = [byte / 255 for byte in bytes.fromhex(colour)]
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


# WCAG's level for text, and at night its level for large text: more would dazzle.
@pytest.mark.parametrize(("name", "least"), [("day", 4.5), ("dusk", 4.5), ("night", 3)])
def test_every_ink_stands_out(name, least):
    palette = PALETTES[name]
    assert palette.keys() == PALETTES["day"].keys()
    for ink, ground in [*((ink, ground) for ink in INKS for ground in ("bg", "panel", "warn-bg")), ("ink", "chosen")]:
        dark, light = sorted(luminance(palette[colour]) + 0.05 for colour in (ink, ground))
        assert light / dark >= least, (ink, ground)


def test_night_is_dark():
    for name, colour in PALETTES["night"].items():
        assert luminance(colour) < (0.2 if name in INKS else 0.015), name
