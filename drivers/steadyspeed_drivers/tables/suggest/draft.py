"""A map in the making, with what its reader should check, and its text."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from steadyspeed_drivers.tables.suggest.columns import Seen


class Hints(NamedTuple):
    """What the configuration says of the ship, if there is one."""

    names: tuple[str, ...] = ()
    design_draft_m: float | None = None
    max_speed_kn: float | None = None
    density_kg_m3: float | None = None
    estimates_fuel: bool = False


@dataclass
class Line:
    keys: dict[str, Any]  # as a map's entry has them
    places: list[int]  # the columns that it uses
    guesses: list[str] = field(default_factory=list)

    def name_rivals(self, rivals: Iterable[Seen]) -> None:
        if others := [rival.name for rival in rivals if rival.place not in self.places]:
            self.guesses.append("it could also be " + " or ".join(f'"{name}"' for name in others[:3]))


@dataclass
class Draft:
    settings: dict[str, tuple[Any, str]] = field(default_factory=dict)  # each with its remark
    lines: dict[str, Line] = field(default_factory=dict)
    questions: list[tuple[str, str]] = field(default_factory=list)  # each with the lines that would answer it
    unused: dict[str, str] = field(default_factory=dict)  # a column's name, and what it holds

    def take_in(self, other: "Draft") -> None:
        """Another file's or sheet's: it may spell a name its own way, or lack a column."""
        self.settings = other.settings | self.settings
        self.questions += [question for question in other.questions if question not in self.questions]
        self.unused = self.unused | other.unused
        for quantity in self.lines.keys() ^ other.lines.keys():
            self.lines.setdefault(quantity, other.lines.get(quantity) or self.lines[quantity]).keys["optional"] = True
        for quantity, line in other.lines.items():
            own = self.lines[quantity].keys
            if "column" in own and "column" in line.keys and own.get("unit") == line.keys.get("unit"):
                own["column"] = list(dict.fromkeys([*own["column"], *line.keys["column"]]))

    def text(self, top: list[str]) -> str:
        out = [*map(comment, top), "version = 1", ""]
        for key, (value, remark) in self.settings.items():
            out.append(f"{key} = {toml(value)}" + (f"   {comment(remark)}" if remark else ""))
        for question, answers in self.questions:
            out += [comment(f"QUESTION: {question}"), *map(comment, answers.splitlines())]
        out += [""] * bool(out[-1]) + ["[columns]"]
        for quantity, line in self.lines.items():
            keys = {k: v[0] if k == "column" and len(v) == 1 else v for k, v in line.keys.items()}
            remark = f"   {comment('GUESS: ' + '; '.join(line.guesses))}" if line.guesses else ""
            out.append(f"{quantity} = {toml(keys['column'] if keys.keys() == {'column'} else keys)}{remark}")
        if self.unused:
            out += ["", "# Not used:", *(comment(f"  {toml(name)}: {holds}") for name, holds in self.unused.items())]
        return "\n".join(out) + "\n"


def comment(text: str) -> str:
    return "# " + "".join(character if character.isprintable() else " " for character in text)


def toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isascii() and key.isidentifier() else toml(key)} = {toml(v)}" for key, v in value.items()
        )
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", " ")
