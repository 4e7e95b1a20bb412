"""The templates, and the ways in which they spell things. Every value is escaped."""

from collections.abc import Mapping
from datetime import datetime
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from bot.alerts import from_dialogue, results
from bot.pictures import svg
from bot.settings import Settings
from bot.staff import as_text, service_text
from bot.wording import SECTIONS, say, when
from flows import locales
from flows.alerts import Level, outcomes
from storage import staff

_TEMPLATES = Environment(
    loader=PackageLoader("bot.console"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals |= {
    "say": say,
    "language_name": locales.name,
    "wording": SECTIONS,
    "outcomes": lambda level: outcomes(Level(level)),
    "signature": staff.signature,
    "standing": as_text.standing,
    "who": from_dialogue.who,
    "sparkline": svg.sparkline,
    "spell_wait": service_text.spell_wait,
}


def patient_path(ref: str) -> str:
    return f"/patients/{quote(ref, safe='')}"


def render(template: str, settings: Settings, values: Mapping[str, object]) -> str:
    def at(moment: datetime) -> str:
        return when(moment, settings.clinic.timezone)

    def day(moment: datetime) -> str:
        return results.day(moment, settings)

    spellings = {"settings": settings, "at": at, "day": day, "patient_path": patient_path}
    return _TEMPLATES.get_template(f"{template}.html").render(spellings | dict(values))


def warm_up() -> None:
    """Compile the templates now, so that no page is slow the first time."""
    for name in _TEMPLATES.list_templates():
        _TEMPLATES.get_template(name)
