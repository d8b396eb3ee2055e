"""The commands and settings that the manual prints, read from it each time."""

import re
from pathlib import Path

from tests.support.data import ROOT


def blocks(page: str, heading: str, checkout: Path = ROOT) -> list[str]:
    """The fenced blocks between that heading and the next."""
    text = (checkout / "docs" / page).read_text()
    (section,) = re.findall(rf"^##+ {heading}\n(.*?)(?=^##|\Z)", text, re.MULTILINE | re.DOTALL)
    return re.findall(r"^```\w*\n(.*?)^```", section, re.MULTILINE | re.DOTALL)


def commands(page: str, heading: str, block: int = 0, checkout: Path = ROOT) -> list[str]:
    """Of a block that also shows output, the lines after a `$`."""
    lines = blocks(page, heading, checkout)[block].splitlines()
    return [line.removeprefix("$ ") for line in lines if line.startswith("$ ")] or lines


def header_commands(file: str) -> list[str]:
    """Those in the comment at the top of a file in config/."""
    found = re.findall(r"^#   (.*)", (ROOT / "config" / file).read_text(), re.MULTILINE)
    assert found, f"config/{file} has no commands"
    return found


def quoted(page: str, start: str) -> str:
    """The one piece of inline code that begins so."""
    (found,) = set(re.findall(rf"`({re.escape(start)}[^`]*)`", (ROOT / "docs" / page).read_text()))
    return found
