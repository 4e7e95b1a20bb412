"""Hiding a patient's name and date of birth in words that go to the clinician chat."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from rapidfuzz.distance import OSA

from flows import locales
from flows.text import cyrillic
from flows.text.dates import readings
from flows.text.vocabulary import Vocabulary
from flows.text.words import phrase, words

_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)*")
_LANGUAGES = ("en", "es", "fr", "pt", "ru")
_INSIDE_A_NAME = re.compile(r"[ ,-]*(?:(?:[A-ZА-Я]\.?|d[aeou][ls]?|v[ao]n) )?")


def redact(text: str, name: str, born: date, language: Vocabulary, *, lone_names: bool) -> str:
    """`text` without the patient's name or date of birth.

    One word of the name may be the sentence's own word. So it is hidden only with `lone_names`,
    or if it is written as a name.
    """
    found = list(_WORD.finditer(text))
    hidden = dict.fromkeys(_names(found, words(name), language, lone_names), "[name]")
    hidden |= dict.fromkeys(_dates(found, born, language), "[date]")
    for at in sorted(hidden, reverse=True):
        joined = hidden.get(at - 1) == hidden[at]
        start = found[at - 1].end() if joined else found[at].start()
        text = text[:start] + ("" if joined else hidden[at]) + text[found[at].end() :]
    return text


def _names(
    found: list[re.Match[str]], own: list[str], language: Vocabulary, lone_names: bool
) -> Iterator[int]:
    """The places of the words that belong to the name."""
    spelt = ["".join(words(re.sub(r"['’]s$", "", word[0]))) for word in found]
    spelt = cyrillic.respelt(spelt, cyrillic.by_sound(own))
    like = [at for at, word in enumerate(spelt) if any(_is_form_of(word, part) for part in own)]
    for first, last in pairwise(like):
        between = found[first].string[found[first].end() : found[last].start()]
        if _INSIDE_A_NAME.fullmatch(between):
            yield from range(first, last + 1)
    for at in (at for at in like if spelt[at] in own and spelt[at] not in language.common):
        before = found[at].string[: found[at].start()].rstrip(" ")
        is_mid_sentence = before[-1:].isalpha() or before.endswith(",")
        if lone_names or (found[at][0].istitle() and (is_mid_sentence or len(found) == 1)):
            yield at


def _is_form_of(word: str, part: str) -> bool:
    """Whether it is this part of a name, perhaps with a slip or a Russian case ending."""
    if cyrillic.is_cyrillic(part) and len(part) >= 4 and word.startswith(part[:-1]):
        return len(word) <= len(part) + 2
    return word == part or (len(part) >= 7 and OSA.distance(word, part) == 1)


def _dates(found: list[re.Match[str]], born: date, language: Vocabulary) -> Iterator[int]:
    """The places of the words that make up the date of birth."""
    for at, word in enumerate(found):
        if not any(map(str.isdecimal, "".join(near[0] for near in found[at : at + 2]))):
            continue
        for length in (7, 6, 5, 4, 3, 1):
            span = found[at : at + length]
            text = word.string[word.start() : span[-1].end()]
            if born in readings(text, born, language.calendar).values() or _spells(text, born):
                yield from range(at, at + len(span))
                break


def _spells(text: str, born: date) -> bool:
    """Whether it is the day, the month in any of `_LANGUAGES`, and the year."""
    if not (between := re.fullmatch(rf"0?{born.day}(\D+){born.year}", text)):
        return False
    names = (name for code in _LANGUAGES for name in locales.months(code)[born.month - 1])
    return not set(words(between[1])).isdisjoint(map(phrase, names))
