"""Hiding a patient's name and date of birth in words that go to the clinician chat."""

import re
from datetime import date
from itertools import pairwise

from flows.text import cyrillic
from flows.text.dates import readings
from flows.text.vocabulary import Vocabulary
from flows.text.words import words

_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)*")


def redact(text: str, name: str, born: date, language: Vocabulary, *, lone_names: bool) -> str:
    """`text` without the patient's name or date of birth.

    One word of the name is hidden only with `lone_names`, since it may be the sentence's own word.
    """
    found, own = list(_WORD.finditer(text)), words(name)
    spelt = ["".join(words(re.sub(r"['’]s$", "", word[0]))) for word in found]
    is_own = [word in own for word in cyrillic.respelt(spelt, cyrillic.by_sound(own))]
    in_a_run = set()
    for at, (first, second) in enumerate(pairwise(found)):
        if is_own[at] and is_own[at + 1] and not text[first.end() : second.start()].strip(" ,-"):
            in_a_run |= {at, at + 1}
    hidden: dict[int, str] = {}
    for at, word in enumerate(found):
        is_lone = lone_names and spelt[at] not in language.common
        if at in in_a_run or (is_own[at] and is_lone):
            hidden[at] = "[name]"
        has_digits = any(map(str.isdecimal, "".join(spelt[at : at + 2])))
        for length in (5, 4, 3, 1) if has_digits else ():
            span = found[at : at + length]
            meant = readings(text[word.start() : span[-1].end()], born, language.calendar).values()
            if born in meant:
                hidden |= dict.fromkeys(range(at, at + len(span)), "[date]")
                break
    for at in sorted(hidden, reverse=True):
        joined = hidden.get(at - 1) == hidden[at]
        start = found[at - 1].end() if joined else found[at].start()
        text = text[:start] + ("" if joined else hidden[at]) + text[found[at].end() :]
    return text
