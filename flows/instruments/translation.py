"""An instrument's words in another language. A translation holds nothing that can alter a score."""

import json
import zlib
from collections.abc import Callable, Iterator
from typing import Annotated, Any

from pydantic import StringConstraints

from flows.documents import Section, validated
from flows.errors import ScreenerError
from flows.instruments.format import Id, Instrument, LanguageCode
from flows.templates import gaps, without_gaps
from flows.text.words import phrase

_SEEN = {
    *("purpose", "instructions", "script", "farewell", "text", "explain", "label", "caption"),
    *("button", "suggestions", "confirm", "correct", "explanation", "quoted", "otherwise"),
}
"""The fields that a patient can see, wherever they stand."""
_ENGLISH_ONLY = {"also", "expected", "known_as"}
Stripped = Annotated[str, StringConstraints(strip_whitespace=True)]


class Translation(Section):
    translates: Id
    language: LanguageCode
    source: Stripped = ""
    wording: dict[str, Stripped]


def sentences(instrument: Instrument) -> list[str]:
    """Each sentence that a patient can see, as often as it stands in the file."""
    found: list[str] = []
    _reworded(instrument.model_dump(), found.append)
    return found


def blank(instrument: Instrument, language: str) -> str:
    """A translation file, for the clinic to fill in."""
    _check_translatable(instrument)
    lines = [
        f"# The {instrument.name}, translated. Save it in instruments/, beside screener.toml.",
        "# Use only a published, validated translation. Keep each {gap} as it is.",
        f"# Then check it with: screener transcript {instrument.id} --language {language}",
        f'translates = "{instrument.id}"',
        f'language = "{language}"',
        'source = ""  # Required: where this wording was published.',
        "",
        "[wording]",
        *(f'{_quoted(sentence)} = ""' for sentence in dict.fromkeys(sentences(instrument))),
    ]
    return "\n".join(lines)


def translated(instrument: Instrument, translation: Translation, place: str) -> Instrument:
    """The instrument with only its words changed, or else a refusal that names every fault."""
    _check_translatable(instrument)
    if faults := list(_faults(instrument, translation)):
        raise ScreenerError("\n".join(f"{place}: {fault}." for fault in faults))
    table = _reworded(instrument.model_dump(), translation.wording.__getitem__)
    credit = f"{instrument.source} Translation: {translation.source}"[:700]
    # Other wording is another version, so that a result is always read with what was asked.
    digest = zlib.crc32(json.dumps(translation.wording, sort_keys=True).encode())
    own = {"language": translation.language, "version": f"{instrument.version}+{digest:08x}"}
    return validated(Instrument, table | own | {"source": credit}, place)


def _reworded(value: Any, reword: Callable[[str], object], field: str = "") -> Any:
    if isinstance(value, dict):
        # A scale may be called anything, even "expected".
        kept = value if field == "scales" else (key for key in value if key not in _ENGLISH_ONLY)
        return {key: _reworded(value[key], reword, key) for key in kept}
    if isinstance(value, tuple):
        return tuple(_reworded(inner, reword, field) for inner in value)
    is_seen = isinstance(value, str) and field in _SEEN and phrase(without_gaps(value))
    return reword(value) if is_seen else value


def _check_translatable(instrument: Instrument) -> None:
    if instrument.clips:
        raise ScreenerError(f"The {instrument.name} is asked in signed clips, so has no wording.")


def _faults(instrument: Instrument, translation: Translation) -> Iterator[str]:
    wording, english = translation.wording, dict.fromkeys(sentences(instrument))
    if not translation.source:
        yield "source: required. Say where this wording was published"
    for sentence in english:
        place, given = f"wording.{_quoted(sentence)}", wording.get(sentence, "")
        if not given:
            yield f"{place}: its translation is missing"
            continue
        yield from (f"{place}: {{{gap}}} is lost" for gap in sorted(gaps(sentence) - gaps(given)))
        yield from (f"{place}: nothing fills {{{g}}}" for g in sorted(gaps(given) - gaps(sentence)))
    for sentence in (sentence for sentence in wording if sentence not in english):
        yield f"wording.{_quoted(sentence)}: the {instrument.name} has no such sentence"
    for choices in instrument.scales.values():
        firsts: dict[str, str] = {}
        for label in (choice.label for choice in choices if wording.get(choice.label)):
            if (first := firsts.setdefault(phrase(wording[label]), label)) != label:
                yield f"wording.{_quoted(label)}: it has the same label as {_quoted(first)}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
