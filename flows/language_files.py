"""Loading a clinic's language file on top of ours, so that an old or partial one still works."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flows.documents import read_toml, validated
from flows.errors import ScreenerError
from flows.language import Language
from flows.templates import gaps

_RETIRED = {"grave_words", "cannot_open", "edited"}
"""Keys that a release once read. Any other unknown key is a slip, and is refused."""


@dataclass(frozen=True)
class Loaded:
    language: Language
    notes: list[str]
    """What was ignored, and what was taken from our own file, for `screener check` to say."""


def load_own(path: Path, ours: dict[str, Language], english: Language) -> Loaded:
    """Read a clinic's file. What it lacks comes from our file of that language, or from English."""
    table = read_toml(path)
    retired = _drop_retired(table)
    base = ours.get(str(table.get("code")))
    required = english.model_dump(include={"weekdays", "months"})
    required |= {"buttons": {}, "voices": {}}
    own = validated(Language, required | table, str(path))
    if faults := _faults(own, english):
        raise ScreenerError(f"{path}: {'; '.join(faults)}.")

    standard = own.voices.get("standard", {})
    missing = [f"buttons.{key}" for key in english.buttons if key not in own.buttons]
    missing += [
        f"voices.standard.{key}" for key in english.voices["standard"] if key not in standard
    ]
    missing += [
        key for key in english.model_dump(exclude={"buttons", "voices"}) if key not in table
    ]
    if base:
        fallback = base.model_dump()
    else:
        # English word lists would misread another language, in which "no" may mean yes.
        voices = {
            voice: {key: text for key, text in messages.items() if key not in standard}
            for voice, messages in english.voices.items()
        }
        fallback = required | {"buttons": english.buttons, "voices": voices}
    notes = [f"{path} has keys that are no longer used: {', '.join(retired)}."] if retired else []
    if missing:
        whose = "Ours are used" if base else "English messages, and empty word lists, are used"
        notes.append(f"{path} lacks some keys. {whose} for: {', '.join(missing)}.")
    return Loaded(validated(Language, _merged(fallback, table), str(path)), notes)


def _drop_retired(table: dict[str, Any], place: str = "") -> list[str]:
    """Remove retired keys, at any depth, and return where they stood."""
    dropped = []
    for key, value in list(table.items()):
        if key in _RETIRED:
            dropped.append(f"{place}{key}")
            del table[key]
        elif isinstance(value, dict):
            dropped += _drop_retired(value, f"{place}{key}.")
    return dropped


def _merged(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    return under | {
        key: _merged(under.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in over.items()
    }


def _faults(language: Language, english: Language) -> list[str]:
    """Each message that we don't know, or whose gaps can't be filled."""
    standard, faults = english.voices["standard"], []
    for voice, messages in language.voices.items():
        for key, text in messages.items():
            place = f"voices.{voice}.{key}"
            if key not in standard:
                faults.append(f"{place}: unknown key")
                continue
            model = gaps(english.template(key, [voice]))
            unfilled = gaps(text) - model - gaps(standard[key]) - {"clinic", "contacts"}
            faults += [f"{place}: nothing fills {{{gap}}}" for gap in sorted(unfilled)]
            if "contacts" in model - gaps(text):
                faults.append(f"{place}: must contain {{contacts}}")
    return faults
