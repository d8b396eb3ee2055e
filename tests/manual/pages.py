"""The manual's pages, and the commands that they show."""

import re
from typing import NamedTuple

from tests.support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

_FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
_INDENTED = re.compile(r"(?<=\n\n)(?:    .*\n)+")
_LOOKS_LIKE_A_COMMAND = re.compile(r"(steadyspeed|sudo|make|python3?|pytest) ")


class Example(NamedTuple):
    command: str
    shown: list[str]  # the lines of output under it


def blocks(page):
    """The language and text of each block of code, in the page's order."""
    text = page.read_text()
    fenced = [(found.start(), found[2], found[3]) for found in _FENCED.finditer(text)]
    prose = _FENCED.sub(lambda found: "x" * len(found[0]), text)
    indented = [(found.start(), "", found[0]) for found in _INDENTED.finditer(prose)]
    return [(language, code) for _, language, code in sorted(fenced + indented)]


def examples(page):
    found = []
    for language, code in blocks(page):
        lines = [line.strip() for line in re.sub(r"\\\n *", "", code).splitlines() if line.strip()]
        if lines[0].startswith("$ "):
            for line in lines:
                if line.startswith("$ "):
                    found.append(Example(line[2:], []))
                else:
                    found[-1].shown.append(line)
        elif language in ("sh", "bash", "console") or _LOOKS_LIKE_A_COMMAND.match(lines[0]):
            found += [Example(re.sub(r" +# .*", "", line), []) for line in lines if not line.startswith("#")]
    return found


def mentions(page):
    """Commands that the prose names, such as `steadyspeed doctor`."""
    return re.findall(r"`(steadyspeed [^`]+)`", _FENCED.sub("", page.read_text()))
