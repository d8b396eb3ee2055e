"""The manual and the example configuration keep up with the product."""

import re
import tomllib

import pytest
from msgspec import inspect

import steadyspeed
from steadyspeed.cli import COMMANDS
from steadyspeed.records.inputs import INPUTS
from steadyspeed.settings import Config
from steadyspeed.settings.load import load_config
from tests.manual.pages import PAGES, blocks
from tests.support.data import ROOT
from tests.support.process import cli, write_config

EXAMPLE = ROOT / "config" / "ship.toml"
MANUAL = "\n".join(page.read_text() for page in PAGES)


def test_every_command_has_help_and_an_example():
    listing = cli("--help").stdout
    assert [name for name in COMMANDS if f"steadyspeed {name}" not in MANUAL or name not in listing] == []


def test_every_input_and_its_fields_are_documented():
    page = (ROOT / "docs" / "inputs.md").read_text()
    names = [name for key, kind in INPUTS.items() for name in (key, *kind.__struct_fields__)]
    assert [name for name in names if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def leads(name, anchor):
        target = page.parent / name if name else page
        return anchor in anchors(target) if anchor else target.exists()

    links = re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text())
    assert [link for link in links if not leads(*link)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_piece_of_toml_parses():
    pieces = [code for page in PAGES for language, code in blocks(page) if language == "toml"]
    assert len(pieces) > 10 and all(map(tomllib.loads, pieces))


def test_the_example_configuration_loads_with_its_comments_switched_on(tmp_path):
    assert load_config(EXAMPLE).ship.id == "9074729"
    path = tmp_path / "ship.toml"
    path.write_text(re.sub(r"^# (?=\w+ = |\[\w+\])", "", EXAMPLE.read_text(), flags=re.MULTILINE))
    assert "shore" in tomllib.loads(path.read_text())
    assert load_config(path).capture.folder == str(tmp_path / "capture")


def test_the_example_configuration_names_every_key():
    keys = set()
    for section in inspect.type_info(Config).fields:
        kind = getattr(section.type, "item_type", section.type)
        for option in getattr(kind, "types", [kind]) if section.name != "propulsion" else []:
            keys |= {field.name for field in getattr(option, "fields", [])}
    assert len(keys) > 60
    assert [key for key in keys if not re.search(rf"\b{key}( = |\])", EXAMPLE.read_text())] == []


def test_the_python_api(tmp_path):
    path = write_config(tmp_path, "[curve]\ntrial = [[10, 8.518], [12, 15.265], [13, 19.722], [14, 25.0]]")
    assert steadyspeed.query(path, "status")["economy"]["speed_kn"] == pytest.approx(11.38, abs=0.05)
    with pytest.raises(steadyspeed.UserError) as refusal:
        steadyspeed.query(path, "plan", distance_nm=-1)
    assert refusal.value.field == "distance_nm"
