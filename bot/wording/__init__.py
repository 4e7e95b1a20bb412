"""Everything that the bot says to staff. The words are in `staff.toml`, beside this file."""

from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from flows.documents import read_toml
from flows.errors import ScreenerError
from flows.templates import fill

SECTIONS: dict[str, dict[str, str]] = read_toml(Path(__file__).with_name("staff.toml"))


def say(key: str, /, **values: object) -> str:
    """The sentence under `key`, such as `alert.acknowledged`, with its gaps filled."""
    section, _, name = key.partition(".")
    shown = {
        gap: f"{value:g}" if isinstance(value, float) else value for gap, value in values.items()
    }
    return fill(SECTIONS[section][name], **shown)


def refusal(name: str, /, **values: object) -> ScreenerError:
    return ScreenerError(say(f"refusal.{name}", **values))


def dotted(*parts: object) -> str:
    """Those of `parts` that are not empty, on one line."""
    return " · ".join(str(part) for part in parts if part)


def calm(text: str) -> str:
    """`text` without URGENT in capitals. Staff can filter on that word, which only alerts have."""
    return text.replace("URGENT", "urgent")


def when(moment: datetime, zone: ZoneInfo) -> str:
    local = moment.astimezone(zone)
    return f"{local:%H:%M}, {local.day} {local:%b}"
