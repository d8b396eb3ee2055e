"""Each page's commands, run in its order on a copy of the ship that the README's example leaves behind."""

import glob
import json
import re
import shlex
import shutil
import subprocess
import time
from contextlib import chdir
from itertools import groupby, takewhile
from statistics import median

import click
import pytest
from click.testing import CliRunner

from steadyspeed.cli import cli
from steadyspeed.records.times import DAY_S, parse_time
from steadyspeed.settings.load import load_config
from steadyspeed.simulator.history import history
from steadyspeed.simulator.scenario import Change
from steadyspeed.simulator.ship import TrueShip
from tests.manual import props
from tests.manual.pages import PAGES, blocks, examples, mentions
from tests.support.data import ROOT

# A command that is not run here, and why. Those of steadyspeed still have their options checked.
EXCUSED = {
    r"sudo|tar |(\w+=\S+ )*make bundle": "needs root or the bundle; `make check-box` installs a box by the manual",
    r"steadyspeed (init|doctor)": "opens the serial ports; tests/commissioning and `make check-box` run it",
    r"steadyspeed (run|display|demo|shore collect|shore page)": "serves on a fixed port; its own tests pick a free one",
    r"curl .*:8080/": "needs the display on its usual port; tests/display reads that route",
    r"make |python -m benchmarks|pytest ": "is a build, a benchmark or these tests",
    r"python3 -m venv|venv/bin/|\. \.venv/": "needs a package index; `make check-install` installs in these ways",
    r"steadyspeed input recover": "needs an office that offers lost records; tests/mistakes plays that",
    r"steadyspeed import gas-carrier": "needs data that is not ours to ship; tests/drivers/tables reads it",
}
# The only lines that are given to a shell.
HARMLESS = r"cp config/ship\.toml ship\.toml$|(key|signed)=\"[^\"$`]*\"$|(for name in [\w ]+; do )?openssl req "

NOW = parse_time("2026-12-24T12:00Z")  # the examples have dates on either side of it
NUMBER = re.compile(r"[-+]?\d[\d,]*(?:\.\d+)?")


@pytest.fixture(scope="module", autouse=True)
def fixed_date():
    real = time.time
    behind_s = real() - NOW
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "time", lambda: real() - behind_s)
        yield


@pytest.fixture(scope="module")
def ship(tmp_path_factory, fixed_date):
    folder = tmp_path_factory.mktemp("ship")
    shutil.copytree(ROOT / "config", folder / "config")
    with chdir(folder):
        follow(ROOT / "README.md")
        run("steadyspeed input movement --event arrival --at 2026-06-28T18:00Z")
        run("steadyspeed input movement --event departure --at 2026-06-29T06:10Z")
        run("steadyspeed input voyage --number V12 --at 2026-06-29T06:10Z")
    props.workbooks(folder)
    props.recordings(folder)
    props.route_and_forecasts(folder)
    props.office(folder, load_config(folder / "ship.toml"), NOW)
    (folder / "stick").mkdir()
    return folder


@pytest.fixture
def aboard(ship, monkeypatch):
    monkeypatch.chdir(ship)


def ask(command):
    return json.loads(run(f"steadyspeed {command} --json"))


# What a reader must replace with a value of their own.
STAND_INS = {
    "/media/stick/": lambda: "stick/",
    "3f9a2c71": lambda: next(item["id"] for item in ask("entered")["items"] if item["name"] == "bunker"),
    "deviation-20260331-1a2b3c": lambda: ask("status")["alerts"][0]["id"],
}


def is_excused(command):
    return any(re.match(pattern, command) for pattern in EXCUSED)


def to_run(page):
    return [example for example in examples(page) if not is_excused(example.command)]


def arguments(command):
    return list(takewhile(lambda word: word not in ("|", ">"), shlex.split(command)[1:]))


