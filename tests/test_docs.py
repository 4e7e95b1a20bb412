"""The manual says what the code does."""

import os
import re
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

from bot.cli import app
from bot.inbox.staff.commands import COMMANDS
from bot.settings import Settings
from flows import alerts
from flows.dialogue import machine
from flows.documents import Section, validated
from flows.instruments.format import Aside, Instrument, Item

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(("name", "table"), [("dialogue", machine.TABLE), ("alert", alerts.TABLE)])
def test_the_diagrams_are_those_of_the_tables(name, table):
    start = f"<!-- {name} -->\n```mermaid\n"
    drawn = f"{start}{table.diagram()}\n```"
    if os.environ.get("UPDATE_TRANSCRIPTS"):
        redrawn = re.sub(f"(?s){start}.*?```", drawn, page("architecture.md"))
        (ROOT / "docs/architecture.md").write_text(redrawn, encoding="utf-8")
    assert drawn in page("architecture.md")


def test_every_hazard_names_a_test_that_exists():
    written = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    named = re.findall(r"`(test_\w+)`", page("safety.md"))
    assert named
    assert [name for name in named if f"def {name}(" not in written] == []


def test_the_settings_page_has_exactly_the_settings():
    keys = set()
    for name, field in Settings.model_fields.items():
        is_section = isinstance(field.annotation, type) and issubclass(field.annotation, Section)
        keys |= {f"{name}.{key}" for key in field.annotation.model_fields} if is_section else {name}
    assert set(re.findall(r"(?m)^\| `([\w.]+)`", page("settings.md"))) == keys - {"folder"}


def test_every_command_is_described():
    assert [name for name in get_command(app).commands if f"`{name}`" not in page("setup.md")] == []
    assert [name for name in COMMANDS if f"`/{name}" not in page("staff.md")] == []


def test_the_instrument_format_is_described_with_an_example_that_loads():
    text = page("instrument-files.md")
    example = tomllib.loads(re.search(r"(?s)```toml\n(.*?)```", text)[1])
    assert validated(Instrument, example | {"folder": ROOT}, "example").maximum == 2
    keys = {*Instrument.model_fields, *Item.model_fields, *Aside.model_fields} - {
        "folder",
        *example,
    }
    assert [key for key in keys if f"`{key}`" not in text] == []


def test_every_file_that_the_architecture_names_exists():
    named = re.findall(r"`((?:bot|flows|storage|tests|docs)/[\w./]+)`", page("architecture.md"))
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_every_link_leads_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", path.read_text(encoding="utf-8")):
            assert (path.parent / target).exists(), f"{path.name}: {target}"
