"""Loading languages: ours, and a clinic's own, which may be old or hold only a few messages."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from flows.documents import read_document, read_toml, validated
from flows.errors import ScreenerError
from flows.language import Language, Voice
from flows.templates import gaps
from flows.text.words import phrase

_RETIRED = {"grave_words", "cannot_open", "edited"}
"""Keys that a release once read. Any other unknown key is a slip, and is refused."""
_OPPOSITES = [("agree", "decline"), ("in_danger", "safe"), ("start", "later")]
ENGLISH, CHECKED_BY = "en", "clinic.languages_checked_by"
_OURS = Path(__file__).with_name("languages")
SHIPPED = sorted(path.stem for path in _OURS.glob("*.toml"))


@dataclass(frozen=True)
class Loaded:
    language: Language
    is_usable: bool
    """False if it rests on our translation, and nobody at the clinic has read that."""
    notes: Sequence[str] = ()
    """What was ignored, and what is in English, for `screener check` to say."""


def load_ours(code: str, checked: Collection[str]) -> Loaded:
    return Loaded(_ours(code), code in (ENGLISH, *checked))


@cache
def _ours(code: str) -> Language:
    return read_document(_OURS / f"{code}.toml", Language)


def load_own(path: Path, english: Language, checked: Collection[str]) -> Loaded:
    """Read a clinic's file. What it lacks comes from our file of that language, or from English."""
    table = read_toml(path)
    retired = _drop_retired(table)
    own = validated(Language, {"buttons": {}, "voices": {}} | table, str(path))
    if faults := _faults(own, english):
        raise ScreenerError(f"{path}: {'; '.join(faults)}.")
    notes = [f"{path} has keys that are no longer used: {', '.join(retired)}."] if retired else []
    # These are not refused, since the first release loaded them.
    for voice, key, fault in list(_unusable(own, english)):
        del table["voices"][voice][key], own.voices[voice][key]
        notes.append(f"{path}: voices.{voice}.{key} {fault}, so ours is used.")
    if unknown := sorted(own.buttons.keys() - english.buttons.keys()):
        notes.append(f"{path} has buttons that don't exist: {', '.join(unknown)}.")

    standard, all_standard = own.voices.get("standard", {}), english.voices["standard"]
    stands_alone = len(standard) > len(all_standard) / 2
    if own.code in SHIPPED and (own.code in (ENGLISH, *checked) or not stands_alone):
        ours = load_ours(own.code, checked)
        merged = _merged(ours.language.model_dump(), table)
        return Loaded(_checked(merged, path), ours.is_usable, notes)

    missing = [f"buttons.{key}" for key in english.buttons if key not in own.buttons]
    missing += [f"voices.standard.{key}" for key in all_standard if key not in standard]
    missing += sorted(english.model_fields_set - own.model_fields_set - {"buttons", "voices"})
    if missing:
        offer = f" To use ours, name its reader in {CHECKED_BY}." if own.code in SHIPPED else ""
        notes.append(
            f"{path} lacks some keys. English messages, and empty word lists, are used for: "
            f"{', '.join(missing)}.{offer}"
        )
    # English word lists would misread another language, in which "no" may mean yes.
    voices = {
        voice: {key: text for key, text in messages.items() if key not in standard}
        for voice, messages in english.voices.items()
    }
    merged = _merged({"buttons": english.buttons, "voices": voices}, table)
    return Loaded(_checked(merged, path), True, notes)


def _checked(merged: dict[str, Any], path: Path) -> Language:
    language = validated(Language, merged, str(path))
    for first, second in _OPPOSITES:
        if phrase(language.buttons[first]) == phrase(language.buttons[second]):
            raise ScreenerError(f"{path}: buttons.{first} and buttons.{second} have one label.")
    return language


def _unusable(language: Language, english: Language) -> Iterator[tuple[Voice, str, str]]:
    """Each message that would go unsent, or without the words that it is there to carry."""
    for voice, messages in language.voices.items():
        for key, text in messages.items():
            ours = english.template(key, [voice])
            if ours and not text.strip():
                yield voice, key, "is empty"
            elif "words" in gaps(ours) - gaps(text):
                yield voice, key, "lacks {words}"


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