def run(command):
    for text, value in STAND_INS.items():
        command = command.replace(text, value()) if text in command else command
    assert not re.search(r"[ =](/|\.\.|~)|://", command), f"{command}\nreaches outside the test's folder"
    words = [name for word in arguments(command) for name in sorted(glob.glob(word)) or [word]]
    done = CliRunner().invoke(cli, words, catch_exceptions=False)
    assert done.exit_code == 0, f"{command}\n{done.output}"
    if target := re.search(r" > (\S+)$", command):
        with open(target[1], "w") as file:
            file.write(done.stdout)
    return done.stdout


def agrees(shown, printed):
    """The same words, and about the same figures: the estimator may be tuned without a new edition of the manual."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    figures = ([float(text.replace(",", "")) for text in NUMBER.findall(line)] for line in (shown, printed))
    return all(one == pytest.approx(other, rel=0.1, abs=1) for one, other in zip(*figures, strict=True))


def follow(page):
    for ours, group in groupby(to_run(page), lambda example: example.command.startswith("steadyspeed ")):
        if not ours:
            lines = [example.command for example in group]
            assert [line for line in lines if not re.match(HARMLESS, line)] == [], "neither run nor in EXCUSED"
            subprocess.run(["sh", "-ec", "\n".join(lines)], check=True)
            continue
        for command, shown in group:
            printed = run(command)
            wrong = [line for line in shown if not any(agrees(line, real) for real in printed.splitlines())]
            assert set(wrong) <= {"…"}, f"{command}\nnow prints\n{printed}"


def test_the_commands_run_and_print_what_is_shown(ship, tmp_path):
    """One test for all pages, or each worker that got some would prepare the ship again."""
    for page in filter(to_run, PAGES[1:]):
        print(page.name)
        with chdir(shutil.copytree(ship, tmp_path / page.stem)):
            follow(page)


def test_the_readmes_example_finds_the_simulated_ships_truth(aboard):
    truth, model = TrueShip(), ask("status")["model"]
    assert model["quality"] == "learned" and model["b_low"] < truth.b < model["b_high"]
    assert model["added_fuel_low_percent"] < 20 < model["added_fuel_high_percent"]
    plan = ask("plan --distance 2700 --speed 12 --draft 11.5 --beaufort 0")
    windless = history(truth, 0, 100, DAY_S, wind=0, noise=0, port_stays=False, changes=(Change("hull", 0, 20),))
    in_her_swell = median(row["me_fuel_kg_h"] * 0.024 / truth.fuel_t_day(row["stw_kn"]) for row in windless)
    assert plan["low"] < in_her_swell * truth.fuel_t_day(12) * 2700 / 12 / 24 < plan["high"] < 1.4 * plan["low"]
    assert "her latest draft, 7.3 m, is assumed" in run("steadyspeed plan --distance 2700 --speed 12")


def test_the_python_example_runs(aboard):
    (code,) = (code for language, code in blocks(ROOT / "docs/development.md") if language == "python")
    exec(code, found := {})
    assert found["plan"]["hours"] == pytest.approx(2700 / 12)


def unknown_words(command):
    """The subcommands and options in it that the program lacks."""
    words, program, context = arguments(command), cli, click.Context(cli)
    while isinstance(program, click.Group) and words and not words[0].startswith("-"):
        if (program := program.get_command(context, name := words.pop(0))) is None:
            return [name]
    known = {name for option in program.get_params(context) for name in (*option.opts, *option.secondary_opts)}
    return [word for word in words if re.match(r"--?[a-z]", word) and word.partition("=")[0] not in known]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_that_are_not_run_at_least_exist(page):
    unrun = (example.command for example in examples(page) if is_excused(example.command))
    ours = [
        found[1] for line in unrun if (found := re.match(r"(?:sudo (?:-u \S+ )?|venv/bin/)?(steadyspeed .*)", line))
    ]
    assert {command: words for command in ours + mentions(page) if (words := unknown_words(command))} == {}
